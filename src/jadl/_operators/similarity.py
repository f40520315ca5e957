"""How alike atoms are, whatever their sign and latency."""

import numpy as np
from scipy import fft
from scipy.optimize import linear_sum_assignment

from .._util.types import Floats


def cross_correlations(first: Floats, second: Floats, reach: int | None = None) -> Floats:
    """Correlate each ``first``, delayed by -reach to reach, with each ``second``.

    Both are ``(n, [n_channels,] n_times)``; the result is ``(n_first, n_second, 2 reach + 1)``.
    """
    reach = first.shape[-1] - 1 if reach is None else reach
    n_fft = fft.next_fast_len(first.shape[-1] + reach, real=True)

    def spectra(atoms: Floats) -> np.ndarray:
        atoms = atoms.reshape(len(atoms), -1, atoms.shape[-1])
        norms = np.linalg.norm(atoms, axis=(1, 2), keepdims=True)
        return fft.rfft(atoms / np.where(norms > 0, norms, 1.0), n_fft)

    lags = fft.irfft(np.einsum("icf,jcf->ijf", spectra(first).conj(), spectra(second)), n_fft)
    return lags[..., np.arange(-reach, reach + 1)]


def agreement(first: Floats, second: Floats, reach: int | None = None) -> float:
    """Return the mean ρ of the best one-to-one matching of two sets of atoms."""
    rho = np.abs(cross_correlations(first, second, reach)).max(axis=-1)
    return float(rho[linear_sum_assignment(rho, maximize=True)].mean())
