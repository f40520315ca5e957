"""BayesianJADL's model, search and sampler. See docs/joint.md, and docs/bayesian.md for EM."""
