"""Drawing how an atom varies, and its latency and amplitude in each trial."""

import numpy as np

from ..._kernels.sampling import weigh_spreads
from ..._kernels.timing import Latencies, pick_latencies, slice_timing
from ..._util.types import Bools, Floats, Ints
from ..model.atom import Atom
from ..model.data import Trials
from ..model.state import PartialResidual, match
from ..model.variation import Integral, Variation, spreads_up_to


def draw_latencies(
    atom: Atom, integral: Integral, rng: np.random.Generator
) -> tuple[Floats, Ints, Bools]:
    """Draw their mean and log jitter, with the latencies summed out, and then each trial's."""
    prior, absent = atom.prior, integral.absence(atom.prior.presence)
    given, timing = Latencies(integral.likelihoods, absent, prior.grid), atom.variation.timing
    on_grid = np.empty(len(prior.grid))
    slice_timing(timing, prior.of_timing, given, rng.random((2, 24)), on_grid)
    places, present = np.empty(len(absent), int), np.empty(len(absent), bool)
    pick_latencies(given, on_grid, rng.random((2, len(absent))), places, present)
    if prior.known is not None:  # a time so far out that the trial shows nothing of the atom
        present &= ~((prior.known < prior.grid[0]) | (prior.known > prior.grid[-1]))
    return timing, places, present


def draw_amplitudes(
    matches: Floats, norms: Floats, trials: Trials, rng: np.random.Generator
) -> tuple[float, Floats]:
    """Draw their spread, with the amplitudes integrated out, and then each trial's."""
    errors = 1 / np.maximum(norms, 1e-9)
    spreads, logs = spreads_up_to(trials.space.signal.largest_spread)
    logs = logs + rng.gumbel(size=len(spreads))
    weigh_spreads(matches * errors - 1, errors, spreads, logs)
    spread = float(spreads[logs.argmax()])

    precisions = norms + spread**-2
    noise = np.sqrt(precisions) * rng.standard_normal(len(norms))
    return spread, (matches + spread**-2 + noise) / precisions


def draw_trials(
    atom: Atom, partial_residual: PartialResidual, locked: Floats, rng: np.random.Generator
) -> Atom:
    data, prior, patterns = (
        partial_residual.data,
        atom.prior,
        partial_residual.data.whitened(atom.patterns),
    )
    projections = partial_residual.residual.along(patterns) - np.vecdot(patterns, locked)[..., None]
    matches, norms = match(projections, data.weights, atom.spectra, patterns)
    only = np.full(len(matches), -1) if prior.known_places is None else prior.known_places
    integral = atom.variation.integrate(matches, norms, only)
    timing, places, present = draw_latencies(atom, integral, rng)

    drawn = np.arange(len(places)), places  # a trial without the atom says nothing of amplitudes
    given = present * matches[drawn], present * norms[drawn]
    spread, amplitudes = draw_amplitudes(*given, data.trials, rng)
    variation = Variation(timing[0], timing[1], spread)
    return Atom(prior, atom.patterns, atom.heights, variation, places, present * amplitudes)
