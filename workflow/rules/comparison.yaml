# The defaults of comparison.smk. An overlay or config.yaml can set any of these keys.

comparison:  # ./run comparison: table 3, beyond the paper
  seeds: [2000, 2001, 2002, 2003, 2004, 2005, 2006, 2007, 2008, 2009]  # one set per scenario each
  ablation_seeds: 3  # the ablation uses this many of the seeds
  null_sets: 2  # sets of pure noise per seed and kind of noise
  lambdas: [0.001, 0.01, 0.1, 0.2, 0.3, 0.5, 1]  # DL and JADL get the best of these
  excess_atoms: 8  # the K that is given, wrongly, in one test on the paper's set
  lowpass: 4  # Hz, before peak picking and the second form of Woody's method
  scenarios:  # beside the paper's set; null leaves one out
    erp:  # three slow bumps that overlap
      n_trials: 150  # trials
      duration: 1.5  # s
      noise: white  # white, pink (1/f), or eeg: one channel of eeglab_data.set in JADL_DATA
      snr: 1.0  # energy of the clean trials / energy of the noise
      jitter_sd: 0.03  # s
      max_shift: 0.15  # s, given to every method
      atoms:  # as under `synthetic`; shape is burst, biphasic or chirp
        - {shape: burst, centre: 0.35, width: 0.025}
        - {shape: biphasic, centre: 0.60, width: 0.05}
        - {shape: burst, centre: 0.95, width: 0.09}
    chirps:
      {n_trials: 150, duration: 2.5, noise: white, snr: 0.5, jitter_sd: 0.08, max_shift: 0.3, whole_samples: true,  # latencies are whole samples
       atoms: [{shape: chirp, centre: 1.0, width: 0.15, frequency: 9}, {shape: chirp, centre: 1.5, width: 0.12, frequency: 24}]}
    spikes:
      {n_trials: 150, duration: 2.0, noise: white, snr: 0.5, jitter_sd: 0.06, max_shift: 0.25, whole_samples: true,
       atoms: [{shape: biphasic, centre: 0.8, width: 0.012}, {shape: biphasic, centre: 1.2, width: 0.03}]}
    pink:
      {n_trials: 150, duration: 2.5, noise: pink, snr: 0.4, jitter_sd: 0.08, max_shift: 0.3,
       atoms: &mixed [{shape: biphasic, centre: 0.9, width: 0.02}, {shape: burst, centre: 1.5, width: 0.1, frequency: 14}]}
    between_samples: {n_trials: 150, duration: 2.5, noise: white, snr: 3, jitter_sd: 0.02, max_shift: 0.1, atoms: *mixed}
    skewed: {n_trials: 150, duration: 2.5, noise: white, snr: 0.4, jitter_sd: 0.06, max_shift: 0.35, atoms: *mixed,
             skewed: true}  # latencies follow a gamma distribution of shape 2
    absent: {n_trials: 150, duration: 2.5, noise: white, snr: 0.3, jitter_sd: 0.08, max_shift: 0.3, atoms: *mixed,
             presence: 0.6}  # share of trials that hold each atom
    uneven_noise: {n_trials: 150, duration: 2.5, noise: pink, snr: 0.2, jitter_sd: 0.08, max_shift: 0.3, atoms: *mixed,
                   noise_spread: 0.7}  # sd of the logarithm of each trial's noise level
    few_trials: {n_trials: 50, duration: 2.5, noise: white, snr: 0.4, jitter_sd: 0.08, max_shift: 0.3, atoms: *mixed}
    four_atoms:
      {n_trials: 200, duration: 3.0, noise: white, snr: 0.6, jitter_sd: 0.08, max_shift: 0.3,
       atoms: [{shape: biphasic, centre: 0.7, width: 0.02}, {shape: burst, centre: 1.2, width: 0.08},
               {shape: chirp, centre: 1.7, width: 0.12, frequency: 20}, {shape: burst, centre: 2.2, width: 0.15, frequency: 7}]}
    one_atom: {n_trials: 100, duration: 2.0, noise: pink, snr: 0.3, jitter_sd: 0.08, max_shift: 0.3,
               atoms: [{shape: burst, centre: 1.0, width: 0.06, frequency: 6}]}
    eeg: {n_trials: 90, duration: 2.5, noise: eeg, snr: 0.3, jitter_sd: 0.08, max_shift: 0.3, atoms: *mixed}
    p300: {n_trials: 150, duration: 1.5, noise: eeg, snr: 0.3, jitter_sd: 0.08, max_shift: 0.25,
           atoms: [{shape: burst, centre: 0.7, width: 0.08}]}
    p300_weak: {n_trials: 150, duration: 1.5, noise: eeg, snr: 0.1, jitter_sd: 0.08, max_shift: 0.25,
                atoms: [{shape: burst, centre: 0.7, width: 0.08}]}
