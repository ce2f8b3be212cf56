"""A dimod sampler, to use in place of those of dwave-samplers.

>>> from newton_sampler.dimod import NewtonSampler
>>> NewtonSampler().sample_qubo({("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 4}).first.energy
np.float64(-2.0)
"""

import secrets
import time
from collections.abc import Callable
from functools import partial
from itertools import cycle, islice
from typing import Any

import dimod
import numpy as np

from . import _native
from ._checks import whole
from ._model import Model
from ._outcome import watch
from ._warnings import warn

__all__ = ["NewtonSampler"]

_DEFAULT_SWEEPS = 1000
_MOST_READS = 1_000_000

# A time limit counts as kept up to this multiple of it, and these seconds more.
_MOST_OVERRUN = 1.1
_GRACE_SECONDS = 0.02


class NewtonSampler(dimod.Sampler):  # type: ignore[misc]
    """Anneals binary and constrained quadratic models.

    Each read is the best state of a search of its own, so reads are independent of each other,
    and each is at least a local optimum. They are not draws from a Boltzmann distribution;
    `newton_sampler.sample` makes those.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample`."""
        names = "num_reads", "time_limit", "seed", "num_sweeps", "target", "threads", "progress"
        return {name: [] for name in (*names, "initial_states", "initial_states_generator")}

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
            num_reads: The number of searches, each of which gives one row. By default there is one
                for each initial state, or just one.
            time_limit: The seconds for all searches together.
            seed: Random by default. Without a time limit, a seed repeats its result.
            parameters: `num_sweeps` is the steps of each search, 1,000 unless there is a time
                limit; with 0 each read is the state that it starts from. `initial_states` are
                samples to start from, on which no read is worse. If they are too few,
                `initial_states_generator` adds `"random"` ones, or with `"tile"` repeats them, or
                with `"none"` raises an error.
                `target`, `threads` and `progress` are those of `newton_sampler.optimize`.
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
        model = Model.from_dimod(problem)
        given = _initial_levels(problem, model, keywords.pop("initial_states", None))
        reads = max(len(given), 1) if num_reads is None else num_reads
        reads = whole(reads, "num_reads", 1, _MOST_READS)
        starts = _starts(given, reads, keywords.pop("initial_states_generator", "random"))
        sweeps = keywords.pop("num_sweeps", None)
        keywords["steps"] = _DEFAULT_SWEEPS if sweeps is None and time_limit is None else sweeps
        keywords["time_limit"] = time_limit
        keywords["seed"] = secrets.randbits(32) if seed is None else seed
        began, seconds = time.monotonic(), list[float]()

        def sample_set(states: bytearray) -> dimod.SampleSet:
            seconds.append(time.monotonic() - began)
            names = model.variables
            rows = len(states) // len(names) if names else reads
            levels = np.frombuffer(states, np.uint8).reshape(rows, len(names))
            result = make((_values(model, levels), names))
            result.info["seed"] = keywords["seed"]
            return result

        run = partial(_native.optimize_many, model._recipe.native, starts)
        found = watch(run, keywords, sample_set)
        if time_limit is not None and seconds[0] > _MOST_OVERRUN * time_limit + _GRACE_SECONDS:
            warn(
                f"{reads} reads took {seconds[0]:.2f} s to reach local optima, which is more than "
                "time_limit; ask for fewer reads, or allow more time"
            )
        if len(found) < reads:
            warn(f"only {len(found)} of {reads} reads found a state that meets the constraints")
        return found


def _initial_levels(problem: Any, model: Model, samples: Any) -> list[bytes]:
    """The levels of each of dimod's `samples`. Bits may stand for spins, and vice versa."""
    if samples is None:
        return []
    values, labels = dimod.as_samples(samples)
    if len(values) and set(labels) != set(model.variables):
        raise ValueError("initial_states must have the model's variables, and no others")
    if isinstance(problem, dimod.BinaryQuadraticModel):
        if not (np.isin(values, (0, 1)).all() or np.isin(values, (-1, 1)).all()):
            raise ValueError("initial_states must hold 0 and 1, or -1 and 1")
        places = {label: place for place, label in enumerate(labels)}
        order = [places[name] for name in model.variables if len(values)]
        return [row.tobytes() for row in (values[:, order] == 1).astype(np.uint8)]
    return [model._variables.state(dict(zip(labels, row, strict=True))) for row in values.tolist()]


def _starts(given: list[bytes], reads: int, generator: str) -> list[bytes | None]:
    """A start for each read, which is `None` if it is to be random."""
    if generator not in ("random", "tile", "none"):
        raise ValueError(f"initial_states_generator is random, tile or none, not {generator!r}")
    if generator == "tile" and given:
        return list(islice(cycle(given), reads))
    if generator != "random" and len(given) < reads:
        raise ValueError(f"{reads} reads need as many initial_states, and there are {len(given)}")
    return [*given[:reads], *[None] * (reads - len(given))]


def _values(model: Model, levels: Any) -> Any:
    """The values that `levels` stand for, which are evenly spaced."""
    names = model._variables.level_names
    if not names:
        return levels.astype(np.int8)
    lowest, second = (np.array([one[:2][end] for one in names]) for end in (0, -1))
    values = lowest + (second - lowest) * levels
    return values.astype(np.int8) if abs(values).max() <= 1 else values
