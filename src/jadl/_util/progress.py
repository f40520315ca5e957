"""Progress bars and the warning about unfinished fits."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from sklearn.exceptions import ConvergenceWarning

OnIteration: TypeAlias = Callable[[float | None], None]  # None is a round of sampling


def ignore(objective: float | None) -> None:
    """Report nothing."""


@contextmanager
def progress(label: str, total: int | None, verbose: int) -> Iterator[OnIteration]:
    """Yield a function to call with the objective after each iteration."""
    if not verbose:
        yield ignore
        return
    from tqdm.auto import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # its thread would stay, and rule out `forked`

    with Bar(desc=label, total=total, miniters=1) as bar:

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
