"""Each component's answer in one sentence, and where the usual measures say otherwise."""

from collections.abc import Iterator

import numpy as np

from .._models.contrast import SHOWN_BY_A_DIFFERENCE
from ._comparison import PARTS, Answer, AtSite, Comparison

DIRECTIONS = {
    "delay": ("earlier", "later"),
    "size": ("smaller", "larger"),
    "jitter": ("less jitter", "more jitter"),
}
NOUNS = {"delay": "latency", "size": "size", "jitter": "jitter", "rest": "shape"}
USUAL = {
    "delay": {"area_latency_s": "half-area latency", "peak_latency_s": "peak latency"},
    "size": {"mean_amplitude": "mean amplitude", "peak_amplitude": "peak amplitude"},
}


def _listed(words: list[str], last: str) -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _number(value: float, sign: str = "") -> str:
    return f"{float(f'{value:.{2 + (abs(value) >= 100)}g}'):{sign}g}"


def _unit(site: AtSite, part: str) -> tuple[float, str]:
    return (1000.0, " ms") if part in PARTS[:2] else (site.unit[0], f" {site.unit[1]}".rstrip())


def not_found(site: AtSite) -> str:
    (first, last), kind = site.window.span, "positive" if site.window.polarity > 0 else "negative"
    where = f" at {site.channel}" * bool(site.channel)
    return (
        f"{site.window.name} was not found: no {kind} wave{where} between {1000 * first:g} and "
        f"{1000 * last:g} ms stands out from the noise. Its usual measures are in measures.csv."
    )


def _question(answer: Answer) -> tuple[str, str]:
    """Return what is compared, and for whom a difference is stated."""
    each = [
        f"each unit of {own['name']}" if level is None else f"{level} against {own['levels'][0]}"
        for own, level in answer.term.sides
    ]
    name, (level, *others) = answer.term.coding["name"], answer.term.levels
    if others:
        *firsts, last = each
        return f"how the effect of {last} changes for {_listed(firsts, 'and')}", ""
    if level is None:
        return name, " for each unit more"
    return each[0] + f" in {name}" * (len(answer.averages.codings) > 1), f" for {level}"


def sentence(answer: Answer) -> str:
    site, (what, whom), found = answer.site, _question(answer), []
    if answer.parts["estimate"].isna().all():
        return f"{site.window.name}, {what}: this cannot be estimated; see the warning."
    for part in filter(answer.is_clear, DIRECTIONS):
        (factor, unit), is_more = _unit(site, part), answer.parts.at[part, "estimate"] > 0
        low, estimate, high = map(_number, sorted(factor * answer.parts.loc[part].abs()))
        found.append(f"{estimate}{unit} {DIRECTIONS[part][int(is_more)]} ({low} to {high})")
    clauses = [f"{_listed(found, 'and')}{whom}"] if found else []
    if unclear := [NOUNS[part] for part in DIRECTIONS if not answer.is_clear(part)]:
        clauses.append(f"no clear change of {_listed(unclear, 'or')}")
    if answer.is_clear("rest"):
        factor, unit = _unit(site, "rest")
        size = _number(factor * answer.parts.at["rest", "estimate"])
        clauses.append(f"a difference of another shape remains, of {size}{unit}")
    doubt = " The chains disagree on its atom; see the warning." * (not site.chains_agree)
    return f"{site.window.name}, {what}: {'; '.join(clauses)}.{doubt}"


def _correction(answer: Answer) -> Iterator[str]:
    if lost := [NOUNS[k] for k, p in answer.corrected.items() if answer.is_clear(k) and p >= 0.05]:
        yield f"The change of {_listed(lost, 'and')} does not survive the correction for all tests."


def _quoted(answer: Answer, part: str, measure: str) -> str:
    factor, unit = _unit(answer.site, part)
    estimate, low, high = (_number(factor * v, "+") for v in answer.usual.loc[measure].iloc[:3])
    return f"{USUAL[part][measure]} ({estimate}{unit}, {low} to {high})"


def _disagreement(answer: Answer, part: str) -> Iterator[str]:
    usual = answer.usual.loc[list(USUAL[part])].dropna().sort_values("p")
    if usual.empty:
        return
    sign = answer.site.window.polarity if part == "size" else 1
    ours = sign * answer.parts.at[part, "estimate"]
    clear = usual[usual["p"] < 0.05]
    if answer.is_clear(part) and (clear["estimate"] * ours > 0).any():
        return
    if len(clear):
        verdict = "the opposite" if answer.is_clear(part) else f"no clear change of {NOUNS[part]}"
        why = "No other part is clear either, so take the question as open."
        if others := [NOUNS[other] for other in PARTS if other != part and answer.is_clear(other)]:
            why = f"The change of {_listed(others, 'and')} moves that measure too."
        quoted = _quoted(answer, part, clear.index[0])
        yield f"The averages differ in {quoted}, but the model finds {verdict}. {why}"
    elif answer.is_clear(part):
        why = "Its interval holds the model's estimate, so it is only less precise."
        if not usual["low"].iloc[0] <= ours <= usual["high"].iloc[0]:
            why = "It also follows the other waves and changes in the window."
        yield f"The {_quoted(answer, part, usual.index[0])} does not show this clearly. {why}"


def remarks(answer: Answer) -> list[str]:
    """Return what stands under the sentence."""
    if answer.site.is_found:
        return [*_correction(answer), *(t for part in USUAL for t in _disagreement(answer, part))]
    if not answer.usual.at["mean_amplitude", "p"] < 0.05:
        return []
    return [
        f"The averages do differ in {_quoted(answer, 'size', 'mean_amplitude')} for "
        f"{answer.term.name}. A component without a peak needs an effect with p < "
        f"{SHOWN_BY_A_DIFFERENCE:g} to count as found."
    ]


def basis(site: AtSite) -> Iterator[str]:
    """Say what the component's effects rest on."""
    if (contrast := site.contrast) is None or not site.is_found:
        return
    name, where = site.window.name, f" at {site.channel}" * bool(site.channel)
    if contrast.is_wave:
        yield f"The effects on {name} are those of one wave, over a response that stands still."
    else:
        yield f"The effects on {name} are those of the whole response{where}, in its window."
    if count := contrast.n_artefacts:
        total = np.sum([len(own.values) for own in site.subjects.values()])
        yield (
            f"Trials with large artefacts{where}: {count} of {total}. The model's averages of "
            f"{name} leave them out; the usual measures do not."
        )


def lines(comparison: Comparison) -> Iterator[str]:
    for site in comparison.sites if comparison.codings else ():
        if not site.is_found:
            yield not_found(site)
        for answer in (answer for answer in comparison.answers if answer.site is site):
            if site.is_found:
                yield sentence(answer)
            yield from (f"{site.window.name}: {t[0].lower()}{t[1:]}" for t in remarks(answer))
        yield from basis(site)
