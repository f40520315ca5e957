"""The conventional ERP measures, their errors and tests, and the cluster test."""
