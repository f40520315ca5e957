"""Splitting each difference wave into a delay, a change of jitter, a change of size and a rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._util.types import Floats, Ints
from .averages import SMOOTHING, Averages, Clock, SiteTrials, Subject, templates, trial_weights
from .mixed import solve
from .shapes import ADDED, DELAY, GAIN, SLOW_GAIN, VARIANCE, Shapes

ROUNDS = 3  # of Gauss-Newton: a delay and a blur are linear only while they are small
LARGEST_DELAY, LARGEST_VARIANCE = 1.0, 0.25  # in windows, for the next round


@dataclass(frozen=True)
class TermSplit:
    """One term's delay (s), added variance of latency (s²) and size, in that order."""

    estimates: Floats
    errors: Floats
    degrees: Floats  # of freedom, of the errors
    subjects: Ints  # those who have the term
    # (n_subjects, 3), whose t-test gives the estimates and errors. For one subject, they are each
    # trial's distance from the term's mean times the estimates, plus its misfit.
    values: Floats
    # On the span, in the units of the trials:
    parts: Floats  # (3, n_span): the mean difference wave of each
    units: Floats  # (3, n_span): that of a small delay, variance or added wave, for each unit
    differences: Floats  # (n_subjects, n_span)
    covariance: Floats  # of their mean
    operators: Floats  # (n_subjects, 3, n_span): how the estimates follow from the differences


@dataclass(frozen=True)
class Split:
    clock: Clock
    terms: list[TermSplit | None]  # None where no subject has the term
    peak: float  # how far a peak of the mean stands out in the window, in standard errors
    artefacts: list[int]  # each subject's trials that were left out


def split(given: Sequence[SiteTrials], clock: Clock, weigh: bool = True) -> Split:
    """Without ``weigh``, noisy trials count like the others."""
    trials = [clock.resampled(own.values, own.times) for own in given]
    unit = float(np.median([np.median(own[:, clock.span].std(axis=0)) for own in trials]))
    unit = max(unit, 1e-6 * max(np.abs(own).max() for own in trials), 1e-300)
    subjects = [
        Subject.of(
            clock.blurred(x / unit, SMOOTHING),
            own.terms,
            trial_weights(x / unit) if weigh else np.ones(len(x)),
        )
        for x, own in zip(trials, given, strict=True)
    ]
    n_terms = given[0].terms.shape[1]

    delays, variances = np.zeros((2, n_terms))
    for _ in range(ROUNDS):
        averages = [Averages.of(subject, delays, clock) for subject in subjects]
        state = _Round(subjects, averages, templates(averages, clock), clock, unit)
        terms = [state.solved(p, delays[p], variances[p]) for p in range(n_terms)]
        found = np.array([term.estimates if term else np.zeros(3) for term in terms])
        delays = np.clip(found[:, 0] / clock.length, -LARGEST_DELAY, LARGEST_DELAY)
        variances = np.clip(found[:, 1] / clock.length**2, -LARGEST_VARIANCE, LARGEST_VARIANCE)
    artefacts = [int(np.sum(subject.weights == 0)) for subject in subjects]
    return Split(clock, terms, state.peak(), artefacts)


@dataclass(frozen=True)
class _Round:
    subjects: list[Subject]
    averages: list[Averages]
    templates: Floats
    clock: Clock
    unit: float

    def peak(self) -> float:
        weights, span = Shapes(self.clock, self.templates).prominence, self.clock.span
        heights = [own.waves[0, span] @ weights for own in self.averages]
        variance = sum(weights @ own.noise[0] @ weights for own in self.averages)
        return float(np.sum(heights) / np.sqrt(variance))

    def solved(self, term: int, delay: float, variance: float) -> TermSplit | None:
        """Return the term's split, from averages that are aligned by this delay."""
        members = np.flatnonzero([subject.has_terms[term] for subject in self.subjects])
        if not (n := len(members)):
            return None
        clock, row, shapes = self.clock, 1 + term, Shapes(self.clock, self.templates[members])
        subjects, averages = zip(
            *((self.subjects[s], self.averages[s]) for s in members), strict=True
        )
        blocks = shapes.blocks(variance, np.concatenate([s.terms[:, term] for s in subjects]))
        aligned = np.array([own.waves[row, clock.span] for own in averages])
        solution = solve(aligned, np.array([own.noise[row] for own in averages]), blocks)
        beta = solution.coefficients

        # From the coefficients to the three effects, in each subject.
        readings = np.zeros((n, 3, len(beta)))
        readings[:, 0, DELAY], readings[:, 1, VARIANCE] = clock.length, clock.length**2
        readings[:, 2, ADDED], readings[:, 2, GAIN] = self.unit, self.unit * shapes.heights
        readings[:, 2, SLOW_GAIN] = self.unit * shapes.slow @ clock.inside
        reading = readings.mean(axis=0)
        estimates = reading @ beta + [delay * clock.length, 0, 0]
        operators = reading @ solution.operators

        differences = np.array([s.averaging[row] @ s.trials[:, clock.span] for s in subjects])
        if n > 1:  # subjects are the units, and a gain is worth more in some than in others
            scatter = solution.influences @ reading.T + readings @ beta / n
            scatter -= scatter.mean(axis=0)
            deviations = (differences - differences.mean(axis=0)) / np.sqrt(n * (n - 1))
            degrees = n - 1
        else:
            deviations = subjects[0].averaging[row][:, None] * averages[0].residuals
            scatter = deviations @ operators[0].T
            shares = subjects[0].averaging[row] ** 2
            degrees = max(int(shares.sum() ** 2 / (shares @ shares)) - 2, 1)
        # The scatter knows nothing of a rest that all subjects share, and the posterior does.
        spread = np.linalg.norm(scatter, axis=0) + 1e-300
        errors = np.maximum(spread, np.sqrt(np.diag(reading @ solution.covariance @ reading.T)))
        values = estimates + np.sqrt(n * (n - 1)) * scatter / spread * errors
        if n == 1:
            misfits = averages[0].residuals @ operators[0].T / spread * errors
            free = 1 - len(subjects[0].averaging) / len(misfits)  # the residuals allow for that
            values = (
                np.outer(subjects[0].terms[:, term], estimates) + np.sqrt(max(free, 0)) * misfits
            )

        waves = [beta[k] * blocks[k].columns[..., 0].mean(axis=0) for k in range(SLOW_GAIN + 1)]
        moved = shapes.moved(estimates[0] / clock.length).mean(axis=0)
        units = np.array([blocks[k].columns[..., 0].mean(axis=0) for k in (DELAY, VARIANCE, ADDED)])
        return TermSplit(
            estimates,
            errors,
            np.full(3, degrees),
            members,
            values,
            self.unit * np.array([moved, waves[VARIANCE], sum(waves[ADDED:])]),
            self.unit * units / np.diag(reading)[:, None],
            self.unit * differences,
            self.unit**2 * deviations.T @ deviations,
            operators / self.unit,
        )


def regressed(given: SiteTrials, clock: Clock) -> Floats:
    """Return a subject's wave where all terms are zero, and then each term's difference wave."""
    trials = clock.resampled(given.values, given.times)
    subject = Subject.of(trials, given.terms, trial_weights(trials))
    mean, *differences = waves = subject.averaging @ trials
    return np.array([mean - subject.means @ waves[1:], *differences])
