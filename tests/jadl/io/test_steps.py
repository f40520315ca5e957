"""From a continuous recording to trials: every step gives what MNE gives by hand."""

import formats
import mne
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import jadl
from jadl._cli import main
from jadl._models.recording import plain_trials
from jadl.io import InputError, prepare, read
from jadl.study import Study

NAMES = ["Fz", "Cz", "Pz", "M1", "M2", "VEOG"]
CONDITIONS = {"rare": [11, 22], "usual": [12]}
WINDOW = {"tmin": -0.2, "tmax": 0.7}
STIMULI = 200 + 200 * np.arange(36)
CODES = np.resize([11, 12, 12, 22, 12, 12], 36)
DELAYS = 30 + 7 * (np.arange(36) % 8)  # of the responses, in samples


def continuous(seed=0, blinks=(3, 4, 10)):
    signal = np.random.default_rng(seed).normal(0, 5, (len(NAMES), 7600)) + 100
    signal[0, STIMULI[list(blinks)] + 30] += 300
    signal[5, STIMULI + 20] += 500
    marks = [
        *zip(STIMULI, map(str, CODES), strict=True),
        *((at, "press") for at in STIMULI + DELAYS),
    ]
    return formats.raw(signal, marks, NAMES)


def by_hand(raw, codes=(11, 12, 22), shift=0, window=WINDOW, **options):
    numbers = {str(code): number for number, code in enumerate(codes, 1)}
    events = mne.events_from_annotations(raw, numbers, verbose="error")[0]
    events[:, 0] += shift
    return mne.Epochs(
        raw, events, picks=NAMES[:5], preload=True, verbose="error", **window, **options
    )


def assert_same(found, epochs):
    assert list(found.metadata.index) == list(epochs.selection)
    np.testing.assert_allclose(plain_trials(found), epochs.get_data(), atol=1e-15)


def test_conditions_pool_and_name_codes():
    found = prepare(raw := continuous(), event=CONDITIONS, **WINDOW)
    assert_same(found, by_hand(raw))
    assert list(found.metadata["event"]) == ["usual" if code == 12 else "rare" for code in CODES]
    assert list(found.metadata["event_code"]) == list(map(str, CODES))
    epochs = mne.Epochs(raw, *mne.events_from_annotations(raw, verbose="error"), verbose="error")
    assert list(prepare(epochs, event={"rare": "11,22"}).metadata["event"]) == ["rare"] * 12


@pytest.mark.parametrize("reference", ["average", "M1,M2", ["Cz"]])
def test_the_reference(reference):
    raw = continuous()
    found, typed = prepare(raw, event=CONDITIONS, reference=reference, **WINDOW), raw.copy()
    typed.set_channel_types({"VEOG": "eog"}, verbose="error")
    given = ["M1", "M2"] if reference == "M1,M2" else reference
    assert_same(found, epochs := by_hand(typed.set_eeg_reference(given, verbose="error")))
    for X in raw, by_hand(raw):
        one = prepare(
            X, event=CONDITIONS if X is raw else None, reference=reference, channels="Pz", **WINDOW
        )
        np.testing.assert_allclose(plain_trials(one), epochs.get_data("Pz"), atol=1e-15)


def test_rejection_follows_the_reference_and_spares_the_eyes_channels():
    raw = continuous()
    found = prepare(raw, event=CONDITIONS, reject=100, reference="M1", **WINDOW)
    epochs = by_hand(raw.set_eeg_reference(["M1"], verbose="error"), reject={"eeg": 100e-6})
    assert_same(found, epochs)
    assert len(epochs) == 33


def test_a_triggers_delay_moves_the_trials_and_shortens_the_reaction_times():
    found = prepare(raw := continuous(), event=CONDITIONS, event_delay=0.03, **WINDOW)
    assert_same(found, by_hand(raw, shift=3))
    np.testing.assert_allclose(found.metadata["press_s"], DELAYS / 100 - 0.03)
    of_epochs = prepare(epochs := by_hand(raw), event_delay=0.03)
    np.testing.assert_allclose(of_epochs.times, epochs.shift_time(-0.03).times, atol=1e-12)


def test_a_baseline_before_another_event():
    window, raw = {"tmin": -0.4, "tmax": 0.2}, continuous()
    found = prepare(raw, event="press", baseline=(-0.2, 0), baseline_event="11,12,22", **window)
    before = by_hand(raw, window={"tmin": -0.2, "tmax": 0}, baseline=None).get_data()
    trials = by_hand(raw, ["press"], window=window, baseline=None).get_data()
    np.testing.assert_allclose(
        plain_trials(found), trials - before.mean(2, keepdims=True), atol=1e-15
    )


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ({"event": "rare"}, CODES != 12),
        ({"event_code": [11, 12.0]}, CODES != 22),
        (
            {"press_s": "0.365..0.6", "event_code": "12,22"},
            (DELAYS > 36) & (DELAYS < 60) & (CODES != 11),
        ),
        ({"press_s": "..0.4"}, DELAYS < 40),
    ],
)
def test_where(where, kept):
    found = prepare(continuous(), event=CONDITIONS, where=where, **WINDOW)
    assert list(found.metadata.index) == list(np.flatnonzero(kept))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"event": {"rare": [11, 55]}}, "no event '55'"),
        ({"event": {"a": [11], "b": [11, 12]}}, "'11' is in more than one --condition"),
        ({"where": {"evnt": "rare"}}, "no column 'evnt' for --where. Choose from event"),
        ({"where": {"event": "rare,odd"}}, "no trial has 'odd'"),
        ({"where": {"press_s": "200..800"}}, "--where press_s leaves no trial"),
        ({"where": {"event": "__import__('os')"}}, "leaves no trial"),
        ({"reject": 1e-4}, "rejects every trial.*µV"),
        ({"reject": 25}, "rejects nearly all"),
        ({"reference": "A1"}, "no good EEG channel 'A1'"),
        ({"min_trials": 40}, "36 trials are left"),
        ({"baseline_event": "press"}, "needs --baseline"),
        ({"baseline_event": "cue", "baseline": (-0.2, 0)}, "no event 'cue'"),
    ],
)
def test_a_wrong_use_names_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        prepare(continuous(), **{"event": CONDITIONS} | WINDOW | options)


def test_a_saved_model_repeats_the_steps(tmp_path):
    steps = {"event": CONDITIONS, "event_delay": 0.02, "reference": ["M1", "M2"], "reject": 100}
    steps |= {"where": {"press_s": "0.3..0.7"}, "min_trials": 5, **WINDOW}
    jadl.JADL(1, random_state=0).fit(prepare(continuous(), **steps)).save(tmp_path / "model.npz")
    continuous(1, blinks=[2]).save(path := tmp_path / "b_raw.fif", verbose="error")
    repeated, direct = read(path, model=jadl.load(tmp_path / "model.npz")), read(path, **steps)
    np.testing.assert_array_equal(repeated.data, direct.data)
    pd.testing.assert_frame_equal(repeated.metadata, direct.metadata)


def test_a_study_counts_what_each_step_leaves_and_leaves_out_a_sparse_subject(tmp_path):
    for i, blinks in enumerate([[], [1, 3], [0, 3, 6, 9, 12], range(36)], 1):
        continuous(i, blinks).save(tmp_path / f"sub-{i}_raw.fif", verbose="error")
    flags = "--condition rare 11,22 --condition usual 12 --tmin -0.2 --tmax 0.7 --reject 100"
    flags += " --where press_s ..0.75 --min-trials 8 --by event --component P3@+Pz 0.3 0.6"
    flags = ["study", str(tmp_path), *flags.split(), "--estimator", "averages", "--jobs", "1"]
    said = CliRunner().invoke(main, [*flags, "--dry-run"]).output
    rows = [line.split() for line in said.splitlines()]
    assert ["sub-2", "rare", "12", "11", "10"] in rows and [
        "sub-2",
        "usual",
        "24",
        "21",
        "20",
    ] in rows
    assert "Left out sub-3: 6 trial(s) are left of rare" in said and "2 recordings of 2" in said
    assert "sub-4_raw.fif: --reject 100 rejects every trial" in said

    assert CliRunner().invoke(main, [*flags, "--out", str(out := tmp_path / "out")]).exit_code == 0
    assert "<td>rare</td><td>12</td><td>11</td><td>10</td>" in (out / "report.html").read_text(
        "utf-8"
    )
    assert set(pd.read_csv(out / "measures.csv")["subject"]) == {"sub-1", "sub-2"}


def test_a_study_minds_a_code_only_if_no_recording_has_it():
    first, second = continuous(), continuous(1)
    second.annotations.rename({"22": "33"})
    Study([first, second], event={"rare": [11, 22, 33]}, **WINDOW).dry_run(n_jobs=1)
    with pytest.raises(InputError, match="In all recordings, there is no event '44'"):
        Study([first, second], event={"any": [11, 12, 44]}, **WINDOW).dry_run(n_jobs=1)


def test_a_fit_demands_its_trials_in_each_condition():
    trials = prepare(continuous(), event=CONDITIONS, min_trials=15, **WINDOW)
    with pytest.raises(ValueError, match="12 trials are left of rare"):
        jadl.BayesianJADL(by=["event"]).fit(trials)
