"""The names of table 5's tests, methods and kinds of effect."""

PUBLISHED, SHUFFLED = "as published", "shuffled"
LATENCY, JITTER, SIZE = "latency", "jitter", "size"
ALTERED = {"later": LATENCY, "larger": SIZE, "looser": JITTER}  # and what each changes
ALL = "all"  # of a study's files

OURS = "jadl study"
MEAN, PEAK = "Mean amplitude", "Peak amplitude"
PEAK_TIME, AREA = "Peak latency", "Half-area latency"
USUAL = {MEAN: SIZE, PEAK: SIZE, PEAK_TIME: LATENCY, AREA: LATENCY}
UNITS = {LATENCY: "ms", JITTER: "ms", SIZE: "µV"}
