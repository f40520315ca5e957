"""How interface.yaml writes down a signature and a command."""

import inspect


def parameters(function):
    """Return each parameter as its name, its kind and its default."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def flags(command):
    """Return each spelling of each flag, with its number of values and its choices."""
    return {
        spelling: {
            "values": 0 if getattr(p, "is_flag", False) else p.nargs,
            "required": p.required,
            "choices": list(getattr(p.type, "choices", [])),
        }
        for p in command.params
        for spelling in p.opts + p.secondary_opts
    }
