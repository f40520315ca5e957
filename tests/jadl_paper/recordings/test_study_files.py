"""The files whose change reruns a study."""

import lateralised
import pytest

from jadl_paper.config.settings import StudySettings
from jadl_paper.recordings.study import _study
from jadl_paper.recordings.study_files import file_states


@pytest.mark.parametrize("given", [".", "sub-*", "sub-*/ses-*/eeg/*.vhdr"])
def test_an_edit_of_the_participants_is_noticed(tmp_path, given):
    (folder := tmp_path / "sub-1/ses-1/eeg").mkdir(parents=True)
    (folder / "sub-1_ses-1_eeg.vhdr").touch()
    group, states = StudySettings(recordings=[str(tmp_path / given)]), []
    for content in "control", "patient":
        (tmp_path / "participants.tsv").write_text(content)
        states.append(file_states(group))
    assert states[0] != states[1]


def test_the_config_asks_what_the_flags_ask(tmp_path):
    for name, epochs in (subjects := lateralised.study(0, 3)).items():
        epochs.save(tmp_path / f"{name}_epo.fif", verbose="error")
    component = {
        "name": "N2pc",
        "window": [0.18, 0.34],
        "site": ["PO7/PO8", "P7/P8"],
        "polarity": "-",
    }
    keys = {"side": "side", "difference": ["task", "hard", "easy"], "estimator": "averages"}
    keys |= {"condition": {"any": [1]}, "where": {"rt": "..0.6"}, "reject": 100, "min_trials": 5}
    results = _study(StudySettings(recordings=[str(tmp_path)], components=[component], **keys)).run(
        n_jobs=1
    )
    assert results.findings[1].startswith(
        "N2pc (hard minus easy): from 180 to 340 ms at the mean of PO7/PO8 and"
    )
    counts = {name: (epochs.metadata["rt"] <= 0.6).sum() for name, epochs in subjects.items()}
    assert results.measures.groupby("subject")["n_trials"].first().to_dict() == counts
