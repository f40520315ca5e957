# The defaults of published.smk. An overlay or config.yaml can set any of these keys.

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
