"""Try what the user has brought, atoms and methods, before any job depends on it."""

import traceback
import warnings
from collections.abc import Iterator
from pathlib import Path

from ..config.validate import ConfigError
from .plan import FitGrid, WorkflowPlan

PASSED = Path(".snakemake/methods_that_work")


def _try_generator(grid: FitGrid) -> Iterator[str]:
    generator = grid.study.synthetic
    if generator.noise == "eeg" or any(atom.file for atom in generator.atoms):
        from ..simulation.generator import generate

        try:
            generate(generator, grid.study.seeds[0])
        except ValueError as error:
            yield f"synthetic: {error}"


def _cause(error: BaseException) -> str:
    last = traceback.extract_tb(error.__traceback__)[-1]
    is_in_a_file = not (isinstance(error, SyntaxError) or last.filename.startswith("<"))
    where = f" ({last.filename}, line {last.lineno})" * is_in_a_file
    return f"it raises {type(error).__name__}: {error}{where}"


def _try_methods(grid: FitGrid, tried: set[str]) -> Iterator[str]:
    """Only a fit shows whether a method sets its atoms. One that has worked is not tried again."""
    study = grid.study
    for folder, fit in grid.fits.items():
        if (method := fit["method"]) not in study.methods or folder in tried:
            continue
        tried.add(folder)
        if (PASSED / folder).exists():
            continue
        from ..simulation.generator import generate
        from ..simulation.methods import InterfaceError, decompose, make_model

        seed, n_atoms, alpha = study.seeds[0], study.sweep.n_atoms[0], study.sweep.lambdas[0]
        truth = generate(study.synthetic, seed)
        try:
            with warnings.catch_warnings(action="ignore"):
                model = make_model(method, n_atoms, alpha, truth.sfreq, seed)
                decompose(model, method, truth.trials, n_atoms)
        except Exception as error:
            cause = str(error) if isinstance(error, InterfaceError) else _cause(error)
            yield f"The method {method.name} ({method.estimator}) cannot be used: {cause}."
        else:
            PASSED.mkdir(parents=True, exist_ok=True)
            (PASSED / folder).touch()


def preflight(plan: WorkflowPlan) -> None:
    grids, tried = plan.grids.values(), set[str]()
    generators = {grid.generator: grid for grid in grids}.values()
    problems = [problem for grid in generators for problem in _try_generator(grid)]
    if problems := problems or [problem for grid in grids for problem in _try_methods(grid, tried)]:
        raise ConfigError(problems)
