"""A copy of the project in which tests run the real workflow."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import yaml

from jadl_paper.config.layers import assemble
from jadl_paper.config.validate import validate

ROOT = Path(__file__).parents[2]
# The paper's generator on seeds that the tables do not use, and a brief LFP analysis.
SMALL = {
    "output_dir": "out",
    "seeds": [100, 101],
    "sweep": {"n_atoms": [3], "lambdas": [0.005, 0.1]},
    "lfp": {
        "source": {"download": False, "cache_dir": "cache"},
        "jadl": {"n_init": 1, "max_iter": 10},
    },
    "timing": {"n_atoms": [2], "n_shifts": [1, 11], "n_iter": 2, "repeats": 1},
}


class Project:
    def __init__(self, folder, source=ROOT):
        self.folder = folder
        folder.mkdir()
        for name in "src", "workflow", "profiles":
            shutil.copytree(source / name, folder / name)
        for name in "Snakefile", "config.yaml", "environment.yml":
            shutil.copy2(source / name, folder)
        (folder / "small.yaml").write_text(yaml.safe_dump(SMALL))

    def start(
        self,
        *arguments,
        wrapper=(),
        overlay="small.yaml",
        full_log=True,
        plain=False,
        environment=(),
        **config,
    ):
        """Start what ./run starts, or plain Snakemake, in a process group of its own."""
        (self.folder / "extra.yaml").write_text(yaml.safe_dump(config or {"datasets": []}))
        inherited = {key: value for key, value in os.environ.items() if key != "JADL_DATA"}
        program = ["snakemake", "-c2"] if plain else ["jadl_paper.pipeline.launch"]
        command = [*wrapper, sys.executable, "-m", *program, *arguments]
        command += ["--full-log"] * (full_log and not plain)
        return subprocess.Popen(
            command + ["--configfile", overlay, "extra.yaml"] * bool(overlay),
            cwd=self.folder,
            env=inherited | dict(environment) | {"PYTHONPATH": str(self.folder / "src")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            # Tests that run in a shell's background would pass on an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def run(self, *arguments, succeeds=True, **options):
        process = self.start(*arguments, **options)
        log = process.communicate(timeout=1800)[0]
        assert (process.returncode == 0) == succeeds, log[-5000:]
        return log

    def products(self, output="out"):
        """Return the bytes of the tables and figures that hold no time."""
        root = self.folder / output
        timed = ("timing", "claims", "provenance")
        paths = [*root.glob("results/*"), *root.glob("figures/*")]
        return {p.name: p.read_bytes() for p in paths if not any(t in p.name for t in timed)}


def rules_run(log):
    return re.findall(r"^(?:local)?rule (\w+):", log, re.MULTILINE)


def settings(*entries, overlays=()):
    """Return the project's config, with overlays and entries as for --config."""
    return validate(assemble([ROOT / "config.yaml", *overlays], entries))
