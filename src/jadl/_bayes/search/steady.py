"""A component whose jitter the trials do not confirm.

Only its shifts tell an atom from the locked part beneath it. Without them any share of the wave
fits the trials equally well, and the prior would leave nearly all of it to the locked part. So such
an atom is held to the wave that the average shows.
"""

from dataclasses import replace

import numpy as np

from ..._util.types import Floats
from ..model.atom import Atom, GroupPrior
from ..model.state import Chain
from ..sampler.support import LEAST_SUPPORT, support
from ..specification import Specification
from .background import with_atoms
from .growth import search_stream
from .scan import Bump
from .starts import from_bump
from .tuning import burn_in

WIDTHS = np.geomspace(0.1, 0.55, 8)  # of the window
ENOUGH = 0.8  # of the average's peak; an atom that has this much keeps its shape
TOLERANCE, RIPPLE_TOLERANCE = 0.05, 0.3  # the sd of its new prior, as shares of its amplitude


def _peak_filters(window: tuple[float, float], n_times: int) -> tuple[Floats, Floats, Floats]:
    """Return centres and widths, the weights that give such a peak's height, and their precision.

    A height is that over a straight line through the flanks.
    """
    (first, last), times = window, np.arange(n_times)
    places = np.array([(c, w * (last - first)) for w in WIDTHS for c in np.linspace(*window, 21)])
    roots = np.exp(-0.25 * ((times - (first + last) / 2) / (last - first)) ** 2)
    lines = np.linalg.qr(roots[:, None] * np.vander(times, 2))[0]
    peaks = roots * np.exp(-0.5 * ((times - places[:, :1]) / places[:, 1:]) ** 2)
    peaks -= peaks @ lines @ lines.T
    precisions = np.sum(peaks**2, axis=1)
    return places, roots * peaks / precisions[:, None], precisions


def _peak_of_average(chain: Chain, k: int, specification: Specification) -> Bump | None:
    """Return the largest peak that the other atoms leave, unless the atom already holds it."""
    data, atom, wanted = chain.data, chain.atoms[k], specification.components[k]
    to_channels = wanted.comparable_rows(specification.to_channels @ data.space.mixing)
    mean = chain.partial_residual_for(k).total / data.weights.sum(axis=1, keepdims=True)
    average = np.linalg.solve(data.whitening, mean[..., None])[..., 0].T @ data.space.waves
    places, filters, precisions = _peak_filters(wanted.window, data.space.n_times)
    patterns = average @ filters.T
    heights, at_centre = (
        to_channels @ patterns,
        to_channels @ atom.waveform(np.r_[atom.centre])[:, 0],
    )

    site, polarity = wanted.site, wanted.polarity
    if support(chain, k) >= LEAST_SUPPORT:
        site = int(np.abs(at_centre).argmax()) if site is None else site
        polarity = polarity or int(np.sign(at_centre[site]))
    scores = (np.abs(heights) if polarity is None else polarity * heights) * np.sqrt(precisions)
    site = int(scores.max(axis=1).argmax()) if site is None else site
    best = int(scores[site].argmax())
    if scores[site, best] <= 0 or at_centre[site] / heights[site, best] > ENOUGH:
        return None
    pattern: Floats = patterns[:, best]
    if binding := atom.prior.binding:
        # Another wave may be larger elsewhere at that time, which the name does not allow.
        excess = heights[:, best] - heights[:, best].clip(*abs(heights[site, best]) * np.r_[-1, 1])
        if not binding.fits(pattern):
            pattern = binding.start(pattern - np.linalg.pinv(to_channels, 1e-4) @ excess)
        pattern = pattern * abs(heights[site, best] / (to_channels[site] @ pattern))
    centre, width = places[best]
    return Bump(centre, width, width / 5, pattern, np.zeros(len(atom.places)), 0.0)


def _held(atom: Atom) -> Atom:
    (pattern,), (heights,), prior = atom.patterns, atom.heights, atom.prior
    of_pattern = np.eye(len(pattern)) / (TOLERANCE**2 * np.mean(pattern**2))
    sds = heights[0] * np.r_[TOLERANCE, np.full(len(heights) - 1, RIPPLE_TOLERANCE)]
    of_heights = np.diag(1 / sds**2)
    held = GroupPrior(atom.patterns, of_pattern[None], atom.heights, of_heights[None], prior.timing)
    return atom.with_prior(replace(prior, group=held))


def held_to_the_average(chain: Chain, k: int, specification: Specification) -> Chain:
    if (peak := _peak_of_average(chain, k, specification)) is None:
        return chain.with_atom(k, _held(chain.atoms[k]))
    atom = _held(
        from_bump(chain.data.trials, peak, specification.reach, specification.components[k])
    )
    chain = with_atoms(chain, [*chain.atoms[:k], atom, *chain.atoms[k + 1 :]])
    return burn_in(chain, [k], 2, specification.reach, search_stream())
