"""The part that is locked to time zero, as one atom sees it."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._util.types import Floats

SMOOTHING = 2.0  # frequencies
LEAST = 0.01  # variance, as a share of what chance gives an average
# The variance is measured after the atom has taken its share of the average, and some more.
UNDERESTIMATE = 1.5


def local_spectra(averages: Floats, tapers: Floats, waves: Floats) -> Floats:
    """Return the spectra ``(n_tapers, n_frequencies, n_signals)`` that averages have locally."""
    tapered = waves @ (tapers[..., None] * (waves.T @ averages))
    return tapered / np.sqrt(tapers**2 @ waves.T**2 + 1e-12)[..., None]


def locked_covariance(
    sums: Floats, gram: Floats, taper: Floats, waves: Floats, counts: bool
) -> Floats:
    """Return its posterior covariance, ``(n_frequencies, n_columns, n_columns)``.

    ``sums`` and ``gram`` are the weighted sums, over the design, of the residual and the design.
    Each column has a normal spectrum, as strong as it is around the atom. One variance for the
    whole trial would be too small under the early waves, which the atom would then take over,
    and too large later, where the average could guide it.
    """
    inverse = np.linalg.pinv(gram, hermitian=True)
    averages = (inverse @ sums).reshape(len(sums), -1)
    local = local_spectra(averages, taper[None], waves).reshape(sums.shape)
    by_chance = np.einsum("fpp->fp", inverse) + 1e-12
    power = gaussian_filter1d(np.mean(local**2, axis=2), SMOOTHING, axis=0)
    variances = np.maximum(power - by_chance, LEAST * by_chance)
    variances[:, 0] *= UNDERESTIMATE
    if counts:  # a few spikes a trial cannot show an atom without the help of the average
        variances[:, 0] = LEAST * by_chance[:, 0]
        variances[0, 0] /= LEAST**3  # but each unit has its own resting rate
    return np.linalg.inv(gram + np.eye(gram.shape[-1]) / variances[:, None])
