# yaml-language-server: $schema=workflow/schemas/config.schema.json
# Every parameter of the study. Edit it, or override some keys: ./run --configfile my.yaml

output_dir: .  # the parent of results/, figures/ and work/
seeds: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]  # one synthetic set each; figures 1 and 2 show the first

synthetic:  # the generator of the paper's section 4.1
  n_trials: 200  # M, trials per set
  n_times: 512  # N, samples per trial
  sfreq: 128  # sampling rate, Hz
  snr: 0.790  # energy of the clean trials / energy of the white noise
  amplitude_mean: 1.0  # of the Gaussian amplitudes; atoms have unit norm
  amplitude_sd: 0.3  # their standard deviation
  jitter_sd: 0.2  # of the Gaussian latencies, s; rounded to whole samples
  atoms:  # cosines under Gaussian envelopes
    - name: Spike  # the title in figure 1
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
  lambdas: [0.001, 0.005, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8]  # λ of DL and JADL
  restart_up_to: 6  # above this K, where fits are slow, JADL starts once
  generator: {}  # keys of `synthetic` to vary in turn, as {snr: [0.2, 1], events.strength: [0, 2]}

similarity_max_shift: 0.6  # ρ is the largest correlation within this shift, s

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
  jadl:  # as above; the algorithm as printed is run too, for results/lfp_starts.csv
    max_shift: 0.4  # s
    positive: true  # see docs/reproduction.md for why these two are on
    recenter: true  # as above
    n_init: 30  # starts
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

benchmark:  # ./run benchmark; the sets, shifts and iterations are those above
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
    release: 1cf33a8  # the commit of this repository that they are timed against
    repeats: 3  # of each command, in turn with the release's
    question: [--component, P3@+Pz, "0.3", "0.6", --locked, rt, --by, Trial type]  # flags for the ERP recordings
    study: N170  # of the section `published`, for jadl study; null leaves it out
    large: {n_trials: 1200, n_channels: 28, n_times: 256}  # for the memory of jadl fit: generated, and like each ERP recording
    large_atoms: 4  # K in those fits
    large_study: {n_recordings: [20, 200], n_trials: 200, n_channels: 30, n_times: 256}  # as validation.studies.size

validation:  # ./run validation: table 4, on real recordings
  seeds: [4000, 4001]  # each plants every wave in every recording
  files:  # found as the LFP file is, with lfp.source's download and cache_dir. Credits: docs/validation.md
    erp_core_p3_sub-06_epo.fif:
      url: https://raw.githubusercontent.com/GWeindel/man_hmp/ecb4171dbe0b6c1f0e4174be9fdcc250d463b33c/results/replication/P3_data/6_reref_epo.fif
      sha256: d5b0728e0b902ff93d589ca436ed2a6ac0927c44bf7cf0f895383868fa30db33
    erp_core_p3_sub-09_epo.fif:
      url: https://raw.githubusercontent.com/GWeindel/man_hmp/ecb4171dbe0b6c1f0e4174be9fdcc250d463b33c/results/replication/P3_data/9_reref_epo.fif
      sha256: b2a82790142492fd9c0b609bda188714c7ebcceb11363d653d7fdfd4ed30ce28
    erp_core_p3_sub-30_epo.fif:
      url: https://raw.githubusercontent.com/GWeindel/man_hmp/ecb4171dbe0b6c1f0e4174be9fdcc250d463b33c/results/replication/P3_data/30_reref_epo.fif
      sha256: 800848256d793560cee778fff5a9375ad8c9eff4e144be095cfebcde4e4e1ff1
    eeglab_data.set:
      url: https://raw.githubusercontent.com/sccn/eeglab/94b8557aa27484c4e2cb4775315802d420b93f32/sample_data/eeglab_data.set
      sha256: 27594dc378685d25d5f5f762f4f8332e7a3d988b6d5d41832bb2252d93988718
    eeglab_data.fdt:
      url: https://raw.githubusercontent.com/sccn/eeglab/94b8557aa27484c4e2cb4775315802d420b93f32/sample_data/eeglab_data.fdt
      sha256: 3ec388b9a080c723c00cd380403d64cc754929d828375bbd53bd83b468136759
  recordings: [erp_core_p3_sub-06_epo.fif, erp_core_p3_sub-09_epo.fif, erp_core_p3_sub-30_epo.fif]  # epochs
  reaction_time: rt  # a column of their metadata
  waves:  # Gaussian in time and around a site; null leaves one out
    parietal:
      site: Pz  # a channel
      peak: 0.5  # s
      width: 0.06  # standard deviation, s
      microvolts: 8  # at the strongest channel, with its sign
    central_early: {site: Cz, peak: 0.3, width: 0.04, microvolts: -8}
    frontal: {site: Fz, peak: 0.42, width: 0.05, microvolts: 8}
    occipital_early: {site: PO7, peak: 0.25, width: 0.035, microvolts: -8}
    lateral_late: {site: C4, peak: 0.55, width: 0.07, microvolts: -8}
    broad: {site: CPz, peak: 0.4, width: 0.08, microvolts: 8}
  planting:  # how each wave is added, and what every method is told
    jitter_sd: 0.04  # s
    amplitude_sd: 0.25  # as a share of the mean
    delay: 0.04  # of the second condition, s
    gain: 1.5  # of the second condition, in the test where only the amplitude differs
    half_window: 0.15  # s either side of the peak
    max_shift: 0.15  # s, for the methods that need one
    lowpass: 4  # Hz, before the classic methods and affinewarp
  peers: [hmp, affinewarp]  # each is installed in an environment of its own
  cuts:  # real EEG cut at arbitrary times, in which there is nothing to find
    recording: eeglab_data.set  # continuous
    per_seed: 20  # sets
    n_trials: [100, 200]  # in turn
    duration: 1.0  # s
  spikes:  # simulated counts, with one delay for all units
    per_seed: 6  # sets
    n_trials: 45  # trials
    n_units: 30  # a third of them step up, and the others burst
    n_bins: 100  # per trial
    duration: 0.5  # s
    jitter_sd: 0.07  # s
    baseline_hz: 5  # median rate of a unit
    response_hz: [6, 15]  # median height of a unit's response, in turn
  stability:  # the recordings as they are, from several seeds; null leaves this out
    seeds: [4000, 4001, 4002, 4003]  # of the sampler
    component:  # asked of each recording
      name: P3  # any text
      window: [0.3, 0.6]  # s
      site: Pz  # a channel
      polarity: "+"  # or "-"
    by: Trial type  # a column of their metadata
    published: true  # also the studies of the section `published`
  calibration: 4000  # chains in Geweke's test of the sampler; null leaves it out
  studies:  # jadl study, on subjects made from the recordings' trials, each with its own wave
    recordings: [erp_core_p3_sub-06_epo.fif, erp_core_p3_sub-09_epo.fif, erp_core_p3_sub-30_epo.fif]  # epochs
    microvolts: [4, 8]  # heights at which a study of the recordings is compared with separate fits
    per_seed: 50  # simulated studies, which take the waves in turn
    n_subjects: 12  # in each; they take the recordings in turn
    n_trials: 64  # of each subject, drawn from its recording
    delay: 0.02  # mean effect of the column `later`, s
    gain: 1.5  # effect of the column `larger` on the amplitude
    widening: 1.5  # effect of the column `looser` on the jitter
    subjects:  # standard deviations between them
      peak_sd: 0.025  # s
      site_sd: 0.01  # m, along each axis
      size_sd: 0.2  # of the logarithms of height, width and jitter
      delay_sd: 0.01  # s
    size:  # generated recordings for time and memory; null leaves this out
      n_recordings: [10, 40]  # in one study each
      n_trials: 200  # of each
      n_channels: 30  # of each
      n_times: 256  # samples per trial, at 256 Hz

published:  # ./run studies: table 5, on published studies
  files:  # found as those of `validation` are. Credits: docs/published.md
    erpcore_N170_test.csv:
      url: https://raw.githubusercontent.com/AutoResearch/EEG-GAN/e08e2f7bc6c323eb54c3d82718187deec73cb112/data/ERPCORE/N170/Validation%20and%20Test%20Datasets/erpcore_N170_test.csv
      sha256: 917519fd0585e3f3c59a105834217b29c76b5922a4ab0d6d39c782e576b64100
    erpcore_N170_validation.csv:
      url: https://raw.githubusercontent.com/AutoResearch/EEG-GAN/e08e2f7bc6c323eb54c3d82718187deec73cb112/data/ERPCORE/N170/Validation%20and%20Test%20Datasets/erpcore_N170_validation.csv
      sha256: a99e50117600574961db6bd8e4b12627567ebf1fa23090c77443af67b565460a
    erpcore_N400_test.csv:
      url: https://raw.githubusercontent.com/AutoResearch/EEG-GAN/e08e2f7bc6c323eb54c3d82718187deec73cb112/data/ERPCORE/N400/Validation%20and%20Test%20Datasets/erpcore_N400_test.csv
      sha256: c366cc0a8b2ed3bab7df9b5316fda4a84093190e9d2da9f15f50f777fb87fa4a
    erpcore_N400_validation.csv:
      url: https://raw.githubusercontent.com/AutoResearch/EEG-GAN/e08e2f7bc6c323eb54c3d82718187deec73cb112/data/ERPCORE/N400/Validation%20and%20Test%20Datasets/erpcore_N400_validation.csv
      sha256: 7d8fdcdc903d83057201f03c2827d8793494b04888e97d81d471cf1e38fc2c00
  studies:  # one channel each; null leaves one out
    N170:
      files: [erpcore_N170_validation.csv, erpcore_N170_test.csv]  # a row for each trial
      levels: [car, face]  # the conditions 0 and 1
      sfreq: 128  # Hz
      start: -0.203125  # the first sample's time, s
      window: [0.1, 0.2]  # s
      site: PO8  # the channel
      polarity: "-"  # of the component
    N400: {files: [erpcore_N400_validation.csv, erpcore_N400_test.csv], levels: [unrelated, related],
           sfreq: 128, start: -0.203125, window: [0.3, 0.5], site: CPz, polarity: "-"}
  each_file: true  # also analyse each file's subjects alone
  answers: true  # also keep the figure with which each study's report opens
  lowpass: 20  # Hz, before the conventional measures of peaks and areas
  seed: 5000  # of the draws and shuffles
  shuffles: 5  # runs of each study, with four columns of shuffled labels in each
  draws: 60  # of each alteration
  alteration:  # each in a random half of the trials
    study: N170  # whose trials are altered
    delay: 0.0078125  # s: a whole number of samples
    gain: 1.3  # of the response
    jitter: 0.02  # added standard deviation of the latency, s
  one_wave:  # a study's difference wave, altered while the rest stays; null leaves this out
    study: N400  # whose wave it is
    level: unrelated  # the condition that has it
    delay: 0.046875  # s
    gain: 1.5  # of the wave
