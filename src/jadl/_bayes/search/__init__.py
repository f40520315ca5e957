"""Where the atoms and their priors come from. The result depends on the trials alone."""
