"""The rows of diagnostics.csv."""

from collections.abc import Iterator, Sequence

from .._util.types import Floats
from .conditions import MEASURES, Coding, named_terms

COLUMNS = ["atom", "component", "quantity", "r_hat", "ess"]
OF_TRIALS = "latency_s of single trials"
LEVELS = ["peak_time_s", "jitter_s", "amplitude", OF_TRIALS]


def quantities(codings: Sequence[Coding]) -> list[str]:
    """Return their names, in the order of `Trace.diagnostics`."""
    terms = [f"{c['name']}: {t}" if "levels" in c else t for c, t in named_terms(codings)]
    return LEVELS + [f"{measure} by {term}" for term in terms for measure in MEASURES]


def diagnostic_rows(
    of_atoms: Sequence[Floats], names: Sequence[str], codings: Sequence[Coding]
) -> Iterator[tuple[int, str, str, float, float]]:
    for k, values in enumerate(of_atoms):
        for quantity, (r_hat, ess) in zip(quantities(codings), values, strict=True):
            yield k, names[k], quantity, r_hat, ess
