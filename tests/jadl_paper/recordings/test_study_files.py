"""The files whose change reruns a study."""

import pytest

from jadl_paper.config.settings import Group
from jadl_paper.recordings.study_files import file_states


@pytest.mark.parametrize("given", [".", "sub-*", "sub-*/ses-*/eeg/*.vhdr"])
def test_an_edit_of_the_participants_is_noticed(tmp_path, given):
    (folder := tmp_path / "sub-1/ses-1/eeg").mkdir(parents=True)
    (folder / "sub-1_ses-1_eeg.vhdr").touch()
    group, states = Group(recordings=[str(tmp_path / given)]), []
    for content in "control", "patient":
        (tmp_path / "participants.tsv").write_text(content)
        states.append(file_states(group))
    assert states[0] != states[1]
