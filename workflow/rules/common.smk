# The validated config, and what all rules share.

import os
import sys
from pathlib import Path

from jadl_paper.recordings.download import locate
from jadl_paper.common.files import fit_name
from jadl_paper.pipeline.plan import Plan, call
from jadl_paper.pipeline.provenance import git
from jadl_paper.config.validate import validate

try:
    STUDY = validate(config)
    # Jobs on a cluster read this file again; only the submitting process may download.
    PLAN = Plan(STUDY, locate(STUDY.lfp.source, workflow.is_main_process, logger.warning))
except ValueError as error:
    raise WorkflowError(str(error)) from None

CONDA = os.path.join(workflow.basedir, "environment.yml")

# `script:` fails when the interpreter's path holds a space, so jobs find it through PATH.
os.environ.update(PATH=os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()]))
CALL = "python workflow/scripts/call.py {params.job:q} {input:q} {output:q} >{log:q} 2>&1"
# For jobs whose inputs may be too many for a command line, and are named in `params.job`.
CALL_WITHOUT_INPUT = CALL.replace(" {input:q}", "")


wildcard_constraints:
    key="[0-9a-f]+",
    seed=r"\d+",
    n_atoms=r"\d+",
    recording="[^/]+",
    dataset="[^/]+",
    parameter="[^/]+",


def captioned(path, caption, category):
    """Put an output into the HTML report."""
    name = Path(path).name
    labels = {"name": f"{{dataset}}: {name}" if "{dataset}" in path else name}
    return report(path, caption=f"../report/{caption}.rst", category=category, labels=labels)


def figure(name, caption, category):
    """Return the two outputs of a figure."""
    png = captioned(PLAN.figure(f"{name}.png"), caption, category)
    return [PLAN.figure(f"{name}.pdf"), png]
