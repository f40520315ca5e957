"""Numbers and lists in sentences."""

import math
from collections.abc import Sequence

from .._effects.estimates import AMPLITUDE, GAIN, JITTER, LATENCY, AtomEffects, Comparison, Effect
from .._effects.layout import Layout
from .._effects.site import Site

NOUNS = {LATENCY: "latency", JITTER: "jitter", AMPLITUDE: "amplitude", GAIN: "gain"}
Unit = tuple[float, str]  # the factor to the reader's unit, and that unit


def joined(words: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def number(value: float, sign: str = "") -> str:
    """Give two digits, or three from 100 on."""
    return f"{float(f'{value:.{2 + (abs(value) >= 100)}g}'):{sign}g}"


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:.0f}" if abs(seconds) >= 0.01 else number(1000 * seconds)


def unit_of_measure(measure: str, layout: Layout, channel: int) -> Unit:
    if measure == GAIN:
        return 100.0, "%"
    return (1000.0, "ms") if measure.endswith("_s") else layout.unit(channel)


def with_unit(text: str, unit: Unit) -> str:
    return f"{text}{unit[1]}" if unit[1] in ("%", "") else f"{text} {unit[1]}"


def signed(effect: Effect, unit: Unit) -> str:
    """Return an estimate with its interval, as in ``+1.2 ms (-0.5 to +2.9)``."""
    estimate, low, high = (number(unit[0] * value, "+") for value in effect[:3])
    return with_unit(estimate, unit) + f" ({low} to {high})" * math.isfinite(effect.low)


def at_site(layout: Layout, site: Site) -> str:
    names = site.region.names(layout.channels)
    if len(names) == 1 and not site.region.opposite:
        return f" at {label}" if (label := layout.label(site.channel)) else ""
    where = names[0] if len(names) == 1 else f"the mean of {joined(names)}"
    return f" at {where}" + " (contralateral minus ipsilateral)" * bool(site.region.opposite)


def title_of(comparison: Comparison, component: AtomEffects) -> str:
    if difference := comparison.difference:
        return f"{component.name} ({difference.minuend} minus {difference.subtrahend})"
    return component.name


def not_found(layout: Layout, site: Site) -> str:
    (first, last), kind = site.window, "positive" if site.polarity > 0 else "negative"
    return (
        f"{site.name} was not found: no {kind} wave{at_site(layout, site)} between "
        f"{1000 * first:g} and {1000 * last:g} ms stands out from the noise. Its conventional "
        "measures are in measures.csv."
    )
