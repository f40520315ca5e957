"""Studies in which each recording's posterior is known exactly, so that hundreds take seconds."""

from types import SimpleNamespace

import numpy as np
from designs import with_subjects

from jadl._models.conditions import design_matrix, fit_codings, terms
from jadl._models.study_model import own_by
from jadl.study._effects import _observations, design_of
from jadl.study._levels import study_codings
from jadl.study._part import Part, by_subject, place_in_design

PRIOR_SD, TRIAL_SD = 1.0, 1.5


def codings_of(by, recordings):
    return study_codings([r.table for r in recordings], [r.subject for r in recordings], by)[0]


def simulated(by, recordings, n_studies, rng):
    """Return ``(n_studies, n_terms, 4)``: each effect on latency, its interval and p."""
    codings, parts, designs = codings_of(by, recordings), [], []
    timing = SimpleNamespace(effect_sds=lambda: np.full(3, PRIOR_SD))
    study = SimpleNamespace(
        codings=codings, atoms=[SimpleNamespace(timing=timing)], layout=SimpleNamespace(sfreq=1)
    )
    for r, (subject, table, *_) in enumerate(recordings):
        own = fit_codings(table, own_by(codings, table))
        own_terms = [(t.coding["name"], t.name, "levels" in t.coding) for t in terms(own)]
        arrays = place_in_design(codings, own, table)
        parts.append(
            Part(str(r), subject, own_terms, {}, [], [{}], table.to_dict("list"), False, arrays)
        )
        designs.append(design_matrix(own, table, len(table)))
    design, found = design_of(codings, parts, "observed"), []
    for _ in range(n_studies):
        truths = with_subjects(recordings, rng, 0.5)
        centre = np.mean(truths)  # the prior is learned from the recordings
        for part, X, truth, recording in zip(parts, designs, truths, recordings, strict=True):
            sd = TRIAL_SD * recording.noise
            covariance = np.linalg.inv(X.T @ X / sd**2 + np.eye(len(X.T)) / PRIOR_SD**2)
            mean = covariance @ X.T @ rng.normal(truth - centre, sd) / sd**2
            resolved = np.eye(len(mean)) - covariance / PRIOR_SD**2
            part.atoms[0] = {
                "means": [centre + mean[0], 0, 1],
                "resolved": [resolved[0, 0], 1, 1],
                "effects": np.kron([1, 0, 0], mean[1:] / PRIOR_SD),
                "effects_resolved": np.kron(np.eye(3), resolved[1:, 1:]),
            }
        seen = _observations(study, parts, 0)
        each = [
            np.concatenate([seen[p.name][:, 0] for p in own]) for own in by_subject(parts).values()
        ]
        values = design.values(each)
        found.append(
            [design.test(p, values)[0].summary(t.step) for p, t in enumerate(design.terms)]
        )
    return np.array(found)
