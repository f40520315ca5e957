"""Normal densities, by their normal equations."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..._util.types import Floats


class Normal(NamedTuple):
    """A prior, a likelihood or their product, with ``precision @ mean = information``."""

    precision: Floats
    information: Floats

    @classmethod
    def around(cls, mean: Floats, precision: Floats) -> "Normal":
        return cls(precision, precision @ mean)

    @classmethod
    def centred(cls, precision: Floats) -> "Normal":
        return cls(precision, np.zeros(len(precision)))

    @property
    def mean(self) -> Floats:
        """Both arrays may have further axes in front."""
        return np.linalg.solve(self.precision, self.information[..., None])[..., 0].astype(float)

    def times(self, other: "Normal") -> "Normal":
        return Normal(self.precision + other.precision, self.information + other.information)

    def draw(self, rng: np.random.Generator) -> Floats:
        if not len(self.information):
            return self.information
        # NumPy's wrappers would take several times as long as these small problems.
        root, failed = lapack.dpotrf(self.precision, lower=True)
        if failed:
            raise np.linalg.LinAlgError("Matrix is not positive definite")
        return lapack.dpotrs(
            root, self.information + root.dot(rng.standard_normal(len(root))), True
        )[0]


class PosteriorCovariance(NamedTuple):
    """A covariance that many draws share, with its square root; there may be a stack of them."""

    covariance: Floats
    root: Floats

    @classmethod
    def of(cls, precision: Floats) -> "PosteriorCovariance":
        root = np.linalg.inv(np.linalg.cholesky(precision)).mT
        return cls(root @ root.mT, root)

    def draw(self, projections: Floats, rng: np.random.Generator) -> Floats:
        """Return a draw for each column of ``projections``."""
        return self.covariance @ projections + self.root @ rng.standard_normal(projections.shape)
