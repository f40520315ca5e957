"""Each claim of the paper's section 4, as a measurement and a criterion."""
