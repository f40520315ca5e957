"""How a rule calls a function: python -m MODULE FUNCTION PATH... --settings JSON --order JSON"""

import argparse
import gc
import json
from collections.abc import Callable
from pathlib import Path

from pydantic import TypeAdapter, validate_call

from .receipts import Order


def run_job(*functions: Callable[..., list[Path] | None]) -> None:
    """Call the named function with the paths in order, and the settings as keywords.

    A function returns the files that it wrote beyond its rule's outputs, for the receipt.
    """
    by_name = {function.__name__: function for function in functions}
    parser = argparse.ArgumentParser()
    parser.add_argument("function", choices=by_name)
    parser.add_argument("paths", nargs="*", help="The inputs, then the outputs.")
    parser.add_argument("--settings", type=json.loads, default={}, help="A JSON object.")
    parser.add_argument("--order", type=TypeAdapter(Order).validate_json, help="What to sign.")
    arguments = parser.parse_args()
    gc.freeze()  # or the libraries' objects are searched for garbage, again and again
    if arguments.order:
        arguments.order.discard_altered()
    further = validate_call(by_name[arguments.function])(*arguments.paths, **arguments.settings)
    if arguments.order:
        arguments.order.sign(further or ())
