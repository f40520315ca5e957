"""Compiled loops, and the memory that they work in."""
