"""Sites of several channels, and the two hemispheres."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._util.checks import listing
from .._util.types import Floats, Ints

TEN_TWENTY = re.compile(
    r"(Fp|AFp?|F[FCT]{0,2}|[CT][CPT]{0,2}|P[PO]{0,2}|OI?|I|M)(10|[1-9])(h?)", re.I
)
SAME_PLACE = 0.3  # of the usual distance between neighbours
MIRRORED_KINDS = "", "eeg", "csd"  # a magnetic field changes its sign in a mirror
GivenSite = str | Sequence[str]


class Region(NamedTuple):
    """The mean of some channels, less that of their opposites if it is lateralised."""

    channels: tuple[int, ...]  # of a lateralised one, those on the left
    opposite: tuple[int, ...] = ()  # one for each of those

    def weights(self, n_channels: int) -> Floats:
        weights = np.zeros(n_channels)
        weights[list(self.channels)] = 1 / len(self.channels)
        weights[list(self.opposite)] = -1 / len(self.channels)
        return weights

    def mean_of(self, values: Floats) -> Floats:
        """Combine the second axis from the end. NaN at other channels does no harm."""
        mean = values[..., list(self.channels), :].mean(axis=-2)
        return mean - values[..., list(self.opposite), :].mean(axis=-2) if self.opposite else mean

    def within(self, rows: Sequence[int]) -> "Region | None":
        """Return what is left of it, and renumbered, where only these channels are at hand.

        A channel whose opposite is lacking goes too.
        """
        groups = (
            zip(self.channels, self.opposite, strict=True)
            if self.opposite
            else zip(self.channels, strict=True)
        )
        kept = [[list(rows).index(c) for c in group] for group in groups if set(group) <= set(rows)]
        return Region(*zip(*kept, strict=True)) if kept else None

    def names(self, channels: Sequence[str]) -> list[str]:
        """Return a text for each channel or pair, as the user gives them."""
        if self.opposite:
            pairs = zip(self.channels, self.opposite, strict=True)
            return [f"{channels[left]}/{channels[right]}" for left, right in pairs]
        return [channels[c] for c in self.channels]


def _opposite_name(name: str) -> str | None:
    """Odd numbers of the 10-20 system are on the left."""
    if not (match := TEN_TWENTY.fullmatch(name)):
        return None
    return f"{match[1]}{int(match[2]) + (1 if int(match[2]) % 2 else -1)}{match[3]}"


def _split(site: GivenSite, known: Sequence[str]) -> list[list[str]]:
    """Return its channels or pairs. A channel that is really named like such a list wins."""

    def is_known(text: str) -> bool:
        return text.casefold() in map(str.casefold, known)

    if isinstance(site, str) and not is_known(site):
        sides = [[name.strip() for name in side.split(",")] for side in site.split("/")]
        if len(sides) == 2 and len(sides[0]) == len(sides[1]):  # as in PO7,P7/PO8,P8
            return list(map(list, zip(*sides, strict=True)))
        site = site.split(",")
    items = [site] if isinstance(site, str) else map(str, site)
    return [[item] if is_known(item) else [n.strip() for n in item.split("/")] for item in items]


def read_region(site: GivenSite, channels: Sequence[str], name: str) -> Region:
    """``name`` is the component's, for messages."""
    groups, folded = _split(site, channels), [channel.casefold() for channel in channels]
    if {len(group) for group in groups} not in ({1}, {2}):
        raise ValueError(
            f"The site of {name} must be channels, as Pz,CPz, or pairs of a left and a right one, "
            "as PO7/PO8,P7/P8."
        )
    if unknown := [n for group in groups for n in group if n.casefold() not in folded]:
        known = listing(channels, 400)
        raise ValueError(f"There is no channel {unknown[0]!r} for {name}. Choose from {known}.")
    numbers = [
        [channels.index(n) if n in channels else folded.index(n.casefold()) for n in g]
        for g in groups
    ]
    if len(set(np.ravel(numbers))) < np.size(numbers):
        raise ValueError(f"The site of {name} names a channel twice.")
    for left, right in (group for group in groups if len(group) == 2):
        match = TEN_TWENTY.fullmatch(left)
        if match and int(match[2]) % 2 == 0 and str(_opposite_name(left)).lower() == right.lower():
            raise ValueError(f"The left channel comes first: give {name} as {right}/{left}.")
    return Region(*zip(*numbers, strict=True))


def _by_names(channels: Sequence[str]) -> list[tuple[int, int]]:
    """Channels that are merely numbered, as BioSemi's C1 to C32, are not those of 10-20."""
    numbers = {name.casefold(): c for c, name in enumerate(channels)}
    if any(re.fullmatch(r"[a-z]\d\d+", name) and int(name[1:]) > 10 for name in numbers):
        return []
    opposites = (numbers.get(str(_opposite_name(name)).casefold()) for name in channels)
    return [(c, other) for c, other in enumerate(opposites) if other is not None]


def _by_positions(positions: Floats) -> list[tuple[int, int]]:
    known = np.flatnonzero(np.isfinite(positions).all(axis=1))
    if len(known) < 3:
        return []
    places = positions[known]
    spacing = np.median(np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1])
    distances = np.linalg.norm(places[:, None] * [-1, 1, 1] - places, axis=2)
    pairs = np.c_[known, known[distances.argmin(axis=1)]]
    return [(a, b) for a, b in pairs[distances.min(axis=1) < SAME_PLACE * spacing].tolist()]


def mirror_image(
    channels: Sequence[str], kinds: Sequence[str], positions: Floats, regions: Sequence[Region]
) -> Ints:
    """Return the number of each channel's opposite, or its own where it has none."""
    image = np.arange(len(channels))
    given = [pair for region in regions for pair in zip(*region, strict=False)]
    found = [*_by_names(channels), *_by_positions(positions)]
    for a, b in given + [(a, b) for a, b in found if kinds[a] == kinds[b] in MIRRORED_KINDS]:
        if image[a] == a and image[b] == b:
            image[[a, b]] = b, a
    return image
