"""Which axis of an array holds the trials, which the channels, and which the samples."""

from collections.abc import Collection
from itertools import permutations

import numpy as np
import pandas as pd

from .._models.recording import Recording
from .._util.types import Floats
from ._limits import check_channels, check_size
from ._options import AXES, InputError, Options

Order = tuple[str, ...]
# An axis runs along something, as time does, if neighbours are this much closer than far values.
SMOOTH = 0.15
SHORTEST_TIME = 16  # along a shorter axis that can be chance
FEWEST_SAMPLES = 8
GLIMPSE = 48  # values along each other axis


def _smoothness(array: np.ndarray, axis: int) -> float:
    along = np.moveaxis(array, axis, -1)
    others = tuple(slice(None, None, -(-n // GLIMPSE)) for n in along.shape[:-1])
    values: Floats = np.array(along[others][..., :2000], dtype=float)
    values[~np.isfinite(values)] = np.nan
    lag = values.shape[-1] // 4
    near, far = (
        np.nansum((values[..., k:] - values[..., :-k]) ** 2) / (values.shape[-1] - k)
        for k in (1, lag)
    )
    return float(1 - near / far) if far > 0 else 0.0


def _doubt(array: np.ndarray, order: Order, from_matlab: bool) -> bool:
    """Tell whether another axis looks like time, and the one taken for it does not."""
    ours, shape = order.index("samples"), array.shape
    stated_smoothness = _smoothness(array, ours) if shape[ours] >= SHORTEST_TIME else 0.0
    for axis in set(range(array.ndim)) - {ours}:
        if shape[axis] >= SHORTEST_TIME:
            other = _smoothness(array, axis)
            eeglab = from_matlab and array.ndim == 3 and axis == 1 and shape[1] == max(shape)
            too_short = shape[ours] < FEWEST_SAMPLES
            if (
                (other > SMOOTH and stated_smoothness < other / 2)
                or (eeglab and other > stated_smoothness)
                or too_short
            ):
                return True
    return False


def _orders(n_axes: int) -> list[Order]:
    """Return them with the usual ones first: NumPy's, EEGLAB's, then others with trials last."""
    if n_axes == 2:
        return [("trials", "samples"), ("samples", "trials")]
    usual: list[Order] = [
        AXES,
        ("channels", "samples", "trials"),
        ("samples", "channels", "trials"),
    ]
    return usual + [order for order in permutations(AXES) if order not in usual]


def axis_order(
    array: np.ndarray,
    lengths: dict[str, int],
    metadata: Collection[int],
    options: Options,
    from_matlab: bool,
) -> tuple[Order, list[str]]:
    """Return the order, and a note unless it is the plain one or was given.

    ``lengths`` holds what the file says of "samples" and "channels", and ``metadata`` the
    lengths of vectors that may have a value for each trial.
    """
    shape, orders = array.shape, _orders(array.ndim)
    if options.axes and len(options.axes) != array.ndim:
        raise InputError(f"--axes names {len(options.axes)} axes, but the array is {shape}.")
    given = options.axes or (orders[options.trials_in == "columns"] if options.trials_in else None)

    def size(order: Order, name: str) -> int:
        return shape[order.index(name)] if name in order else 1

    fitting = [
        o for o in ([given] if given else orders) if all(size(o, n) == lengths[n] for n in lengths)
    ]
    if not fitting:
        facts = " and ".join(f"{count} {name}" for name, count in lengths.items())
        how = f"as {','.join(given)}" if given else "in any order"
        raise InputError(
            f"the file lists {facts}, which does not fit the array {shape} {how}. See --axes."
        )
    if given:
        return given, []
    fitting = [order for order in fitting if size(order, "trials") in metadata] or fitting
    order, one_time = fitting[0], len({o.index("samples") for o in fitting}) == 1
    if not one_time and ("samples" in lengths or _doubt(array, order, from_matlab)):
        example = ",".join(orders[1])
        raise InputError(
            f"nothing settles the order of the axes {shape}, and {','.join(order)} is in doubt. "
            f"Give it with --axes, as in --axes {example}, or with --trials-in rows or columns."
        )
    if order == orders[0]:
        return order, []
    how = "Read" if len(fitting) == 1 else "Assumed"
    return order, [f"{how} the array's axes as {', '.join(order)} (see --axes)."]


def arranged(array: np.ndarray, order: Order) -> np.ndarray:
    return array.transpose([order.index(name) for name in AXES if name in order])


def from_array(
    array: np.ndarray,
    options: Options,
    sfreq: float = np.nan,
    start: float = 0.0,
    metadata: pd.DataFrame | None = None,
    channels: list[str] | None = None,
) -> Recording:
    """Wrap ``(n_trials, [n_channels,] n_times)``. By default channels are named by their number."""
    trials = array[:, None] if array.ndim == 2 else array
    check_channels(len(options.channels or ()) or trials.shape[1])
    check_size(8 * array.size)
    if metadata is None:
        metadata = pd.DataFrame(index=range(len(trials)))
    names = channels or [str(c) for c in range(trials.shape[1])]
    if len(set(names)) < len(names):
        names = [f"{name}-{c}" if names.count(name) > 1 else name for c, name in enumerate(names)]
    data = np.array(trials, dtype=float, order="C")
    return Recording(data, sfreq, start, names, metadata, flat=array.ndim == 2)
