"""The search for a generator, which sees nothing but PCA."""

import pandas as pd
from project import settings

from jadl_paper.simulation.generator_fit import fit_generator


def test_the_search_finds_the_strength_of_events_that_the_row_implies(tmp_path):
    study = settings("synthetic.events.strength=2", "generator_fit.seeds=[1]")
    ranges = {"events.strength": study.generator_fit.ranges["events.strength"]}
    small = {"fresh_seeds": [2, 3], "n_candidates": 6, "n_generations": 3, "ranges": ranges}
    given = {"synthetic": study.synthetic, "reading": study.readings.rho}
    rows = []
    for metrics in [], ["epsilon"]:
        fit = study.generator_fit.model_copy(update=small)
        fit_generator(tmp_path / "row.csv", metrics=metrics, fit=fit, **given)
        rows.append(pd.read_csv(tmp_path / "row.csv").iloc[0])
    assert rows[0]["epsilon_distance"] > 0.2 and not rows[0]["epsilon_fits"]
    assert rows[1]["epsilon_distance"] < 0.05 and 0.8 < rows[1]["events.strength"] < 1.2
