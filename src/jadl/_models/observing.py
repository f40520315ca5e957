"""From a recording to what the comparison of conditions needs of it."""

from collections.abc import Sequence

import numpy as np

from .._effects.design.coding import Coding, main_codings
from .._effects.layout import Layout
from .._effects.observations import AtSite, Observations, are_live
from .._effects.site import Site
from .._util.types import Floats
from .analysis import Analysis
from .named_atoms import Event, known_latencies
from .recording import Recording, plain_channel


def _window_means(recording: Recording, site: Site, rows: list[int], n_channels: int) -> Floats:
    means, inside = (
        np.full((len(recording.data), n_channels), np.nan),
        site.samples(recording.times),
    )
    for c, row in enumerate(rows):
        if row >= 0:
            means[:, row] = plain_channel(recording, c)[:, inside].mean(axis=1)
    return means


def _at_site(recording: Recording, site: Site, layout: Layout) -> AtSite | None:
    """A dead channel is left out of a region. The reference, which is flat too, is not."""
    rows = list(layout.rows(recording.channels))
    if (region := site.region.within(rows)) is None:
        return None
    reference = recording.reference.name if recording.reference else ""
    waves = {c: np.asarray(plain_channel(recording, c), float) for side in region for c in side}
    live = [c for c, x in waves.items() if recording.channels[c] == reference or are_live(x).any()]
    if (kept := region.within(live)) is None:
        kept, live = region.within(list(waves)) or region, list(waves)
    values = kept.mean_of(np.stack([waves[c] for c in live], axis=1))
    used = set(kept.names([layout.channels[rows[c]] for c in live]))
    lacking = [name for name in site.region.names(layout.channels) if name not in used]
    return AtSite(values, _window_means(recording, site, rows, len(layout.channels)), lacking)


def observations(
    recording: Recording,
    subject: str,
    layout: Layout,
    sites: Sequence[Site],
    codings: Sequence[Coding],
    events: Sequence[Event],
    analysis: Analysis,
) -> Observations:
    """The sites' channels are those of ``layout``. The result has no atoms yet."""
    metadata, n_trials = recording.metadata, len(recording.data)
    conditions = metadata.reindex(columns=[coding.name for coding in main_codings(codings)])
    return Observations(
        recording.name,
        subject,
        conditions.reset_index(drop=True),
        recording.times,
        [_at_site(recording, site, layout) for site in sites],
        {e["name"]: e["median"] + known_latencies(e, metadata, n_trials) for e in events},
        analysis.sides(metadata),
        analysis.signs(metadata),
        analysis.behaviour(metadata),
    )
