"""Progress bars and the warning about unfinished fits."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from sklearn.exceptions import ConvergenceWarning

OnIteration: TypeAlias = Callable[[float | None], None]  # None is a round of one chain
OnProgress: TypeAlias = Callable[..., object]


def ignore(objective: float | None = None) -> None:
    """Report nothing."""


def _bar(label: str, total: int | None, unit: str = "it") -> Any:
    from tqdm.auto import tqdm

    return tqdm(desc=label, total=total, unit=unit, miniters=1)


@contextmanager
def counting(label: str, total: int | None, unit: str, verbose: int) -> Iterator[OnProgress]:
    """Yield a function to call with the number that is done, or without it for one more."""
    if not verbose:
        yield ignore
        return
    with _bar(label, total, f" {unit}") as bar:
        yield lambda n_done=None: bar.update(1 if n_done is None else n_done - bar.n)


@contextmanager
def progress(label: str, total: int | None, verbose: int) -> Iterator[OnIteration]:
    """Yield a function to call with the objective after each iteration."""
    if not verbose:
        yield ignore
        return
    with _bar(label, total) as bar:

        def report(objective: float | None) -> None:
            text = "sampling" if objective is None else f"objective={objective:.6g}"
            bar.set_postfix_str(text, refresh=False)
            bar.update()

        yield report


@contextmanager
def step(label: str, verbose: int) -> Iterator[None]:
    """Name a step that has nothing to count, for as long as it runs."""
    if verbose:
        print(f"{label} ...", end="\r", file=sys.stderr, flush=True)
    try:
        yield
    finally:
        if verbose:
            print(" " * (len(label) + 4), end="\r", file=sys.stderr, flush=True)


def warn_unless(converged: bool, max_iter: int, tol: float) -> None:
    if tol > 0 and not converged:
        warnings.warn(
            f"The fit reached max_iter={max_iter} before it converged. Raise max_iter or tol.",
            ConvergenceWarning,
            stacklevel=3,
        )
