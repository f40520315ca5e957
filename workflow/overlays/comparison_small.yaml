# The part of table 3 that CI runs: ./run comparison --configfile this-file
output_dir: experiments/comparison_small
comparison:
  seeds: [2000, 2001, 2002]
  ablation_seeds: 0
  null_sets: 1
  scenarios:  # leaves the paper's set, pink, absent and p300
    {erp: null, chirps: null, spikes: null, between_samples: null, skewed: null, uneven_noise: null,
     few_trials: null, four_atoms: null, one_atom: null, eeg: null, p300_weak: null}
