"""The generator, the measures and the baselines, against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from project import settings

from jadl.metrics import match_atoms
from jadl_paper.config.paper import AtomSettings
from jadl_paper.config.variants import varied_generator
from jadl_paper.simulation.baselines import DL, PCA, train_spams
from jadl_paper.simulation.generator import generate
from jadl_paper.simulation.grid import best_lambda
from jadl_paper.simulation.metrics import Decomposition, score
from jadl_paper.simulation.readings import match
from jadl_paper.simulation.sweeps import at_best_lambda
from jadl_paper.simulation.tables import make_table

STUDY = settings()
TRUTH = generate(STUDY.synthetic, 100)
PERFECT = Decomposition(TRUTH.atoms, TRUTH.amplitudes, TRUTH.clean, TRUTH.latencies)


def test_the_set_is_the_sum_that_the_paper_describes():
    assert TRUTH.trials.shape == (200, 512)
    assert np.sum(TRUTH.clean**2) / np.sum(TRUTH.noise**2) == pytest.approx(0.790)
    np.testing.assert_allclose(np.linalg.norm(TRUTH.atoms, axis=1), 1)
    shifts = np.rint(TRUTH.latencies[0] * TRUTH.sfreq).astype(int)
    moved = [np.roll(atom, shift) for atom, shift in zip(TRUTH.atoms, shifts, strict=True)]
    np.testing.assert_allclose(TRUTH.amplitudes[0] @ moved, TRUTH.clean[0], atol=1e-4)


def test_sweeping_the_noise_leaves_the_signal_alone():
    other = generate(varied_generator(STUDY.synthetic, {"snr": 4 * 0.790}), 100)
    np.testing.assert_array_equal(other.clean + other.events, TRUTH.clean + TRUTH.events)
    np.testing.assert_allclose(2 * other.noise, TRUTH.noise)


def test_rho_ignores_sign_shift_and_order_but_not_copies():
    found = -np.roll(TRUTH.atoms[::-1], 20, axis=1)
    partners, rho = match_atoms(TRUTH.atoms, found, 77)
    assert list(partners) == [2, 1, 0] and rho == pytest.approx(1)
    copies = score(replace(PERFECT, atoms=TRUTH.atoms[[1, 1, 1]]), TRUTH, 77)
    pairs = np.array(copies["similarities"])
    assert match(pairs, "best_then_matched").rho < 0.5
    assert match(pairs, "three_best").rho == pytest.approx(1)


@pytest.mark.parametrize(
    ("reading", "rho"),
    [("best_then_matched", (0.9 + 0.2) / 2), ("matched", (0.9 + 0.5) / 2), ("three_best", 0.85)],
)
def test_the_readings_of_rho_differ_where_the_best_atoms_share_an_original(reading, rho):
    assert match(np.array([[0.9, 0.8, 0.0], [0.1, 0.2, 0.5]]), reading).rho == pytest.approx(rho)


def test_each_reading_and_measure_has_its_own_best_lambda():
    first, second = [0.9, 0.5], [0.6, 0.7]
    rho = {"rho": first, "rho_best_then_matched": first, "rho_matched": second}
    grid = pd.DataFrame(rho | {"rho_three_best": first, "epsilon": first, "lambda": [0.1, 0.2]})
    grid = grid.assign(method="A", K=3, seed=0, n_starts=1)
    row = make_table(grid, "rho", "best_then_matched", []).iloc[0]
    assert list(row[["mean", "lambda", "rho_matched", "lambda_matched"]]) == [0.9, 0.1, 0.7, 0.2]
    row = at_best_lambda(grid).iloc[0]
    assert list(row[["rho", "lambda_rho", "epsilon", "lambda"]]) == [0.9, 0.1, 0.5, 0.2]


def from_file(path, **more):
    return generate(
        STUDY.synthetic.model_copy(update={"atoms": [AtomSettings(file=str(path), **more)]}), 1
    )


def test_an_atom_from_a_file_is_placed_and_shifted_sample_by_sample(tmp_path):
    np.save(path := tmp_path / "saw.npy", saw := np.arange(1, 8))
    truth = from_file(path, centre=1)
    np.testing.assert_allclose(truth.atoms[0, 125:132], saw / np.linalg.norm(saw))
    shifted = np.roll(truth.atoms[0], round(truth.latencies[0, 0] * truth.sfreq))
    np.testing.assert_allclose(truth.clean[0], truth.amplitudes[0] * shifted, atol=1e-12)
    np.save(path, 3 * TRUTH.atoms[1:2])  # a whole trial stays where it is
    np.testing.assert_allclose(from_file(path).atoms[0], TRUTH.atoms[1], atol=1e-12)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (np.ones((2, 5)), "one row"),
        (np.ones(600), "2 to 512 samples"),
        (np.zeros(5), "not all zero"),
        (np.array([1, np.nan]), "finite"),
        (np.array(["a", "b"]), "array of numbers"),
        (None, "array of numbers"),
    ],
)
def test_a_file_that_is_no_atom_is_refused(tmp_path, content, cause):
    path = tmp_path / "saw.npy"
    path.write_text("1, 2, 3") if content is None else np.save(path, content)
    with pytest.raises(ValueError, match=cause):
        from_file(path)


def test_the_variations_of_table_3_are_keys_of_the_generator():
    changes = {"noise": "pink", "presence": 0.6, "skewed": True, "whole_samples": False}
    truth = generate(varied_generator(STUDY.synthetic, changes | {"n_trials": 1000}), 100)
    latencies = pd.Series(truth.latencies.ravel())
    assert latencies.notna().mean() == pytest.approx(0.6, abs=0.03) and latencies.skew() > 1
    assert latencies.std() == pytest.approx(0.2, rel=0.1) and (latencies * 128 % 1).max() > 0.5
    power = np.mean(np.abs(np.fft.rfft(truth.noise)) ** 2, axis=0)
    assert power[10:20].mean() / power[100:200].mean() == pytest.approx(10, rel=0.2)
    assert np.isfinite(score(Decomposition.empty(truth.trials, 3), truth, 77)["epsilon_squared"])


def test_epsilon_is_the_squared_relative_error():
    scores = score(replace(PERFECT, denoised=0.5 * TRUTH.clean), TRUTH, 77)
    assert (scores["epsilon_squared"], scores["epsilon_unsquared"]) == pytest.approx((0.25, 0.5))


def test_lambda_is_chosen_on_the_mean_over_seeds():
    cells = {"seed": [0, 1, 0, 1], "lambda": [0.1, 0.1, 0.2, 0.2], "epsilon": [0.1, 0.9, 0.3, 0.5]}
    best = best_lambda(pd.DataFrame(cells).assign(method="DL", K=3), "epsilon").iloc[0]
    assert (best["lambda"], best["mean"]) == pytest.approx((0.2, 0.4))


def test_pca_is_the_uncentred_svd_and_dl_without_penalty_comes_close():
    axes = np.linalg.svd(TRUTH.trials, full_matrices=False)[2][:4]
    projected = TRUTH.trials @ axes.T @ axes
    models = PCA(4).fit(TRUTH.trials), DL(4, 1e-4, 0, **dict(STUDY.dl)).fit(TRUTH.trials)
    exact, learned = (model.inverse_transform(model.transform(TRUTH.trials)) for model in models)
    np.testing.assert_allclose(exact, projected, atol=1e-8)
    misfits = [np.sum((TRUTH.trials - fit) ** 2) for fit in (learned, projected)]
    assert misfits[0] == pytest.approx(misfits[1], rel=0.01)


def test_spams_learns_the_same_atoms_in_the_span_of_the_trials():
    pytest.importorskip("spams")
    start = np.random.default_rng(0).standard_normal((4, 512))
    start /= np.linalg.norm(start, axis=1, keepdims=True)
    plain = train_spams(TRUTH.trials, start, 0.05, STUDY.dl.n_iter, STUDY.dl.batch_size)
    found = DL(4, 0.05, 0, **dict(STUDY.dl)).fit(TRUTH.trials).components_
    np.testing.assert_allclose(np.abs(found @ plain).max(axis=1), 1, rtol=1e-10)
