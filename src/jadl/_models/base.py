"""What the estimators share: their input, their units and scikit-learn's conventions."""

import os
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_array
from sklearn.utils.validation import check_is_fitted, validate_data

from .._effects.layout import Layout
from .._operators.base import Operators
from .._operators.whitening import Whitener
from .._util.checks import check_finite, data_channels, is_epochs, listing
from .._util.parameters import (
    BOOLEAN,
    NON_NEGATIVE,
    NONE,
    POSITIVE,
    SEED,
    Allowed,
    check_parameters,
    instance,
    integer,
    one_of,
)
from .._util.types import Floats
from .code import Code
from .recording import Recording

DEFAULT_SHIFT_SHARE = 0.1


def start_and_types(X: Any) -> tuple[float, dict[str, str]]:
    """Return the time of the first sample, and MNE's type of each channel, where they are known."""
    epochs: Any = X.epochs if isinstance(X, Recording) and X.calibrated else X
    if not is_epochs(epochs):
        return X.start if isinstance(X, Recording) else 0.0, {}
    types = dict(zip(epochs.ch_names, epochs.get_channel_types(), strict=True))
    return X.start if isinstance(X, Recording) else float(X.tmin), types


class Model(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator, ABC):
    """Trials as sums of shifted atoms."""

    _allowed: ClassVar[dict[str, list[Allowed]]] = {
        "max_shift": [NON_NEGATIVE, NONE],
        "sfreq": [POSITIVE, NONE],
        "rank_one": [BOOLEAN],
        "whiten": [BOOLEAN, one_of("auto")],
        "n_init": [integer(1)],
        "max_iter": [integer(1)],
        "tol": [NON_NEGATIVE],
        "n_jobs": [integer(), NONE],
        "verbose": [integer(0), BOOLEAN],
        "random_state": [SEED, instance(np.random.RandomState), NONE],
    }
    max_shift: float | None
    sfreq: float | None
    whiten: bool | str
    n_jobs: int | None
    components_: Floats
    atoms_: Floats
    objective_history_: Floats
    start_agreement_: Floats
    converged_: bool
    preprocessing_: dict[str, Any]  # the preparation of the Recording that was fitted, if one was
    _cache_: dict[str, Any]  # derived from the fitted attributes on first use, and never saved

    @abstractmethod
    def encode(self, X: Any) -> Code: ...

    @abstractmethod
    def reconstruct(self, code: Code) -> Floats: ...

    @abstractmethod
    def _operators(self) -> Operators: ...

    @property
    def max_shift_(self) -> float:
        """The largest latency that a code can hold: in seconds, or in samples without a rate."""
        return float(np.abs(self._operators().shifts).max() / self._rate)

    def transform(self, X: Any) -> Floats:
        """Return the amplitudes alone, as features for scikit-learn.

        Parameters
        ----------
        X : array, mne.Epochs or Recording
            Trials like those that were fitted.

        Returns
        -------
        ndarray of shape (n_trials, n_components)
            Times ``components_``, they have the units of ``X``.

        Examples
        --------
        >>> model.transform(trials).shape
        (60, 1)
        """
        return self.encode(X).amplitudes

    def denoise(self, X: Any) -> Any:
        """Encode the trials and reconstruct them.

        Parameters
        ----------
        X : array, mne.Epochs or Recording
            Trials like those that were fitted.

        Returns
        -------
        ndarray of shape (n_trials, [n_channels,] n_times), or mne.Epochs
            In the units of ``X``. Epochs come back as such, with the fitted channels.

        Examples
        --------
        >>> model.denoise(trials).shape
        (60, 100)
        """
        denoised = self._mirrored(self.reconstruct(self.encode(X)), getattr(X, "metadata", None))
        if not is_epochs(X):
            return denoised
        epochs = X.copy().load_data().pick(self.ch_names_ or data_channels(X))
        shaped = denoised.reshape(len(epochs), len(epochs.ch_names), -1)
        return epochs.apply_function(lambda _: shaped, picks="all", channel_wise=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model, with its preparation, for `jadl.load` and ``jadl apply``.

        Parameters
        ----------
        path : path-like
            An ``.npz`` file. It is replaced only once the new one is whole.

        Examples
        --------
        >>> model.save("model.npz")
        """
        from .storage import save  # its schema imports the estimators

        check_is_fitted(self)
        save(self, path)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "components_")

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    @property
    def _rate(self) -> float:
        return self.sfreq_ or 1.0

    def _read(self, X: Any, *, reset: bool, allow_nan: bool = False) -> NDArray[Any]:
        """Check the input and view it as ``(n_trials, n_channels, n_times)``, without a copy."""
        if reset:
            check_parameters(type(self).__name__, self.get_params(deep=False), self._allowed)
            # A fit that fails must not leave half of the previous one behind.
            for name in [name for name in vars(self) if name.endswith("_")]:
                delattr(self, name)
            self.params_ = self.get_params()
            self.sfreq_ = self.sfreq
            self.ch_names_: list[str] | None = None
            self.start_, self.ch_types_ = start_and_types(X)
        else:
            check_is_fitted(self)
        if is_epochs(X):
            X = self._read_epochs(X, reset)
        elif isinstance(X, Recording):
            X = self._read_recording(X, reset)

        if type(X) is np.ndarray and X.dtype.kind == "f" and X.ndim in (2, 3) and X.size:
            array = X  # check_array would take longer than encoding one trial
        else:
            array = check_array(X, ensure_all_finite=False, allow_nd=True, estimator=self)
        if array.ndim > 3 or array.size == 0:
            raise ValueError(
                "X must have the shape (n_trials, n_times) or (n_trials, n_channels, n_times); "
                f"got {array.shape}."
            )
        trials = array[:, None] if array.ndim == 2 else array
        if array.ndim == 2 and (reset or self.components_.ndim == 2):
            validate_data(
                self, X if hasattr(X, "columns") else array, reset=reset, skip_check_array=True
            )
        if reset:
            self.n_features_in_ = trials.shape[2]
            self.trial_shape_ = list(array.shape[1:])
        elif list(trials.shape[1:]) != [1, *self.trial_shape_][-2:]:
            raise ValueError(
                f"The trials of X have shape {array.shape[1:]}, but the model was fitted to "
                f"trials of shape {tuple(self.trial_shape_)}."
            )
        check_finite(trials, allow_nan)
        return trials

    def _mirrored(self, trials: NDArray[Any], metadata: Any) -> NDArray[Any]:
        """Swap the hemispheres of the trials on the left, or back, if the model has a ``side``."""
        return trials

    def _layout(self) -> Layout:
        """Return the fitted channels and times. The channels' positions are not stored."""
        n_channels = [1, *self.trial_shape_][-2]
        channels = self.ch_names_ or list(map(str, range(n_channels)))
        kinds = [self.ch_types_.get(name, "") for name in channels]
        known = np.full((n_channels, 3), np.nan), np.ones(n_channels)
        return Layout(channels, kinds, *known, self._rate, self.start_, self.n_features_in_)

    def _check_rate(self, rate: float) -> None:
        if self.sfreq_ is not None and not np.isclose(rate, self.sfreq_, rtol=1e-4):
            raise ValueError(
                f"The trials have {rate:g} Hz, but the model's sfreq is {self.sfreq_:g}."
            )

    def _read_recording(self, recording: Recording, reset: bool) -> Floats:
        self._check_rate(recording.sfreq)
        if reset:
            self.sfreq_, self.ch_names_ = recording.sfreq, recording.names
            self.preprocessing_ = dict(recording.preparation)
        elif self.ch_names_ and recording.names not in (None, self.ch_names_):
            raise ValueError(
                f"The model needs the channels {listing(self.ch_names_)}, in this order. Pass "
                "model=... to jadl.io.read or jadl.io.prepare."
            )
        return recording.trials

    def _read_epochs(self, epochs: Any, reset: bool) -> Floats:
        rate = float(epochs.info["sfreq"])
        self._check_rate(rate)
        names = self.ch_names_ or data_channels(epochs)
        if missing := [name for name in names if name not in epochs.ch_names]:
            raise ValueError(f"The epochs lack channels that the model needs: {listing(missing)}.")
        if not names:
            raise ValueError("The epochs have no good data channel.")
        if reset:
            self.sfreq_, self.ch_names_ = rate, names
        return epochs.get_data(picks=[epochs.ch_names.index(name) for name in names])

    def _reach(self) -> int:
        """Return ``max_shift``, or else its default, in samples."""
        n_times, max_shift = self.n_features_in_, self.params_["max_shift"]
        if max_shift is None:
            return int(DEFAULT_SHIFT_SHARE * n_times)
        reach = round(max_shift * self._rate)
        if 2 * reach > n_times:
            unit = "s" if self.sfreq_ else "samples"
            raise ValueError(
                f"max_shift={max_shift:g} {unit} gives a shift range of {2 * reach} samples, "
                f"longer than the trial of {n_times}. Use at most "
                f"{n_times // 2 / self._rate:g} {unit}."
            )
        return reach

    def _fit_whitener(self, trials: NDArray[Any], by_default: bool) -> Whitener:
        wanted = by_default if self.whiten == "auto" else self.whiten
        whitener = Whitener.of(trials, decorrelate=bool(wanted))
        self.whitener_ = whitener.matrix
        return whitener

    def _as_input(self, signals: Floats) -> Floats:
        """Undo the whitening, and drop the channel axis if the input had none."""
        return Whitener(self.whitener_).undo(signals).reshape(len(signals), *self.trial_shape_)

    def _read_code(self, code: Code) -> tuple[Floats, Floats]:
        """Return a code's amplitudes, and its latencies in samples with 0 for unused atoms."""
        check_is_fitted(self)
        amplitudes = np.asarray(code.amplitudes, dtype=float)
        latencies = np.asarray(code.latencies, dtype=float)
        n_atoms = len(self.components_)
        if amplitudes.shape[1:] != (n_atoms,) or latencies.shape != amplitudes.shape:
            raise ValueError(
                f"Amplitudes and latencies must both have shape (n_trials, {n_atoms}); "
                f"got {amplitudes.shape} and {latencies.shape}."
            )
        shifts = np.where(amplitudes == 0, 0.0, latencies * self._rate)
        if not (np.isfinite(amplitudes).all() and np.isfinite(shifts).all()):
            raise ValueError("The code holds NaN or inf for an atom that is in use.")
        return amplitudes, shifts
