"""Which source files a job depends on."""

import pytest

from jadl_paper.pipeline import digests


@pytest.mark.parametrize("source", ["jadl/study/_study.py", "jadl/report/parts.html.jinja"])
@pytest.mark.parametrize(
    ("program", "is_affected"),
    [
        ("validation.study_size", True),
        ("benchmark.run", True),
        ("simulation.fit", False),
    ],
)
def test_a_job_that_runs_the_command_depends_on_its_source(
    monkeypatch, source, program, is_affected
):
    def changed(path, checksum=digests.checksum):
        return "other" if path.match(source) else checksum(path)

    before = digests.source_digest(f"jadl_paper.{program}")
    monkeypatch.setattr(digests, "checksum", changed)
    assert (digests.source_digest.__wrapped__(f"jadl_paper.{program}") != before) == is_affected


def test_a_method_depends_on_its_file_and_on_what_that_imports_from_beside_it(tmp_path):
    def after(name, text):
        (tmp_path / name).write_text(text)
        return digests.estimator_digest.__wrapped__(f"{tmp_path}/mine.py:Mine")

    (tmp_path / "helpers").mkdir()
    after("helpers/a.py", "from .b import B")
    after("helpers/b.py", "B = 1")
    first = after("mine.py", "from helpers.a import B")
    assert after("unrelated.py", "B = 1") == first != after("helpers/b.py", "B = 22")
