"""Atoms that the user asks for: components by their window, and atoms at known times."""

import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from .._bayes.model.binding import Component
from .._effects.design.coding import column_of
from .._effects.layout import Layout
from .._effects.regions import GivenSite, read_region
from .._effects.site import NamedWindow
from .._util.checks import listing
from .._util.parameters import Allowed
from .._util.types import Bools, Floats

MIN_WINDOW = 5  # samples
MIN_KNOWN = 10
OTHER_UNIT = 100.0  # times a channel's amplitude
MOST_CODES, FAR = 4, 6.0  # placeholders up to 0; and for those above, in interquartile ranges
PER_SECOND = {"s": 1.0, "ms": 1000.0}
NO_VALUE = {"", "na", "n/a", "nan", "none", "null"}
POLARITIES = {"+": 1, "-": -1, 1: 1, -1: -1, None: None}

# What a model stores of a column of known times: its name, its unit, and its median in seconds.
Event = dict[str, Any]

COMPONENT = Allowed(
    "(name, from, to), optionally followed by a site and by a polarity, '+' or '-'",
    lambda v: (
        isinstance(v, list | tuple)
        and 3 <= len(v) <= 5
        and isinstance(v[0], str)
        and all(isinstance(edge, Real) for edge in v[1:3])
        and all(sign in list(POLARITIES) for sign in v[4:])
    ),
)


def parts_of_component(given: Sequence[Any]) -> tuple[str, float, float, GivenSite | None, Any]:
    """Return its name, window, site and polarity. The name may hold the last two, as P3@+Pz."""
    (text, first, last), (site, polarity) = given[:3], [*given[3:], None, None][:2]
    name, _, place = text.partition("@")
    sign = place[0] if place.startswith(("+", "-")) else None
    if ((place := place[bool(sign) :]) and site is not None) or (sign and polarity):
        raise ValueError(f"The site or the polarity of {text} is given twice.")
    if site is not None:
        site = str(site) if np.isscalar(site) else list(map(str, site))
    return name, first, last, place or site, sign or polarity


def read_component(given: Sequence[Any], times: Floats, channels: list[str]) -> NamedWindow:
    name, first, last, site, polarity = parts_of_component(given)
    step = times[1] - times[0]
    if not times[0] - step <= first < last <= times[-1] + step:
        raise ValueError(
            f"The window of {name}, {first:g} to {last:g} s, must rise and lie within the trials, "
            f"{times[0]:.4g} to {times[-1]:.4g} s."
        )
    if last - first < MIN_WINDOW * step:
        raise ValueError(f"The window of {name} must span at least {MIN_WINDOW} samples.")
    region = None if site is None else read_region(site, channels, name)
    return NamedWindow(name, (first, last), region, POLARITIES[polarity])


def check_units(named: Sequence[NamedWindow], layout: Layout) -> None:
    for given in (given for given in named if given.region):
        if len(kinds := {layout.kinds[c] for side in given.region or () for c in side}) > 1:
            raise ValueError(
                f"The site of {given.name} mixes channels of {listing(sorted(kinds))}."
            )


def check_names(names: Sequence[str], n_atoms: int | str) -> None:
    if len(set(names) - {""}) < len(names):
        raise ValueError(f"Each atom needs a name of its own; got {list(names)}.")
    if not isinstance(n_atoms, str) and n_atoms < len(names):
        raise ValueError(f"{n_atoms} atom(s) are too few for {len(names)} that are named.")


def comparable_to(channel: int, layout: Layout, noise_sds: Floats) -> Bools:
    """Mark the channels of this one's type. Where none is known, far larger ones have another."""
    same_type = np.array(layout.kinds) == layout.kinds[channel]
    return same_type & (noise_sds < OTHER_UNIT * noise_sds[channel]) | (
        np.arange(len(noise_sds)) == channel
    )


def in_samples(given: NamedWindow, layout: Layout, noise_sds: Floats) -> Component:
    """``noise_sds`` are those of the channels' noise."""
    first, last = (float((edge - layout.start) * layout.sfreq) for edge in given.window)
    if (region := given.region) is None:
        return Component((first, last), None, given.polarity)
    comparable = comparable_to(region.channels[0], layout, noise_sds)
    if sum(map(len, region)) == 1:
        return Component((first, last), region.channels[0], given.polarity, comparable)
    n_channels = len(layout.channels)
    return Component(
        (first, last), n_channels, given.polarity, comparable, region.weights(n_channels)
    )


def numbers_in(values: Any, what: str = "a time") -> Floats:
    import pandas as pd

    numbers = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
    words = [
        v for v in values[np.isnan(numbers)].dropna() if str(v).strip().lower() not in NO_VALUE
    ]
    if words:
        raise ValueError(f"The column {values.name!r} holds {words[0]!r} where {what} should be.")
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _placeholders(numbers: Floats) -> Floats:
    """Return the values that stand for no event, such as 0, -1 or 9999."""
    values, counts = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
    low, times = values[values <= 0], values[values > 0]
    if len(times) < MIN_KNOWN:  # they are not measured, but set
        return low if len(low) == 1 and len(times) else low[:0]
    first, third = np.quantile(times, [0.25, 0.75])
    nines = np.array([set(f"{value:g}") <= set("9.") for value in values])
    high = values[(values > third + FAR * (third - first)) & ((counts > 1) | nines)]
    is_code = len(low) == 1 or (len(low) <= MOST_CODES and (low % 1 == 0).all())
    return np.r_[low if is_code else [], high]


def times_in(values: Any) -> Floats:
    numbers = numbers_in(values)
    return np.where(np.isin(numbers, _placeholders(numbers)), np.nan, numbers)


def about_placeholders(event: Event, metadata: Any) -> list[str]:
    """Return a note on those of a column, if it has any."""
    if event["name"] not in metadata:
        return []
    found = listing(f"{value:g}" for value in _placeholders(numbers_in(metadata[event["name"]])))
    return [f"In the column {event['name']!r}, {found} is treated as a missing time."] * bool(found)


def read_event(given: str, metadata: Any, times: Floats) -> Event:
    """Work out a column's unit: from ``@s`` or ``@ms``, from its name, or from its values."""
    stated = (
        None if metadata is not None and given in metadata else re.fullmatch(r"(.+)@(m?s)", given)
    )
    name = stated[1] if stated else given
    numbers = times_in(column_of(metadata, name))
    if np.isfinite(numbers).sum() < MIN_KNOWN:
        raise ValueError(f"The column {name!r} needs a time in at least {MIN_KNOWN} trials.")
    median, spread = float(np.nanmedian(numbers)), np.subtract(*np.nanquantile(numbers, [0.9, 0.1]))
    fitting = [
        unit
        for unit, factor in PER_SECOND.items()
        if times[0] <= median / factor <= times[-1] + np.ptp(times) / 10
        and spread / factor >= times[1] - times[0]
    ]
    named = stated or re.search(r"(.)[\W_](m?s)(ecs?)?\W*$", name, re.IGNORECASE)
    if named:
        fitting = [unit for unit in fitting if unit == named[2].lower()]
    if not fitting:
        unit = f"as {named[2]}" if named else "as seconds or as milliseconds"
        raise ValueError(
            f"Read {unit}, the column {name!r} (median {median:g}) does not give times that vary "
            f"within the trials, {times[0]:.4g} to {times[-1]:.4g} s."
        )
    if len(fitting) > 1:
        raise ValueError(
            f"The column {name!r} (median {median:g}) may be in seconds or in milliseconds. "
            f"Say which, as {name}@s or {name}@ms."
        )
    return {"name": name, "unit": fitting[0], "median": median / PER_SECOND[fitting[0]]}


def known_latencies(event: Event, metadata: Any, n_trials: int) -> Floats:
    """Return each trial's time less the model's median, in seconds; NaN where none is given."""
    if metadata is None or event["name"] not in metadata:
        return np.full(n_trials, np.nan)
    numbers = times_in(metadata[event["name"]])
    if np.isnan(numbers).all():
        return numbers
    # Another file may have the other unit.
    factor = min(
        PER_SECOND.values(), key=lambda f: abs(np.nanmedian(numbers) / f - event["median"])
    )
    return numbers / factor - event["median"]
