"""The names of table 5's tests, methods and kinds of effect."""

PUBLISHED, REORDERED, SHUFFLED = "as published", "reordered", "shuffled"
LATENCY, JITTER, AMPLITUDE, GAIN = "latency", "jitter", "amplitude", "gain"
ALL = "all"  # of a study's files

# The alterations of the whole response and of one wave, each with the kind of effect that it is.
ALTERED = {"later": LATENCY, "larger": GAIN, "looser": JITTER}
WAVE_LATER, WAVE_LARGER = "one wave later", "one wave larger"
DIFFERENCE_LATER = "difference wave later"
CHANGED = ALTERED | {WAVE_LATER: LATENCY, WAVE_LARGER: AMPLITUDE, DIFFERENCE_LATER: LATENCY}

OURS = "jadl study"
MEAN, PEAK = "Mean amplitude", "Peak amplitude"
PEAK_TIME, AREA = "Peak latency", "Half-area latency"
CONVENTIONAL = {MEAN: AMPLITUDE, PEAK: AMPLITUDE, PEAK_TIME: LATENCY, AREA: LATENCY}
UNITS = {LATENCY: "ms", JITTER: "ms", AMPLITUDE: "µV", GAIN: "%"}
