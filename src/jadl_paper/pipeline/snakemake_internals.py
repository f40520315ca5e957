"""All that the pipeline uses of Snakemake beyond its documented interface.

pyproject.toml bounds Snakemake's version to those with which this module is tested.
"""

import argparse
import io
import sys
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from snakemake.rules import Rule
    from snakemake.workflow import Workflow


def parse_options(words: list[str]) -> argparse.Namespace:
    """Parse a command line as Snakemake will, with the values of its profiles."""
    from snakemake.cli import parse_args

    said = io.StringIO()
    try:
        with redirect_stderr(said):  # it names the profiles, as the run will again
            options: argparse.Namespace = parse_args(words)[1]
    except SystemExit:
        print(*said.getvalue().splitlines()[-1:], file=sys.stderr)
        raise
    return options


@dataclass(frozen=True)
class Job:
    command: str  # the rule's, with its placeholders
    params: list[Any]
    inputs: list[Path]
    dated_inputs: list[Path]  # those that are not `ancient`
    outputs: list[Path]


class Run:
    """The Snakemake process that reads the Snakefile."""

    def __init__(self, workflow: "Workflow") -> None:
        from snakemake.settings.types import DeploymentMethod

        self._workflow, self._is_expanding, config = workflow, False, workflow.config_settings
        self.is_main_process: bool = workflow.is_main_process  # and not a job on a cluster
        self.uses_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
        self.overlays: list[Path] = list(config.configfiles)
        self.config_entries: list[str] = list(config.config_args or ())
        self.replaces_config: bool = config.replace_workflow_config

    def has_only_target(self, name: str) -> bool:
        """The workflow learns its targets only after the Snakefile has been read."""
        from snakemake.cli import get_argument_parser

        return name in sys.argv and get_argument_parser().parse_known_args()[0].targets == [name]

    def planned_outputs(self) -> list[str]:
        return [name for job in self._workflow.dag.needrun_jobs() for name in job.output]

    def force(self, outputs: Iterable[Path]) -> None:
        self._workflow.dag.forcefiles.update(map(str, outputs))

    def watch_jobs(self, judge: Callable[[Job], None], order: Callable[[Job], str]) -> None:
        """Call ``judge`` before Snakemake decides on a job, and give each the param ``order``."""
        for rule in self._workflow.rules:
            if rule.shellcmd:
                self._watch(rule, judge, order)

    def _watch(
        self, rule: "Rule", judge: Callable[[Job], None], order: Callable[[Job], str]
    ) -> None:
        params = list(rule.params)

        def job(wildcards: Any, inputs: Iterable[str], outputs: Iterable[str]) -> Job:
            return Job(
                rule.shellcmd,
                [param(wildcards) if callable(param) else param for param in params],
                [Path(name) for name in inputs],
                [Path(name) for name in inputs if not getattr(name, "is_ancient", False)],
                [Path(name) for name in outputs],
            )

        # An input function is the one hook that every job passes before Snakemake judges it.
        def hook(wildcards: Any) -> list[str]:
            if self._is_expanding or not self.is_main_process:
                return []
            self._is_expanding = True  # expanding the inputs calls this function again
            try:
                inputs = rule.expand_input(dict(wildcards.items()))[0]
            finally:
                self._is_expanding = False
            # A job that awaits a checkpoint comes here again, with its real inputs.
            if not any(name.flags.get("checkpoint_target") for name in inputs):
                judge(job(wildcards, inputs, rule.expand_output(dict(wildcards.items()))[0]))
            return []

        rule.set_input(hook)
        rule.set_params(order=lambda w, input, output: order(job(w, input, output)))
