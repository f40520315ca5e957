"""The paper's section 4.1: synthetic sets, the fits to them, tables 1 and 2."""
