"""The limits of control groups."""

import pytest

from jadl._util.memory import group_limits


@pytest.mark.parametrize(
    ("listed", "limits"),
    [
        (
            "0::/slurm/job_7/step_0",
            {"slurm/job_7/memory.max": 4000, "slurm/job_7/step_0/memory.max": "max"},
        ),
        ("5:cpu:/x\n4:memory:/slurm/job_7", {"memory/slurm/job_7/memory.limit_in_bytes": 4000}),
    ],
    ids=["version 2", "version 1"],
)
def test_the_limit_of_a_job_is_seen(tmp_path, listed, limits):
    files = {f"sys/fs/cgroup/{name}": value for name, value in limits.items()}
    for name, value in (files | {"proc/self/cgroup": listed}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")
    assert list(group_limits(tmp_path)) == [4000]
