"""The rows of diagnostics.csv."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._bayes.sampler.chains import SINGLE_TRIALS
from .._bayes.sampler.diagnostics import DISAGREEING, diagnose
from .._effects.design.coding import terms
from .._effects.estimates import AMPLITUDE, JITTER, LATENCY
from .._util.types import Floats
from .bayesian_attributes import BayesianAttributes
from .inference import inference_of, sampled

COLUMNS = ["atom", "component", "quantity", "r_hat", "ess", "mcse", "se"]
MEANS = "peak_time_s", JITTER, AMPLITUDE
TRACED = 60  # sweeps of each chain, that a study takes of each recording


def _quantities(model: BayesianAttributes, k: int) -> dict[str, float]:
    """Name those of `Trace.quantities`, each with the factor to the unit of trials.csv."""
    factors = 1 / model._rate, 1 / model._rate, float(sampled(model).mean_amplitudes(k).mean())
    found = dict(zip(MEANS, factors, strict=True))
    for term in terms(model.codings_):
        name = term.name if term.is_slope else f"{term.coding.name}: {term.name}"
        for measure, factor in zip((LATENCY, JITTER, AMPLITUDE), factors, strict=True):
            found[f"{measure} by {name}"] = factor / term.coding.step
    return found


def diagnostics_of_fit(model: BayesianAttributes) -> pd.DataFrame:
    rows = []
    for k in range(model.n_components_):
        if (diagnostics := inference_of(model).diagnostics(k)) is not None:
            quantities = list(_quantities(model, k).items())
            quantities.insert(SINGLE_TRIALS, ("latency_s of single trials", quantities[0][1]))
            for (name, factor), (r_hat, ess, sd) in zip(quantities, diagnostics, strict=True):
                rows.append(
                    (k, model.names_[k], name, r_hat, ess, factor * sd / ess**0.5, factor * sd)
                )
    return pd.DataFrame(rows, columns=COLUMNS)


def traces_of(model: BayesianAttributes, k: int) -> dict[str, Floats]:
    """Return each quantity's, ``(n_chains, TRACED)``, of a model that has just been fitted."""
    traces = model._traces_[k]
    thinned = traces[..., np.linspace(0, traces.shape[2] - 1, TRACED).astype(int)]
    pairs = zip(_quantities(model, k).items(), thinned, strict=True)
    return {name: factor * trace for (name, factor), trace in pairs}


def diagnostics_of_means(
    names: Sequence[str], recordings: Sequence[Sequence[dict[str, Floats]]]
) -> pd.DataFrame:
    """Diagnose each quantity's mean over the recordings, given each one's `traces_of` each atom."""
    rows = []
    for k, name in enumerate(names):
        for quantity in dict.fromkeys(q for atoms in recordings for q in atoms[k]):
            each = np.array([atoms[k][quantity] for atoms in recordings if quantity in atoms[k]])
            r_hat, ess = diagnose((mean := each.mean(axis=0))[None])[0]
            stderr = pd.Series(each.mean(axis=(1, 2))).sem() if len(each) > 1 else mean.std()
            rows.append((k, name, quantity, r_hat, ess, mean.std() / ess**0.5, stderr))
    return pd.DataFrame(rows, columns=COLUMNS)


def chains_agree(diagnostics: pd.DataFrame, k: int) -> bool:
    """Only the atom's own means count, so that the verdict does not see the conditions."""
    rows = (diagnostics["atom"] == k) & diagnostics["quantity"].isin(MEANS)
    return bool((diagnostics["r_hat"][rows] <= DISAGREEING).all())
