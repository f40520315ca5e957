"""./run docs: bring the pages and the config's schema in step with results/ and the code."""

import shutil
from pathlib import Path

from .common.files import write_text
from .pipeline.pages import expected


def main(root: Path) -> None:
    for path, text in expected(root).items():
        write_text(path, text)
    for shown in root.glob("docs/sweep_*.png"):
        for overlay in "snr", "jitter":
            if (drawn := root / "experiments" / overlay / "figures" / shown.name).exists():
                shutil.copyfile(drawn, shown)


if __name__ == "__main__":
    main(Path())
