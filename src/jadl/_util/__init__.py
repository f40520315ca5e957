"""Checks, threads, progress and other small tools that know nothing of the method."""
