"""Every public name says how to call it, with an example that runs."""

import doctest
import inspect
from dataclasses import fields

import numpy as np
import pytest
from matplotlib import pyplot

import jadl
from jadl.io._options import Options


def public(module):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public(value)
            continue
        yield f"{module.__name__}.{name}", value
        for member, method in inspect.getmembers(value, inspect.isfunction):
            own = inspect.isclass(value) and method.__module__.startswith("jadl")
            if own and not member.startswith("_"):
                yield f"{module.__name__}.{name}.{member}", method


PUBLIC = dict(public(jadl))


@pytest.fixture(scope="module")
def names():
    """What the examples take for granted, as docs/lookup.md says."""
    wave = jadl.simulate.Wave(0.5, 0.03, jitter=0.03)
    trials = jadl.io.prepare(
        jadl.simulate.make_trials([wave], noise=0.1, n_trials=60).trials, sfreq=100
    )
    model = jadl.BayesianJADL(random_state=0).fit(trials)
    late, recordings = np.arange(40) % 2, []
    wave = jadl.simulate.Wave(0.5, 0.04, delay=0.05 * late, jitter=0.01)
    for seed in range(4):
        X = jadl.simulate.make_trials([wave], noise=0.2, n_trials=40, random_state=seed).trials
        task = np.where(late, "hard", "easy")
        recordings.append(jadl.io.prepare(X, sfreq=100, metadata={"task": task}))
    results = jadl.study.Study(recordings, components=[("P3", 0.35, 0.65)], by=["task"]).run(
        n_jobs=1
    )
    given = {"trials": trials, "model": model, "recordings": recordings, "results": results}
    return {"np": np, "jadl": jadl} | given


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(PUBLIC[name])
    example = doctest.DocTestParser().get_doctest(text, dict(names), name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    pyplot.close("all")
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("name", [n for n, value in PUBLIC.items() if inspect.isfunction(value)])
def test_a_function_describes_its_parameters_and_result(name):
    text, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    described = text.partition("Parameters\n---")[2].partition("Examples\n---")[0]
    assert [p for p in signature.parameters if p != "self" and p not in described] == []
    assert signature.return_annotation is None or "Returns\n---" in text


def test_each_option_of_the_readers_is_described():
    text = jadl.io.read.__doc__ + jadl.io.prepare.__doc__
    assert [field.name for field in fields(Options) if field.name not in text] == []
