# The public interface of the release 04dadd4, as that commit reported it. Only ever add to it.
signatures:
  jadl:JADL:
  - [n_components, POSITIONAL_OR_KEYWORD, '3']
  - [max_shift, KEYWORD_ONLY, None]
  - [sfreq, KEYWORD_ONLY, None]
  - [alpha, KEYWORD_ONLY, None]
  - [operators, KEYWORD_ONLY, '''extended''']
  - [shift_step, KEYWORD_ONLY, '1']
  - [positive, KEYWORD_ONLY, 'False']
  - [recenter, KEYWORD_ONLY, 'False']
  - [rank_one, KEYWORD_ONLY, 'False']
  - [whiten, KEYWORD_ONLY, '''auto''']
  - [init, KEYWORD_ONLY, '''random''']
  - [n_init, KEYWORD_ONLY, '3']
  - [max_iter, KEYWORD_ONLY, '200']
  - [tol, KEYWORD_ONLY, 1e-05]
  - [batch_size, KEYWORD_ONLY, None]
  - [n_jobs, KEYWORD_ONLY, None]
  - [verbose, KEYWORD_ONLY, '0']
  - [random_state, KEYWORD_ONLY, None]
  jadl:JADL.denoise:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  jadl:JADL.encode:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  jadl:JADL.fit:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  - [y, POSITIONAL_OR_KEYWORD, None]
  jadl:JADL.partial_fit:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  - [y, POSITIONAL_OR_KEYWORD, None]
  jadl:JADL.reconstruct:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [code, POSITIONAL_OR_KEYWORD, required]
  jadl:JADL.save:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [path, POSITIONAL_OR_KEYWORD, required]
  jadl:JADL.transform:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  jadl:BayesianCode:
  - [amplitudes, POSITIONAL_OR_KEYWORD, required]
  - [latencies, POSITIONAL_OR_KEYWORD, required]
  - [presence, POSITIONAL_OR_KEYWORD, required]
  - [_posteriors, POSITIONAL_OR_KEYWORD, required]
  - [operator_indices, KEYWORD_ONLY, None]
  jadl:BayesianCode.latency_interval:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [level, POSITIONAL_OR_KEYWORD, '0.9']
  jadl:BayesianJADL:
  - [n_components, POSITIONAL_OR_KEYWORD, '''auto''']
  - [max_shift, KEYWORD_ONLY, None]
  - [sfreq, KEYWORD_ONLY, None]
  - [rank_one, KEYWORD_ONLY, 'False']
  - [whiten, KEYWORD_ONLY, '''auto''']
  - [n_init, KEYWORD_ONLY, '2']
  - [max_iter, KEYWORD_ONLY, '100']
  - [tol, KEYWORD_ONLY, '0.001']
  - [n_jobs, KEYWORD_ONLY, None]
  - [verbose, KEYWORD_ONLY, '0']
  - [random_state, KEYWORD_ONLY, None]
  jadl:BayesianJADL.denoise:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  jadl:BayesianJADL.encode:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  jadl:BayesianJADL.fit:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  - [y, POSITIONAL_OR_KEYWORD, None]
  jadl:BayesianJADL.jitter_gain:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  jadl:BayesianJADL.reconstruct:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [code, POSITIONAL_OR_KEYWORD, required]
  jadl:BayesianJADL.save:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [path, POSITIONAL_OR_KEYWORD, required]
  jadl:BayesianJADL.score:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  - [y, POSITIONAL_OR_KEYWORD, None]
  jadl:BayesianJADL.score_samples:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  jadl:BayesianJADL.transform:
  - [self, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  jadl:Code:
  - [amplitudes, POSITIONAL_OR_KEYWORD, required]
  - [latencies, POSITIONAL_OR_KEYWORD, required]
  - [operator_indices, KEYWORD_ONLY, None]
  jadl:OperatorFamily:
  - [matrices, POSITIONAL_OR_KEYWORD, required]
  - [shifts, POSITIONAL_OR_KEYWORD, None]
  - [origin, POSITIONAL_OR_KEYWORD, '0']
  jadl:load:
  - [path, POSITIONAL_OR_KEYWORD, required]
  jadl:realign:
  - [X, POSITIONAL_OR_KEYWORD, required]
  - [latencies, POSITIONAL_OR_KEYWORD, required]
  - [sfreq, POSITIONAL_OR_KEYWORD, None]
  - [fill, POSITIONAL_OR_KEYWORD, None]
  jadl:shifts_and_dilations:
  - [n_times, POSITIONAL_OR_KEYWORD, required]
  - [shifts, POSITIONAL_OR_KEYWORD, required]
  - [dilations, POSITIONAL_OR_KEYWORD, required]
  jadl.plot:amplitudes:
  - [code, POSITIONAL_OR_KEYWORD, required]
  - [atom, POSITIONAL_OR_KEYWORD, required]
  - [ax, KEYWORD_ONLY, None]
  jadl.plot:averages:
  - [model, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  - [code, POSITIONAL_OR_KEYWORD, required]
  - [atom, POSITIONAL_OR_KEYWORD, required]
  - [tmin, KEYWORD_ONLY, '0.0']
  - [ax, KEYWORD_ONLY, None]
  jadl.plot:convergence:
  - [model, POSITIONAL_OR_KEYWORD, required]
  - [ax, KEYWORD_ONLY, None]
  jadl.plot:example_fit:
  - [model, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  - [code, POSITIONAL_OR_KEYWORD, required]
  - [trial, POSITIONAL_OR_KEYWORD, required]
  - [tmin, KEYWORD_ONLY, '0.0']
  - [ax, KEYWORD_ONLY, None]
  jadl.plot:intervals:
  - [model, POSITIONAL_OR_KEYWORD, required]
  - [code, POSITIONAL_OR_KEYWORD, required]
  - [atom, POSITIONAL_OR_KEYWORD, required]
  - [level, KEYWORD_ONLY, '0.9']
  - [ax, KEYWORD_ONLY, None]
  jadl.plot:latencies:
  - [model, POSITIONAL_OR_KEYWORD, required]
  - [code, POSITIONAL_OR_KEYWORD, required]
  - [atom, POSITIONAL_OR_KEYWORD, required]
  - [ax, KEYWORD_ONLY, None]
  jadl.plot:scalp_map:
  - [model, POSITIONAL_OR_KEYWORD, required]
  - [atom, POSITIONAL_OR_KEYWORD, required]
  - [info, POSITIONAL_OR_KEYWORD, required]
  - [ax, KEYWORD_ONLY, None]
  jadl.plot:sorted_trials:
  - [model, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  - [code, POSITIONAL_OR_KEYWORD, required]
  - [atom, POSITIONAL_OR_KEYWORD, required]
  - [tmin, KEYWORD_ONLY, '0.0']
  - [ax, KEYWORD_ONLY, None]
  jadl.plot:variance_explained:
  - [model, POSITIONAL_OR_KEYWORD, required]
  - [X, POSITIONAL_OR_KEYWORD, required]
  - [code, POSITIONAL_OR_KEYWORD, required]
  - [ax, KEYWORD_ONLY, None]
  jadl.plot:waveform:
  - [model, POSITIONAL_OR_KEYWORD, required]
  - [atom, POSITIONAL_OR_KEYWORD, required]
  - [tmin, KEYWORD_ONLY, '0.0']
  - [ax, KEYWORD_ONLY, None]
attributes:
  JADL: [alpha_, atoms_, ch_names_, components_, converged_, n_features_in_, n_iter_, objective_, objective_history_,
    sfreq_, start_agreement_, start_objectives_]
  BayesianJADL: [atoms_, ch_names_, components_, converged_, mains_, n_components_, n_features_in_, n_iter_,
    objective_history_, presence_, sfreq_, support_]
flags:
  fit:
    file:
      values: 1
      required: true
      choices: []
    --out:
      values: 1
      required: true
      choices: []
    --overwrite:
      values: 0
      required: false
      choices: []
    --method:
      values: 1
      required: false
      choices: [bayes, paper]
    --atoms:
      values: 1
      required: false
      choices: []
    --max-shift:
      values: 1
      required: false
      choices: []
    --alpha:
      values: 1
      required: false
      choices: []
    --signed:
      values: 0
      required: false
      choices: []
    --rank-one:
      values: 0
      required: false
      choices: []
    --full-rank:
      values: 0
      required: false
      choices: []
    --whiten:
      values: 0
      required: false
      choices: []
    --no-whiten:
      values: 0
      required: false
      choices: []
    --starts:
      values: 1
      required: false
      choices: []
    --seed:
      values: 1
      required: false
      choices: []
    --jobs:
      values: 1
      required: false
      choices: []
    --channels:
      values: 1
      required: false
      choices: []
    --tmin:
      values: 1
      required: false
      choices: []
    --tmax:
      values: 1
      required: false
      choices: []
    --band:
      values: 2
      required: false
      choices: []
    --baseline:
      values: 2
      required: false
      choices: []
    --detrend:
      values: 0
      required: false
      choices: []
    --no-detrend:
      values: 0
      required: false
      choices: []
    --sfreq:
      values: 1
      required: false
      choices: []
    --start:
      values: 1
      required: false
      choices: []
    --event:
      values: 1
      required: false
      choices: []
    --variable:
      values: 1
      required: false
      choices: []
    --trials-in:
      values: 1
      required: false
      choices: [rows, columns]
    --time-unit:
      values: 1
      required: false
      choices: [s, ms]
    --decimal:
      values: 1
      required: false
      choices: [point, comma]
    --drop-nan:
      values: 0
      required: false
      choices: []
    --keep-nan:
      values: 0
      required: false
      choices: []
  apply:
    model:
      values: 1
      required: true
      choices: []
    file:
      values: 1
      required: true
      choices: []
    --out:
      values: 1
      required: true
      choices: []
    --overwrite:
      values: 0
      required: false
      choices: []
    --sfreq:
      values: 1
      required: false
      choices: []
    --start:
      values: 1
      required: false
      choices: []
    --event:
      values: 1
      required: false
      choices: []
    --variable:
      values: 1
      required: false
      choices: []
    --trials-in:
      values: 1
      required: false
      choices: [rows, columns]
    --time-unit:
      values: 1
      required: false
      choices: [s, ms]
    --decimal:
      values: 1
      required: false
      choices: [point, comma]
    --drop-nan:
      values: 0
      required: false
      choices: []
    --keep-nan:
      values: 0
      required: false
      choices: []
  demo:
    --out:
      values: 1
      required: false
      choices: []
    --overwrite:
      values: 0
      required: false
      choices: []
    --method:
      values: 1
      required: false
      choices: [bayes, paper]
    --atoms:
      values: 1
      required: false
      choices: []
    --max-shift:
      values: 1
      required: false
      choices: []
    --alpha:
      values: 1
      required: false
      choices: []
    --signed:
      values: 0
      required: false
      choices: []
    --rank-one:
      values: 0
      required: false
      choices: []
    --full-rank:
      values: 0
      required: false
      choices: []
    --whiten:
      values: 0
      required: false
      choices: []
    --no-whiten:
      values: 0
      required: false
      choices: []
    --starts:
      values: 1
      required: false
      choices: []
    --seed:
      values: 1
      required: false
      choices: []
    --jobs:
      values: 1
      required: false
      choices: []
config_keys: [output_dir, seeds, synthetic, synthetic.n_trials, synthetic.n_times, synthetic.sfreq, synthetic.snr,
  synthetic.amplitude_mean, synthetic.amplitude_sd, synthetic.jitter_sd, synthetic.atoms, synthetic.atoms.name,
  synthetic.atoms.centre, synthetic.atoms.width, synthetic.atoms.frequency, synthetic.events, synthetic.events.count,
  synthetic.events.count.min, synthetic.events.count.max, synthetic.events.frequency, synthetic.events.frequency.min,
  synthetic.events.frequency.max, synthetic.events.width, synthetic.events.width.min, synthetic.events.width.max,
  synthetic.events.norm, synthetic.events.norm.min, synthetic.events.norm.max, synthetic.events.strength,
  sweep, sweep.n_atoms, sweep.lambdas, sweep.restart_up_to, sweep.generator, similarity_max_shift, jadl,
  jadl.max_shift, jadl.positive, jadl.recenter, jadl.n_init, jadl.max_iter, jadl.tol, dl, dl.backend,
  dl.n_iter, dl.batch_size, lfp, lfp.n_atoms, lfp.alpha, lfp.seed, lfp.jadl, lfp.jadl.max_shift, lfp.jadl.positive,
  lfp.jadl.recenter, lfp.jadl.n_init, lfp.jadl.max_iter, lfp.jadl.tol, lfp.source, lfp.source.download,
  lfp.source.url, lfp.source.sha256, lfp.source.cache_dir, timing, timing.n_atoms, timing.n_shifts, timing.n_iter,
  timing.repeats, datasets, datasets.name, datasets.path, datasets.channel, datasets.sfreq, datasets.variable,
  datasets.trials_in, datasets.event, datasets.tmin, datasets.tmax, datasets.drop_nan, datasets.n_atoms,
  datasets.alpha, datasets.max_shift, comparison, comparison.seeds, comparison.ablation_seeds, comparison.null_sets,
  comparison.lambdas, comparison.excess_atoms, comparison.lowpass, comparison.scenarios, benchmark, benchmark.seed,
  benchmark.repeats, benchmark.alpha, benchmark.n_atoms, benchmark.encoding_atoms, benchmark.many_trials,
  benchmark.mapped_trials, benchmark.batch_size, benchmark.wide, benchmark.wide.n_atoms, benchmark.wide.n_shifts,
  benchmark.wide.n_times, benchmark.wide.n_iter, benchmark.alphacsc, benchmark.alphacsc.atom_samples,
  benchmark.alphacsc.n_iter, benchmark.alphacsc.regs, benchmark.alphacsc.repeats]
rules: [against_paper, all, benchmark, benchmark_figure, benchmark_table, claims, closest_start, compare_methods,
  comparison, dataset_fig3, dataset_fig4, dataset_fig5, fig1, fig2, fig3, fig4, fig5, fit_jadl,
  gather, generate, grid_table, install_alphacsc, lfp_starts, methods_figure, provenance, race_alphacsc,
  read_dataset, read_lfp, recording_as_printed, recording_baselines, recording_bayes, recording_jadl,
  run_benchmark, sensitivity, sweep_figure, sweep_table, table1, table2, table3, timing, timing_table]
files: [figures/benchmark.pdf, figures/benchmark.png, figures/fig1_dictionaries.pdf, figures/fig1_dictionaries.png,
  figures/fig2_denoising.pdf, figures/fig2_denoising.png, figures/fig3_lfp_epochs.pdf, figures/fig3_lfp_epochs.png,
  figures/fig4_lfp_dictionaries.pdf, figures/fig4_lfp_dictionaries.png, figures/fig5_code_and_timing.pdf,
  figures/fig5_code_and_timing.png, figures/lambda_sensitivity.pdf, figures/lambda_sensitivity.png, figures/lfp_closest_start.pdf,
  figures/lfp_closest_start.png, figures/methods.pdf, figures/methods.png, figures/ours_against_paper.pdf,
  figures/ours_against_paper.png, results/benchmark.csv, results/benchmark.md, results/benchmark_targets.csv,
  results/benchmark_targets.md, results/claims.csv, results/claims.md, results/grid.csv, results/lfp_starts.csv,
  results/lfp_starts.md, results/table1_similarity.csv, results/table1_similarity.md, results/table1_similarity.tex,
  results/table2_error.csv, results/table2_error.md, results/table2_error.tex, results/table3_ablation.md,
  results/table3_methods.csv, results/table3_methods.md, results/table3_targets.csv, results/table3_targets.md,
  results/timing.csv]
result_columns:
  benchmark.csv: [work, contender, measure, median, min, max, count, machine]
  benchmark_targets.csv: [claim, measured, criterion, holds]
  claims.csv: [claim, measured, criterion, holds]
  grid.csv: [method, seed, K, lambda, rho, rho_three_best, epsilon, epsilon_unsquared, events_kept, noise_kept,
    rho_0, energy_0, rho_1, energy_1, rho_2, energy_2]
  lfp_starts.csv: [options, rank, objective, n_iter, claim, measured, holds]
  table1_similarity.csv: [method, K, lambda, mean, sd, paper, paper_lambda, n_seeds, rho_three_best]
  table2_error.csv: [method, K, lambda, mean, sd, paper, paper_lambda, n_seeds, epsilon_unsquared]
  table3_methods.csv: [scenario, method, lambda, rho, epsilon, latency_error_ms, coverage, right_K, seconds,
    rho_sd, epsilon_sd, latency_error_ms_sd, n_sets]
  table3_targets.csv: [claim, measured, criterion, holds]
  timing.csv: [K, S, iterations, seconds]
command_columns:
  bayes:
    trials.csv: [trial, atom, amplitude, latency_s, peak_time_s, latency_low_s, latency_high_s, presence,
      rt]
    atoms.csv: [atom, channel, time_s, value]
  paper:
    trials.csv: [trial, atom, amplitude, latency_s, peak_time_s, rt]
    atoms.csv: [atom, channel, time_s, value]
