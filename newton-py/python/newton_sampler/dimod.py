"""A dimod sampler, to use in place of those of dwave-samplers.

>>> from newton_sampler.dimod import NewtonSampler
>>> NewtonSampler().sample_qubo({("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 4}).first.energy
np.float64(-2.0)
"""

import secrets
from collections.abc import Callable
from functools import partial
from typing import Any

import dimod
import numpy as np

from . import _native
from ._checks import whole
from ._model import Model
from ._outcome import watch

__all__ = ["NewtonSampler"]

_DEFAULT_SWEEPS = 1000
_MOST_READS = 1_000_000


class NewtonSampler(dimod.Sampler):  # type: ignore[misc]
    """Anneals binary and constrained quadratic models.

    Each read is the best state of a search of its own, so reads are independent of each other.
    They are not draws from a Boltzmann distribution; `newton_sampler.sample` makes those.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample`."""
        names = "num_reads", "time_limit", "seed", "num_sweeps", "target", "threads", "progress"
        return {name: [] for name in names}

    @property
    def properties(self) -> dict[str, Any]:
        """There are none."""
        return {}

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        num_reads: int | None = None,
        time_limit: float | None = None,
        seed: int | None = None,
        **parameters: Any,
    ) -> dimod.SampleSet:
        """Searches for states of low energy.

        Args:
            bqm: The model.
            num_reads: The number of searches, each of which gives one row; 1 by default.
            time_limit: The seconds for all searches together.
            seed: Random by default. Without a time limit, a seed repeats its result.
            parameters: `num_sweeps` is the steps of each search, 1,000 unless there is a time
                limit. `target`, `threads` and `progress` are those of `newton_sampler.optimize`.
                Others are ignored with a warning, as dimod asks.
        """
        make = partial(dimod.SampleSet.from_samples_bqm, bqm=bqm)
        return self._search(bqm, make, num_reads, time_limit, seed, parameters)

    def sample_cqm(
        self,
        cqm: dimod.ConstrainedQuadraticModel,
        num_reads: int | None = None,
        time_limit: float | None = None,
        seed: int | None = None,
        **parameters: Any,
    ) -> dimod.SampleSet:
        """The same under linear constraints, which every row meets.

        If no such state is found, a `RuntimeError` names the constraints that the nearest breaks.
        """
        make = partial(dimod.SampleSet.from_samples_cqm, cqm=cqm)
        return self._search(cqm, make, num_reads, time_limit, seed, parameters)

    def _search(
        self,
        problem: Any,
        make: Callable[[Any], dimod.SampleSet],
        num_reads: int | None,
        time_limit: float | None,
        seed: int | None,
        parameters: dict[str, Any],
    ) -> dimod.SampleSet:
        keywords = self.remove_unknown_kwargs(**parameters)
        reads = whole(1 if num_reads is None else num_reads, "num_reads", 1, _MOST_READS)
        sweeps = keywords.pop("num_sweeps", None)
        keywords["steps"] = _DEFAULT_SWEEPS if sweeps is None and time_limit is None else sweeps
        keywords["time_limit"] = time_limit
        keywords["seed"] = secrets.randbits(32) if seed is None else seed
        model = Model.from_dimod(problem)

        def sample_set(states: bytearray) -> dimod.SampleSet:
            names = model.variables
            rows = len(states) // len(names) if names else reads
            levels = np.frombuffer(states, np.uint8).reshape(rows, len(names))
            result = make((_values(model, levels), names))
            result.info["seed"] = keywords["seed"]
            return result

        return watch(
            partial(_native.optimize_many, model._recipe.native, reads), keywords, sample_set
        )


def _values(model: Model, levels: Any) -> Any:
    """The values that `levels` stand for, which are evenly spaced."""
    names = model._variables.level_names
    if not names:
        return levels.astype(np.int8)
    lowest, second = (np.array([one[:2][end] for one in names]) for end in (0, -1))
    values = lowest + (second - lowest) * levels
    return values.astype(np.int8) if abs(values).max() <= 1 else values
