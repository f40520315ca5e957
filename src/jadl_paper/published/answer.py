"""The figure with which the report of a published study opens, for the manual."""

import base64
import re
import tempfile
from pathlib import Path

from jadl.study import Study

from ..common.files import atomic
from ..common.job import run_job
from ..config.experiments import PublishedStudy
from .subjects import CONDITION, read_subjects


def draw_answer(png: Path, *, paths: list[Path], name: str, study: PublishedStudy) -> None:
    subjects = read_subjects(paths, study)
    with tempfile.TemporaryDirectory() as out:
        Study(subjects, components=[study.component(name)], by=[CONDITION]).run(out, n_jobs=1)
        page = Path(out, "report.html").read_text(encoding="utf-8")
    with atomic(png) as temporary:
        temporary.write_bytes(base64.b64decode(re.findall(r'png;base64,([^"]+)', page)[0]))


if __name__ == "__main__":
    run_job(draw_answer)
