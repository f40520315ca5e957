"""Atoms that several recordings share, each in a version of its own.

A recording's pattern and course are the group's plus a normal deviation, and so are its mean
latency and its log jitter. docs/joint.md has the method.
"""
