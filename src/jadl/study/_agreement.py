"""Whether the recordings of a study go together."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._effects.design.coding import Coding
from .._models.recording import Reference
from .._util.checks import listing
from ..io._options import InputError, Options
from ..io._reference import differ
from ..io._selection import REJECTED, check_rejection
from ..report._of_recording import OTHER_UNIT
from ._survey import Survey

# Of the smaller montage's names. BioSemi's A1 and A2 are not the earlobes.
LEAST_SHARED = 0.25


def _of_other_montages(surveys: Sequence[Survey]) -> list[bool]:
    """Mark those outside the largest set of recordings that shared channel names link."""
    names = [{name.casefold() for name in survey.channels} for survey in surveys]
    links = [[len(a & b) >= LEAST_SHARED * min(len(a), len(b)) for a in names] for b in names]
    sets = connected_components(np.array(links))[1]
    return list(sets != np.bincount(sets).argmax())


def misfits(surveys: Sequence[Survey]) -> Iterator[tuple[str, str]]:
    """Yield the name of each recording that does not go with the others, and why."""
    if len(surveys) < 2:
        return
    typical_sd = np.quantile([survey.channel_sd for survey in surveys], 0.5, method="lower")
    usual = Counter(len(survey.channels) for survey in surveys).most_common(1)[0][0]
    for survey, is_apart in zip(surveys, _of_other_montages(surveys), strict=True):
        if is_apart:
            yield (
                survey.name,
                f"The other recordings do not have its channels, {listing(survey.channels)}.",
            )
        elif all(map(str.isdigit, survey.channels)) and len(survey.channels) != usual:
            yield (
                survey.name,
                (
                    f"It has {len(survey.channels)} channels without names, the others {usual}, "
                    "so they cannot be matched."
                ),
            )
        elif typical_sd and not 1 / OTHER_UNIT < survey.channel_sd / typical_sd < OTHER_UNIT:
            yield (
                survey.name,
                (
                    f"Its amplitude is {survey.channel_sd / typical_sd:.2g} times that of the "
                    "others: is it in another unit?"
                ),
            )


def _described(reference: Reference) -> str:
    unknown = "another one, set in MNE" if reference.is_changed else "the one that was recorded"
    return reference.name or reference.stated or unknown


def about_references(surveys: Sequence[Survey], codings: Sequence[Coding]) -> list[str]:
    """Refuse different ones where they could pass for an effect, and otherwise say so."""
    whose: dict[Reference, list[Survey]] = {}
    for survey in surveys:
        if survey.reference:
            whose.setdefault(survey.reference, []).append(survey)
    notes = []
    for pair in (pair for pair in combinations(whose, 2) if differ(*pair)):
        each = (f"{_described(r)} in {listing((s.name for s in whose[r]), 4)}" for r in pair)
        text = (
            f"The recordings have different references: {', and '.join(each)}. Give all the same "
            "one with --reference average or --reference A,B. If you know that they have, say "
            "--reference keep."
        )
        first, second = ({survey.subject for survey in whose[reference]} for reference in pair)
        if first & second or any(coding.between != "trials" for coding in codings):
            raise InputError(text)
        notes.append(text)
    return notes[:1]


def about_twins(surveys: Sequence[Survey], codings: Sequence[Coding]) -> Iterator[str]:
    """Refuse to test with recordings that are copies, since they would narrow every interval."""
    for digest in dict.fromkeys(survey.digest for survey in surveys):
        if len(twins := [survey.name for survey in surveys if survey.digest == digest]) > 1:
            if codings:
                raise InputError(f"{listing(twins)} hold the same trials. Give only one of them.")
            yield f"{listing(twins)} hold the same trials."


def check_together(surveys: Sequence[Survey], options: Options) -> None:
    """Refuse what no single recording is to blame for."""
    if nowhere := [t for t in surveys[0].unmatched if all(t in s.unmatched for s in surveys)]:
        raise InputError(f"In all recordings, {nowhere[0]}.")
    rejected = [s.metadata for survey in surveys for s in survey.left_out if s.reason == REJECTED]
    n_kept = sum(len(survey.conditions) for survey in surveys)
    check_rejection(sum(map(len, rejected)), n_kept, options.reject)
