"""Progress bars and the warning about unfinished fits."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from sklearn.exceptions import ConvergenceWarning

OnIteration: TypeAlias = Callable[[float], None]


def ignore(objective: float) -> None:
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

        def report(objective: float) -> None:
            bar.set_postfix(objective=f"{objective:.6g}", refresh=False)
            bar.update()

        yield report


def warn_unless(converged: bool, max_iter: int, tol: float) -> None:
    if tol > 0 and not converged:
        warnings.warn(
            f"The fit reached max_iter={max_iter} before it converged. Raise max_iter or tol.",
            ConvergenceWarning,
            stacklevel=3,
        )
