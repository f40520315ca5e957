"""The names of table 4's tests and methods."""

DELAYED, NO_EFFECT, LARGER, NO_JITTER = "delayed", "no effect", "larger", "no jitter"
STATIONARY = "delayed, stationary noise"
REACTION, CUTS, SPIKES = "reaction time", "arbitrary cuts", "spike counts"
CALIBRATION = "calibration of the sampler"

ORACLE, GUESS, ALIGNMENT = "Oracle", "Guessing the median", "Plain alignment"
PLAIN = "BayesianJADL"
COMPONENT = "BayesianJADL --component"
WITH_SITE = "BayesianJADL --component with site"
BY = "BayesianJADL --component --by"
LOCKED = "BayesianJADL --locked"

STUDY = "jadl study"
PEAKS, AREAS = "Peak latency of averages", "Fractional-area latency of averages"
HEIGHTS = "Peak amplitude of averages"


def study_test(measure: str, column: str) -> str:
    return f"study: {measure.removesuffix('_s')} by {column}"


def weak_test(microvolts: float) -> str:
    return f"shared wave of {microvolts:g} µV"


def size_test(n_recordings: int) -> str:
    return f"{n_recordings} recordings"
