"""The steps of a study, and running them all."""

import os
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from operator import call
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .._bayes.group.recording_atoms import RecordingSearch
from .._effects.choice import AUTO, AVERAGES
from .._models.analysis import Analysis, as_list
from .._models.bayesian import FIT_FAILURES, BayesianJADL
from .._models.named_atoms import parts_of_component
from .._models.storage import load
from .._models.study_model import StudyModel, learned, study_sites
from .._util.checks import listing
from .._util.parallel import sample, workers
from .._util.parameters import check_parameters
from .._util.processes import in_processes
from .._util.progress import counting, step
from ..io._folder import OF_A_STUDY, check_folder, check_inputs, earlier_results, held
from ..io._read import checked_options
from ..report._lead import preliminary_answers
from ._each_recording import can_do_without_atoms, fit_source, observe_source, on_time_grid
from ._folder import Folder, Learned, StudyPlan
from ._gather import gathered
from ._overview import as_text
from ._planning import planned, usable
from ._recording_result import RecordingResult
from ._results import Results, write_results
from ._sources import sources_of
from ._survey import Survey, grand_average, survey

# The group's atoms are learned from so many recordings at most.
MOST_RECORDINGS = 24
PathLike = str | os.PathLike[str]


class Study:
    """Recordings that hold the same components, and the question that is asked of them.

    Parameters
    ----------
    recordings : path, list or dict
        Files, folders, a BIDS data set, ``mne.Epochs`` or `jadl.io.Recording`. A dict gives them
        names. Those with the same ``sub-<label>`` in their names are one subject's.
    components, locked, side, difference, correlate
        As for `jadl.BayesianJADL`.
    by : list of str
        Columns of the metadata or of ``participants``, or "session", "task" or "run".
        "group*load" is both columns and their interaction.
    participants : path or pandas.DataFrame, optional
        A table with a column ``participant_id``, ``subject`` or ``recording``; with the last two
        it says whose each recording is. By default a ``participants.tsv`` beside the files.
    task : str, optional
        Take only the files that have it as ``task-<label>`` in their names.
    n_components : int or "auto"
        "auto" adds up to three atoms to the named ones, while the recordings support them.
    max_shift, rank_one, whiten, n_chains
        As for `jadl.BayesianJADL`.
    estimator : {"auto", "averages", "trials"}
        Where the effects on the components come from. "auto" takes the single trials if held-out
        ones confirm them. "averages" fits none, and takes seconds.
    skip_broken : bool
        Leave out the recordings that cannot be used, with a warning, instead of stopping.
    random_state : int
    **options
        Those of `jadl.io.read`, for every recording that is not prepared yet. ``min_trials`` leaves
        out each subject with fewer in a condition.

    Examples
    --------
    >>> study = jadl.study.Study(recordings, components=[("P3", 0.35, 0.65)], by=["task"])
    >>> print(study.run(n_jobs=1))
    4 recordings of 4 subject(s).
    P3, hard against easy: ... ms later (...) for hard; ...
    """

    def __init__(
        self,
        recordings: Any,
        *,
        components: Sequence[Sequence[Any]] = (),
        locked: Sequence[str] = (),
        by: Sequence[str] = (),
        participants: Any = None,
        task: str | None = None,
        n_components: int | Literal["auto"] = "auto",
        max_shift: float | None = None,
        rank_one: bool = False,
        whiten: bool | str = "auto",
        skip_broken: bool = False,
        random_state: int = 0,
        n_chains: int = 4,
        estimator: str = AUTO,
        side: str | None = None,
        difference: Sequence[Any] | None = None,
        correlate: Sequence[str] = (),
        **options: Any,
    ) -> None:
        settings: dict[str, Any] = {"components": components, "locked": locked, "by": by}
        settings |= {"n_components": n_components, "max_shift": max_shift, "rank_one": rank_one}
        settings |= {"whiten": whiten, "random_state": random_state, "n_chains": n_chains}
        settings |= {"estimator": estimator, "side": side, "difference": difference}
        settings |= {"correlate": correlate}
        check_parameters(
            "Study", settings, {name: BayesianJADL._allowed[name] for name in settings}
        )
        if not isinstance(random_state, int | np.integer) or max_shift == 0:
            raise ValueError("A study needs a whole number as its seed, and a max_shift above 0.")
        if estimator == AVERAGES and not components:
            raise ValueError("The averages are measured in a window, so they need a component.")
        settings |= {name: as_list(settings[name]) for name in ("locked", "by", "correlate")}
        analysis = Analysis.of(settings)
        settings["difference"] = analysis.difference and list(analysis.difference)
        settings["components"] = list(map(parts_of_component, components))
        checked = vars(checked_options(None, options))
        self._options = {
            name: checked[name] for name, value in options.items() if value is not None
        }
        self._settings, self._skip_broken = settings, skip_broken
        sources, self._notes = sources_of(
            recordings, participants, task, [*settings["by"], *analysis.columns]
        )
        self._table = [Path(participants)] if isinstance(participants, str | os.PathLike) else []
        self._sources = {source.name: source for source in sources}

    def dry_run(self, *, n_jobs: int | None = -1, verbose: int = 0) -> str:
        """Check all recordings, and say what `run` would make of them, without fitting any.

        Parameters
        ----------
        n_jobs, verbose
            As for `run`.

        Returns
        -------
        str
            Whose each file is, its trials in each cell of the design, and what is left out.

        Raises
        ------
        jadl.io.InputError
            Where `run` would.

        Examples
        --------
        >>> print(jadl.study.Study(recordings, by=["task"]).dry_run(n_jobs=1))
        4 recordings of 4 subject(s).
        <BLANKLINE>
          recording     subject  trials  n(easy)  n(hard)
        recording-1 recording-1      40       20       20
        ...
        """
        plan = self._check(n_jobs, verbose)[1]
        return as_text(plan.overview, plan.counts, plan.notes)

    def run(
        self,
        out: PathLike | None = None,
        *,
        overwrite: bool = False,
        n_jobs: int | None = -1,
        verbose: int = 0,
        command: str | None = None,
        on_results: Callable[[Results], object] | None = None,
        on_preliminary: Callable[[list[str]], object] | None = None,
    ) -> Results:
        """Check all recordings, learn their atoms, fit each recording, and collect the results.

        Parameters
        ----------
        out : path-like, optional
            Write there all that ``jadl study`` does. A run that was killed is resumed.
        overwrite : bool
            Replace the results of another study there.
        n_jobs : int
            Processes; -1 is one for each core. The results do not depend on it.
        verbose : int
            Show progress bars.
        command : str, optional
            How the results were made, for the end of the report.
        on_results : callable, optional
            It gets the results as soon as they are known, before the report is drawn.
        on_preliminary : callable, optional
            It gets the answers from the averages, as sentences, before the single trials are
            fitted. It is called only if the estimator is "auto" and conditions are compared.

        Returns
        -------
        Results

        Raises
        ------
        jadl.io.InputError
            With every problem of every recording, before any is fitted.

        Examples
        --------
        >>> jadl.study.Study(recordings, n_components=1).run(n_jobs=1).summary.shape[0]
        4
        """
        with (
            tempfile.TemporaryDirectory(prefix="jadl-") as scratch,
            held(Path(scratch if out is None else out)),
        ):
            folder = target = Folder(Path(scratch if out is None else out).absolute())
            self._check_folder(target, overwrite or target.plan() is not None)
            model, plan, surveys = self._check(n_jobs, verbose)
            if (earlier := target.plan()) and earlier != plan and not overwrite:
                raise ValueError(
                    f"{out} holds a study of other recordings or with other settings. "
                    "Choose another --out, or add --overwrite."
                )
            is_resumed = earlier == plan and not (overwrite and target.finished.exists())
            if not is_resumed and earlier_results(target.out):
                folder = target.successor
            searches = {}
            if folder.plan() != plan:
                if on_preliminary and can_do_without_atoms(model):
                    on_preliminary(self._preliminary(model, plan, surveys, n_jobs, verbose))
                searches = self._learn(model, plan, surveys, folder, n_jobs, verbose)
            folder.begin(plan)
            folder.tidy()
            with_report = out is not None and self._settings["estimator"] != AVERAGES
            waiting = [name for name in plan.names if not folder.is_fitted(name, with_report)]
            fits = [
                partial(fit_source, self._sources[name], folder, with_report, searches.get(name))
                for name in waiting
            ]
            self._each("Fitting", fits, n_jobs, verbose)
            with step("Comparing the subjects", verbose):
                results = self._results(folder)
            if on_results:
                on_results(results)
            if out is not None:
                with step("Testing for clusters, and drawing", verbose):
                    self._write(results, folder, command, n_jobs)
            if folder != target:
                target.succeed()
            return results

    def learn(self, out: PathLike) -> list[str]:
        """Take the first step of `run` alone, for a scheduler: check, and learn the atoms.

        Parameters
        ----------
        out : path-like
            The study's folder. An earlier study in it is replaced.

        Returns
        -------
        list of str
            The names of the recordings, each of which `fit_recording` is to be called with.

        Examples
        --------
        >>> jadl.study.Study(recordings, n_components=1).learn("steps")[0]
        'recording-1'
        """
        with held(Path(out)):
            self._check_folder(Folder(Path(out)), overwrite=True)
            model, plan, surveys = self._check(None, 0)
            self._learn(model, plan, surveys, Folder(Path(out)), None, 0)
        return plan.names

    def fit_recording(self, name: str, out: PathLike) -> None:
        """Take the second step of `run` for one recording, in any order and on any machine.

        Parameters
        ----------
        name : str
            One that `learn` returned.
        out : path-like
            The study's folder.

        Examples
        --------
        >>> study = jadl.study.Study(recordings, n_components=1)
        >>> study.fit_recording(study.learn("steps")[0], "steps")
        """
        if name not in (names := self._plan(folder := Folder(Path(out))).names):
            raise ValueError(f"The study has no recording {name!r}. Choose from {listing(names)}.")
        fit_source(self._sources[name], folder, with_report=True)

    def collect(self, out: PathLike, *, command: str | None = None) -> Results:
        """Take the last step of `run`: write the study's tables, model and report.

        Parameters
        ----------
        out : path-like
            The study's folder.
        command : str, optional
            As for `run`.

        Returns
        -------
        Results

        Examples
        --------
        >>> study = jadl.study.Study(recordings[:2], n_components=1)
        >>> for name in study.learn("steps"):
        ...     study.fit_recording(name, "steps")
        >>> len(study.collect("steps").trials)
        80
        """
        with held(Path(out)):
            results = self._results(folder := Folder(Path(out)))
            self._write(results, folder, command, None)
        return results

    def _check_folder(self, folder: Folder, overwrite: bool) -> None:
        files = [s.given for s in self._sources.values() if isinstance(s.given, Path)]
        check_inputs(folder.out, files + self._table)
        check_folder(folder.out, overwrite, OF_A_STUDY)
        for name in self._sources if self._settings["estimator"] != AVERAGES else ():
            check_folder(folder.of_recording(name), overwrite=True)

    def _write(
        self, results: Results, folder: Folder, command: str | None, n_jobs: int | None
    ) -> None:
        with workers(None):
            write_results(results, folder.out, command, n_jobs)
        folder.finished.touch()

    def _each(
        self, label: str, jobs: Sequence[Callable[[], Any]], n_jobs: int | None, verbose: int
    ) -> list[Any]:
        """Run a job for each recording, on any core."""
        with counting(label, len(jobs), "recordings", verbose) as on_progress:
            return in_processes(call, jobs, n_jobs, on_progress)

    def _check(
        self, n_jobs: int | None, verbose: int
    ) -> tuple[StudyModel, StudyPlan, list[Survey]]:
        checks = [partial(survey, s, self._settings, self._options) for s in self._sources.values()]
        found = self._each("Checking", checks, n_jobs, verbose)
        surveys, notes = usable(self._sources, found, self._skip_broken, self._notes)
        return planned(surveys, self._sources, self._settings, self._options, notes)

    def _preliminary(
        self,
        model: StudyModel,
        plan: StudyPlan,
        surveys: Sequence[Survey],
        n_jobs: int | None,
        verbose: int,
    ) -> list[str]:
        sites = study_sites(model, grand_average(surveys, model.layout))
        jobs = [partial(observe_source, self._sources[name], model, sites) for name in plan.names]
        parts = self._each("Averaging", jobs, n_jobs, verbose)
        with workers(None):
            return preliminary_answers(gathered(model, parts, plan, Learned(sites, "")))

    def _with_atoms(
        self, model: StudyModel, surveys: Sequence[Survey], n_jobs: int | None, verbose: int
    ) -> tuple[StudyModel, dict[str, RecordingSearch]]:
        # In an order that their names do not decide.
        names = np.array(
            [
                surveyed.name
                for surveyed in sorted(surveys, key=lambda surveyed: surveyed.fingerprint)
            ]
        )
        chosen = [self._sources[name] for name in names[sample(len(names), MOST_RECORDINGS)]]
        readers = {source.name: partial(on_time_grid, source, model) for source in chosen}
        with workers(None), counting("Learning the shared atoms", None, "steps", verbose) as tick:
            each = partial(in_processes, n_jobs=n_jobs, on_progress=lambda _: tick())
            return learned(model, readers, tick, each)

    def _learn(
        self,
        model: StudyModel,
        plan: StudyPlan,
        surveys: Sequence[Survey],
        folder: Folder,
        n_jobs: int | None,
        verbose: int,
    ) -> dict[str, RecordingSearch]:
        failure, searches = "", dict[str, RecordingSearch]()
        try:
            if self._settings["estimator"] != AVERAGES:
                model, searches = self._with_atoms(model, surveys, n_jobs, verbose)
        except FIT_FAILURES as error:
            if not can_do_without_atoms(model):
                raise
            failure = str(error) or type(error).__name__
        folder.forget()
        model.save(folder.model)
        folder.keep(Learned(study_sites(model, grand_average(surveys, model.layout)), failure))
        folder.begin(plan)
        return searches

    def _plan(self, folder: Folder) -> StudyPlan:
        if (plan := folder.plan()) is None:
            raise ValueError(f"{folder.out} holds no study whose atoms have been learned.")
        return plan

    def _results(self, folder: Folder) -> Results:
        plan = self._plan(folder)
        if waiting := [
            name for name in plan.names if not folder.is_fitted(name, with_report=False)
        ]:
            raise ValueError(f"These recordings have not been fitted yet: {listing(waiting)}.")
        parts = [RecordingResult.load(folder.part(name)) for name in plan.names]
        with workers(None):
            model = load(folder.model)
            return Results(gathered(model, parts, plan, folder.learned()), model, parts)
