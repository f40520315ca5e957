"""What one recording adds to a study, as it is kept until all have been fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._effects.conventional.clusters import TrialSums
from .._effects.observations import AtSite, Observations
from .._effects.trials import AtomPosterior, Means
from .._models.storage.archive import read_archive, write_archive
from .._models.storage.codecs import Codec, list_of, optional, record
from .._models.storage.schema import FORMAT_VERSION
from .._util.types import Floats


@dataclass(frozen=True)
class AtomQuality:
    """What else a recording's fit says of a shared atom."""

    likeness: float  # to the group's
    chains_agree: bool
    traces: dict[str, Floats]  # `traces_of`
    averages: Mapping[str, Mapping[str, Floats]]  # by column and level: plain, and corrected


@dataclass(frozen=True)
class RecordingResult:
    observations: Observations
    # For the cluster test, on the study's channels and times. A single subject keeps all trials.
    sums: TrialSums | None
    failure: str = ""  # of its single-trial fit
    trials: pd.DataFrame | None = None  # its rows of trials.csv
    atoms: Sequence[AtomQuality] = ()

    def save(self, path: Path) -> None:
        write_archive(path, FORMAT_VERSION, PART.write(self))

    @staticmethod
    def load(path: Path) -> "RecordingResult":
        return PART.read(read_archive(path)[1])


def _write_table(table: pd.DataFrame) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        return value if isinstance(value, str | int | float | np.number | np.bool_) else str(value)

    cells = table.astype(object).map(plain, na_action="ignore")
    return {
        "columns": list(table),
        "rows": cells.astype(object).where(table.notna(), None).to_numpy().tolist(),
    }


def _read_table(stored: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(stored["rows"], columns=stored["columns"], dtype=object)


TABLE, MEANS = Codec(_write_table, _read_table), Codec(list, Means._make)
POSTERIOR = record(
    AtomPosterior,
    "deviations resolution single_trials times course support reliability held_out_gain "
    "held_out_stderr matches_its_name",
    means=MEANS,
    stderrs=MEANS,
    resolved=MEANS,
)
PART = record(
    RecordingResult,
    "failure",
    observations=record(
        Observations,
        "name subject times event_times sides signs behaviour",
        at_sites=list_of(optional(record(AtSite, "values window_means lacking"))),
        conditions=TABLE,
        atoms=list_of(POSTERIOR),
    ),
    sums=optional(Codec(list, TrialSums._make)),
    trials=optional(TABLE),
    atoms=list_of(record(AtomQuality, "likeness chains_agree traces averages")),
)
