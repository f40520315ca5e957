# The defaults of validation.smk. An overlay or config.yaml can set any of these keys.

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
