"""The atoms that the recordings of a study share, and one recording's version of them."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._bayes.group.learn import MAX_FREE_ATOMS, Group
from .._bayes.group.recording import fit_in_group
from .._bayes.group.recording_atoms import RecordingSearch, search_recording
from .._bayes.group.sampler import Member
from .._bayes.group.sensors import Montage, Sensors
from .._bayes.group.shared_atom import SharedAtom
from .._bayes.model.state import Chain
from .._bayes.search.growth import first_chain, search_stream
from .._bayes.specification import MIN_TIMES, MIN_TRIALS, Specification
from .._effects.design.coding import Coding, estimable_within
from .._effects.layout import Layout
from .._effects.site import NamedWindow, Site
from .._util.checks import listing
from .._util.parallel import Map, workers
from .._util.types import Floats
from .analysis import Analysis
from .bayesian import BayesianJADL
from .bayesian_fit import store_fit
from .comparison import compare_conditions, sites_of, tables_of
from .named_atoms import Event, in_samples, read_component, read_event
from .recording import Recording
from .summary import with_channels

# By name, what reads each recording on the study's time grid. A process holds one at a time.
Readers = Mapping[str, Callable[[], Recording]]


class Peak(NamedTuple):
    """Of a group's atom."""

    channel: int  # its site, or else its strongest among the usual ones
    sample: int
    height: float  # in the units of the data


@dataclass(frozen=True)
class _InitialFit:
    """A recording's model and chain, before there are atoms."""

    model: BayesianJADL
    trials: Floats
    specification: Specification
    contrasts: Floats  # as in a `Plan`
    chain: Chain
    montage: Montage


@dataclass(frozen=True, eq=False, repr=False)
class StudyModel:
    """The atoms that the recordings of a study share. `jadl.load` opens a saved one.

    Attributes
    ----------
    names_ : list of str
        Each atom's name, or its column of known times; empty for the others.
    components_ : ndarray of shape (n_components, n_channels, n_times)
        The group's atoms, each with a peak of ±1.
    ch_names_ : list of str
        The channels that any recording has.
    times_ : ndarray of shape (n_times,)
        In seconds: the span that all recordings have, at the lowest of their rates.

    Examples
    --------
    >>> results.model.names_
    ['P3']
    """

    settings: dict[str, Any]  # the parameters of each recording's BayesianJADL
    options: dict[str, Any]  # of `jadl.io.read`
    layout: Layout
    events: list[Event]
    codings: list[Coding]
    n_waves: int = 0
    sensors: Sensors | None = None
    atoms: Sequence[SharedAtom] = ()

    def __repr__(self) -> str:
        return f"<StudyModel: {len(self.atoms)} atom(s) on {len(self.ch_names_)} channel(s)>"

    @property
    def names_(self) -> list[str]:
        named = [c[0] for c in self.settings["components"]] + [e["name"] for e in self.events]
        return (named + [""] * len(self.atoms))[: len(self.atoms)]

    @property
    def ch_names_(self) -> list[str]:
        return self.layout.channels

    @property
    def times_(self) -> Floats:
        return self.layout.times

    @property
    def analysis(self) -> Analysis:
        return Analysis.of(self.settings)

    @cached_property
    def _peaks(self) -> list[Peak]:
        return [_peak(self, k) for k in range(len(self.atoms))]

    @property
    def components_(self) -> Floats:
        atoms = [waveform(self, k, self.times_) for k in range(len(self.atoms))]
        return np.reshape(atoms, (len(atoms), len(self.ch_names_), len(self.times_)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model for `jadl.load` and ``jadl apply``.

        Parameters
        ----------
        path : path-like
            An ``.npz`` file. It is replaced only once the new one is whole.

        Examples
        --------
        >>> results.model.save("study.npz")
        """
        from .storage import save  # its schema imports this class

        save(self, path)

    def fit_recording(self, recording: Recording) -> BayesianJADL:
        """Fit a recording's own version of the atoms, drawn towards the group's.

        Parameters
        ----------
        recording : Recording
            Of the study or of a new subject, at any rate. ``jadl.io.read(path, model=...)``
            prepares it as the study's were.

        Returns
        -------
        BayesianJADL
            Its first atoms are the group's: their latencies count from the group's atom, and
            their amplitudes are peak heights. Any further atoms are this recording's alone.

        Examples
        --------
        >>> own = results.model.fit_recording(recordings[0])
        >>> own.encode(recordings[0]).latencies.shape
        (40, 1)
        """
        if self.sensors is None:
            raise ValueError("The study has no atoms: its effects came from the averages alone.")
        model = fit_atoms(self, recording)
        if model.codings_:
            model.effects_ = tables_of(model, compare_conditions(model, recording)).effects
        return model


def _peak(study: StudyModel, k: int) -> Peak:
    assert study.sensors
    layout, named = study.layout, named_windows(study)
    atom = study.atoms[k].waveform(study.sensors.basis, np.arange(layout.n_times, dtype=float))
    kinds = np.array(layout.kinds)
    units = np.array([study.sensors.noise_sds[kinds == kind].mean() for kind in kinds])
    power = (atom / units[:, None]) ** 2 * (layout.shares[:, None] > layout.shares.max() / 2)
    sample = int(power.sum(axis=0).argmax())
    channel = int(power[:, sample].argmax())
    if k < len(named) and (region := named[k].region):
        channel = max(region.channels, key=lambda c: abs(atom[c, sample]))
    return Peak(channel, sample, abs(float(atom[channel, sample])))


def peak_of(study: StudyModel, k: int) -> Peak:
    return study._peaks[k]


def waveform(study: StudyModel, k: int, times: Floats) -> Floats:
    """Return the group's atom at these times in seconds, with a peak of ±1."""
    assert study.sensors
    samples = (times - study.layout.start) * study.layout.sfreq
    return study.atoms[k].waveform(study.sensors.basis, samples) / peak_of(study, k).height


def named_windows(study: StudyModel) -> list[NamedWindow]:
    return [read_component(c, study.times_, study.ch_names_) for c in study.settings["components"]]


def study_sites(study: StudyModel, average: Floats | None) -> list[Site]:
    """``average`` is that of all recordings, which is needed only without atoms."""
    atoms = [(atom, peak_of(study, k).channel) for k, atom in enumerate(study.components_)]
    return sites_of(named_windows(study), study.layout, atoms, average, study.analysis)


def _components(study: StudyModel, recording: Recording) -> list[tuple[Any, ...]]:
    """Return the study's components, each with as much of its site as this recording has."""
    rows = list(study.layout.rows(recording.channels))
    regions = [given.region and given.region.within(rows) for given in named_windows(study)]
    return [
        (name, first, last, region and region.names(recording.channels), polarity)
        for (name, first, last, _, polarity), region in zip(
            study.settings["components"], regions, strict=True
        )
    ]


def _events(study: StudyModel, recording: Recording) -> list[Event]:
    """Return the study's, in this recording's units."""
    events = [dict(event) for event in study.events]
    for event, given in zip(events, study.settings["locked"], strict=True):
        with suppress(ValueError):  # the times of a new recording may be left to be estimated
            event["unit"] = read_event(given, recording.metadata, recording.times)["unit"]
    return events


def _begin(study: StudyModel, recording: Recording, by: list[str], n_waves: int) -> _InitialFit:
    rows = study.layout.rows(recording.channels)
    if (rows < 0).all():
        raise ValueError(f"It has none of the study's channels, {listing(study.ch_names_)}.")
    overrides: dict[str, Any] = {"components": _components(study, recording), "by": by}
    overrides |= {"difference": None, "correlate": ()}  # these are the study's, across its subjects
    model = BayesianJADL(**study.settings | overrides)
    trials, specification, contrasts = model._standardise(
        *model._read_trials(recording, _events(study, recording))
    )
    if len(trials) < MIN_TRIALS or trials.shape[-1] < MIN_TIMES:
        raise ValueError(f"It needs at least {MIN_TRIALS} trials of {MIN_TIMES} samples.")
    chain = first_chain(trials, specification, [n_waves])
    patterns = model.scale_ * specification.to_channels @ chain.data.space.mixing
    known = (rows >= 0) & patterns.any(axis=1)  # a stuck channel says nothing
    return _InitialFit(
        model, trials, specification, contrasts, chain, Montage(rows[known], patterns[known])
    )


def _blind_start(
    study: StudyModel, read: Callable[[], Recording]
) -> tuple[Chain, Montage, Specification]:
    """The conditions are not looked at, so the atoms cannot adapt to a chance difference."""
    with workers(None):
        begun = _begin(study, read(), [], 0)
    return begun.chain, begun.montage, begun.specification


def _group(
    study: StudyModel, readers: Readers, tick: Callable[[], object], each: Map
) -> tuple[list[str], Sensors, Group]:
    """Return the names in the order of the group's members, which have no atoms yet."""
    chains, montages, asked = zip(
        *each(partial(_blind_start, study), list(readers.values())), strict=True
    )
    sensors = Sensors.of(montages, len(study.layout.channels))
    order = np.argsort([len(chain.data.space.waves) for chain in chains], kind="stable")
    members = [Member(chains[i], sensors.seen_by(montages[i]), asked[i].events) for i in order]
    group = Group(members, sensors.basis, asked[-1], search_stream(), tick)
    return [list(readers)[i] for i in order], sensors, group


def learned(
    study: StudyModel, readers: Readers, tick: Callable[[], object], each: Map
) -> tuple[StudyModel, dict[str, RecordingSearch]]:
    """Return the model with atoms, and those searches that the recordings' own fits can resume."""
    layout = study.layout
    names, sensors, group = _group(study, readers, tick, each)
    for i, event in enumerate(study.events):
        group = group.with_event(i, (event["median"] - layout.start) * layout.sfreq)
    searches = each(partial(search_recording, specification=group.specification), group.chains)
    group = group.with_chains(search.chain for search in searches)
    # Beside atoms at known times, a recording's fit searches anew, given their final form.
    searches = [] if study.events else searches
    for given in named_windows(study):
        group = group.with_component(in_samples(given, layout, sensors.noise_sds))
    n_events, n_named, asked = len(study.events), len(group.atoms), group.specification.n_atoms
    while len(group.atoms) < (asked or n_named + MAX_FREE_ATOMS):
        larger = group.with_free_atom()
        if not (asked or larger.supports_its_last_atom()):
            break
        group = larger
    atoms, n_waves = group.shared_atoms(), len(group.chains[0].data.space.waves)
    free = sorted(atoms[n_named:], key=lambda atom: atom.shape.centre)
    ordered = [*atoms[n_events:n_named], *atoms[:n_events], *free]
    model = replace(study, n_waves=n_waves, sensors=sensors, atoms=ordered)
    return model, dict(zip(names, searches, strict=False))


def fit_atoms(
    study: StudyModel, recording: Recording, earlier: RecordingSearch | None = None
) -> BayesianJADL:
    """Return the recording's model, as yet without its effects."""
    with workers(None):
        return _fit_atoms(study, recording, earlier)


def _fit_atoms(
    study: StudyModel, recording: Recording, earlier: RecordingSearch | None
) -> BayesianJADL:
    assert study.sensors
    layout, by = study.layout, estimable_within(study.codings, recording.metadata)
    factor, start = recording.sfreq / layout.sfreq, layout.start - recording.start
    n_waves = round(study.n_waves * len(recording.times) / (factor * layout.n_times))
    begun = _begin(study, recording, by, n_waves)
    model, seen = begun.model, study.sensors.seen_by(begun.montage)
    atoms = [atom.on_time_grid(factor, start * recording.sfreq) for atom in study.atoms]
    chains = model.n_chains, study.settings["random_state"], begun.contrasts, earlier
    store_fit(
        model, fit_in_group(begun.trials, begun.specification, begun.chain, atoms, seen, *chains)
    )

    # Amplitudes compare between recordings once each atom is as large as the group's.
    rows, ratios = layout.rows(recording.channels), np.ones(model.n_components_)
    shared_rows, noise_sds = rows[rows >= 0], study.sensors.noise_sds[rows[rows >= 0], None]
    for k, atom in enumerate(with_channels(model.components_)[: len(study.atoms)]):
        theirs = waveform(study, k, recording.times)[shared_rows]
        ratio = float(
            np.linalg.norm(atom[rows >= 0] / noise_sds) / np.linalg.norm(theirs / noise_sds)
        )
        model.priors_[k]["norm"] *= ratio
        ratios[k] = ratio
    model.atoms_ = model.atoms_ / ratios[:, None, None]
    model.components_ = (model.components_.T / ratios).T
    return model
