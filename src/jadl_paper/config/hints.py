"""What a misspelt key may have meant."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from typing import Any, get_args

from pydantic import BaseModel

LEAST_LIKENESS, LEAST_ELSEWHERE = 0.65, 0.8  # in the same section, and in another
# The paper's symbols, and the usual names of the same things.
SYNONYMS = {"k": "n_atoms", "n_components": "n_atoms", "m": "n_trials", "n": "n_times"}
SYNONYMS |= {"λ": "lambdas", "lambda": "alpha", "alphas": "lambdas", "center": "centre"}


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)


def keys_of(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Yield the dotted name of every key, without the indices of lists and the users' names."""
    for name, field in model.model_fields.items():
        yield prefix + name
        for section in _sections(field.annotation):
            yield from keys_of(section, f"{prefix}{name}.")


def keys_beside(model: type[BaseModel], parents: Sequence[str | int]) -> list[str]:
    """Return the keys of the section that ``parents`` lead to, in full."""
    for name in parents:
        if field := model.model_fields.get(str(name)):
            model = next(_sections(field.annotation), model)
    return [".".join(map(str, [*parents, name])) for name in model.model_fields]


def _likeness(typed: str, key: str) -> float:
    """Compare the keys' last names. A word of a name is near that name."""
    ours, theirs = typed.lower().rpartition(".")[2], key.lower().rpartition(".")[2]
    if theirs in (ours, SYNONYMS.get(ours)):
        return 1.0
    if sorted(ours) == sorted(theirs):  # swapped letters
        return LEAST_ELSEWHERE
    is_part = ours in theirs.split("_") or theirs in ours.split("_")
    return max(SequenceMatcher(None, ours, theirs).ratio(), LEAST_LIKENESS * is_part)


def hint(typed: str, siblings: Sequence[str], others: Iterable[str] = ()) -> str:
    """Name the key with the nearest name, or else all that could stand in its place."""
    near = [key for key in siblings if _likeness(typed, key) >= LEAST_LIKENESS]
    near += [key for key in others if _likeness(typed, key) >= LEAST_ELSEWHERE]
    if not near:
        return f"The keys there are {', '.join(key.rpartition('.')[2] for key in siblings)}."

    def nearness(key: str) -> float:
        whole = SequenceMatcher(None, typed, key).ratio()
        return _likeness(typed, key) + 0.2 * (key in siblings) + 0.1 * whole

    return f"Did you mean {max(near, key=nearness)}?"
