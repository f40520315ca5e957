"""PCA and ordinary dictionary learning. Only this module imports SPAMS, which is GPL."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.decomposition import MiniBatchDictionaryLearning, TruncatedSVD, sparse_encode

from ..common.job import run_job
from ..common.types import Floats
from ..config.settings import Baseline
from .generator import TrialSet
from .metrics import Decomposition
from .scoring import write_sizes


def _by_energy(atoms: Floats, amplitudes: Floats) -> Decomposition:
    signs = np.where(amplitudes.sum(axis=0) < 0, -1.0, 1.0)
    order = np.argsort(-np.sum(amplitudes**2, axis=0), kind="stable")
    return Decomposition(
        (signs[:, None] * atoms)[order], (signs * amplitudes)[:, order], amplitudes @ atoms
    )


def pca(trials: Floats, n_atoms: int) -> Decomposition:
    """Uncentred, as in the paper, whose first component is the evoked potential."""
    # With a sketch as large as the data's rank, the randomised solver is exact.
    svd = TruncatedSVD(n_atoms, n_oversamples=min(trials.shape), n_iter=0, random_state=0)
    atoms = svd.fit(trials).components_
    return _by_energy(atoms, trials @ atoms.T)


def dictionary_learning(
    trials: Floats, n_atoms: int, alpha: float, settings: Baseline, seed: int
) -> Decomposition:
    return next(_for_each_penalty(trials, n_atoms, [alpha], settings, seed))


def _with_sklearn(
    trials: Floats, start: Floats, alpha: float, settings: Baseline, seed: int
) -> Decomposition:
    batch_size = min(settings.batch_size, len(trials))
    learner = MiniBatchDictionaryLearning(
        len(start),
        alpha=alpha,
        dict_init=start.copy(),
        batch_size=batch_size,
        max_iter=-(-settings.n_iter * batch_size // len(trials)),
        fit_algorithm="cd",
        random_state=seed,
    )
    atoms = learner.fit(trials).components_
    return _by_energy(atoms, sparse_encode(trials, atoms, algorithm="lasso_cd", alpha=alpha))


def _for_each_penalty(
    trials: Floats, n_atoms: int, alphas: list[float], settings: Baseline, seed: int
) -> Iterator[Decomposition]:
    start = np.random.default_rng(seed).standard_normal((n_atoms, trials.shape[1]))
    start /= np.linalg.norm(start, axis=1, keepdims=True)
    if settings.backend == "sklearn":
        yield from (_with_sklearn(trials, start, alpha, settings, seed) for alpha in alphas)
        return

    import spams

    # The atoms never leave the span of the trials and the start, where SPAMS has less to do.
    basis, triangle = np.linalg.qr(np.vstack([trials, start]).T)
    columns, first = np.split(np.asfortranarray(triangle), [len(trials)], axis=1)
    for alpha in alphas:
        dictionary = train_spams(columns.T, first.T, alpha, settings)
        amplitudes = spams.lasso(columns, D=dictionary, lambda1=alpha, numThreads=1).toarray().T
        yield _by_energy((basis @ dictionary).T, amplitudes)


def train_spams(trials: Floats, start: Floats, alpha: float, settings: Baseline) -> Floats:
    """Return atoms in columns. A count of iterations and one thread make SPAMS repeatable."""
    import spams

    return spams.trainDL(
        np.asfortranarray(trials.T),
        D=np.asfortranarray(start.T),
        K=len(start),
        lambda1=alpha,
        iter=settings.n_iter,
        batchsize=settings.batch_size,
        numThreads=1,
        verbose=False,
    )


def fit_set(
    data: Path,
    out: Path,
    *,
    seed: int,
    sizes: list[int],
    lambdas: list[float],
    settings: Baseline,
    similarity_max_shift: float,
) -> list[Path]:
    truth = TrialSet.read(data)

    def fits(n_atoms: int) -> list[tuple[str, float, Decomposition]]:
        found = _for_each_penalty(truth.trials, n_atoms, lambdas, settings, seed)
        learned = [(settings.label, *pair) for pair in zip(lambdas, found, strict=True)]
        return [("PCA", np.nan, pca(truth.trials, n_atoms)), *learned]

    return write_sizes(out, sizes, fits, truth, seed, similarity_max_shift)


if __name__ == "__main__":
    run_job(fit_set)
