"""The record of what a run was made from."""

import json
import platform
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from ..common.checksum import checksum
from ..common.files import write_text
from ..common.job import run_job
from ..common.receipts import altered
from ..config.settings import WorkflowConfig
from .digests import SOURCE_ROOT
from .git import git

PUBLISHED = ("results", "figures")
DATASETS = [(folder, "datasets") for folder in PUBLISHED]


def record(
    out: Path,
    *,
    commit: str | None,
    config: dict[str, Any],
    inputs: list[Path],
    products: list[Path],
) -> None:
    project = SOURCE_ROOT.parent
    changed = git(project, "diff", "--name-only", "HEAD", "--", ".", ":!results", ":!figures")
    content = {
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "commit": commit,
        "uncommitted_changes": (changed or "").splitlines(),
        "config": config,
        "python": platform.python_version(),
        "platform": platform.platform(),
        "packages": dict(sorted((d.name, d.version) for d in metadata.distributions())),
        "input_sha256": {str(path): checksum(path) for path in inputs},
        "output_sha256": {str(path): checksum(path) for path in products},
    }
    write_text(out, json.dumps(content, indent=2) + "\n")


def withdraw(root: Path, config: WorkflowConfig, products: list[str], planned: list[str]) -> None:
    """Remove the record if it is untrue, or will be once the planned files are written."""
    path = root / "results/provenance.json"
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        # The folder may have been called otherwise then.
        sums = {root / _below_root(name): sha for name, sha in content["output_sha256"].items()}
        is_other = content["config"] != config.model_dump(mode="json")
    except (OSError, ValueError, KeyError):
        return
    beside = [name for name in planned if Path(name).relative_to(root).parts[0] in PUBLISHED]
    if altered(sums) or set(beside) & set(products) or (beside and is_other):
        path.unlink()


def _below_root(name: str) -> Path:
    parts = Path(name).parts
    return Path(*parts[-4 if parts[-4:-2] in DATASETS else -2 :])


if __name__ == "__main__":
    run_job(record)
