"""Any estimator takes the same route, or is refused with the cause."""

import numpy as np
import pytest
from project import ROOT, settings
from sklearn.decomposition import FastICA

from jadl_paper.config.paper import Method
from jadl_paper.config.validate import ConfigError
from jadl_paper.pipeline.plan import WorkflowPlan
from jadl_paper.pipeline.preflight import preflight
from jadl_paper.simulation.generator import generate
from jadl_paper.simulation.methods import decompose, make_model
from jadl_paper.simulation.metrics import score

STUDY = settings("synthetic.n_trials=60", "synthetic.snr=3")
TRUTH = generate(STUDY.synthetic, 100)
WORKING = """
import numpy as np

class Mine:
    def __init__(self, n_components): self.k = n_components
    def fit(self, X): self.components_ = X[: self.k]
    def transform(self, X): return X @ self.components_.T
    def inverse_transform(self, code): return code @ self.components_
"""


def fitted(method, alpha=0.05):
    return decompose(make_model(method, 3, alpha, TRUTH.sfreq, 7), method, TRUTH.trials, 3)


def test_the_overlays_ica_is_scikit_learns_with_the_sets_seed():
    found = fitted(settings(overlays=[ROOT / "workflow/overlays/methods.yaml"]).methods[0])
    model = FastICA(3, max_iter=500, random_state=7).fit(TRUTH.trials)
    code, norms = model.transform(TRUTH.trials), np.linalg.norm(model.mixing_, axis=0)
    np.testing.assert_allclose(found.denoised, model.inverse_transform(code))
    np.testing.assert_allclose(found.atoms, (model.mixing_ / norms).T)
    np.testing.assert_allclose(found.amplitudes, code * norms)


def test_the_overlays_bayesian_jadl_is_given_the_sampling_rate():
    found = fitted(settings(overlays=[ROOT / "workflow/overlays/methods.yaml"]).methods[1])
    assert score(found, TRUTH, 77)["epsilon_squared"] < 0.2


def test_a_penalty_that_removes_every_atom_is_a_result():
    assert score(fitted(STUDY.paper_methods[2], alpha=99), TRUTH, 77)["epsilon_squared"] == 1


def test_jadl_starts_once_above_the_size_that_the_config_names():
    starts = [make_model(STUDY.paper_methods[2], k, 0.1, 128, 0).n_init for k in (6, 8)]
    assert starts == [5, 1]


@pytest.mark.parametrize(
    ("old", "new", "keys", "cause"),
    [
        ("def transform", "def other", {}, "no method transform"),
        ("def inverse_transform", "def other", {}, "no method inverse_transform"),
        ("self.components_ =", "self.atoms =", {}, "no attribute components_ after fit"),
        ("X[: self.k]", "X[:9]", {}, r"shape \(9, 512\)"),
        ("code @ self.components_", "code", {}, "denoised trials have the shape"),
        ("X[: self.k]", "np.nan * X[: self.k]", {}, "NaN"),
        ("n_components): self.k = n_components", "): pass", {}, "'n_components'"),
        ("class Mine", "class Yours", {}, "has no class Mine"),
        ("import numpy", "import nowhere", {}, "ModuleNotFoundError.*mine.py, line 2"),
        ("class Mine:", "class Mine", {}, "SyntaxError"),
        ("", "", {"penalty": "alpha"}, "'alpha'; it takes n_components"),
        ("", "", {"options": {"tol": 1}}, "'tol'; it takes n_components"),
    ],
)
def test_a_method_that_lacks_something_is_refused(tmp_path, monkeypatch, old, new, keys, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(WORKING.replace(old, new))
    method = Method(name="Mine", estimator=f"{tmp_path}/mine.py:Mine", **keys)
    with pytest.raises(ConfigError, match=f"The method Mine .* cannot be used: .*{cause}"):
        preflight(WorkflowPlan(STUDY.model_copy(update={"methods": [method]})))


def test_real_noise_without_its_recording_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("JADL_DATA", str(tmp_path))
    with pytest.raises(ConfigError, match=r"needs eeglab_data\.set"):
        preflight(WorkflowPlan(settings("sweep.cross={synthetic.noise: [white, eeg]}")))
