"""Whether an atom's shifts help to predict trials that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._util.gaps import filled_around
from .._util.types import Floats
from .dictionary import Dictionary
from .joint import starts
from .joint.chain import Chain
from .joint.draws import Draws
from .joint.growth import empty_chain, waves_for
from .joint.question import Question
from .motion import seed_of

OUTLIERS = 0.02  # share of the trials, at each end
REAL_JITTER = 2.5  # standard errors; other waves that move nearby lend any atom some gain
SMALLEST_GAIN = 0.05  # nats per trial
FIRST_SWEEPS = 4


@dataclass(frozen=True)
class JitterGain:
    """How much better held-out trials are predicted with shifts than without, in nats each."""

    gain: float
    standard_error: float

    @classmethod
    def of(cls, gains: Floats) -> "JitterGain":
        # A few trials with artefacts can gain or lose more than all others together.
        gains = gains.clip(*np.quantile(gains, [OUTLIERS, 1 - OUTLIERS]))
        return cls(float(gains.mean()), float(gains.std(ddof=1) / np.sqrt(len(gains))))

    @property
    def is_real(self) -> bool:
        return self.gain > max(REAL_JITTER * self.standard_error, SMALLEST_GAIN)


def chain_of_draws(
    draws: Draws,
    trials: Floats,
    design: Floats,
    known: Sequence[Floats | None],
    to_channels: Floats,
) -> Chain:
    whole, observed = filled_around(trials, draws.average)
    space, rng = draws.space, np.random.default_rng(0)
    chain = Chain(space, whole, design, observed, to_channels, rng)
    codes = draws.encode(trials, design, known, roughly=True)
    for atom, code, times in zip(draws.atoms, codes, known, strict=True):
        chain.add(atom.resume(chain, code, times))
    for _ in range(FIRST_SWEEPS):
        for k in range(len(chain.movers)):
            chain.draw_trials(k, adapt=True)
        chain.refit_noise()
    return chain


def chain_of_dictionary(dictionary: Dictionary, trials: Floats, to_channels: Floats) -> Chain:
    state, reach = dictionary.infer(trials), dictionary.shifts.limit
    seeds = [seed_of(state, k) for k in range(len(state.atoms))]
    plain = Question(np.ones((len(trials), 1)), (), (), to_channels, None, reach, False)
    n_waves = [waves_for(seed, trials.shape[-1]) for seed in seeds]
    space, chain = empty_chain(trials, plain, n_waves, np.random.default_rng(0))
    for seed in seeds:
        chain.add(starts.from_seed(chain, space, seed, reach, dictionary.rank_one))
    chain.refit_noise()
    for k in [*range(len(seeds))] * FIRST_SWEEPS:
        chain.step(k, adapt=True)
    chain.refit_noise()
    return chain
