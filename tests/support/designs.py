"""Designs of studies. Each gives its recordings, and the true effects in units of one."""

from typing import NamedTuple

import numpy as np
import pandas as pd

N_TRIALS = 40


class Planned(NamedTuple):
    subject: str
    table: pd.DataFrame
    means: np.ndarray  # of its trials
    scatter: float = 1.0  # of its subject, over the usual one
    noise: float = 1.0


def loads(share, levels=("easy", "hard")):
    return np.where(np.arange(N_TRIALS) < share * N_TRIALS, levels[1], levels[0])


def planned(subject, formula, scatter=1.0, noise=1.0, **columns):
    table = pd.DataFrame(columns, range(N_TRIALS))
    means = np.zeros(N_TRIALS) + formula(table)
    return Planned(f"sub-{subject:02}", table, np.asarray(means, float), scatter, noise)


def unequal_mix():
    recordings = [
        planned(s, lambda t: t["load"] == "hard", group="ab"[s % 2], load=loads([0.2, 0.7][s % 2]))
        for s in range(12)
    ]
    return ["group", "load"], recordings, {"b - a": 0, "hard - easy": 1}


def mixed():
    recordings = [
        planned(
            s,
            lambda t: (t["load"] == "hard") * (t["group"] == "b"),
            noise=1 + (s >= 8),
            group="ab"[s >= 8],
            load=loads(0.5),
        )
        for s in range(14)
    ]
    return (
        ["group*load"],
        recordings,
        {"b - a": 0.5, "hard - easy": 0.5, "(b - a):(hard - easy)": 1},
    )


def within():
    columns = {"cue": np.resize(["no", "yes"], N_TRIALS), "load": loads(0.3)}
    recordings = [
        planned(s, lambda t: (t["load"] == "hard") * (t["cue"] == "yes"), **columns)
        for s in range(10)
    ]
    truth = {"yes - no": 0.5, "hard - easy": 0.5, "(yes - no):(hard - easy)": 1}
    return ["cue*load"], recordings, truth


def between():
    cells = np.repeat(["af", "am", "bf", "bm"], [4, 7, 6, 5])
    recordings = [
        planned(s, lambda t: 2 * (t["sex"] == "m") * (t["group"] == "b"), group=group, sex=sex)
        for s, (group, sex) in enumerate(cells)
    ]
    return ["group*sex"], recordings, {"b - a": 1, "m - f": 1, "(b - a):(m - f)": 2}


def crossover():
    recordings = [
        planned(
            s,
            lambda t: 1.0 * (t["drug"] == "on") - 0.5 * (t["session"] == "2"),
            session="12"[i],
            drug=["off", "on"][(i + (s < 4)) % 2],
        )
        for s in range(11)
        for i in (0, 1)
    ]
    return ["drug", "session"], recordings, {"on - off": 1, "2 - 1": -0.5}


def dropouts():
    recordings = [
        planned(s, lambda t: t["session"] == "2", noise=1 if s < 8 else 6, session=session)
        for s in range(14)
        for session in "12"[: 1 + (s < 8)]
    ]
    return ["session"], recordings, {"2 - 1": 1}


def lacking_levels():
    each = ["abc"] * 6 + ["bc", "bc", "ab", "ab", "c"]
    recordings = [
        planned(
            s,
            lambda t: t["load"].map({"a": 0, "b": 1, "c": 0}),
            noise=1 + 2 * (len(levels) < 3),
            load=np.resize(list(levels), N_TRIALS),
        )
        for s, levels in enumerate(each)
    ]
    return ["load"], recordings, {"b - a": 1, "c - a": 0}


def small_noisy_group():
    recordings = [
        planned(s, lambda t: 0, scatter=3 if s < 3 else 1, group="ab"[s < 3]) for s in range(15)
    ]
    return ["group"], recordings, {"b - a": 0}


def slope_by_age():
    recordings = [
        planned(s, lambda t: (t["load"] == "hard") * (t["age"] - 5.5) / 5, age=s, load=loads(0.5))
        for s in range(12)
    ]
    return ["age*load"], recordings, {"age": 0.1, "hard - easy": 0, "(age):(hard - easy)": 0.2}


DESIGNS = [unequal_mix, mixed, within, between, crossover, dropouts, lacking_levels]
DESIGNS += [small_noisy_group, slope_by_age]


def with_subjects(recordings, rng, sd):
    """Return the trials' means, with each subject's own level and own effect of each condition."""
    own, found = {}, []
    for recording in recordings:
        means = recording.means.copy()
        for key, rows in [("", slice(None))] + [
            ((name, level), (values == level).to_numpy())
            for name, values in recording.table.items()
            if name in ("load", "cue", "session", "drug")
            for level in values.unique()
        ]:
            size = sd * recording.scatter * (0.3 if key else 1)
            means[rows] += own.setdefault((recording.subject, key), rng.normal(0, size))
        found.append(means)
    return found
