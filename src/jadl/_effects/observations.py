"""What a comparison needs of one recording, and its trials at a component's site."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._operators.whitening import ROUNDING
from .._util.types import Bools, Floats
from .correlation import Correlations, SingleTrials, correlate
from .design.coding import Coding
from .omissions import Omission, Reason
from .site import Site, SiteTrials
from .subtraction import groups_of, has_a_counterpart
from .trials import AtomPosterior


@dataclass(frozen=True)
class AtSite:
    """A recording's plain trials at one component's."""

    values: Floats  # (n_trials, n_times); left less right where it is lateralised
    window_means: Floats  # (n_trials, n_channels) on the comparison's channels, or NaN
    lacking: Sequence[str] = ()  # the region's channels that are absent or flat


@dataclass(frozen=True)
class Observations:
    name: str
    subject: str
    conditions: pd.DataFrame  # the columns of ``by``
    times: Floats
    at_sites: Sequence[AtSite | None]  # None without any of the site's channels
    event_times: Mapping[str, Floats]  # these three are as in `SiteTrials`, but may hold NaN
    sides: Floats | None = None
    signs: Floats | None = None
    behaviour: Mapping[str, Floats] = field(default_factory=dict)  # the columns of ``correlate``
    atoms: Sequence[AtomPosterior] = ()  # none without a single-trial fit


def are_live(values: Floats) -> Bools:
    """A trial that is flat or all NaN has no place in an average."""
    known = np.ma.masked_invalid(values)
    return np.ma.filled(known.ptp(axis=1) > ROUNDING * np.abs(known).max(), False)


def upright_sides(recording: Observations, k: int, site: Site) -> Floats:
    """Return all trials at a site that it has, as contra less ipsi where that is lateralised."""
    seen, sides = recording.at_sites[k], recording.sides
    assert seen
    is_lateralised = site.region.opposite and sides is not None
    return np.where(sides == -1, -1, 1)[:, None] * seen.values if is_lateralised else seen.values


def at_site(
    recording: Observations, k: int, site: Site
) -> tuple[SiteTrials | None, Bools, list[Omission]]:
    """Return the trials that count, which of the recording's they are, and why others do not."""
    kept, name = np.zeros(len(recording.conditions), bool), recording.name
    if (seen := recording.at_sites[k]) is None:
        return None, kept, [Omission(Reason.NO_CHANNEL, name)]
    if not (kept := are_live(seen.values)).any():
        return None, kept, [Omission(Reason.FLAT_CHANNEL, name)]
    omissions = [Omission(Reason.EMPTY_TRIALS, name, int(np.sum(~kept)))] * (not kept.all())
    if seen.lacking:
        omissions.append(Omission(Reason.PART_OF_REGION, f"{name} ({', '.join(seen.lacking)})"))
    sides = recording.sides if site.region.opposite else None
    for reason, column in (Reason.NO_SIDE, sides), (Reason.OTHER_LEVEL, recording.signs):
        if column is not None and (lost := kept & np.isnan(column)).any():
            kept = kept & ~lost
            omissions.append(Omission(reason, name, int(lost.sum())))
    given = recording.times, recording.conditions, recording.event_times, sides, recording.signs
    return (
        SiteTrials(upright_sides(recording, k, site), *given).only(kept) if kept.any() else None,
        kept,
        omissions,
    )


def by_subject(recordings: Sequence[Observations]) -> dict[str, list[Observations]]:
    found = defaultdict(list)
    for recording in sorted(recordings, key=lambda observed: observed.subject):
        found[recording.subject].append(recording)
    return found


class Sample(NamedTuple):
    """The trials that count for one component."""

    subjects: dict[str, SiteTrials]
    recordings: list[tuple[Observations, Bools]]  # those that have any, and which they are
    omissions: list[Omission]


def sample_of(
    recordings: Sequence[Observations], k: int, site: Site, codings: Sequence[Coding]
) -> Sample:
    sample = Sample({}, [], [])
    for subject, runs in by_subject(recordings).items():
        each = [(run, *at_site(run, k, site)) for run in runs]
        sample.omissions.extend(omission for *_, left_out in each for omission in left_out)
        if not (live := [trials for _, trials, _, _ in each if trials]):
            continue
        paired = has_a_counterpart(joined := SiteTrials.joined(live), codings)
        if not paired.all():
            sample.omissions.append(Omission(Reason.NO_COUNTERPART, subject, int(np.sum(~paired))))
        if paired.any():
            sample.subjects[subject] = joined.only(paired)
            sample.recordings.extend((run, rows) for run, trials, rows, _ in each if trials)
    return sample


def correlations(
    sample: Sample, k: int, site: Site, codings: Sequence[Coding]
) -> Iterator[Correlations]:
    fitted = [(run, rows) for run, rows in sample.recordings if run.atoms]
    for column in fitted[0][0].behaviour if fitted else ():
        each = []
        for run, rows in fitted:
            trials = at_site(run, k, site)[0]
            assert trials
            measures, values = run.atoms[k].single_trials[rows], run.behaviour[column][rows]
            cells = groups_of(trials, codings)
            each.append(
                SingleTrials(run.subject, cells, run.times, trials.values, measures, values)
            )
        yield correlate(each, site, column)
