"""PCA and ordinary dictionary learning. Only this module imports SPAMS, which is GPL."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..common.types import Floats


@dataclass
class PCA:
    """Uncentred, as in the paper, whose first component is the evoked potential."""

    n_components: int

    def fit(self, trials: Floats) -> Self:
        self.components_ = np.linalg.svd(trials, full_matrices=False)[2][: self.n_components]
        return self

    def transform(self, trials: Floats) -> Floats:
        return trials @ self.components_.T

    def inverse_transform(self, amplitudes: Floats) -> Floats:
        return amplitudes @ self.components_


@dataclass
class DL:
    """The last three fields are the config's section `dl`."""

    n_components: int
    alpha: float
    random_state: int
    backend: str
    n_iter: int
    batch_size: int

    def fit(self, trials: Floats) -> Self:
        rng = np.random.default_rng(self.random_state)
        start = rng.standard_normal((self.n_components, trials.shape[1]))
        start /= np.linalg.norm(start, axis=1, keepdims=True)
        learn = self._with_sklearn if self.backend == "sklearn" else self._with_spams
        self.components_ = learn(trials, start)
        return self

    def _with_spams(self, trials: Floats, start: Floats) -> Floats:
        # The atoms never leave the span of the trials and the start, where SPAMS has less to do.
        basis, triangle = np.linalg.qr(np.vstack([trials, start]).T)
        rows, first = np.split(triangle.T, [len(trials)])
        return (basis @ train_spams(rows, first, self.alpha, self.n_iter, self.batch_size)).T

    def _with_sklearn(self, trials: Floats, start: Floats) -> Floats:
        from sklearn.decomposition import MiniBatchDictionaryLearning

        batch_size = min(self.batch_size, len(trials))
        learner = MiniBatchDictionaryLearning(
            len(start),
            alpha=self.alpha,
            dict_init=start,
            batch_size=batch_size,
            max_iter=-(-self.n_iter * batch_size // len(trials)),
            fit_algorithm="cd",
            random_state=self.random_state,
        )
        return learner.fit(trials).components_

    def transform(self, trials: Floats) -> Floats:
        if self.backend == "sklearn":
            from sklearn.decomposition import sparse_encode

            return sparse_encode(trials, self.components_, algorithm="lasso_cd", alpha=self.alpha)

        import spams

        columns, atoms = np.asfortranarray(trials.T), np.asfortranarray(self.components_.T)
        return spams.lasso(columns, D=atoms, lambda1=self.alpha, numThreads=1).toarray().T

    def inverse_transform(self, amplitudes: Floats) -> Floats:
        return amplitudes @ self.components_


def train_spams(
    trials: Floats, start: Floats, alpha: float, n_iter: int, batch_size: int
) -> Floats:
    """Return atoms in columns. A count of iterations and one thread make SPAMS repeatable."""
    import spams

    return spams.trainDL(
        np.asfortranarray(trials.T),
        D=np.asfortranarray(start.T),
        K=len(start),
        lambda1=alpha,
        iter=n_iter,
        batchsize=batch_size,
        numThreads=1,
        verbose=False,
    )
