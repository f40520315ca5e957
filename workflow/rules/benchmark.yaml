# The defaults of benchmark.smk. An overlay or config.yaml can set any of these keys.

benchmark:  # ./run benchmark; the sets, shifts and iterations are those of config.yaml
  seed: 0  # of the sets and the starts
  repeats: 7  # of each timing; the median counts
  alpha: 0.1  # λ of JADL and SPAMS
  n_atoms: [3, 12]  # K in the race against SPAMS
  encoding_atoms: 5  # K when one trial is encoded
  many_trials: 2000  # trials for the threads, and for the full fit that mini-batches are held to
  mapped_trials: 100000  # trials in the memory-mapped file
  batch_size: 256  # trials per mini-batch
  wide: {n_atoms: 12, n_shifts: 2001, n_times: 4096, n_iter: 10}  # K, S, N, iterations of the memory test
  alphacsc:  # BatchCDL
    atom_samples: 160  # length of an atom
    n_iter: 40  # iterations
    regs: [0.3, 0.4, 0.5]  # its penalty, as a share of the largest useful one; the best ε counts
    repeats: 2  # of the fit at that penalty
  commands:  # whole commands, on the recordings of `lfp` and `validation`; null leaves them out
    release: null  # a commit of this repository, to time its commands in turn with today's
    repeats: 3  # of each command but ./run
    question: [--component, P3@+Pz, "0.3", "0.6", --locked, rt, --by, Trial type]  # flags for the ERP recordings
    study: N170  # of the section `published`, for jadl study; null leaves it out
    large: {n_trials: 1200, n_channels: 28, n_times: 256}  # for the memory of jadl fit: generated, and like each ERP recording
    many_channels: {n_trials: 100, n_channels: 256, n_times: 1000}  # likewise, generated; null leaves it out
    large_atoms: 4  # K in those fits
    large_study: {n_recordings: [20, 200], n_trials: 200, n_channels: 30, n_times: 256}  # as validation.studies.size
