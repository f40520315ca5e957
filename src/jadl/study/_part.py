"""What one recording adds to a study: plain values for JSON, and a few arrays beside them."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline
from scipy.linalg import orth

from .._bayes.group.shared_atom import GAIN_SD
from .._models.bayesian_code import BayesianCode
from .._models.bayesian_fit import FittedBayes
from .._models.conditions import Coding, design_matrix, groups_of, level_names, plain_codings, terms
from .._models.design import trial_design
from .._models.diagnostics import OF_TRIALS, quantities
from .._models.recording import Recording, plain_channel, plain_trials
from .._models.study_model import StudyModel, peak_of, waveform
from .._models.summary import with_channels
from .._util.atomic import atomic
from .._util.checks import are_counts
from .._util.gaps import interpolate_gaps
from .._util.types import Bools, Floats
from ..io import trials_table
from ..report._conditions import averages
from ..report._result import Result

FINE = 0.125  # samples, for the time of a peak
ALL = "all trials"
TRACED = 60  # sweeps of each chain


@dataclass(frozen=True)
class Part:
    name: str
    subject: str
    own_terms: list[tuple[str, str, bool]]  # column, name, and whether it is of a level
    trials: dict[str, list[Any]]
    summary: list[dict[str, Any]]
    atoms: list[dict[str, Any]]  # see `_Atom.record`
    conditions: dict[str, list[Any]]  # each trial's values of `by`
    are_counts: bool
    arrays: dict[str, Floats]  # see `_arrays`

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.conditions, range(len(next(iter(self.conditions.values()), ()))))

    def save(self, path: Path) -> None:
        def plain(value: Any) -> Any:
            return value.tolist() if hasattr(value, "tolist") else str(value)

        values = dict(vars(self))
        with atomic(path.with_suffix(".npz")) as temporary, temporary.open("wb") as file:
            np.savez(file, **values.pop("arrays"))
        with atomic(path) as temporary:
            temporary.write_text(json.dumps(values, default=plain))

    @classmethod
    def load(cls, path: Path) -> "Part":
        with np.load(path.with_suffix(".npz")) as arrays:
            return cls(**json.loads(path.read_text()), arrays=dict(arrays))


def by_subject(parts: Sequence[Part]) -> dict[str, list[Part]]:
    subjects = sorted({part.subject for part in parts})
    return {subject: [part for part in parts if part.subject == subject] for subject in subjects}


def subjects_table(parts: Sequence[Part]) -> pd.DataFrame:
    """Return a row for each subject, to read the columns that differ only between subjects."""
    firsts = [own[0].table.bfill().iloc[:1] for own in by_subject(parts).values()]
    return pd.concat(firsts, ignore_index=True)


def _in_study_steps(codings: Sequence[Coding], own: Sequence[Coding]) -> Floats:
    """Return the factors that turn a recording's effects into those for the study's steps."""
    steps = {coding["name"]: coding.get("step", 1.0) for coding in codings}
    return np.array([np.prod([steps[c["name"]] for c, _ in t.sides]) / t.step for t in terms(own)])


def resampled(values: Floats, times: Floats, wanted: Floats) -> Floats:
    """Interpolate along the last axis."""
    if times.shape == wanted.shape and np.allclose(times, wanted):
        return values
    return make_interp_spline(times, values, k=1, axis=-1, check_finite=False)(wanted)


class _Atom:
    """One atom's draws in one recording."""

    def __init__(self, study: StudyModel, result: Result, k: int) -> None:
        self.study, self.result, self.k = study, result, k
        assert result.bayes
        self.model, self.recording = result.bayes, result.recording
        self.drawn, self.rate = FittedBayes(self.model).drawn(k), result.recording.sfreq
        assert self.drawn.group
        self.group = self.drawn.group
        self.design = design_matrix(
            self.model.codings_, self.recording.metadata, len(self.recording.data)
        )
        self.sizes = FittedBayes(self.model).sizes(k)

        # The same peak in every recording: that of its version of the group's map.
        self.channel, sample, self.height = peak_of(study, k)
        group_peak, rows = study.times_[sample], study.layout.rows(self.recording.channels)
        assert study.sensors
        noise = np.where(rows >= 0, study.sensors.sizes[rows], np.inf)[:, None]
        self.theirs = waveform(study, k, self.recording.times)[rows] / noise
        self.own = with_channels(self.model.components_)[k] / noise
        courses = self.drawn.patterns.swapaxes(1, 2) @ self.drawn.heights
        centre = (group_peak - self.recording.start) * self.rate
        near = centre + np.arange(-(width := self.drawn.shape.width), width + FINE, FINE)
        basis = self.drawn.shape.basis(near)
        pattern = self.group.patterns.T @ self.group.heights @ basis[len(near) // 2]
        peaks = near[np.argmax(pattern @ courses @ basis.T, axis=1)]
        self.peaks = self.recording.start + peaks.repeat(len(self.sizes) // len(peaks)) / self.rate

    def at(self, rows: Bools) -> tuple[Floats, Floats, Floats]:
        """Return draws of the peak time, jitter and amplitude that these trials have on average."""
        latency, log_jitter, gain = (self.drawn.parameters @ self.design[rows].mean(axis=0)).T
        return self.peaks + latency / self.rate, np.exp(log_jitter) / self.rate, self.sizes * gain

    def summary(self, rows: Bools) -> dict[str, Any]:
        code, columns = self.result.code, dict[str, Any]()
        assert isinstance(code, BayesianCode)
        names = ("peak_time", "_s"), ("jitter", "_s"), ("amplitude", "")
        for (name, unit), draws in zip(names, self.at(rows), strict=True):
            columns |= {f"{name}{unit}": draws.mean(), f"{name}_se{unit}": draws.std()}
        reliability = code._posteriors[self.k].reliability(rows)
        # Each half's latencies have been drawn towards the mean of both, by their reliability.
        latencies = code.latencies[rows, self.k]
        latencies = (latencies - latencies.mean()) / max(reliability, 0.1)
        halves = [latencies[first::2].sum() / max(len(latencies[first::2]), 1) for first in (0, 1)]
        return columns | {
            "reliability": reliability,
            "halves": columns["peak_time_s"] + np.array(halves),
        }

    def _means(self) -> dict[str, Any]:
        """Return the mean peak time, log jitter and amplitude, and the data's share in each."""
        timing = self.group.timing.stretched(1 / self.rate)
        peak, jitter, amplitude = self.at(np.ones(len(self.design), bool))
        draws = np.array([peak, np.log(jitter), amplitude])
        sds = np.array([timing.latency_sd, timing.log_jitter_sd, GAIN_SD * self.height])
        return {
            "means": draws.mean(axis=1),
            "resolved": (1 - draws.var(axis=1) / sds**2).clip(0, 1),
        }

    def _effects(self) -> dict[str, Any]:
        """Return the recording's own effects, and how much of the true ones they hold.

        Both are in units of the prior's sd. A posterior mean is on average the true effect times
        the identity less the posterior covariance.
        """
        sds = self.group.timing.effect_sds()
        draws = (self.drawn.parameters[:, :, 1:] / sds[:, None]).reshape(len(self.sizes), -1)
        centred = draws - draws.mean(axis=0)
        resolved = np.eye(draws.shape[1]) - centred.T @ centred / len(draws)
        steps = np.tile(_in_study_steps(self.study.codings, self.model.codings_), len(sds))
        return {
            "effects": steps * draws.mean(axis=0),
            "effects_resolved": steps[:, None] * resolved / steps,
        }

    def traces(self) -> Floats:
        """Return those of all `quantities` but single trials, evenly thinned to one length."""
        levels = self.at(np.ones(len(self.design), bool))
        effects = self.drawn.parameters[:, :, 1:].T.reshape(-1, len(self.sizes))
        traces = np.vstack([levels, effects]).reshape(3 + len(effects), self.model.n_chains, -1)
        return traces[..., np.linspace(0, traces.shape[2] - 1, TRACED).astype(int)]

    def _averages(self) -> dict[str, dict[str, Floats]]:
        """Return, for each column and level, the plain and the corrected average at the site."""
        metadata, rows = self.recording.metadata, self.study.layout.rows(self.recording.channels)
        columns = {c["name"]: groups_of(c, metadata) for c in self.study.codings}
        if self.channel not in rows:
            return {}
        site, times = list(rows).index(self.channel), (self.study.times_, self.recording.times)
        return {
            name: {
                label: np.array([np.interp(*times, average) for average in pair])
                for label, pair in averages(self.result, self.k, site, groups).items()
            }
            for name, groups in (columns or {"": {ALL: np.ones(len(metadata), bool)}}).items()
        }

    def record(self) -> dict[str, Any]:
        test, norms = (
            self.result.jitter.get(self.k),
            np.linalg.norm([self.own, self.theirs], axis=(1, 2)),
        )
        return (
            self._means()
            | self._effects()
            | {
                "averages": self._averages(),
                "quantities": [q for q in quantities(self.model.codings_) if q != OF_TRIALS],
                "chains_agree": self.drawn.chains_agree,
                "likeness": np.vdot(self.own, self.theirs) / norms.prod(),
                "support": self.model.support_[self.k],
                "reliability": self.summary(np.ones(len(self.design), bool))["reliability"],
                "jitter_gain": test.gain if test else np.nan,
            }
        )


def _plain_conditions(study: StudyModel, metadata: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of ``by`` as the study's levels, or as numbers."""
    table = pd.DataFrame(index=metadata.index)
    for coding in plain_codings(study.codings):
        values = metadata[coding["name"]]
        names = level_names(values).where(lambda v, c=coding: v.isin(c.get("levels", ())))
        table[coding["name"]] = names if "levels" in coding else values.astype(float)
    return table


def _conditions(
    study: StudyModel, metadata: pd.DataFrame
) -> Iterator[tuple[dict[str, Any], Bools]]:
    """Yield each combination of levels that occurs, with the mean of the columns of numbers."""
    levels = [coding["name"] for coding in study.codings if "levels" in coding]
    keys = _plain_conditions(study, metadata)[levels]
    numbers = keys.groupby(levels, dropna=False).ngroup() if levels else np.zeros(len(keys))
    for number in np.unique(numbers):
        rows = np.asarray(numbers == number)
        yield (
            {
                name: keys[name][rows].iloc[0]
                if name in levels
                else metadata[name][rows].astype(float).mean()
                for name in (coding["name"] for coding in plain_codings(study.codings))
            },
            rows,
        )


def _before(table: pd.DataFrame, **labels: str) -> pd.DataFrame:
    """Put the labels first. A column of the metadata gives way to them."""
    table = table.rename(columns={name: f"metadata_{name}" for name in labels})
    return pd.concat([pd.DataFrame(labels, table.index), table], axis=1)


def place_in_design(
    codings: Sequence[Coding], own: Sequence[Coding], metadata: pd.DataFrame
) -> dict[str, Floats]:
    """Return what a recording's level and own effects are on average, in the study's terms."""
    reading = np.linalg.pinv(design_matrix(own, metadata, len(metadata)))
    steps = np.r_[1, _in_study_steps(codings, own)]
    return {
        "observed": steps[:, None] * reading @ trial_design(codings, metadata),
        "own_means": np.array([mean for coding in own for mean in coding["means"]]),
    }


def _arrays(study: StudyModel, recording: Recording) -> dict[str, Floats]:
    """Return the plain trials at each component's site, and sums for the cluster test.

    A few weighted ``sums`` stand for all trials in a regression, whose rows are ``summed``. They
    are on the study's clock and channels, and NaN where the recording lacks one.
    """
    rows, arrays = study.layout.rows(recording.channels), {"times": recording.times}
    for k in range(len(study.settings["components"])):
        if (channel := peak_of(study, k)[0]) in rows:
            arrays[f"site{k}"] = plain_channel(recording, list(rows).index(channel))
    if study.codings:
        weights = orth(design := trial_design(study.codings, recording.metadata)).T
        waves = np.tensordot(weights, interpolate_gaps(plain_trials(recording)), 1)
        sums = np.full((len(weights), len(study.ch_names_), len(study.times_)), np.nan)
        sums[:, rows[rows >= 0]] = resampled(waves[:, rows >= 0], recording.times, study.times_)
        arrays |= {"sums": sums, "summed": weights @ design}
    return arrays


def _plain(table: pd.DataFrame) -> dict[str, list[Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("list")


def part_of(study: StudyModel, result: Result, name: str, subject: str) -> Part:
    assert result.bayes
    recording, metadata, own = result.recording, result.recording.metadata, result.bayes.codings_
    atoms = [_Atom(study, result, k) for k in range(len(study.atoms))]
    summary = [
        {"condition": condition, "atom": k, "component": study.names_[k], "n_trials": rows.sum()}
        | atom.summary(rows)
        for condition, rows in _conditions(study, metadata)
        for k, atom in enumerate(atoms)
    ]
    trials = _before(
        trials_table(result.model, recording, result.code), recording=name, subject=subject
    )
    trials = trials[trials["atom"] < len(atoms)]
    return Part(
        name,
        subject,
        [(term.coding["name"], term.name, "levels" in term.coding) for term in terms(own)],
        _plain(trials),
        summary,
        [atom.record() for atom in atoms],
        _plain(_plain_conditions(study, metadata)),
        are_counts(recording.data),
        _arrays(study, recording)
        | place_in_design(study.codings, own, metadata)
        | {f"traces{atom.k}": atom.traces() for atom in atoms},
    )
