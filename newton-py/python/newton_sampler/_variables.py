"""The names of a model's variables and of their levels."""

import math
import numbers
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _labels
from ._checks import doubles, whole
from ._warnings import warn

MOST_LEVELS = 256
MOST_VARIABLES = 100_000_000
SPIN_VALUES = (-1, 1)

_TRUTH_OF_NAME = {"true": True, "yes": True, "false": False, "no": False}

Levels: TypeAlias = int | Iterable[Any]
"""A variable's number of levels, or their names."""

Names: TypeAlias = int | Iterable[Hashable] | Mapping[Any, Levels]
"""The number of variables, their names, or a dict from their names to their levels."""

State: TypeAlias = ArrayLike | Mapping[Any, Any]
"""Each variable's level in order, or a level for each variable's name."""


@dataclass(frozen=True)
class Variables:
    """A name is any hashable object. The library knows it by its text."""

    names: Sequence[Hashable]
    levels: Sequence[int]
    level_names: Sequence[Sequence[Hashable]] | None = None
    has_spins: bool = False
    """Whether levels without names stand for -1 and 1."""

    @staticmethod
    def described(names: Names, levels: int | Iterable[Levels]) -> "Variables":
        """`levels` is one number for all variables, or the levels of each."""
        if isinstance(names, Mapping):
            if levels != 2:
                raise ValueError("a dict of variables already has their levels; leave out levels")
            return Variables.described(names.keys(), names.values())
        if isinstance(names, str | bytes):
            raise TypeError(f"variables must be a count or a list of names, not {names!r}")
        if isinstance(names, Iterable):
            listed: Sequence[Hashable] = _distinct(names, "variables")
        else:
            listed = range(whole(names, "variables", 1, MOST_VARIABLES))
        if not isinstance(levels, Iterable):
            return Variables(listed, [whole(levels, "levels", 1, MOST_LEVELS)] * len(listed))

        each = [_level_names(one) for one in levels]
        if len(each) != len(listed):
            raise ValueError(f"found levels for {len(each)} variables, expected {len(listed)}")
        are_numbered = all(isinstance(one, range) and one == range(len(one)) for one in each)
        return Variables(listed, [len(one) for one in each], None if are_numbered else each)

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        # Of equal names the first wins, and a name itself wins over another's text.
        backwards = list(enumerate(self.names))[::-1]
        by_text: dict[Hashable, int] = {str(name): place for place, name in backwards}
        return by_text | {name: place for place, name in backwards}

    def find(self, name: Hashable) -> int:
        """The place of the variable called `name`. A number that is no name counts from 0."""
        place = self._places.get(name, self._places.get(str(name)))
        if place is not None:
            return place
        # Among numbered variables, a number that is missing is a mistake and no position.
        if isinstance(name, numbers.Integral) and 0 <= int(name) < len(self.names):
            if not str(self.names[int(name)]).isdigit():
                return int(name)
        raise ValueError(f"no variable is called {name!r}; the names are {_some(self.names)}")

    def names_of_levels(self, place: int) -> Sequence[Hashable]:
        return self.level_names[place] if self.level_names else range(self.levels[place])

    def values_of_levels(self, place: int) -> Sequence[Hashable]:
        return SPIN_VALUES if self.has_spins else self.names_of_levels(place)

    def numbers_of_levels(self, place: int) -> list[float | None]:
        """The number that each level is or spells, if any."""
        return [_number(value) for value in self.values_of_levels(place)]

    def find_level(self, place: int, level: Hashable) -> int:
        """A level by its name, by its value or, unless the names are numbers, by its place."""
        names = self.names_of_levels(place)
        texts = [str(name) for name in names]
        if level in names:
            return names.index(level)
        if str(level) in texts:
            return texts.index(str(level))
        truths = [_TRUTH_OF_NAME.get(text.lower()) for text in texts]
        values = self.numbers_of_levels(place)
        if isinstance(level, bool | np.bool_):
            if level in truths:
                return truths.index(bool(level))
        elif _number(level) is not None and _number(level) in values:
            return values.index(_number(level))
        elif level in range(len(names)) and not isinstance(names[0], numbers.Real):
            number = range(len(names)).index(level)  # type: ignore[arg-type]
            if truths == [True, False] or any(value is not None for value in values):
                warn(
                    f"counting from 0, level {number} of {self.names[place]!r} is {names[number]!r}"
                )
            return number
        raise ValueError(
            f"variable {self.names[place]!r} has the levels {_some(names)}, not {level!r}"
        )

    def assignments(self, levels: Mapping[Any, Any], name: str) -> list[tuple[int, int]]:
        """Leaves out the variables whose level is missing, unless a level has that for its name."""
        if not hasattr(levels, "items"):
            raise TypeError(f"{name} must be a dict from variables to levels, not {levels!r}")
        places = [(self.find(variable), level) for variable, level in levels.items()]
        return [
            (place, self.find_level(place, level))
            for place, level in places
            if not self._is_unobserved(place, level)
        ]

    def _is_unobserved(self, place: int, level: Any) -> bool:
        return is_missing(level) and not any(level is name for name in self.names_of_levels(place))

    def weights(self, place: int, weights: Any) -> list[float]:
        """One for each level in order, from a list or from a dict or Series by the levels."""
        what = f"the likelihood of {self.names[place]!r}"
        if not hasattr(weights, "items"):
            return list(doubles(weights, what).ravel())
        given = {self.find_level(place, level): weight for level, weight in weights.items()}
        if len(given) < self.levels[place]:
            raise ValueError(f"{what} needs a weight for {_some(self.names_of_levels(place))}")
        return list(doubles([given[level] for level in range(self.levels[place])], what))

    def state(self, state: State) -> bytes:
        if isinstance(state, Mapping):
            given = dict(self.assignments(state, "a state"))
            missing = [name for place, name in enumerate(self.names) if place not in given]
            if missing:
                raise ValueError(f"the state has no level for {_some(missing)}")
            return bytes(given[place] for place in range(len(self.names)))

        levels = doubles(_labels.aligned(state, [self.names], "a state"), "a state")
        if levels.shape != (len(self.names),):
            raise ValueError(f"a state has the shape ({len(self.names)},), not {levels.shape}")
        is_level = (levels >= 0) & (levels < self._level_counts) & (levels == np.floor(levels))
        if not is_level.all():
            place = int(is_level.argmin())
            raise ValueError(
                f"variable {self.names[place]!r} has levels 0 to {self.levels[place] - 1}, "
                f"not {levels[place]:g}"
            )
        return levels.astype(np.uint8).tobytes()

    @cached_property
    def _level_counts(self) -> Any:
        return np.array(self.levels)

    def by_name(self, state: Iterable[int]) -> dict[Hashable, Hashable]:
        return {
            name: self.names_of_levels(place)[level]
            for place, (name, level) in enumerate(zip(self.names, state, strict=True))
        }


def is_missing(value: Any) -> bool:
    """Whether it is `None`, NaN or one of pandas' marks for those."""
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def _level_names(levels: Levels) -> Sequence[Hashable]:
    if isinstance(levels, str | bytes) or not isinstance(levels, Iterable):
        return range(whole(levels, "a variable's levels", 1, MOST_LEVELS))
    names = levels if isinstance(levels, range) else _distinct(levels, "a variable's levels")
    whole(len(names), "a variable's number of levels", 1, MOST_LEVELS)
    return names


def _distinct(names: Iterable[Hashable], what: str) -> list[Hashable]:
    listed = [name.item() if isinstance(name, np.generic) else name for name in names]
    for name, count in Counter(listed).items():
        if count > 1:
            raise ValueError(f"{what} must have different names, but {name!r} is repeated")
    return listed


def _some(names: Sequence[Hashable]) -> str:
    shown = [repr(name) for name in names[:8]]
    return ", ".join(shown if len(names) <= 8 else [*shown[:6], "...", repr(names[-1])])
