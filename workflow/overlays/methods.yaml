# ICA and BayesianJADL beside the paper's methods: ./run synthetic --configfile this-file
output_dir: experiments/methods
seeds: [0, 1, 2]
sweep:
  n_atoms: [3, 6]
methods:
  # ICA's waveforms are its mixing vectors; its components_ are the filters.
  - {name: ICA, estimator: "sklearn.decomposition:FastICA", options: {max_iter: 500}, atoms: mixing_}
  - {name: BayesianJADL, estimator: "jadl:BayesianJADL", options: {max_shift: 0.6}}
