"""Saved models. tests/models holds a file of each format version, and what it must compute."""

from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from planted import planted
from responses import epochs
from subjects import P3, subject

import jadl
from jadl import JADL, BayesianJADL, shifts_and_dilations
from jadl._models.storage.schema import FORMAT_VERSION

MODELS = Path(__file__).parents[2] / "models"
TRIALS = planted(noise=0.05)[0]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@pytest.mark.parametrize("name", ["jadl", "bayes"])
def test_files_of_every_version_still_open(name, version):
    model = jadl.load(MODELS / f"{name}_v{version}.npz")
    with np.load(MODELS / f"expected_v{version}.npz") as expected:
        code = model.encode(expected["trials"])
        np.testing.assert_allclose(code.amplitudes, expected[f"{name}_amplitudes"], atol=1e-3)
        np.testing.assert_allclose(code.latencies, expected[f"{name}_latencies"], atol=1e-4)


@pytest.mark.parametrize(
    "model",
    [
        JADL(2, sfreq=100, random_state=np.random.RandomState(0)),
        JADL(2, operators="circular", init=TRIALS[:2], max_iter=5, tol=0),
        JADL(2, operators=shifts_and_dilations(128, [-2, 0, 2], [1, 1.2]), max_iter=5, tol=0),
        BayesianJADL(3, random_state=0),
    ],
    ids=["shifts", "given atoms", "dilations", "bayes"],
)
def test_a_loaded_model_computes_the_same(tmp_path, model):
    model.fit(TRIALS).save(tmp_path / "model")
    loaded = jadl.load(tmp_path / "model")
    assert type(loaded) is type(model) and vars(loaded).keys() >= vars(model).keys() - {
        "_cache_",
        "_traces_",
    }
    np.testing.assert_array_equal(loaded.denoise(TRIALS), model.denoise(TRIALS))


def test_online_learning_goes_on_after_loading(tmp_path):
    model = JADL(2, random_state=0).partial_fit(TRIALS[:40])
    model.save(tmp_path / "model.npz")
    loaded = jadl.load(tmp_path / "model.npz").partial_fit(TRIALS[40:])
    np.testing.assert_array_equal(loaded.atoms_, model.partial_fit(TRIALS[40:]).atoms_)


def test_a_newer_version_is_refused(tmp_path):
    with np.load(MODELS / "jadl_v1.npz") as archive:
        np.savez(tmp_path / "new.npz", **{**archive, "format_version": FORMAT_VERSION + 1})
    with pytest.raises(ValueError, match="Upgrade jadl"):
        jadl.load(tmp_path / "new.npz")


@pytest.mark.parametrize("length", [0, 100, -100])
def test_a_damaged_file_is_refused(tmp_path, length):
    (tmp_path / "cut.npz").write_bytes((MODELS / "jadl_v1.npz").read_bytes()[:length])
    with pytest.raises(ValueError, match="not a jadl model, or it is damaged"):
        jadl.load(tmp_path / "cut.npz")


def test_a_model_with_named_atoms_and_conditions_opens_whole():
    model = jadl.load(MODELS / "erp_v2.npz")
    with np.load(MODELS / "expected_erp_v2.npz") as expected:
        metadata = {name: expected[name] for name in ("condition", "rt")}
        trials = jadl.io.prepare(expected["trials"], model=model, start=-0.2, metadata=metadata)
        np.testing.assert_allclose(model.encode(trials).latencies, expected["latencies"], atol=1e-4)
        np.testing.assert_allclose(model.denoise(trials), expected["denoised"], atol=1e-2)
        np.testing.assert_allclose(
            jadl.io.effects_table(model)["high"], expected["high"], rtol=1e-6
        )


@pytest.mark.parametrize("version", [3, 7, 8])
def test_a_studys_model_opens_whole(version):
    model = jadl.load(MODELS / f"study_v{version}.npz")
    with np.load(MODELS / f"expected_study_v{version}.npz") as expected:
        np.testing.assert_allclose(model.components_, expected["components"], atol=1e-6)
    epochs, truth = subject(9)
    new = jadl.io.prepare(epochs, model=model)
    table = jadl.io.trials_table(model.fit_recording(new), new)
    table = table[table["component"] == model.names_[-1]]  # the atom at known times, if any
    assert model.names_[0] == "P3" and np.abs(table["peak_time_s"] - truth).mean() < 0.015


def test_a_model_with_chains_and_gains_opens_whole():
    model = jadl.load(MODELS / "chains_v5.npz")
    with np.load(MODELS / "expected_chains_v5.npz") as expected:
        latencies = model.encode(expected["trials"]).latencies
        np.testing.assert_allclose(latencies, expected["latencies"], atol=1e-4)
        np.testing.assert_allclose(jadl.io.diagnostics_table(model)["r_hat"], expected["r_hat"])
        np.testing.assert_allclose(jadl.io.effects_table(model)["high"], expected["high"])
    assert len(model.draws_.varying)
    assert jadl.io.diagnostics_table(jadl.load(MODELS / "erp_v2.npz")).empty


def test_the_local_noise_widens_the_intervals_of_those_models_alone_that_stored_it():
    model = jadl.load(MODELS / "locked_v7.npz")
    with np.load(MODELS / "expected_locked_v7.npz") as expected:
        low, high = model.encode(expected["trials"]).latency_interval(0.9)
        np.testing.assert_allclose(high - low, expected["widths"], atol=1e-4)
        model.draws_ = replace(model.draws_, local_noise=1.0)
        low, high = model.encode(expected["trials"]).latency_interval(0.9)
        assert np.mean(expected["widths"] / (high - low)) == pytest.approx(1.5**0.5, abs=0.06)
    assert jadl.load(MODELS / "chains_v5.npz").draws_.local_noise == 1


@pytest.mark.parametrize(
    "name", ["contrast_v4", "interaction_v6", "conditions_v7", "conditions_v8"]
)
def test_effects_from_the_averages_and_interactions_open_whole(name):
    table = jadl.io.effects_table(jadl.load(MODELS / f"{name}.npz"))
    expected = pd.read_csv(MODELS / f"{name}.csv")
    pd.testing.assert_frame_equal(table[expected.columns], expected, atol=0)


def test_a_model_that_was_fitted_with_its_conditions_computes_what_it_did():
    model = jadl.load(MODELS / "conditions_v7.npz")
    with np.load(MODELS / "expected_conditions_v7.npz") as expected:
        code = model.encode(jadl.io.prepare(epochs(expected["trials"], c=expected["condition"])))
        np.testing.assert_allclose(code.latencies, expected["latencies"], atol=1e-4)
        np.testing.assert_allclose(code.amplitudes, expected["amplitudes"], rtol=1e-3)
        diagnostics = jadl.io.diagnostics_table(model)
        np.testing.assert_allclose(diagnostics["r_hat"], expected["r_hat"])
        assert list(diagnostics["quantity"]) == list(expected["quantities"])


def contents(value):
    """Return it with every record as a dictionary of all its fields."""
    if is_dataclass(value):
        return {field.name: contents(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: contents(item) for key, item in value.items()}
    return list(map(contents, value)) if isinstance(value, list | tuple) else value


def test_the_schema_leaves_no_field_out_and_names_no_private_class(tmp_path):
    given = [subject(i, n_trials=30)[0] for i in range(2)]
    study = jadl.study.Study(given, components=[P3], locked=["rt"], by=["condition"]).run(n_jobs=1)
    fitted = study.model.fit_recording(jadl.io.prepare(given[0]))
    for model, parts in (study.model, lambda m: m), (fitted, lambda m: [m.draws_, m.codings_]):
        model.save(path := tmp_path / "model.npz")
        np.testing.assert_equal(contents(parts(jadl.load(path))), contents(parts(model)))
        with np.load(path) as archive:
            text = "".join(str(archive[key]) for key in archive if archive[key].dtype.kind in "SU")
        assert "timing" in text and "Timing" not in text
