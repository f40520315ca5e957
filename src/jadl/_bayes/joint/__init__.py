"""Moving atoms beside a part that is locked to time zero, by Gibbs sampling.

All times here count samples from the start of the trial. Trials are held as
``(n_frequencies, n_trials, n_sources)``. docs/joint.md derives the steps.
"""
