"""How the benchmark measures."""

import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from ..common.processes import watch


class Reading(NamedTuple):
    work: str
    contender: str
    measure: str
    value: float


def seconds(
    function: Callable[[], object], clock: Callable[[], float] = time.perf_counter
) -> float:
    start = clock()
    function()
    return clock() - start


def race(
    work: str, contenders: Mapping[str, Callable[[], object]], repeats: int
) -> Iterator[Reading]:
    """Time the contenders in turn, so that the machine's changes of pace reach all of them."""
    for function in contenders.values():
        function()
    for _ in range(repeats):
        for name, function in contenders.items():
            yield Reading(work, name, "seconds", seconds(function))


def in_new_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Return a function's result and the process's peak memory in MB, less any mapped files."""
    program = (
        f"import json, sys; from {function.__module__} import {function.__name__} as f; "
        "print(json.dumps(f(*json.loads(sys.argv[1]))))"
    )
    command = [sys.executable, "-c", program, json.dumps(arguments)]
    with tempfile.TemporaryFile() as answer:
        peak = watch(command, stdout=answer)[1]
        answer.seek(0)
        return json.loads(answer.read()), peak
