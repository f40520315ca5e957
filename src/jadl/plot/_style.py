"""The style that the report's figures share."""

import functools
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from .._effects.layout import Layout
from .._effects.site import Site
from .._util.types import Floats, Ints

STYLE = {
    "font.size": 9,
    "axes.formatter.limits": (-2, 4),
    "axes.titley": 1.0,  # or each title is placed by measuring all else
    "legend.fontsize": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.2,
    "text.parse_math": False,
}
WIDTH = 11.0  # inches
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MOST_NAMED = 3  # of a region's channels, on an axis
FEWEST_ON_A_MAP = 4


def line_style(i: int) -> dict[str, Any]:
    return {"color": COLOURS[i % len(COLOURS)], "linestyle": "-" if i < len(COLOURS) else "--"}


def labelled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def signal_axes(ax: Axes, layout: Layout, channel: int, title: str) -> None:
    label = labelled(layout.label(channel) or "Signal", layout.unit(channel)[1])
    ax.set(xlabel="Time (ms)", ylabel=label, xmargin=0, title=title)


def site_label(layout: Layout, site: Site) -> str:
    names = site.region.names(layout.channels)
    if site.region.opposite:
        return f"Contra minus ipsi, {names[0] if len(names) == 1 else f'{len(names)} pairs'}"
    if len(names) == 1:
        return layout.label(site.channel) or "Signal"
    return ", ".join(names) if len(names) <= MOST_NAMED else f"Mean of {len(names)} channels"


def site_axes(ax: Axes, layout: Layout, site: Site, title: str) -> None:
    signal_axes(ax, layout, site.channel, title)
    ax.set_ylabel(labelled(site_label(layout, site), layout.unit(site.channel)[1]))


def head_of(layout: Layout, channel: int, values: Floats) -> tuple[Ints, Any]:
    """Return the channels like this one that a map can show, and their ``mne.Info`` or None."""
    import mne

    alike = np.array(layout.kinds) == (kind := layout.kinds[channel])
    shown = np.flatnonzero(alike & np.isfinite(layout.positions).all(axis=1) & np.isfinite(values))
    if len(shown) < FEWEST_ON_A_MAP or kind not in ("eeg", "csd", "mag"):
        return shown, None
    info = mne.create_info([layout.channels[c] for c in shown], layout.sfreq, "eeg")
    for entry, position in zip(info["chs"], layout.positions[shown], strict=True):
        entry["loc"][:3] = position
    return shown, info


@functools.cache
def _letters(path: str) -> frozenset[str]:
    return frozenset(map(chr, font_manager.get_font(path).get_charmap()))


def lacking_letters(figure: Figure) -> set[str]:
    """Return those of its labels that the usual font does not have."""
    letters = {
        letter for text in figure.findobj(Text) for letter in text.get_text() if letter > "~"
    }
    return letters - _letters(font_manager.findfont(font_manager.FontProperties()))


def find_fonts(figure: Figure) -> None:
    """Let the labels fall back on installed fonts that have their letters."""
    lacking, families = lacking_letters(figure), []
    for font in font_manager.fontManager.ttflist if lacking else ():
        if "Last Resort" not in font.name and lacking & _letters(font.fname):
            lacking -= _letters(font.fname)
            families.append(font.name)
    for text in figure.findobj(Text) if families else ():
        text.set_fontfamily([*text.get_fontfamily(), *families])
