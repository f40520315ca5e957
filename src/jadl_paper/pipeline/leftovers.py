"""Results that an earlier config made and this one does not."""

from pathlib import Path

OPTIONAL = ("/sweep_", "/datasets/", "_simulated.")


def remove_leftovers(root: Path, products: list[str]) -> list[Path]:
    """Delete the sweeps, datasets and stand-ins that only an earlier run made."""
    record = root / "work/products.txt"
    current = {Path(path).relative_to(root).as_posix() for path in products}
    earlier = set(record.read_text().splitlines()) if record.exists() else set()
    names = [name for name in sorted(earlier - current) if any(o in name for o in OPTIONAL)]
    stale = [root / name for name in names if (root / name).exists()]
    for path in stale:
        path.unlink()
    record.parent.mkdir(parents=True, exist_ok=True)
    record.write_text("\n".join(sorted(current)))
    return stale
