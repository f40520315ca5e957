"""The rows of diagnostics.csv."""

from collections.abc import Iterator, Sequence

from .._util.types import Floats
from .conditions import MEASURES, Coding, terms

COLUMNS = ["atom", "component", "quantity", "r_hat", "ess"]
OF_TRIALS = "latency_s of single trials"
LEVELS = ["peak_time_s", "jitter_s", "amplitude", OF_TRIALS]


def quantities(codings: Sequence[Coding]) -> list[str]:
    """Return their names, in the order of `Trace.diagnostics`."""
    names = [f"{t.coding['name']}: " * (t.levels != (None,)) + t.name for t in terms(codings)]
    return LEVELS + [f"{measure} by {name}" for name in names for measure in MEASURES]


def diagnostic_rows(
    of_atoms: Sequence[Floats], names: Sequence[str], codings: Sequence[Coding]
) -> Iterator[tuple[int, str, str, float, float]]:
    for k, values in enumerate(of_atoms):
        for quantity, (r_hat, ess) in zip(quantities(codings), values, strict=True):
            yield k, names[k], quantity, r_hat, ess
