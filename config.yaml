# yaml-language-server: $schema=workflow/schemas/config.schema.json
# The paper's parameters. Edit them, or override some keys: ./run --configfile my.yaml
# The experiments beyond the paper have their defaults in workflow/rules/*.yaml.

output_dir: .  # the parent of results/, figures/ and work/
seeds: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]  # one synthetic set each; figures 1 and 2 show the first

synthetic:  # the generator of the paper's section 4.1
  n_trials: 200  # M, trials per set
  n_times: 512  # N, samples per trial
  sfreq: 128  # sampling rate, Hz
  snr: 0.790  # energy of the clean trials / energy of the noise
  amplitude_mean: 1.0  # of the Gaussian amplitudes; atoms have unit norm
  amplitude_sd: 0.3  # their standard deviation
  presence: 1  # share of the trials that hold each atom
  jitter_sd: 0.2  # of the Gaussian latencies, s
  whole_samples: true  # round the latencies to samples
  skewed: false  # draw them from a gamma distribution of shape 2 instead
  noise: white  # white, pink (1/f), or eeg: one channel of eeglab_data.set in JADL_DATA
  noise_spread: 0  # sd of the logarithm of each trial's noise level
  atoms:  # or from a file of samples, as {name: Saw, file: saw.npy}
    - name: Spike  # the title in figure 1
      shape: burst  # a cosine under a Gaussian envelope; or biphasic, or chirp
      centre: 2.0  # s
      width: 0.01  # standard deviation of the envelope, s
      frequency: 0  # Hz; 0 leaves the envelope alone
    - {name: Slow oscillation, centre: 1.9, width: 0.20, frequency: 7}
    - {name: Fast oscillation, centre: 2.4, width: 0.24, frequency: 19}
  events:  # spurious oscillations, uniform in these ranges and in phase and position
    count: {min: 0, max: 3}  # per trial
    frequency: {min: 8, max: 20}  # Hz
    width: {min: 0.35, max: 1.05}  # standard deviation of the envelope, s
    norm: {min: 0.6, max: 1.8}  # relative to an atom
    strength: 1.0  # a factor on every norm; 0 removes the events

sweep:  # every method is fitted at every combination
  n_atoms: [1, 2, 3, 4, 5, 6, 8, 10, 12]  # K
  lambdas: [0.001, 0.005, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8]  # λ of each method with a penalty
  restart_up_to: 6  # above this K, where fits are slow, JADL starts once
  generator: {}  # keys of `synthetic` to vary in turn, as {snr: [0.2, 1], events.strength: [0, 2]}
  cross: {}  # keys to vary together, as {synthetic.snr: [0.2, 3], jadl.max_shift: [0.2, 0.6]}

# Estimators beside PCA, DL and JADL. See docs/own-method.md.
methods: []  # as [{name: Mine, estimator: "my_method.py:Mine", penalty: alpha}]

similarity_max_shift: 0.6  # ρ is the largest correlation within this shift, s
readings:  # of the paper's two measures. See docs/reproduction.md
  rho: best_then_matched  # the three best atoms, then one to one; or matched, or three_best
  epsilon: squared  # the squared relative error; or unsquared
latex:  # tables 1 and 2 as .tex files
  paper_rows: true  # false leaves out the paper's printed values

jadl:  # on the synthetic sets
  max_shift: 0.6  # largest latency either way, s
  positive: false  # forbid negative amplitudes; false in the paper
  recenter: false  # move atoms to their mean latency; false in the paper
  n_init: 5  # random starts, of which the lowest objective is kept
  max_iter: 200  # iterations per start, at most
  tol: 1.0e-4  # relative gain per iteration at which a start stops

dl:  # the dictionary learning baseline
  backend: spams  # spams, or sklearn where SPAMS has no wheel
  n_iter: 200  # mini-batches
  batch_size: 200  # trials per mini-batch

lfp:  # the paper's recording, section 4.2
  source:  # looked for in the folder JADL_DATA, then in the cache, then at the URL
    download: true  # false never touches the network
    url: https://raw.githubusercontent.com/hitziger/AWL/989b6967c0354134c237c13b74c346656a288f0c/Experiments/data/LFP_data_epoched_125_Hz.mat  # pinned origin
    sha256: bf3fd6c6ac3f5c15ba940ea2b6d37ee61c1966dfab527827687518b288151b6d  # of that file
    cache_dir: null  # a folder; null is the user's cache
  n_atoms: 5  # K of all three methods
  alpha: 0.002  # λ of DL and JADL, for epochs scaled to a largest norm of 1
  seed: 0  # of the starts
  jadl:  # as above
    max_shift: 0.4  # s
    positive: false  # with either of these, results/lfp_starts.csv has the printed algorithm too
    recenter: false  # as above
    n_init: 30  # starts, of DL too
    max_iter: 500  # iterations per start, at most
    tol: 1.0e-5  # relative gain per iteration

timing:  # figure 5c, on the LFP epochs
  n_atoms: [2, 5, 8, 12]  # K
  n_shifts: [1, 51, 101, 151, 201]  # S, odd
  n_iter: 200  # iterations per fit
  repeats: 2  # the fastest counts

# Your own recordings, analysed with the settings under `lfp`. See docs/workflow.md.
datasets: []  # as [{name: rat2, path: data/rat2.mat}]

# ./run study: jadl study on your recordings, with a job for each. See docs/study.md.
study: null  # as {recordings: [data/sub-*_epo.fif], by: [condition]}
