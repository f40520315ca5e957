"""Results as tables."""

from typing import Any

import numpy as np
import pandas as pd

from .._models.base import Model
from .._models.bayesian import BayesianJADL
from .._models.bayesian_code import BayesianCode
from .._models.bayesian_fit import FittedBayes
from .._models.code import Code
from .._models.diagnostics import diagnostics_of_fit
from .._models.recording import Recording
from .._models.summary import peak
from ._read import as_recording

INTERVAL_LEVEL = 0.9


def trials_table(model: Model, X: Any, code: Code | None = None) -> pd.DataFrame:
    """Return the table that ``jadl fit`` writes as ``trials.csv``.

    Parameters
    ----------
    model : JADL or BayesianJADL
        Fitted, with a sampling rate.
    X : Recording, mne.Epochs or array
        The trials. Epochs and arrays first get the model's preparation.
    code : Code, optional
        Their ``model.encode``, if it is at hand.

    Returns
    -------
    pandas.DataFrame
        A row for each trial and atom: ``trial``, ``atom``, ``amplitude``, ``latency_s`` and
        ``peak_time_s``; from `BayesianJADL` also the 90% interval and ``presence``; then the
        trials' metadata, and the atom's name as ``component``. An atom at known times also has
        ``event_time_s``, given or estimated, with its interval. Where ``supported`` is false,
        the trials say little of that atom, and its latencies are shrunk. Times are in seconds.

    Examples
    --------
    >>> list(jadl.io.trials_table(model, trials).columns[:5])
    ['trial', 'atom', 'amplitude', 'latency_s', 'peak_time_s']
    """
    recording = as_recording(X, model)
    code = code or model.encode(recording)
    n_trials, n_atoms = code.amplitudes.shape
    peaks = recording.times[[peak(model, k)[1] for k in range(n_atoms)]]
    columns = {
        "amplitude": code.amplitudes,
        "latency_s": code.latencies,
        "peak_time_s": peaks + code.latencies,
    }
    if isinstance(code, BayesianCode):
        low, high = code.latency_interval(INTERVAL_LEVEL)
        columns |= {"latency_low_s": low, "latency_high_s": high, "presence": code.presence}
    table = pd.DataFrame(
        {
            "trial": np.repeat(recording.metadata.index, n_atoms),
            "atom": np.tile(np.arange(n_atoms), n_trials),
        }
        | {name: values.ravel() for name, values in columns.items()}
    )
    for label, values in recording.metadata.items():
        name, values = str(label), values.map(_joined) if values.dtype == object else values
        while name in table:
            name = f"metadata_{name}"
        table = pd.concat(
            [table, values.repeat(n_atoms).rename(name).reset_index(drop=True)], axis=1
        )
    for name, values in _named_columns(model, code).items():
        # The metadata keep the names that they had before there were these columns.
        while name in table:
            name = f"jadl_{name}"
        table[name] = np.broadcast_to(values, (n_trials, n_atoms)).ravel()
    return table


def _joined(value: Any) -> Any:
    return ";".join(map(str, value)) if isinstance(value, list | tuple | np.ndarray) else value


def _named_columns(model: Model, code: Code) -> dict[str, Any]:
    if not (isinstance(model, BayesianJADL) and isinstance(code, BayesianCode)):
        return {"component": np.array("", object)}
    columns: dict[str, Any] = {"component": np.array(model.names_, object)}
    if medians := {event["name"]: event["median"] for event in model.events_}:
        offsets = np.array([medians.get(name, np.nan) for name in model.names_])
        low, high = code.latency_interval(INTERVAL_LEVEL)
        times = {"event_time_s": code.latencies, "event_time_low_s": low, "event_time_high_s": high}
        columns |= {name: offsets + values for name, values in times.items()}
    supported = map(FittedBayes(model).supports_single_trials, range(model.n_components_))
    return columns | {"supported": np.fromiter(supported, bool)}


def effects_table(model: BayesianJADL) -> pd.DataFrame:
    """Return the table that ``jadl fit --by`` writes as ``effects.csv``.

    Parameters
    ----------
    model : BayesianJADL
        Fitted with ``by``.

    Returns
    -------
    pandas.DataFrame
        A row for each ``atom`` (with its name as ``component``), ``measure`` and ``term``, and
        the term's column as ``by``. ``estimate`` has a 95% interval from ``low`` to ``high``.
        It also has ``t``, ``df``, ``p``, Holm's ``p_corrected``, and its ``estimator``.
        Measures are ``latency_s`` and ``jitter_s`` in seconds, ``amplitude``, and for a component
        its ``gain`` as a share. A term ``b - a`` is a difference of levels; a slope is per unit.
        An amplitude times ``scale`` has the unit of the data, and a positive one means larger.
        Where ``supported`` is false, the atom was not found.

    Examples
    --------
    >>> late = np.arange(100) % 2
    >>> wave = jadl.simulate.Wave(0.5, 0.04, delay=0.05 * late, jitter=0.02)
    >>> X = jadl.simulate.make_trials([wave], noise=0.3).trials
    >>> trials = jadl.io.prepare(X, sfreq=100, metadata={"task": np.where(late, "hard", "easy")})
    >>> model = jadl.BayesianJADL(components=[("P3", 0.35, 0.65)], by=["task"], random_state=0)
    >>> effect = jadl.io.effects_table(model.fit(trials)).iloc[0]
    >>> print(effect["measure"], effect["term"], round(effect["estimate"], 2))
    latency_s hard - easy 0.05
    """
    if getattr(model, "effects_", None) is None:
        raise ValueError("The model has no effects. Fit a BayesianJADL with by=[...].")
    return model.effects_.copy()


def diagnostics_table(model: BayesianJADL) -> pd.DataFrame:
    """Return the table that ``jadl fit`` writes as ``diagnostics.csv``.

    Parameters
    ----------
    model : BayesianJADL
        Fitted.

    Returns
    -------
    pandas.DataFrame
        A row for each ``atom`` (with its name as ``component``) and ``quantity``, with its
        rank-normalised ``r_hat`` and its effective sample size ``ess``, and its Monte Carlo error
        ``mcse`` beside its standard error ``se``. The chains disagree where ``r_hat`` exceeds 1.1.
        There are no rows if the fit ended with EM.

    Examples
    --------
    >>> named = jadl.BayesianJADL(components=[("P3", 0.35, 0.65)], random_state=0).fit(trials)
    >>> table = jadl.io.diagnostics_table(named)
    >>> print(table["quantity"][1], table["r_hat"].max() < 1.1)
    jitter_s True
    """
    return diagnostics_of_fit(model)


def atoms_table(model: Model, recording: Recording) -> pd.DataFrame:
    axes = [range(len(model.components_)), recording.channels, recording.times]
    index = pd.MultiIndex.from_product(axes, names=["atom", "channel", "time_s"])
    return pd.Series(model.components_.ravel(), index, name="value").reset_index()
