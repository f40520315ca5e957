"""What a study does with one recording: offer it for learning, and fit it."""

import warnings
from dataclasses import replace

import numpy as np

from .._models.conditions import plain_codings, varies
from .._models.layout import Layout
from .._models.recording import Recording, with_note
from .._models.storage import load
from .._models.study_model import StudyModel, own_by
from .._util.checks import are_counts, listing
from .._util.parallel import sample, workers
from ..io import InputError
from ..io._folder import check_folder
from ..io._prepare import bandpass
from ..report._comparison import Comparison
from ..report._report import write_folder
from ..report._result import Result
from ._folder import Folder
from ._levels import conformed
from ._part import part_of
from ._recording_page import render
from ._sources import Source

MOST_TRIALS = 300  # of a recording, from which the group's atoms are learned


def on_clock(recording: Recording, layout: Layout) -> Recording:
    rows = sample(len(recording.data), MOST_TRIALS)
    data, places = recording.data[rows], (layout.times - recording.start) * recording.sfreq
    if are_counts(data) or np.allclose(places, places.round(), atol=1e-3):
        places = places.round()
    if recording.sfreq > 1.01 * layout.sfreq and not are_counts(data):
        data = bandpass(data, recording.sfreq, (0, 0.4 * layout.sfreq))
    before, after = (f(places).astype(int).clip(0, data.shape[-1] - 1) for f in (np.floor, np.ceil))
    data = data[..., before] + (places - before) * (data[..., after] - data[..., before])
    metadata = recording.metadata.iloc[rows]
    sfreq, start = layout.sfreq, layout.start
    return replace(recording, data=data, metadata=metadata, sfreq=sfreq, start=start, trends=None)


def _with_caveat(recording: Recording, study: StudyModel) -> Recording:
    names = [coding["name"] for coding in plain_codings(study.codings)]
    own = own_by(study.codings, recording.metadata)
    if lost := [name for name in names if name not in own and varies(recording.metadata[name])]:
        note = f"Here {listing(lost)} cannot be told from the other columns, whose effects hold it."
        return with_note(recording, note)
    return recording


def fit_source(source: Source, folder: Folder, with_report: bool) -> None:
    study = load(folder.model)
    try:
        with workers(None), warnings.catch_warnings(action="ignore", category=UserWarning):
            recording = source.read(study.options)
            recording = replace(recording, metadata=conformed(recording.metadata, study.codings))
            model = study.fit_recording(recording := _with_caveat(recording, study))
            result = Result.of(model, recording, False, None if with_report else len(study.atoms))
            if with_report:  # the cluster test is the study's, across subjects
                check_folder(out := folder.own(source.name), overwrite=True)
                page = render(study, result, comparison := Comparison.of(result))
                write_folder(out, result, comparison, None, page)
            part_of(study, result, source.name, source.subject).save(folder.part(source.name))
    except ValueError as error:
        raise InputError(f"{source.name}: {error}") from error
