"""The comparison of conditions, for one recording and for a study alike.

`compare.compare` is the way in, and `estimates.Comparison` what comes out. The units are subjects,
or with only one, its trials. Nothing here knows an estimator class. docs/effects.md has the method.
"""
