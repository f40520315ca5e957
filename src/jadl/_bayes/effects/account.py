"""Two accounts of a component's differences, and the choice between them.

In the atom's, one wave changes over a response that stands still; single trials and all channels
speak for it. In the other, `split`, the response at the site changes as a whole.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ..._util.types import Floats
from .averages import SMOOTHING, Clock
from .split import TermSplit

# The account that is preferred beforehand yields to one with this much more χ², which chance
# gives three effects once in twenty times, and with a share more, since a large χ² is unsteady.
MARGIN, MARGIN_SHARE = 8.0, 0.2
CONTRADICTED = 3.0  # standard errors
# A right atom has all channels and the single trials, so it shows a change of size no worse than
# the site's averages. It is doubted if they show one beyond this χ², and by this factor better.
PLAIN_SIZE, BETTER = 11.0, 1.1


@dataclass(frozen=True)
class Wave:
    """The atom at the site, at its mean amplitude and latency."""

    values: Floats  # on the clock, for an amplitude of 1
    amplitude: float
    jitter: float  # in seconds

    def parts(self, effects: Floats, clock: Clock) -> Floats:
        """Return the difference waves of an effect on latency, jitter and amplitude."""

        def average(delay: float, jitter: float, amplitude: float) -> Floats:
            sd = np.hypot(max(self.jitter + jitter, 0) / clock.length, SMOOTHING)
            blurred = (self.amplitude + amplitude) * clock.blurred(self.values, sd)
            return np.interp(clock.times[clock.span] - delay, clock.times, blurred)

        return np.array([average(*half) - average(*-half) for half in np.diag(effects) / 2])


def chi_squared(p_values: Floats) -> Floats:
    """Put the evidence of tests on one scale, whatever their degrees of freedom."""
    return np.nan_to_num(stats.chi2.isf(np.maximum(p_values, 1e-300), 1))


def p_values(term: TermSplit) -> Floats:
    return 2 * stats.t.sf(np.abs(term.estimates / term.errors), term.degrees)


def wave_stands(
    terms: Sequence[TermSplit], parts: Sequence[Floats], of_wave: Floats, is_plain: bool
) -> bool:
    """Tell whether the atom's account holds, given its difference waves and its p-values.

    It is preferred if a typical recording shows the atom plainly, unless the averages contradict
    it. That preference has not seen the conditions, so chance differences seldom decide.
    """
    each, its = chi_squared(np.array([p_values(term) for term in terms])), chi_squared(of_wave)
    if np.any(each[:, 2] > np.maximum(PLAIN_SIZE, BETTER * its[:, 2])):
        return False
    whole, wave = float(each.sum()), float(its.sum())
    if not is_plain:
        return wave > (1 + MARGIN_SHARE) * whole + MARGIN
    left = [
        np.einsum("skt,st->k", term.operators, term.differences - own.sum(axis=0)) / term.errors
        for term, own in zip(terms, parts, strict=True)
    ]
    is_contradicted = np.abs(left).max() > CONTRADICTED
    return whole < (wave if is_contradicted else (1 + MARGIN_SHARE) * wave + MARGIN)


def jitter_per_variance(variance: float, jitter: float) -> float:
    """Return the change of sd for each unit of added variance, around the atom's jitter."""
    mean = max(jitter**2, abs(variance) / 2)
    return float(1 / np.sqrt(mean + np.array([-0.5, 0.5]) * abs(variance) + 1e-30).sum())


def rest_of(term: TermSplit, parts: Floats, clock: Clock) -> tuple[float, float, float, float]:
    """Return the root mean square in the window of what the parts leave, its interval, and p.

    Chance leaves something too, which is taken off. Its square is near a scaled χ².
    """
    roots = np.sqrt(clock.inside)
    rest = roots * (term.differences.mean(axis=0) - parts.sum(axis=0))
    covariance = term.covariance * np.outer(roots, roots)
    chance, squares = np.trace(covariance) + 1e-300, np.sum(covariance**2) + 1e-300
    degrees = max(chance**2 / squares, 1)
    p = stats.f.sf(rest @ rest / chance, degrees, degrees * term.degrees.min())
    excess = rest @ rest - chance
    error = np.sqrt(2 * squares + 4 * max(rest @ covariance @ rest - squares, 0))
    half = stats.t.ppf(0.975, term.degrees.min()) * error
    size, low, high = np.sqrt(np.maximum([excess, excess - half, max(excess, 0) + half], 0))
    return size, low, high, float(p)
