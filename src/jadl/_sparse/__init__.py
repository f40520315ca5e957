"""The paper's Algorithm 1: sparse coding and the update of the atoms."""
