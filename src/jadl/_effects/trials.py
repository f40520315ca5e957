"""Delay, jitter and gain from the posterior of the single-trial model.

The model is fitted without the conditions, so its posterior means are shrunk towards the mean of
all trials. That shrinkage is known, and is undone before the conditions are compared.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._util.types import Bools, Floats
from .changes import Change, Changes
from .design.inference import TTest
from .design.pseudo_values import Block, by_subject, pseudo_values
from .design.trials import AcrossTrials
from .design.units import Design

# Shrinkage is undone by a factor of 1 / these at most: of single trials, and of a recording's mean.
LEAST_RESOLUTION, LEAST_RESOLVED = 0.02, 0.25


class Means(NamedTuple):
    """Of an atom in some trials: in seconds, and as its height at its site."""

    peak_time: float
    jitter: float
    amplitude: float


@dataclass(frozen=True)
class AtomPosterior:
    """One atom in one recording."""

    means: Means
    stderrs: Means
    resolved: Means  # the share of the data in each mean; the group's prior has the remainder
    deviations: Floats  # as in an `AtomCode`, in seconds
    resolution: Floats  # likewise, as the mean over the trials
    single_trials: Floats  # (n_trials, 2): the peak time and the amplitude, as in trials.csv
    times: Floats
    course: Floats  # its average over the trials at its site, with the data's sign
    support: float  # in standard errors
    reliability: float
    held_out_gain: float  # in nats per trial; NaN where its jitter was not tested
    held_out_stderr: float
    matches_its_name: bool  # it has the window, site and polarity that were given

    def in_condition(self, rows: Bools) -> tuple[Means, Means]:
        """Return the means of these trials and their standard errors.

        They are shrunk towards the recording's means, as by a prior worth one trial.
        """
        n_rows, shares = rows.sum(), np.diag(self.resolution).clip(LEAST_RESOLUTION, 1)
        values = (self.deviations - self.deviations.mean(axis=0)) / (shares + (1 - shares) / n_rows)
        delay, square, gain = values[rows].mean(axis=0)
        time, jitter, amplitude = self.means
        jitter = np.sqrt(max(jitter**2 + square - delay**2, (jitter / 4) ** 2))
        errors = values.std(axis=0) * np.sqrt(1 / n_rows - 1 / len(rows))
        errors = np.hypot(self.stderrs, errors * [1, 0.5 / jitter, amplitude])
        return Means(time + delay, jitter, amplitude * (1 + gain)), Means(*errors)


def unshrunk_means(recordings: Sequence[AtomPosterior]) -> list[Means]:
    """Undo the shrinkage of the recordings' means towards the group's."""
    means = np.array([recording.means for recording in recordings])
    means[:, 1] = np.log(means[:, 1])
    resolved = np.maximum([recording.resolved for recording in recordings], LEAST_RESOLVED)
    centre = means.sum(axis=0) / len(means)
    means = centre + (means - centre) / resolved
    return [Means(time, np.exp(log_jitter), amplitude) for time, log_jitter, amplitude in means]


def _test_of_squares(design: Design, p: int, squares: Sequence[Floats]) -> TTest:
    """A few trials whose squares are small by chance also scatter little, and would look sure."""
    test = design.test(p, squares)
    if not isinstance(design, AcrossTrials):
        return test
    return test._replace(stderr=float(np.maximum(test.stderr, design.pooled_stderr(p, squares))))


def changes_in_trials(
    subjects: Mapping[str, Sequence[AtomPosterior]], design: Design
) -> tuple[Changes, float]:
    """Also return the atom's mean amplitude, of which the gains are shares."""
    recordings = [recording for runs in subjects.values() for recording in runs]
    blocks = [
        Block(s, recording.deviations, recording.resolution, LEAST_RESOLUTION * np.eye(3))
        for s, runs in enumerate(subjects.values())
        for recording in runs
    ]
    values, means = pseudo_values(design, blocks), unshrunk_means(recordings)
    amplitude = float(np.mean([mean.amplitude for mean in means]))
    delays = design.coefficients(by_subject(blocks, values))[:, 0]

    # A delay between conditions is no jitter, so each trial's square is taken around its own.
    starts, measures = [0] * len(subjects), []
    for block, (delay, square, gain), mean in zip(
        blocks, (v.T for v in values), means, strict=True
    ):
        first = starts[block.subject]
        starts[block.subject] += len(delay)
        fitted = design.subjects[block.subject].matrix[first : first + len(delay), 1:] @ delays
        fitted -= fitted.mean()
        variance = mean.jitter**2 + square - 2 * fitted * delay + fitted**2
        measures.append(
            np.c_[mean.peak_time + delay, variance, mean.amplitude * (1 + gain) / amplitude]
        )

    each = [
        [subject_values[:, m] for subject_values in by_subject(blocks, measures)] for m in range(3)
    ]
    terms = [
        Change(
            design.test(p, each[0]),
            _test_of_squares(design, p, each[1]),
            design.test(p, each[2]),
            np.array([design.subject_effects(p, observed) for observed in each]),
        )
        for p in range(len(design.terms))
    ]
    variance = max(float(np.mean([subject_values.mean() for subject_values in each[1]])), 0.0)
    return Changes(list(subjects), terms, variance), amplitude
