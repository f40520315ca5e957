"""A fit in words, tables and figures."""

from ._report import Report

__all__ = ["Report"]
