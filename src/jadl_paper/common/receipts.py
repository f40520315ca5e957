"""A job's receipt: a digest of what made its files, and the checksum of each."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from .checksum import checksum
from .files import write_text


def receipt_of(file: Path, root: Path) -> Path:
    return root / "work/receipts" / f"{file.relative_to(root)}.json"


@dataclass(frozen=True)
class Order:
    """What a job is to make, under the output folder ``root``, and from which recipe."""

    root: Path
    outputs: list[Path]
    recipe: str

    def _signed(self) -> tuple[str | None, dict[Path, str]]:
        try:
            (text,) = {receipt_of(path, self.root).read_text() for path in self.outputs}
            receipt = json.loads(text)
            files = {self.root / name: sha256 for name, sha256 in receipt["sha256"].items()}
            return receipt["recipe"], files
        except (OSError, ValueError, KeyError):
            return None, {}

    def is_filled(self) -> bool:
        recipe, files = self._signed()
        return recipe == self.recipe and not altered(files)

    def discard_altered(self) -> None:
        """Remove intermediate files that differ from what was signed, or a job might reuse them."""
        for path in altered(self._signed()[1]):
            if path.is_relative_to(self.root / "work"):
                path.unlink(missing_ok=True)

    def sign(self, further: Iterable[Path] = ()) -> None:
        files = sorted({*self.outputs, *further})
        sums = {path.relative_to(self.root).as_posix(): checksum(path) for path in files}
        text = json.dumps({"recipe": self.recipe, "sha256": sums}, indent=2)
        for path in self.outputs:
            write_text(receipt_of(path, self.root), text)


def altered(checksums: dict[Path, str]) -> list[Path]:
    """Return the files that are missing or have another checksum."""
    return [p for p, sha256 in checksums.items() if not p.is_file() or checksum(p) != sha256]
