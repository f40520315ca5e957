"""Resolve requirements.lock from wheels alone, for every system that ./run accepts."""

import os
import runpy
import subprocess
import sys
from itertools import product
from pathlib import Path

RUN = runpy.run_path(str(Path(__file__).parents[1] / "run"))
# It is published only as source, in pure Python, so it builds anywhere.
SOURCE_ONLY = "connection-pool"


def main() -> int:
    failed = False
    for ((system, machine), oldest), python in product(RUN["SYSTEMS"].items(), RUN["PYTHONS"]):
        version = ".".join(map(str, python))
        machine = "aarch64" if machine == "arm64" else machine
        kind = "apple-darwin" if system == "Darwin" else "manylinux_{}_{}".format(*oldest)
        # SPAMS is optional, and its wheel for macOS needs a later version than the others.
        pins = [pin for pin in RUN["LOCK"].read_text().splitlines() if "spams" not in pin]
        command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--quiet", "--system-certs"]
        command += ["--python-platform", f"{machine}-{kind}", "--python-version", version]
        command += ["--only-binary", ":all:", "--no-binary", SOURCE_ONLY]
        macos = {"MACOSX_DEPLOYMENT_TARGET": "{}.{}".format(*oldest)} if system == "Darwin" else {}
        status = subprocess.run(
            command,
            input="\n".join(pins).encode(),
            stdout=subprocess.DEVNULL,
            env=os.environ | macos,
        ).returncode
        print("FAILED" if status else "ok    ", f"wheels for {system} {machine}, Python {version}")
        failed |= bool(status)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
