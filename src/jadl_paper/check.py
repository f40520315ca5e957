"""Hold a run's tables to the paper and to the committed ones.

python -m jadl_paper.check paper|comparison|validation|studies RESULTS [COMMITTED]
"""

import sys
from pathlib import Path

from .pipeline.checks import paper
from .pipeline.checks_beyond import comparison, studies, validation

PARTS = {"paper": paper, "comparison": comparison, "validation": validation, "studies": studies}


def main(kind: str, results: str, committed: str = "results") -> int:
    try:
        claims = list(PARTS[kind](Path(results), Path(committed)))
    except (OSError, KeyError, ValueError) as error:
        print(f"FAILED A table is missing or incomplete: {error!r}")
        return 1
    for claim in claims:
        print(
            "ok    " if claim.holds else "FAILED",
            f"{claim.claim}: {claim.measured:g}; {claim.criterion}",
        )
    return int(not all(claim.holds for claim in claims))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (3, 4) and sys.argv[1] in PARTS else __doc__)
