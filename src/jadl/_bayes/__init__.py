"""Variational EM for BayesianJADL. The updates are derived in docs/bayesian.md."""
