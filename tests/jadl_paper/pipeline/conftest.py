"""One run of the real workflow, in a folder whose path holds a space, that all tests share."""

import pickle
import shutil

import pytest
from filelock import FileLock
from project import Project


@pytest.fixture(scope="session")
def finished(tmp_path_factory, worker_id):
    """The first of pytest's workers to need it makes the run, and the others wait for it."""
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent
    with FileLock(shared / "workflow.lock"):
        if not (stored := shared / "workflow.pickle").exists():
            project = Project(tmp_path_factory.mktemp("workflow") / "my project")
            project.log = project.run("--cores", "2")
            stored.write_bytes(pickle.dumps(project))
        return pickle.loads(stored.read_bytes())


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
