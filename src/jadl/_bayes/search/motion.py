"""How an atom of EM moves, which decides how the search goes on."""

import numpy as np

from ..._util.types import Floats
from .em.choice import SUPPORT_GIVEN
from .em.dictionary import code_of
from .em.rhythms import fills_the_trial
from .em.state import EMState
from .starts import Guess

# An atom stands still if what varies in it is a small share of its energy, and either it has
# several patterns, as a whole average does, or that energy is faint against the noise's variance.
FAINT, SMALL_SHARE = 15.0, 0.3
EVEN = 0.48  # sd of the latencies / largest shift; 0.58 if they are uniform


def _varying(state: EMState, k: int) -> tuple[float, float]:
    """Return the whitened energy by which an atom differs from its average, and its share."""
    energy = state.placements[k].posterior.energy.mean()
    varying = energy - np.sum(state.contributions[k].mean(axis=0) ** 2)
    return varying / state.observation.noise.level, varying / (energy + 1e-30)


def has_several_patterns(waveform: Floats) -> bool:
    return bool(np.linalg.matrix_rank(waveform, rtol=0.05) > 1)


def stands_still(state: EMState, k: int) -> bool:
    varying, share = _varying(state, k)
    return share < SMALL_SHARE and (
        varying < FAINT or has_several_patterns(state.atoms[k].waveform)
    )


def is_strong(state: EMState, k: int) -> bool:
    """Tell whether an atom is plain to see in single trials."""
    return bool(_varying(state, k)[0] > 2 * FAINT)


def is_rigid(state: EMState, k: int) -> bool:
    """Tell whether the trials show no difference in an atom, in amplitude or in latency."""
    return bool(state.contributions[k].var(axis=0).sum() < 2 * state.observation.noise.level)


def _latencies(state: EMState, k: int) -> np.ndarray:
    """Return them as shares of the largest shift, in the trials that hold the atom."""
    code = code_of(state, k)
    latencies = code.probabilities[code.presence >= 0.5] @ code.grid
    return latencies / max(state.observation.shifts.limit, 1) if latencies.size else np.zeros(1)


def presses(state: EMState, k: int) -> bool:
    """Tell whether a wider range may help. A rhythm would fill any range."""
    atom, shifts = state.atoms[k], state.observation.shifts
    varying, share = _varying(state, k)
    rhythm = share > 0.9 and (varying < 2 * FAINT or fills_the_trial(atom, shifts.n_times))
    if rhythm or not atom.support > SUPPORT_GIVEN:
        return False
    latencies = _latencies(state, k)
    # Beyond the range, trials look empty; so a wide scatter counts, as well as a few at the edge.
    return bool(np.mean(np.abs(latencies) >= 0.9) > 0.02 or latencies.std() > 0.4)


def is_rhythm(state: EMState, k: int) -> bool:
    """Tell whether an atom is faint and occurs anywhere in its range, as a burst of alpha does."""
    return not is_strong(state, k) and _latencies(state, k).std() > EVEN


def guess_of(state: EMState, k: int) -> Guess:
    atom, code = state.atoms[k], code_of(state, k)
    amplitude = np.copysign(max(abs(atom.prior.mean), atom.prior.sd / 3), atom.prior.mean)
    return Guess(
        amplitude * state.observation.noise.colour(atom.waveform),
        code.grid[code.probabilities.argmax(axis=1)],
        code.presence * code.first.sum(axis=1) / amplitude,
        atom.prior.presence,
        is_strong=is_strong(state, k),
    )
