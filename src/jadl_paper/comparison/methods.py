"""The names under which the runs of BayesianJADL appear in table 3."""

AUTO = "BayesianJADL"
GIVEN = "BayesianJADL, K given"
EXCESS = "BayesianJADL, K too large"
WHOLE = "BayesianJADL with all parts"
WITHOUT = "BayesianJADL without "
YARDSTICK = "JADL, all iterations"
