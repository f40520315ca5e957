"""Table 4's planted waves, its oracle and its targets."""

import mne
import numpy as np
import pandas as pd
import pytest
from project import settings

from jadl import metrics
from jadl_paper.common.seeds import SEEDS, between_seeds
from jadl_paper.validation import names
from jadl_paper.validation.oracle import oracle_latencies
from jadl_paper.validation.planting import plant, stationary
from jadl_paper.validation.studies import subject
from jadl_paper.validation.table import sampler_targets, summarise, targets
from jadl_paper.validation.unplanted import draw_spikes, plain_alignment

SETTINGS = settings().validation


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    info = mne.create_info(["Fz", "Cz", "CPz", "Pz", "Oz"], 256, "eeg")
    noise = np.random.default_rng(0).normal(0, 3e-6, (200, 5, 257))
    epochs = mne.EpochsArray(noise - noise.mean(axis=1, keepdims=True), info, tmin=-0.2)
    epochs.save(path := tmp_path_factory.mktemp("validation") / "a_epo.fif")
    return path


def planted(path, test):
    return plant(path, "parietal", SETTINGS.waves["parietal"], SETTINGS.planting, 0, test)


def test_the_wave_stays_within_the_span_of_the_recording(path):
    np.testing.assert_allclose(
        planted(path, names.DELAYED).epochs.get_data().sum(axis=1), 0, atol=1e-11
    )


def test_each_test_plants_what_it_names(path):
    delays = {
        t: (p := planted(path, t)).difference(p.latencies) for t in (names.DELAYED, names.LARGER)
    }
    assert delays == pytest.approx({names.DELAYED: 40, names.LARGER: 0}, abs=15)
    assert not planted(path, names.NO_JITTER).latencies.any()


def test_stationary_noise_keeps_the_average_and_the_power_but_not_their_times(path):
    epochs = mne.read_epochs(path).apply_function(lambda x: x * (np.arange(257) < 128))
    before, after = epochs.get_data(), stationary(epochs, np.random.default_rng(0)).get_data()
    np.testing.assert_allclose(after.mean(axis=0), before.mean(axis=0), atol=8e-7)
    assert after[..., 128:].var() == pytest.approx(before.var(), rel=0.05)


def test_each_column_of_a_subject_changes_what_it_names(path):
    studies = SETTINGS.studies.model_copy(update={"delay": 0.2})
    given = mne.read_epochs(path), SETTINGS.waves["central_early"], SETTINGS.planting, studies
    epochs, latencies = subject(*given, np.random.default_rng(0))
    table = epochs.metadata.assign(latency=latencies)
    assert np.diff(table.groupby("later")["latency"].mean()) == pytest.approx(0.2, abs=0.03)
    spreads = table.query("later == 'a'").groupby("looser")["latency"].std()
    assert spreads["b"] / spreads["a"] == pytest.approx(1.5, rel=0.3)


def test_the_oracle_finds_a_clear_wave(path):
    clear = planted(path, names.DELAYED)
    assert metrics.latency_errors(oracle_latencies(clear, 0.9)[0], clear.latencies).mean() < 0.005


def test_plain_alignment_follows_a_strong_population():
    counts, delays = draw_spikes(SETTINGS.spikes, 100, np.random.default_rng(0))
    assert metrics.latency_errors(plain_alignment(counts, 200, 42) / 200, delays).mean() < 0.005


def test_a_target_that_was_not_measured_does_not_hold():
    runs = pd.DataFrame({"method": [names.ORACLE, names.COMPONENT], "latency_error_ms": [20, 24]})
    claims = list(targets(summarise(runs.assign(test=names.DELAYED, recording="a"))))
    assert claims[0].measured == 1.2 and [c.holds for c in claims] == [True] + [False] * 19
    assert not any(claim.holds for claim in sampler_targets(runs))


def test_seeds_are_judged_by_their_worst_effect_and_by_supported_atoms_alone():
    def effects(estimates):
        table = pd.DataFrame({"atom": [0, 1], "estimate": estimates, "supported": [True, False]})
        return table.assign(measure="m", by="c", term="t").eval("low = -2").eval("high = 2")

    def trials(latencies):
        table = pd.DataFrame({"atom": [0, 1] * 3, "latency_s": latencies})
        return table.assign(supported=table["atom"] == 0)

    each = [trials([1, 1, 2, 2, 3, 3]), trials([1, 3, 3, 2, 2, 1])]
    row = between_seeds(each, [effects([0, 0]), effects([0.2, 1])], [2, 3])
    expected = {"test": SEEDS, "gap": 0.5, "agreement": 0.5, "same_atoms": 0, "supported": 1}
    assert row == pytest.approx(expected)
