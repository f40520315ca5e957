# The part of table 4 that CI runs: ./run validation --configfile this-file
output_dir: experiments/validation_small
validation:
  seeds: [4000]
  recordings: [erp_core_p3_sub-06_epo.fif]
  waves: {central_early: null, frontal: null, broad: null}
  peers: []
  stability: null
  calibration: null
  cuts: {per_seed: 4}
  spikes: {per_seed: 2}
  studies: {microvolts: [], per_seed: 1, size: null}
