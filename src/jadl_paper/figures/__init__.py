"""The figures, each written as PDF and PNG."""
