"""Which channels are neighbours in the cluster test."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import distance_matrix

from ..._util.types import Bools, Floats


def _of_places(places: Floats) -> Bools:
    """Triangulate them. Three, or any number in a row, are linked to their nearest instead."""
    import mne

    if len(places) >= 4:
        info = mne.create_info(len(places), 1.0, "eeg")
        for channel, position in zip(info["chs"], places, strict=True):
            channel["loc"][:3] = position
        try:
            return mne.channels.find_ch_adjacency(info, "eeg")[0].toarray() > 0
        except (ValueError, RuntimeError):  # they span no surface
            pass
    links = minimum_spanning_tree(distance_matrix(places, places)).toarray() > 0
    return links | links.T | np.eye(len(places), dtype=bool)


def adjacency(positions: Floats) -> sparse.csr_array:
    """Sensors at one place, as in MEG, share their neighbours. One without a position has none."""
    matrix, placed = np.eye(len(positions), dtype=bool), np.isfinite(positions).all(axis=1)
    if placed.any():
        places, numbers = np.unique(positions[placed].round(5), axis=0, return_inverse=True)
        matrix[np.ix_(placed, placed)] = _of_places(places)[
            np.ix_(numbers.ravel(), numbers.ravel())
        ]
    return sparse.csr_array(matrix)
