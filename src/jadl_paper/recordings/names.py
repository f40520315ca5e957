"""Names that the results on the recording share with their checks."""

AS_PRINTED = "as printed"  # JADL without `positive` and `recenter`
FIRST_ON_THE_RECORDING = "The spikes' energy falls across epochs"  # of the claims
# The claims that rest on measured time.
TIMED = ("Time grows linearly with S", "Time grows faster than K")
