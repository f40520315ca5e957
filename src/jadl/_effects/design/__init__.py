"""Factors and their terms, and the regression over subjects or trials."""
