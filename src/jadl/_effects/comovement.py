"""Whether the response around an atom moves with it from trial to trial.

The single-trial model holds that response still. If it does move, the atom has to move too far to
stand in for it.
"""

from collections.abc import Sequence

import numpy as np

from .._util.gaps import interpolate_gaps
from .._util.types import Floats
from .averages.cleaning import TimeGrid
from .averages.templates import DELAY, GAIN, Templates, noise_precision
from .reweighting import reweighted, robust_weights
from .site import Site
from .trials import AtomPosterior

LEAST_SLOPE, LEAST_T = 1 / 3, 2.5


def _slope(values: Floats, atom: AtomPosterior, site: Site) -> tuple[float, float]:
    """Regress the delay of what the atom leaves at the site on the atom's own, across trials.

    That delay is measured orthogonally to the atom's shapes, so the two share no noise. Return the
    slope and its standard error.
    """
    grid, constant = TimeGrid.of(site.window, [atom.times]), np.ones((len(values), 1))
    whole = interpolate_gaps(reweighted(values, constant, robust_weights(values, constant)))
    waves, course = (grid.sampled(values, atom.times) for values in (whole, atom.course))
    templates = Templates(grid)
    operators, mean = templates.detail[:, templates.span], waves.mean(axis=0)
    scale = waves.std() or 1.0
    shapes = np.vstack([operators[DELAY] @ (mean - course), operators @ course]) / scale
    residuals = (waves - mean) @ operators[GAIN].T / scale
    weighted = shapes @ noise_precision(residuals)
    delays = grid.length * residuals @ (np.linalg.pinv(weighted @ shapes.T) @ weighted)[0]
    latencies = atom.deviations[:, 0] - atom.deviations[:, 0].mean()
    weights = latencies / (latencies @ latencies + 1e-300)
    slope = float(weights @ delays)
    return slope, float(np.linalg.norm(weights * (delays - slope * latencies))) or np.inf


def response_moves_too(recordings: Sequence[tuple[Floats, AtomPosterior]], site: Site) -> bool:
    """Each recording gives its trials at the site, and its atom."""
    slopes, stderrs = np.reshape([_slope(*pair, site) for pair in recordings], (-1, 2)).T
    precision = np.sum(stderrs**-2) + 1e-300
    slope = slopes @ stderrs**-2 / precision
    return bool(slope > max(LEAST_SLOPE, LEAST_T * precision**-0.5))
