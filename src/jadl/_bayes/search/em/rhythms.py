"""Telling a response from a piece of an ongoing rhythm."""

import numpy as np

from ...._util.types import Floats
from .atom import EMAtom
from .noise import dct, edge_width, idct
from .state import EMState

# A response raises the trials' power by all of its own, and a piece of a rhythm by none of it.
RAISED = 0.4
# The amplitude of a Gaussian rhythm varies by 0.52 of its mean.
UNSTEADY = 0.4
NO_AVERAGE = 0.1  # share of the atom's energy


def _is_long(power: Floats, n_times: int) -> bool:
    first, last = np.searchsorted(np.cumsum(power), np.array([0.1, 0.9]) * power.sum())
    return bool(last - first > n_times / 2)


def fills_the_trial(atom: EMAtom, n_times: int) -> bool:
    return _is_long(np.sum(atom.waveform**2, axis=0), n_times)


def is_ongoing(state: EMState) -> bool:
    """Tell whether the newest atom is a piece of a rhythm.

    Its band and pattern are then no stronger at its time than at others. One that fills the
    trial has no other times: it is a rhythm if it leaves no average and waxes and wanes as
    noise does, and is kept if it is as steady as a machine's artefact.
    """
    atom, contribution, n_times = state.atoms[-1], state.contributions[-1], state.residual.shape[-1]
    if _is_long(np.mean(contribution**2, axis=(0, 1)), n_times):
        prior = atom.prior
        unsteady = prior.sd**2 + (1 - prior.presence) * prior.mean**2 > (UNSTEADY * prior.mean) ** 2
        return bool(
            unsteady
            and np.mean(contribution.mean(axis=0) ** 2) < NO_AVERAGE * np.mean(contribution**2)
        )
    pattern = np.linalg.eigh(atom.waveform @ atom.waveform.T)[1][:, -1]
    band = np.sqrt(np.mean(dct(pattern @ contribution) ** 2, axis=0))
    inside = slice(edge := edge_width(n_times), n_times - edge)
    made, found = (
        (state.observation.precisions @ idct(band * dct(pattern @ signals)) ** 2)[inside]
        for signals in (contribution, contribution + state.residual)
    )
    made -= made.mean()
    return bool(made @ found < RAISED * (made @ made))
