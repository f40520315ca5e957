"""The generator, the measures and the baselines, against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from project import ROOT

from jadl.metrics import match_atoms
from jadl_paper.config.validate import validate, varied
from jadl_paper.simulation.fit_baselines import dictionary_learning, pca, train_spams
from jadl_paper.simulation.generator import generate
from jadl_paper.simulation.grid import best_lambda
from jadl_paper.simulation.metrics import Decomposition, score

STUDY = validate(yaml.safe_load((ROOT / "config.yaml").read_bytes()))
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
    other = generate(varied(STUDY.synthetic, "snr", 4 * 0.790), 100)
    np.testing.assert_array_equal(other.clean + other.events, TRUTH.clean + TRUTH.events)
    np.testing.assert_allclose(2 * other.noise, TRUTH.noise)


def test_rho_ignores_sign_shift_and_order_but_not_copies():
    found = -np.roll(TRUTH.atoms[::-1], 20, axis=1)
    partners, rho = match_atoms(TRUTH.atoms, found, 77)
    assert list(partners) == [2, 1, 0] and rho == pytest.approx(1)
    copies = score(replace(PERFECT, atoms=TRUTH.atoms[[1, 1, 1]]), TRUTH, 77)
    assert copies["rho"] < 0.5 and copies["rho_three_best"] == pytest.approx(1)


def test_epsilon_is_the_squared_relative_error():
    scores = score(replace(PERFECT, denoised=0.5 * TRUTH.clean), TRUTH, 77)
    assert (scores["epsilon"], scores["epsilon_unsquared"]) == pytest.approx((0.25, 0.5))


def test_lambda_is_chosen_on_the_mean_over_seeds():
    cells = {"seed": [0, 1, 0, 1], "lambda": [0.1, 0.1, 0.2, 0.2], "epsilon": [0.1, 0.9, 0.3, 0.5]}
    best = best_lambda(pd.DataFrame(cells).assign(method="DL", K=3), "epsilon").iloc[0]
    assert (best["lambda"], best["mean"]) == pytest.approx((0.2, 0.4))


def test_pca_is_the_uncentred_svd_and_dl_without_penalty_comes_close():
    axes = np.linalg.svd(TRUTH.trials, full_matrices=False)[2][:4]
    projected = TRUTH.trials @ axes.T @ axes
    np.testing.assert_allclose(pca(TRUTH.trials, 4).denoised, projected, atol=1e-8)
    learned = dictionary_learning(TRUTH.trials, 4, 1e-4, STUDY.dl, 0).denoised
    misfits = [np.sum((TRUTH.trials - fit) ** 2) for fit in (learned, projected)]
    assert misfits[0] == pytest.approx(misfits[1], rel=0.01)


def test_spams_learns_the_same_atoms_in_the_span_of_the_trials():
    pytest.importorskip("spams")
    start = np.random.default_rng(0).standard_normal((4, 512))
    start /= np.linalg.norm(start, axis=1, keepdims=True)
    plain = train_spams(TRUTH.trials, start, 0.05, STUDY.dl)
    found = dictionary_learning(TRUTH.trials, 4, 0.05, STUDY.dl, 0).atoms
    np.testing.assert_allclose(np.abs(found @ plain).max(axis=1), 1, rtol=1e-10)
