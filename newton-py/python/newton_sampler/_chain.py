"""One chain, for use inside another sampler."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._checks import whole
from ._model import Model, checked
from ._recipe import PICKLE_VERSION, check_version
from ._variables import State

_MOST_STEPS = 2**53


class Chain:
    """A Markov chain that you step yourself, say between updates of continuous parameters.

    It is tuned and warmed up once, on the model as it is now, and from then on every step leaves
    the model's distribution unchanged. It remembers scores, so call `start` whenever the model's
    function has changed. The keywords are those of `sample`. It can be pickled if its model can,
    and the copy goes on as the chain itself would.
    """

    def __init__(
        self,
        model: Model,
        sampler: str = "mana",
        seed: int = 0,
        *,
        evidence: Mapping[Any, Any] | None = None,
        likelihoods: Mapping[Any, Any] | None = None,
        beta: float | None = None,
        count: int | None = None,
        start: State | None = None,
        warmup: int | None = None,
        step_size: float | None = None,
        block_size: int | None = None,
        encoding: str | None = None,
    ) -> None:
        self._model = checked(model)._given(evidence, beta, count, likelihoods)
        keywords = {
            "sampler": sampler,
            "seed": seed,
            "start": None if start is None else [self._model._variables.state(start)],
            "warmup": warmup,
            "step_size": step_size,
            "block_size": block_size,
            "encoding": encoding,
            "threads": 1,
        }
        self._native = _native.Chain(self._model._recipe.native, keywords)

    @property
    def state(self) -> NDArray[np.uint8]:
        """A copy of the level of each variable."""
        return np.frombuffer(self._native.state(), np.uint8)

    @property
    def log_density(self) -> float:
        """That of the state, times `beta`. Reading it does not call the model's function."""
        return self._native.log_density()

    @property
    def acceptance(self) -> float | None:
        """The share of proposals that were accepted since warm-up, or `None` before the first."""
        return self._native.acceptance()

    def __getstate__(self) -> tuple[int, Model, bytes]:
        return PICKLE_VERSION, self._model, self._native.save()

    def __setstate__(self, state: tuple[int, Model, bytes]) -> None:
        version, self._model, saved = state
        check_version(version)
        self._native = _native.Chain.restore(self._model._recipe.native, saved)

    def step(self, n: int = 1) -> NDArray[np.uint8]:
        """Takes `n` steps, and returns the state. After an exception it can step again."""
        self._native.step(whole(n, "n", 0, _MOST_STEPS))
        return self.state

    def start(self, state: State) -> None:
        """Goes on from `state`, which is scored afresh and must be allowed."""
        self._native.start(self._model._variables.state(state))
