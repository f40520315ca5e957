"""Which jobs have to run: those whose receipt does not match their recipe and their files.

Snakemake judges by dates and by its own records of params. A clone has no such records, and it
never looks at what an output holds.
"""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from snakemake.exceptions import WorkflowError

from ..common.checksum import checksum
from ..common.receipts import Order, receipt_of
from .digests import digest, to_json

if TYPE_CHECKING:
    from snakemake.iocontainers import Wildcards
    from snakemake.rules import Rule
    from snakemake.workflow import Workflow


class Auditor:
    """Gives each rule the param ``order``, which its job signs, and forces unsigned jobs."""

    def __init__(self, workflow: "Workflow", root: Path) -> None:
        self._workflow, self._root = workflow, root
        self._orders: dict[Path, Callable[[], Order]] = {}
        self._inputs: dict[Path, list[Path]] = {}
        self._is_auditing = False

    def watch(self, rule: "Rule") -> None:
        params = list(rule.params)

        def order(wildcards: "Wildcards", inputs: Iterable[str], outputs: Iterable[str]) -> Order:
            values = [param(wildcards) if callable(param) else param for param in params]
            states = [self._state(Path(name)) for name in inputs]
            recipe = digest(rule.shellcmd, values, states)
            return Order(self._root, [Path(name) for name in outputs], recipe)

        # An input function is the one hook that every job passes before Snakemake judges it.
        def audit(wildcards: "Wildcards") -> list[str]:
            if self._is_auditing or not self._workflow.is_main_process:
                return []
            self._is_auditing = True  # expanding the inputs calls this function again
            try:
                inputs = rule.expand_input(dict(wildcards.items()))[0]
            finally:
                self._is_auditing = False
            # A job that awaits a checkpoint comes here again, with its real inputs.
            if not any(name.flags.get("checkpoint_target") for name in inputs):
                outputs = rule.expand_output(dict(wildcards.items()))[0]
                self._judge(lambda: order(wildcards, inputs, outputs), inputs)
            return []

        rule.set_input(audit)
        rule.set_params(order=lambda w, input, output: to_json(order(w, input, output)))

    def refuse_outdated(self) -> None:
        """Raise an error unless every job that the targets need has a matching receipt."""
        if stale := [str(path) for path, order in self._orders.items() if not order().is_filled()]:
            raise WorkflowError(
                f"{stale[0]} is missing, or was not made by this config and code; that holds for "
                f"{len(stale)} jobs. Run the workflow before the report, as ./run report does."
            )
        self._orders.clear()  # the report asks once for each of its files

    def _state(self, file: Path) -> list[str]:
        """Identify an input. Its receipt also covers the files that its job wrote beside it."""
        receipts = [receipt_of(file, self._root)] if file.is_relative_to(self._root) else []
        return [checksum(path) for path in (file, *receipts) if path.is_file()]

    def _judge(self, ordered: Callable[[], Order], inputs: Iterable[str]) -> None:
        order = ordered()
        self._orders[order.outputs[0]] = ordered
        if not order.is_filled():
            self._workflow.dag.forcefiles.update(map(str, order.outputs))
            return
        own = [Path(name) for name in inputs if not getattr(name, "is_ancient", False)]
        self._inputs |= dict.fromkeys(order.outputs, own)
        self._backdate(own, min(path.stat().st_mtime_ns for path in order.outputs))

    def _backdate(self, files: list[Path], latest_ns: int) -> None:
        """Undo what a copy or a checkout did to the order of dates, which Snakemake would act on.

        The user's own files are never touched: the rules mark them as `ancient`.
        """
        for path in files:
            with suppress(OSError):
                if path.stat().st_mtime_ns > latest_ns:
                    os.utime(path, ns=(latest_ns, latest_ns))
                    self._backdate(self._inputs.get(path, []), latest_ns)
