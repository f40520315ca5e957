"""Whether an atom's shifts help to predict trials that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .._util.types import Floats
from .model.atom import Atom
from .model.code import AtomCode
from .model.data import Trials
from .model.state import Chain, PartialResidual, Residual
from .sampler.draws import AtomDraws, Draws
from .sampler.encoding import encode
from .sampler.steps import sweep
from .search import background, starts
from .search.em.dictionary import Dictionary
from .search.evidence import jitter_gains, rigid_places, variation_gains
from .search.growth import first_chain, search_stream
from .search.motion import guess_of
from .search.tuning import place, rescale
from .specification import Specification

REAL_JITTER = 2.5  # standard errors; other waves that move nearby lend any atom some gain
SMALLEST_GAIN = 0.05  # nats per trial
FOLDS = 5


@dataclass(frozen=True)
class JitterGain:
    """How much better held-out trials are predicted with shifts than without, in nats each."""

    gain: float
    standard_error: float

    @classmethod
    def of(cls, gains: Floats) -> "JitterGain":
        # A few trials with artefacts can gain or lose more than all others together.
        gains = gains.clip(*np.quantile(gains, [0.02, 0.98]))
        return cls(float(gains.mean()), float(gains.std(ddof=1) / np.sqrt(len(gains))))

    @property
    def _excess(self) -> float:
        return self.gain - max(REAL_JITTER * self.standard_error, SMALLEST_GAIN)

    @property
    def is_real(self) -> bool:
        return self._excess > 0

    @property
    def confidence(self) -> float:
        """The chance that other such trials would confirm the jitter too."""
        return float(special.ndtr(self._excess / (self.standard_error + 1e-300)))


def _resumed(drawn: AtomDraws, trials: Trials, code: AtomCode, known: Floats | None) -> Atom:
    """Return the first draw as the state of a chain."""
    variation, latencies = drawn.variation(0), code.probabilities @ drawn.grid
    atom = starts.new_atom(
        trials, drawn.shape, drawn.grid, drawn.patterns[0], latencies, variation.jitter
    )
    prior = replace(
        atom.prior,
        timing=drawn.group.timing if drawn.group else atom.prior.timing,
        scales=np.abs(drawn.heights).mean(axis=0).max(axis=1),
        presence=drawn.presence,
        known=known,
        group=drawn.group,
    )
    return replace(atom, prior=prior, heights=drawn.heights[0], variation=variation)


def chain_of_draws(
    draws: Draws,
    trials: Floats,
    known: Sequence[Floats | None],
    to_channels: Floats,
) -> Chain:
    given, rng = Trials.of(draws.space, trials, draws.average, to_channels), search_stream()
    each = zip(draws.atoms, encode(draws, trials, known, n_draws=1), known, strict=True)
    atoms = [_resumed(drawn, given, code, times) for drawn, code, times in each]
    chain = background.with_atoms(background.empty_chain(given), atoms)
    chain = background.refit_noise(chain)
    if draws.varying is not None:
        chain = background.with_gains(chain, draws.varying)
    for _ in range(3):
        for k in range(len(atoms)):
            chain = place(chain, k, rng)
        chain = background.refit_noise(Chain(chain.data, sweep(chain.state, chain.data, rng, ())))
    return chain


def chain_of_dictionary(dictionary: Dictionary, trials: Floats, to_channels: Floats) -> Chain:
    state, reach, rng = dictionary.infer(trials), dictionary.shifts.limit, search_stream()
    guesses = [guess_of(state, k) for k in range(len(state.atoms))]
    plain = Specification((), (), to_channels, None, reach, False)
    chain = first_chain(trials, plain, [guess.waves_needed(trials.shape[-1]) for guess in guesses])
    atoms = [starts.from_guess(chain.data.trials, g, reach, dictionary.rank_one) for g in guesses]
    chain = background.refit_noise(background.with_atoms(chain, atoms))
    for k in [*range(len(atoms))] * 4:
        chain = rescale(chain, k)
        chain = Chain(chain.data, sweep(chain.state, chain.data, rng, [k]))
    return background.refit_noise(chain)


def _partial_residual_under(chain: Chain, k: int, whitening: Floats) -> PartialResidual:
    """Return what the other atoms leave, less its average, with another whitening."""
    state = replace(chain.state, residual=chain.partial_residual_for(k).residual)
    left = whitening @ background.unexplained(Chain(chain.data, state))
    return PartialResidual(Residual.of(left), replace(chain.data, whitening=whitening))


def _rigid_densities(chain: Chain, k: int, noise_of: Chain) -> Floats:
    """Return each trial's log density without the atom's shifts, in the noise of another chain."""
    data = chain.data
    whitening = background.whitening_of(background.unexplained(noise_of), data)
    # Made anew for each noise, since keeping it would raise a large fit's peak memory.
    partial_residual = _partial_residual_under(chain, k, whitening)
    misfits = np.einsum(
        "fj,fcj->j", data.weights, np.square(partial_residual.residual.values, dtype=float)
    )
    volume = background.shares(data.trials, chain.atoms) * np.linalg.slogdet(whitening)[1].sum()
    return volume - misfits / 2 + variation_gains(chain.atoms[k], partial_residual, moves=False)


def _gain_of_own_noise(chain: Chain, k: int) -> Floats:
    """Return what each trial gains if the noise is refitted to the atom without its shifts."""
    rigid = replace(chain.atoms[k], places=rigid_places(chain.atoms[k]))
    gains = _rigid_densities(chain, k, chain.with_atom(k, rigid)) - _rigid_densities(
        chain, k, chain
    )
    return gains * (gains.sum() > 0)


def held_out_gains(chain: Chain, k: int) -> Floats:
    """Return `jitter_gains`, each from an atom that was sampled without that trial.

    The noise has made room for the shifts. So each gain is charged with what the atom without
    shifts would win from a noise of its own.
    """
    atom, data, rng = chain.atoms[k], chain.data, search_stream()
    gains = -_gain_of_own_noise(chain, k)
    partial_residual = chain.partial_residual_for(k)
    # A sweep is scored once it has forgotten the held-out trials. That is at once where single
    # trials gain so many nats that they fix their own latencies.
    scored = (1,) if np.median(jitter_gains(atom, partial_residual)) > 8 else (13, 16, 19)
    for fold in range(FOLDS):
        held = np.arange(len(gains)) % FOLDS == fold
        learning = replace(data, weights=data.weights * ~held, varying=data.varying[:0])
        state = replace(chain.state, atoms=(atom,), gains=chain.state.gains[:0])
        for number in range(scored[-1] + 1):
            state = sweep(state, learning, rng, [0])
            if number in scored:
                gains[held] += jitter_gains(state.atoms[0], partial_residual, ~held)[held] / len(
                    scored
                )
    return gains
