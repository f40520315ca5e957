"""Which source files a job depends on."""

import pytest

from jadl_paper.pipeline import digests


@pytest.mark.parametrize(
    ("program", "is_affected"),
    [
        ("validation.study_size", True),
        ("benchmark.run", True),
        ("simulation.fit_baselines", False),
    ],
)
def test_a_job_that_runs_the_command_depends_on_its_source(monkeypatch, program, is_affected):
    def changed(path, checksum=digests.checksum):
        return "other" if path.match("jadl/study/_study.py") else checksum(path)

    before = digests.source_digest(f"jadl_paper.{program}")
    monkeypatch.setattr(digests, "checksum", changed)
    assert (digests.source_digest.__wrapped__(f"jadl_paper.{program}") != before) == is_affected
