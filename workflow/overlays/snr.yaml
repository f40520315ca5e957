# ρ and ε against the signal-to-noise ratio.
output_dir: experiments/snr
seeds: [0, 1, 2]
sweep:
  n_atoms: [3, 8]
  lambdas: [0.01, 0.1, 0.3, 0.6, 1]
  generator:
    snr: [0.03, 0.1, 0.25, 0.79, 5]
lfp:
  jadl: {n_init: 2}
timing: {n_atoms: [2, 5], n_shifts: [1, 101, 201], n_iter: 50, repeats: 1}
