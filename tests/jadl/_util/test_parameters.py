"""An estimator refuses a parameter by name."""

import numpy as np
import pytest

from jadl import JADL, BayesianJADL


@pytest.mark.parametrize("kind", [JADL, BayesianJADL])
def test_every_parameter_refuses_nonsense(kind):
    for name in kind().get_params():
        with pytest.raises(ValueError, match=f"'{name}' parameter of {kind.__name__} must be"):
            kind(**{name: object()}).fit(np.eye(8))


@pytest.mark.parametrize(
    "options",
    [{"n_components": 0}, {"max_shift": -1}, {"sfreq": 0}, {"tol": np.nan}, {"n_init": 1.5}],
)
def test_a_value_out_of_range_is_also_a_type_error_as_in_scikit_learn(options):
    with pytest.raises(TypeError, match="must be"):
        JADL(**options).fit(np.eye(8))
