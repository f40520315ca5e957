"""One run of the real workflow, in a folder whose path holds a space, that all tests share."""

import shutil

import pytest
from project import Project


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("workflow") / "my project")
    project.log = project.run("--cores", "2")
    return project


@pytest.fixture
def fresh(finished, tmp_path):
    """A project that has not run yet, but has the compiled kernels."""
    return Project(tmp_path / "my project", finished.folder)


@pytest.fixture
def again(finished, fresh):
    """A copy of the finished project, to change and run again."""
    for name in "out", ".snakemake":
        shutil.copytree(finished.folder / name, fresh.folder / name)
    return fresh
