"""Run one job: call.py JOB [PATH ...], where `jadl_paper.pipeline.plan.call` has written JOB."""

import json
import sys
from importlib import import_module

from pydantic import validate_call

job = json.loads(sys.argv[1])
function = getattr(import_module(job["module"]), job["function"])
validate_call(function)(*sys.argv[2:], **job["arguments"])
