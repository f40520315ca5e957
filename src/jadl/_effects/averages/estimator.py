"""Delay, jitter and gain from the averages.

Each subject's trials are matched to its own mean, and the subjects' means to the grand average.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ..._util.types import Bools, Floats
from ..changes import Change, Changes, DelayBasis, Delays
from ..design.coding import signed_cells
from ..design.inference import TTest
from ..design.pseudo_values import Block, invertible, pseudo_values
from ..design.subjects import AcrossSubjects
from .cleaning import CleanTrials
from .templates import (
    DELAY,
    GAIN,
    SLOW_DELAY,
    VARIANCE,
    Templates,
    has_a_slope,
    noise_precision,
    tempered,
)

N_ALIGNMENTS = 2  # a delay is linear only while it is small
LARGEST_DELAY = 0.5  # windows, in one alignment
PROBE, LEAST_SENSITIVITY = 0.02, 0.2  # the first in windows
# Two delays that differ significantly disagree if that is by this share of the larger. Less is
# asked where the difference wave also has the shape of the slow wave's delay.
DISAGREEMENT, WITH_LOBES = 0.5, 0.25
# The difference wave's lobes and their outer flanks: distances from the window's middle and their
# sd, in windows. Drift blurs a lobe. Its flank has the same drift, but may hold an effect too, so
# half of it is taken off.
LOBE_PLACE, FLANK_PLACE, LOBE_WIDTH, FLANK_SHARE = 0.6, 1.5, 0.3, 0.5
LOBE_T = 0.5  # what each must have, beside a significant delay of the slow wave


@dataclass(frozen=True)
class _Aligned:
    """The trials without a delay that was found earlier, and what is found in them."""

    clean: CleanTrials
    templates: Templates
    scale: float  # of the trials, for their matrices' sake
    delays: Floats  # of each term, in windows

    @cached_property
    def _matrices(self) -> list[Floats]:
        return [subject.matrix for subject in self.clean.design.subjects]

    @cached_property
    def waves(self) -> list[Floats]:
        pairs, grid = zip(self.clean.waves, self._matrices, strict=True), self.clean.grid
        return [grid.delayed(w / self.scale, -matrix[:, 1:] @ self.delays) for w, matrix in pairs]

    @cached_property
    def means(self) -> Floats:
        return np.array([waves.mean(axis=0) for waves in self.waves])

    @cached_property
    def _blocks(self) -> list[Block]:
        matches = tempered(list(map(self.templates.match, self.waves, self._matrices)))
        return [Block(s, *match) for s, match in enumerate(matches)]

    @cached_property
    def _of_means(self) -> Block | None:
        """The match of the subjects' means, where a term varies between subjects."""
        design = self.clean.design
        if not isinstance(design, AcrossSubjects) or design.varies_within[1:].all():
            return None
        rows = design.rows[design.columns == 0][:, ~design.varies_within]
        return Block(0, *self.templates.match(self.means, rows))

    @cached_property
    def _left(self) -> list[Floats]:
        """Each trial's measures, beyond the delays that have been taken off."""
        values = pseudo_values(self.clean.design, self._blocks)
        if (means := self._of_means) is None:
            return values
        intercepts = np.linalg.solve(invertible(means.jacobian, means.floor), means.scores.T).T
        return list(map(np.add, values, intercepts))

    def measure(self, m: int) -> list[Floats]:
        """Return each trial's, with lengths in seconds."""
        length, pairs = self.clean.grid.length, zip(self._left, self._matrices, strict=True)
        if m in (DELAY, SLOW_DELAY):
            return [length * (left[:, m] + matrix[:, 1:] @ self.delays) for left, matrix in pairs]
        return [left[:, m] * (length**2 if m == VARIANCE else 1) for left in self._left]

    @cached_property
    def effects(self) -> Floats:
        return self.clean.design.coefficients(self._left)

    @property
    def leading(self) -> int:
        """The delay by which the trials are aligned."""
        return SLOW_DELAY if self.clean.is_difference else DELAY

    def realigned(self, terms: Bools) -> "_Aligned":
        """Return it without the delays of these terms."""
        aligned = self
        for _ in range(N_ALIGNMENTS * bool(terms.any())):
            steps = aligned.effects[:, self.leading].clip(-LARGEST_DELAY, LARGEST_DELAY)
            aligned = replace(aligned, delays=aligned.delays + terms * steps)
        return aligned

    def has_a_wave_on_each_side(self, p: int) -> bool:
        """Tell whether each average that a term compares has a slope that is more than noise."""
        contrasts, matches = self.clean.design.terms[p].contrasts, defaultdict(list)
        for waves, conditions in zip(self.waves, self.clean.conditions, strict=True):
            for cell, (rows, _) in enumerate(signed_cells(contrasts, conditions)):
                if rows.sum() > 1:
                    matches[cell].append(
                        self.templates.match(waves[rows], np.ones((rows.sum(), 1)))
                    )
        return all(map(has_a_slope, matches.values()))

    @cached_property
    def sensitivities(self) -> Floats:
        """The share of a further delay in each term that one match would find.

        It is below 1 where the conditions differ in shape, since only what they share aligns them.
        """
        probed = replace(self, delays=self.delays + PROBE)
        return np.minimum((self.effects - probed.effects)[:, self.leading] / PROBE, 1)

    @cached_property
    def _residuals(self) -> list[Floats]:
        """What the detail's four shapes leave of each trial."""
        templates, effects, residuals = self.templates, self.effects[:, :SLOW_DELAY], []
        between = effects @ templates.shapes(self.means.mean(axis=0))
        for waves, mean, matrix in zip(self.waves, self.means, self._matrices, strict=True):
            place = matrix[:, 1:].mean(axis=0)
            fitted = (matrix[:, 1:] - place) @ effects @ templates.shapes(mean) + place @ between
            residuals.append((waves @ templates.detail[GAIN].T - fitted)[:, templates.span])
        return residuals

    def overdispersion(self, p: int) -> float:
        """Return the root of the reduced χ² of a term's residual, and at least 1 (Birge, 1932).

        A misfit that all subjects share could as well have passed for an effect.
        """
        values, influences = self.clean.design.wave(p, self._residuals)
        if np.isnan(influences).any():
            return 1.0
        precision = noise_precision(influences)
        chance = np.vdot(influences @ precision, influences) + 1e-30
        return float(np.sqrt(max(values @ precision @ values / chance, 1)))

    def variance_per_gain(self, p: int) -> float:
        """Return how much variance, in s², makes up for a gain of 1 in the detail."""
        is_within = self.clean.design.terms[p].within
        blocks = self._blocks if is_within or self._of_means is None else [self._of_means]
        jacobian, floor = np.mean([(block.jacobian, block.floor) for block in blocks], axis=0)
        covariance = np.linalg.inv(invertible(jacobian, floor))
        return float(
            covariance[VARIANCE, GAIN] / covariance[GAIN, GAIN] * self.clean.grid.length**2
        )


def _changes_sign(clean: CleanTrials, p: int, delay: float) -> bool:
    """Tell whether the difference has a delay's two lobes. A wave that is added has only one."""
    scores = []
    for side in -1, 1:
        distances = side * clean.grid.places - np.c_[[LOBE_PLACE, FLANK_PLACE]]
        lobe, flank = special.softmax(-0.5 * (distances / LOBE_WIDTH) ** 2, axis=1)
        heights = [waves @ (lobe - FLANK_SHARE * flank) for waves in clean.waves]
        scores.append(side * np.sign(delay) * clean.design.test(p, heights).t)
    return bool(min(scores) > LOBE_T)


def _delay(aligned: _Aligned, p: int, overdispersion: float) -> tuple[TTest, Delays]:
    design, each = aligned.clean.design, [aligned.measure(m) for m in (DELAY, SLOW_DELAY)]
    detail, slow, gap = (design.test(p, v) for v in (*each, list(map(np.subtract, *each))))
    sensitivity = max(aligned.sensitivities[p], LEAST_SENSITIVITY)
    if aligned.clean.is_difference:
        whole = slow.inflated(1 / sensitivity)
        return whole, Delays(DelayBasis.WHOLE_WAVE, detail, whole)
    detail, gap = detail.inflated(1 / sensitivity), gap.inflated(1 / sensitivity)
    larger = max(abs(detail.estimate), abs(slow.estimate), 1e-300)
    share = gap.is_significant * abs(gap.estimate) / larger
    disagree = share > DISAGREEMENT
    if disagree or not slow.is_significant:  # the slow wave does not confirm the detail
        detail = detail.inflated(overdispersion)
    if (
        share > WITH_LOBES
        and slow.is_significant
        and _changes_sign(aligned.clean, p, slow.estimate)
    ):
        return slow, Delays(DelayBasis.SLOW_WAVE, detail, slow)
    if detail.is_significant and not disagree:
        return detail, Delays(DelayBasis.AGREED, detail, slow)
    # Detail that stays in place does not show that the slow wave does. The interval covers both.
    reach = abs(gap.estimate) / detail.critical + slow.stderr
    both = detail._replace(stderr=float(np.maximum(detail.stderr, reach)))
    is_disputed = disagree and (detail.is_significant or slow.is_significant)
    return both, Delays(DelayBasis.DISPUTED if is_disputed else DelayBasis.AGREED, detail, slow)


def _change(aligned: _Aligned, p: int) -> Change:
    design, overdispersion = aligned.clean.design, aligned.overdispersion(p)
    delay, delays = _delay(aligned, p, overdispersion)
    variance, gain = (
        design.test(p, aligned.measure(m)).inflated(overdispersion) for m in (VARIANCE, GAIN)
    )
    # A broad wave that grows under unchanged detail looks like a gain and jitter together.
    through_gain = gain.established * gain.estimate * aligned.variance_per_gain(p)
    variance = variance.widened(through_gain / variance.critical)
    if delays.basis is DelayBasis.SLOW_WAVE:  # one wave that moves changes the shape of their sum
        variance, gain = variance.widened(variance.estimate), gain.widened(gain.estimate)
    measures = (
        SLOW_DELAY if delays.basis is DelayBasis.SLOW_WAVE else aligned.leading,
        VARIANCE,
        GAIN,
    )
    by_subject = np.array([design.subject_effects(p, aligned.measure(m)) for m in measures])
    return Change(delay, variance, gain, by_subject, delays)


def _uninformed(change: Change, length: float) -> Change:
    """Return it with errors as large as any delay, jitter or gain that the window could show."""
    assert change.delays
    delay, detail, slow = (
        t.widened(t.estimate, length / 2) for t in (change.delay, *change.delays[1:])
    )
    variance = change.variance.widened(change.variance.estimate, length**2 / 8)
    gain = change.gain.widened(change.gain.estimate, 1.0)
    return Change(delay, variance, gain, change.by_subject, Delays(DelayBasis.AGREED, detail, slow))


def changes_in_averages(clean: CleanTrials) -> tuple[Changes, Floats]:
    """Also return each subject's mean response, without the blur of the conditions' delays.

    Conditions that share no wave, or have opposite ones, have no delay between them. Aligning them
    would only make a wave up.
    """
    scale = float(np.median([waves.std(axis=1).mean() for waves in clean.waves])) or 1.0
    numbers = range(len(clean.design.terms))
    plain = _Aligned(clean, Templates(clean.grid), scale, np.zeros(len(numbers)))
    aligned = plain.realigned(shared := np.array(list(map(plain.has_a_wave_on_each_side, numbers))))
    if (opposed := shared & (aligned.sensitivities < LEAST_SENSITIVITY)).any():
        aligned = plain.realigned(shared := shared & ~opposed)
    changes = [_change(aligned, p) for p in numbers]
    terms = [c if shared[p] else _uninformed(c, clean.grid.length) for p, c in enumerate(changes)]
    return Changes(clean.subjects, terms), scale * aligned.means
