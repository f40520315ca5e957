# ./run comparison without the scenarios that need eeglab_data.set
comparison:
  scenarios: {eeg: null, p300: null, p300_weak: null}
