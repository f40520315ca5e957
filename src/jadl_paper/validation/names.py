"""The names of table 4's tests and methods."""

DELAYED, NO_EFFECT, LARGER, NO_JITTER = "delayed", "no effect", "larger", "no jitter"
REACTION, CUTS, SPIKES = "reaction time", "arbitrary cuts", "spike counts"

ORACLE, GUESS, ALIGNMENT = "Oracle", "Guessing the median", "Plain alignment"
PLAIN = "BayesianJADL"
COMPONENT = "BayesianJADL --component"
WITH_SITE = "BayesianJADL --component with site"
BY = "BayesianJADL --component --by"
LOCKED = "BayesianJADL --locked"
