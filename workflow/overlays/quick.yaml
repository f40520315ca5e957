# About a minute: fewer seeds, sizes, penalties and starts.
output_dir: experiments/quick
seeds: [0, 1]
sweep:
  n_atoms: [3, 6]
  lambdas: [0.005, 0.1, 0.3]
lfp:
  jadl: {n_init: 2}
timing: {n_atoms: [2, 5], n_shifts: [1, 101, 201], n_iter: 50, repeats: 1}
