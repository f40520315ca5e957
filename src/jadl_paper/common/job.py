"""How a rule calls a function: python -m MODULE FUNCTION PATH... [--settings JSON]"""

import argparse
import gc
import json
from collections.abc import Callable

from pydantic import validate_call


def run_job(*functions: Callable[..., None]) -> None:
    """Call the named function with the paths in order, and the settings as keywords."""
    by_name = {function.__name__: function for function in functions}
    parser = argparse.ArgumentParser()
    parser.add_argument("function", choices=by_name)
    parser.add_argument("paths", nargs="*", help="The inputs, then the outputs.")
    parser.add_argument("--settings", type=json.loads, default={}, help="A JSON object.")
    arguments = parser.parse_args()
    gc.freeze()  # or the libraries' objects are searched for garbage, again and again
    validate_call(by_name[arguments.function])(*arguments.paths, **arguments.settings)
