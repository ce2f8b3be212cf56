"""The user's statistics, as the native side calls them."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._checks import doubles
from ._result import Record

Statistics: TypeAlias = Mapping[str, Callable[[Any], Any]]

_FIGURES = ("mean", "standard_error", "ess", "rhat")


class Measure:
    """From the bytes of some states to the bytes of a statistic's values."""

    def __init__(self, name: str, function: Callable[[Any], Any], variables: int) -> None:
        if not isinstance(name, str) or not callable(function):
            raise TypeError(f"statistics maps names to functions, not {name!r} to {function!r}")
        self.name = name
        self.function = function
        self.variables = variables
        self.shape: tuple[int, ...] | None = None
        """That of one state's values, once there have been any."""

    def __call__(self, buffer: bytearray) -> bytes:
        return self.values(np.frombuffer(buffer, np.uint8).reshape(-1, self.variables)).tobytes()

    def values(self, states: NDArray[np.uint8]) -> NDArray[np.float64]:
        values = doubles(self.function(states), f"the result of statistic {self.name!r}")
        if values.shape[:1] != (len(states),):
            raise ValueError(
                f"statistic {self.name!r} got {len(states)} states and returned the shape "
                f"{values.shape}, expected a number or a row for each"
            )
        self.shape = values.shape[1:]
        return values

    def summary(self, averages: list[Record]) -> Record:
        """Numbers for a statistic that is a number, and else arrays, with NaN for `None`."""
        shape = self.shape
        if shape is None:
            shape = () if len(averages) == 1 else (len(averages),)
        if not shape:
            return averages[0]
        columns = {key: [average[key] for average in averages] for key in _FIGURES}
        return Record({key: np.array(own, float).reshape(shape) for key, own in columns.items()})


def measures(statistics: Statistics | None, variables: int) -> list[Measure]:
    if statistics is not None and not isinstance(statistics, Mapping):
        raise TypeError(f"statistics must be a dict from names to functions, not {statistics!r}")
    return [Measure(name, function, variables) for name, function in (statistics or {}).items()]


def of_draws(all_measures: list[Measure], draws: NDArray[np.uint8]) -> dict[str, Any]:
    """Each statistic by chain and draw, but for one that has failed and so ended the run."""
    found = {}
    for measure in all_measures if draws.size else []:
        with contextlib.suppress(Exception):
            values = measure.values(draws.reshape(-1, measure.variables).copy())
            found[measure.name] = values.reshape(*draws.shape[:2], *values.shape[1:]).copy()
    return found
