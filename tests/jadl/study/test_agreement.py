"""Recordings are compared only where their references and montages allow it."""

import mne
import numpy as np
import pandas as pd
import pytest
from subjects import CHANNELS, subject

from jadl.io import InputError
from jadl.study import Study

GROUPS = pd.DataFrame({"subject": [f"sub-{i}" for i in range(4)], "group": list("aabb")})
BY_GROUP = {"participants": GROUPS, "by": ["group"]}
CHANGES = {
    "as recorded": lambda e: e,
    "average": lambda e: e.set_eeg_reference(),
    "projector": lambda e: e.set_eeg_reference(projection=True),
    "Cz": lambda e: e.set_eeg_reference(["Cz"]),
    "linked": lambda e: e.set_eeg_reference(["O1", "O2"]),
    "linked, and dropped": lambda e: e.set_eeg_reference(["O1", "O2"]).drop_channels(["O1", "O2"]),
    "average, and one dropped": lambda e: e.set_eeg_reference().drop_channels(["C3"]),
}


def two_groups(first, second, as_if_exported=False):
    with mne.use_log_level("error"):
        each = [CHANGES[name](subject(i)[0]) for i, name in enumerate([first] * 2 + [second] * 2)]
        info = mne.create_info(CHANNELS, 100, "eeg")
        if as_if_exported:
            each = [mne.EpochsArray(e.get_data(), info, tmin=e.tmin) for e in each]
    return {f"sub-{i}": epochs for i, epochs in enumerate(each)}


@pytest.mark.parametrize(
    ("first", "second", "as_if_exported"),
    [("as recorded", name, False) for name in list(CHANGES)[1:]]
    + [("average", "Cz", False), ("as recorded", "average", True), ("linked", "as recorded", True)],
)
def test_different_references_are_refused(first, second, as_if_exported):
    given = two_groups(first, second, as_if_exported)
    with pytest.raises(InputError, match=r"different references.*sub-0.*sub-2.*--reference"):
        Study(given, skip_broken=True, **BY_GROUP).dry_run(n_jobs=1)
    assert "Warning: The recordings have different ref" in Study(given).dry_run(n_jobs=1)
    assert "4 recordings" in Study(given, reference="keep", **BY_GROUP).dry_run(n_jobs=1)


@pytest.mark.parametrize("second", ["projector", "average, and one dropped"])
def test_one_reference_passes_however_it_was_made(second):
    assert "4 recordings" in Study(two_groups("average", second), **BY_GROUP).dry_run(n_jobs=1)


def test_a_common_reference_leaves_no_effect_of_the_group():
    asked = {"components": [("P3@+Pz", 0.3, 0.6)], "estimator": "averages", "reference": "average"}
    mixed, alike = (
        Study(two_groups(first, "linked"), **asked, **BY_GROUP).run(n_jobs=1).measure_effects
        for first in ("Cz", "linked")
    )
    np.testing.assert_allclose(mixed["estimate"], alike["estimate"])


def test_a_copy_of_a_recording_is_no_further_subject():
    first, second = (subject(i)[0] for i in range(2))
    with pytest.raises(InputError, match="recording-1, recording-3 hold the same trials"):
        Study([first, second, first], by=["condition"]).dry_run(n_jobs=1)


def test_two_montages_are_no_study():
    def of(names):
        data = np.random.default_rng(len(names)).normal(size=(12, len(names), 50))
        return mne.EpochsArray(data, mne.create_info(names, 100, "eeg"), verbose="error")

    biosemi, usual = of([f"A{i}" for i in range(1, 17)]), of([*CHANNELS, "F3", "F4", "A1", "A2"])
    with pytest.raises(InputError, match=r"2 of 5 .*\n.*do not have its channels, A1, A2"):
        Study([usual] * 3 + [biosemi] * 2).dry_run(n_jobs=1)
