"""Atoms without a locked part, by variational EM. See docs/bayesian.md."""
