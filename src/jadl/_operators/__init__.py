"""Linear maps on signals: shifts, correlation, whitening."""
