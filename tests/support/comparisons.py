"""Comparisons of conditions at one channel, without a fit, so that hundreds take seconds."""

import numpy as np
import pandas as pd
from responses import DIP, TIMES

from jadl._effects.compare import compare
from jadl._effects.observations import AtSite, Observations
from jadl._effects.regions import Region
from jadl._effects.site import Site
from jadl.study._levels import study_codings


def codings_of(by, recordings):
    return study_codings([r.table for r in recordings], [r.subject for r in recordings], by)[0]


def site_of(component):
    return Site(component[0], component[1:3], Region((0,)), int(f"{component[4]}1"))


def observed(values, labels, subject="one", events=None):
    """``labels`` are a table, or say which trials are of the second condition."""
    if not isinstance(labels, pd.DataFrame):
        labels = pd.DataFrame({"c": np.where(labels, "b", "a")})
    at_site = None if values is None else AtSite(values, np.empty((len(values), 0)))
    return Observations(subject, subject, labels, TIMES, [at_site], events or {})


def compared(recordings, component=DIP, by=("c",)):
    """Return the component's record."""
    codings, _ = study_codings(
        [r.conditions for r in recordings], [r.subject for r in recordings], by
    )
    return compare(recordings, codings, [site_of(component)], [], [], "auto").atoms[0]


def of_subjects(each, labels, component=DIP):
    """Return the effects of the one term, given each subject's trials."""
    recordings = [observed(values, labels, f"sub-{i:02}") for i, values in enumerate(each)]
    return compared(recordings, component).reported[0]
