# ρ and ε against the spread of the latencies.
output_dir: experiments/jitter
seeds: [0, 1, 2]
sweep:
  n_atoms: [3, 8]
  lambdas: [0.01, 0.1, 0.3, 0.6, 1]
  generator:
    jitter_sd: [0, 0.005, 0.02, 0.06, 0.2]
lfp:
  jadl: {n_init: 2}
timing: {n_atoms: [2, 5], n_shifts: [1, 101, 201], n_iter: 50, repeats: 1}
