"""What the comparison of conditions needs of each recording: plain trials and averages."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._models.components import Site, locate
from .._models.study_model import StudyModel, peak_of
from ..report._measures import SubjectTrials
from ._part import Part, by_subject, resampled


def site_of(study: StudyModel, k: int) -> Site:
    components, (channel, sample, _) = study.settings["components"], peak_of(study, k)
    given: tuple[object, ...] = None, None, None
    if k < len(components):
        given = components[k][1:3], None if components[k][3] is None else channel, components[k][4]
    layout = study.layout
    alike = (np.array(layout.kinds) == layout.kinds[channel]) & (
        layout.shares > layout.shares.max() / 2
    )
    alike[channel] = True
    return locate(study.components_[k], study.times_, (channel, sample), given, alike)


def trials_at_site(parts: Sequence[Part], k: int) -> dict[str, SubjectTrials]:
    found = {}
    for subject, recordings in by_subject(parts).items():
        if own := [part for part in recordings if f"site{k}" in part.arrays]:
            clocks = [part.arrays["times"] for part in own]
            times = max(clocks, key=lambda clock: clock[1] - clock[0])
            first, last = max(c[0] for c in clocks) - 1e-9, min(c[-1] for c in clocks) + 1e-9
            times = times[(first <= times) & (times <= last)]
            found[subject] = SubjectTrials.of(
                np.concatenate(
                    [resampled(p.arrays[f"site{k}"], p.arrays["times"], times) for p in own]
                ),
                times,
                pd.concat(
                    [pd.DataFrame(p.conditions, range(len(p.arrays[f"site{k}"]))) for p in own]
                ),
            )
    return {subject: own for subject, own in found.items() if len(own.values)}
