"""The Gaussian filter against SciPy's."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from jadl._util.smoothing import blur


@pytest.mark.parametrize("n_values", [3, 40, 700])
@pytest.mark.parametrize("width", [0.1, 1.0, 9.9, 31.0, 500.0])
def test_blur_is_scipys_filter(n_values, width):
    values = np.random.default_rng(0).uniform(size=n_values)
    np.testing.assert_allclose(blur(values, width), gaussian_filter1d(values, width), atol=1e-3)
