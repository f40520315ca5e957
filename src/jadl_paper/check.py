"""Hold a run's tables to the paper and to the committed ones.

python -m jadl_paper.check paper|comparison|validation|studies RESULTS [COMMITTED]
"""

import sys
from pathlib import Path

from .pipeline.checks import against_committed, against_paper, comparison, studies, validation

PARTS = {"comparison": comparison, "validation": validation, "studies": studies}


def main(kind: str, results: str, committed: str = "results") -> int:
    folders = Path(results), Path(committed)
    if kind in PARTS:
        claims = list(PARTS[kind](*folders))
    else:
        claims = [*against_paper(folders[0]), *against_committed(*folders)]
    for claim in claims:
        print(
            "ok    " if claim.holds else "FAILED",
            f"{claim.claim}: {claim.measured:g}; {claim.criterion}",
        )
    return int(not all(claim.holds for claim in claims))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (3, 4) else __doc__)
