"""Drawing how an atom varies, and its latency and amplitude in each trial."""

import numpy as np

from ..._kernels.sampling import weigh_spreads
from ..._kernels.timing import Latencies, pick_latencies, slice_timing
from ..._util.types import Bools, Floats, Ints
from ..model.atom import Atom
from ..model.data import Trials
from ..model.normal import Normal
from ..model.state import Rest, match
from ..model.variation import AMPLITUDE_EFFECT_SD, Integral, Variation, spreads_up_to


def draw_latencies(
    atom: Atom, integral: Integral, trials: Trials, rng: np.random.Generator
) -> tuple[Floats, Ints, Bools]:
    """Draw the timing's coefficients, with the latencies summed out, and then each trial's."""
    prior, (conditions, of_trials) = atom.prior, trials.conditions
    absent, n_columns = integral.absence(prior.presence), conditions.shape[1]
    given = Latencies(integral.likelihoods, absent, of_trials, conditions, prior.grid)
    coefficients = atom.variation.coefficients.copy()
    priors = np.empty((len(conditions), len(prior.grid)))
    slice_timing(coefficients, prior.of_timing, given, rng.random((2, n_columns, 24)), priors)
    places, present = np.empty(len(absent), int), np.empty(len(absent), bool)
    pick_latencies(given, priors, rng.random((2, len(absent))), places, present)
    if prior.known is not None:  # a time so far out that the trial shows nothing of the atom
        present &= ~((prior.known < prior.grid[0]) | (prior.known > prior.grid[-1]))
    return coefficients, places, present


def draw_amplitudes(
    atom: Atom, matches: Floats, norms: Floats, trials: Trials, rng: np.random.Generator
) -> tuple[Floats, float, Floats]:
    """Draw their effects and spread, with the amplitudes integrated out, and then each trial's."""
    terms, errors = trials.design[:, 1:], 1 / np.maximum(norms, 1e-9)
    excess, (spreads, logs) = (
        matches * errors - 1,
        spreads_up_to(trials.space.signal.largest_spread),
    )
    logs = logs + rng.gumbel(size=len(spreads))
    weigh_spreads(excess - terms.dot(atom.variation.coefficients[2, 1:]), errors, spreads, logs)
    spread = float(spreads[logs.argmax()])

    weighted = terms.T / (spread**2 + errors)
    gram = weighted.dot(terms)
    gram.flat[:: len(gram) + 1] += AMPLITUDE_EFFECT_SD**-2
    effects = Normal(gram, weighted.dot(excess)).draw(rng)

    precisions = norms + spread**-2
    pulls = matches + (1 + terms.dot(effects)) / spread**2
    noise = np.sqrt(precisions) * rng.standard_normal(len(pulls))
    return effects, spread, (pulls + noise) / precisions


def draw_trials(atom: Atom, rest: Rest, average: Floats, rng: np.random.Generator) -> Atom:
    """``average`` is the locked part's first column."""
    data, prior, patterns = rest.data, atom.prior, rest.data.whitened(atom.patterns)
    pulls = rest.residual.along(patterns) - np.vecdot(patterns, average)[..., None]
    matches, norms = match(pulls, data.weights, atom.spectra, patterns)
    only = np.full(len(matches), -1) if prior.known_places is None else prior.known_places
    integral = atom.variation.integrate(matches, norms, data.design, only)
    coefficients, places, present = draw_latencies(atom, integral, data.trials, rng)

    drawn = np.arange(len(places)), places  # a trial without the atom says nothing of amplitudes
    given = present * matches[drawn], present * norms[drawn]
    coefficients[2, 1:], spread, amplitudes = draw_amplitudes(atom, *given, data.trials, rng)
    variation = Variation(coefficients, spread)
    return Atom(prior, atom.patterns, atom.heights, variation, places, present * amplitudes)
