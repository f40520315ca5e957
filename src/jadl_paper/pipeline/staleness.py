"""Which jobs have to run: those whose receipt does not match their recipe and their files.

Snakemake judges by dates and by its own records of params. A clone has no such records, and it
never looks at what an output holds.
"""

import os
from contextlib import suppress
from pathlib import Path

from snakemake.exceptions import WorkflowError

from ..common.checksum import checksum
from ..common.receipts import Order, receipt_of
from .digests import digest, to_json
from .snakemake_internals import Job, Run


class Auditor:
    """Gives each rule the param ``order``, which its job signs, and forces unsigned jobs."""

    def __init__(self, run: Run, root: Path) -> None:
        self._run, self._root = run, root
        self._jobs: dict[Path, Job] = {}
        self._inputs: dict[Path, list[Path]] = {}

    def watch(self) -> None:
        self._run.watch_jobs(self._judge, lambda job: to_json(self._order(job)))

    def refuse_outdated(self) -> None:
        """Raise an error unless every job that the targets need has a matching receipt."""
        if stale := [path for path, job in self._jobs.items() if not self._order(job).is_filled()]:
            raise WorkflowError(
                f"{stale[0]} is missing, or was not made by this config and code; that holds for "
                f"{len(stale)} jobs. Run the workflow before the report, as ./run report does."
            )
        self._jobs.clear()  # the report asks once for each of its files

    def _state(self, file: Path) -> list[str]:
        """Identify an input. Its receipt also covers the files that its job wrote beside it."""
        receipts = [receipt_of(file, self._root)] if file.is_relative_to(self._root) else []
        return [checksum(path) for path in (file, *receipts) if path.is_file()]

    def _order(self, job: Job) -> Order:
        recipe = digest(job.command, job.params, list(map(self._state, job.inputs)))
        return Order(self._root, job.outputs, recipe)

    def _judge(self, job: Job) -> None:
        self._jobs[job.outputs[0]] = job
        if not self._order(job).is_filled():
            self._run.force(job.outputs)
            return
        self._inputs |= dict.fromkeys(job.outputs, job.dated_inputs)
        self._backdate(job.dated_inputs, min(path.stat().st_mtime_ns for path in job.outputs))

    def _backdate(self, files: list[Path], latest_ns: int) -> None:
        """Undo what a copy or a checkout did to the order of dates, which Snakemake would act on.

        The user's own files are never touched: the rules mark them as `ancient`.
        """
        for path in files:
            with suppress(OSError):
                if path.stat().st_mtime_ns > latest_ns:
                    os.utime(path, ns=(latest_ns, latest_ns))
                    self._backdate(self._inputs.get(path, []), latest_ns)
