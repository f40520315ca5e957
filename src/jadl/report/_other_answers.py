"""The sentences on a component without conditions, and on single trials against behaviour."""

import math
from collections.abc import Iterator

from .._effects.choice import Evidence
from .._effects.correlation import MODEL, PEAK_PICKING, Correlation, Correlations
from .._effects.design.inference import ALPHA
from .._effects.estimates import AMPLITUDE, LATENCY, AtomEffects, Effect
from ._result import Result
from ._table import LABELS, p_value
from ._wording import at_site, milliseconds, not_found, signed, title_of

TRENDS = {LATENCY: ("earlier", "later"), AMPLITUDE: ("smaller", "larger")}


def _t_and_p(t: float, df: float, p: float) -> str:
    return f"t({df:.0f}) = {t:.1f}, p {'= ' * (p >= 0.001)}{p_value(p)}"


def overall_sentence(result: Result, component: AtomEffects) -> str:
    site, (amplitude, latency) = component.site, map(component.overall.get, (AMPLITUDE, LATENCY))
    assert site
    is_subtracted = result.tables.comparison.difference or site.region.opposite
    if amplitude is None or latency is None or not (component.is_found or is_subtracted):
        return not_found(result.layout, site)
    mean = result.tables.overall_measures(component)["mean_amplitude"]
    text = (
        f"{title_of(result.tables.comparison, component)}: from {1000 * site.window[0]:g} to "
        f"{1000 * site.window[1]:g} ms{at_site(result.layout, site)}, the mean amplitude is "
        f"{signed(mean, result.layout.unit(site.channel))}"
    )
    if math.isfinite(mean.p):
        verdict = "differs" if mean.direction else "does not differ clearly"
        text += f", which {verdict} from zero, {_t_and_p(mean.t, mean.df, mean.p)}"
    if is_subtracted and amplitude.direction < 0:
        return f"{text}. That is the opposite of the polarity that was given."
    if component.is_found and math.isfinite(latency.low):
        estimate, low, high = map(milliseconds, latency[:3])
        text += f"; its half-area latency is {estimate} ms ({low} to {high})"
    return f"{text}."


def _rho(test: Correlation | Effect) -> str:
    return f"ρ = {test.estimate:+.2f}, {test.low:+.2f} to {test.high:+.2f}"


def _reservation(evidence: Evidence | None) -> str:
    if evidence is None or evidence.confirms_latencies:
        return ""
    if not evidence.jitter_is_confirmed:
        return " Held-out trials do not confirm these latencies, so they are unreliable."
    if not evidence.chains_agree:
        return " The sampler's chains disagree on these latencies."
    return " Their waveform does not match the given window, site or polarity."


def correlation_sentence(component: AtomEffects, found: Correlations) -> str:
    head, clauses = f"{component.name} in single trials, against {found.column}", []
    if not component.has_its_atom:
        return f"{head}: there is no answer, since the single trials do not show this wave."
    for measure in MODEL:
        test, noun = found.tests[measure], measure.removesuffix("_s")
        if math.isnan(test.p):
            clauses.append(f"its {noun} cannot be correlated with it")
            continue
        trend = f"it is {TRENDS[measure][bool(test.estimate > 0)]} where {found.column} is higher"
        verdict = trend if test.p < ALPHA else f"no clear correlation of its {noun}"
        clauses.append(f"{verdict} ({_rho(test)}; {_t_and_p(test.t, test.df, test.p)})")
    return f"{head}: {'; '.join(clauses)}.{_reservation(component.evidence)}"


def correlation_remarks(
    result: Result, component: AtomEffects, found: Correlations
) -> Iterator[str]:
    latency, amplitude = (found.tests[measure] for measure in PEAK_PICKING)
    if math.isfinite(latency.p):
        yield f"Peak picking gives {_rho(latency)} in latency, and {_rho(amplitude)} in amplitude."
    if (n := found.tests[LATENCY].n_subjects) < (total := result.tables.comparison.n_subjects):
        yield f"Only {n} of {total} subjects have enough trials with a latency and a value."


def correlation_cells(component: AtomEffects, found: Correlations) -> list[list[str]]:
    """Return the header and the rows of their table."""
    cells = [
        [
            "Method",
            "Measure",
            f"Spearman's ρ with {found.column}",
            "95% interval",
            "t",
            "df",
            "p",
            "Subjects",
        ]
    ]
    for measure in (*MODEL * component.has_its_atom, *PEAK_PICKING):
        test = found.tests[measure]
        numbers = (
            f"{test.estimate:.2f}",
            f"{test.low:.2f} to {test.high:.2f}",
            f"{test.t:.2f}",
            f"{test.df:.0f}",
        )
        known = [text * math.isfinite(test.p) for text in numbers]
        method = "jadl" if measure in MODEL else "peak picking"
        cells.append([method, LABELS[measure], *known, p_value(test.p), str(test.n_subjects)])
    return cells
