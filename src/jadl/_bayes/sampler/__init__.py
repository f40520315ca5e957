"""Steps from one state to the next, each of which leaves the posterior as it is."""
