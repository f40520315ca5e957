"""What the readers say of each trial."""

import formats
import mne
import numpy as np
import pandas as pd
import pytest

import jadl
from jadl._effects.design.coding import fit_codings, terms
from jadl.io import prepare, read

TRIALS, _ = formats.bumps()
INFO = mne.create_info(formats.NAMES, 100, "eeg")


def times_to(name, event, sequences, soa=140):
    """Each sequence is one stimulus's events, as pairs of a delay in samples and a name."""
    marks = [(100 + soa * i + at, kind) for i, own in enumerate(sequences) for at, kind in own]
    raw = formats.raw(np.zeros((3, soa * len(sequences) + 400)), marks)
    return prepare(raw, event=event, **formats.WINDOW).metadata[f"{name}_s"].to_numpy()


@pytest.mark.parametrize("answered", [1.0, 0.1], ids=["choice", "false alarms"])
@pytest.mark.parametrize("between", [[], [(20, "offset")]])
def test_a_missed_trial_does_not_get_a_later_response(answered, between):
    rng = np.random.default_rng(0)
    rare = rng.random(200) < 0.25
    delays = np.where(rng.random(200) < np.where(rare, 0.8, answered), rng.integers(30, 90, 200), 0)
    sequences = [
        [(0, "rare" if is_rare else "usual"), *between, *[(delay, "press")] * bool(delay)]
        for is_rare, delay in zip(rare, delays, strict=True)
    ]
    expected = np.where(delays, delays / 100, np.nan)[rare]
    np.testing.assert_allclose(times_to("press", "rare", sequences), expected)


def test_a_response_is_found_behind_the_target_of_a_cue_and_behind_a_rapid_stream():
    cued = [[(0, "cue"), (70, ["left", "right"][i % 3 > 0]), (120, "press")] for i in range(30)]
    np.testing.assert_allclose(times_to("press", "cue", cued), 1.2)
    stream = [(at, "target" if at == 20 else "other") for at in range(0, 140, 10)] + [(65, "press")]
    np.testing.assert_allclose(times_to("press", "target", [stream] * 30), 0.45)


def test_dropped_epochs_can_be_joined_to_a_log():
    epochs = mne.EpochsArray(1e-6 * TRIALS, INFO, verbose="error").drop([0, 11], verbose="error")
    trials = prepare(epochs)
    table = jadl.io.trials_table(jadl.JADL(1, random_state=0).fit(trials), trials)
    assert list(table["selection"]) == list(range(1, 11))
    assert "selection" not in prepare(mne.EpochsArray(TRIALS, INFO, verbose="error")).metadata


def term_names(metadata, *by):
    return [term.name for term in terms(fit_codings(metadata, by))]


def test_codes_are_levels_and_other_numbers_a_slope(tmp_path):
    codes, load = np.resize([11, 40, 12], 12), np.resize([1, 2], 12)
    signal, zeros = formats.laid_out(TRIALS)
    formats.raw(signal).save(path := tmp_path / "sub-1_eeg.fif", verbose="error")
    rows = {"onset": zeros / 100, "trial_type": "go", "value": codes, "load": load, "set": load}
    pd.DataFrame(rows).to_csv(tmp_path / "sub-1_events.tsv", sep="\t", index=False)
    (tmp_path / "events.json").write_text('{"set": {"Levels": {"1": "old", "2": "new"}}}')
    metadata = read(path, event="go", **formats.WINDOW).metadata
    assert term_names(metadata, "value", "load") == ["12 - 11", "40 - 11", "load"]
    assert term_names(metadata, "set") == term_names(metadata, "C(load)") == ["2 - 1"]
    assert term_names(metadata, "value*C(load)")[-1] == "(40 - 11):(2 - 1)"

    path = formats.fieldtrip(tmp_path / "a.mat", TRIALS, trialinfo=np.c_[codes, load])
    assert term_names(read(path).metadata, "trialinfo_0") == ["12 - 11", "40 - 11"]
    events, table = np.c_[zeros, 0 * zeros, codes], pd.DataFrame({"trigger": codes})
    epochs = mne.EpochsArray(TRIALS, INFO, events, metadata=table, verbose="error")
    assert term_names(prepare(epochs).metadata, "trigger") == ["12 - 11", "40 - 11"]


def test_a_column_that_is_really_named_like_a_factor_wins():
    assert term_names(pd.DataFrame({"C(x)": [1, 2, 4], "x": [1, 1, 2]}), "C(x)") == ["C(x)"]
