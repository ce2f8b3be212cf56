"""A native model with the calls that made it, which are what a pickle holds."""

import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from . import _native
from ._scorer import Scorer
from ._variables import Variables

PICKLE_VERSION = 1

Call: TypeAlias = tuple[str, tuple[Any, ...]]


@dataclass(frozen=True)
class Recipe:
    native: _native.Model
    calls: tuple[Call, ...]

    @staticmethod
    def begin(constructor: str, *arguments: Any) -> "Recipe":
        # Python's collector cannot see into a native model, so the recipe owns the function.
        passed = [weakref.proxy(one) if isinstance(one, Scorer) else one for one in arguments]
        return Recipe(getattr(_native.Model, constructor)(*passed), ((constructor, arguments),))

    def then(self, method: str, *arguments: Any) -> "Recipe":
        return Recipe(getattr(self.native, method)(*arguments), (*self.calls, (method, arguments)))

    def named(self, variables: Variables) -> "Recipe":
        recipe = self
        if variables.names != range(len(variables.names)):
            recipe = recipe.then("with_names", [str(name) for name in variables.names])
        if variables.level_names is not None:
            texts = [[str(name) for name in names] for names in variables.level_names]
            recipe = recipe.then("with_level_names", texts)
        return recipe

    def __reduce__(self) -> tuple[Any, ...]:
        return replay, (PICKLE_VERSION, self.calls)


def replay(version: int, calls: Sequence[Call]) -> Recipe:
    check_version(version)
    (constructor, arguments), *changes = calls
    recipe = Recipe.begin(constructor, *arguments)
    for method, arguments in changes:
        recipe = recipe.then(method, *arguments)
    return recipe


def check_version(version: int) -> None:
    if version > PICKLE_VERSION:
        raise ValueError(
            "this pickle is from a later release of newton-sampler; upgrade to load it"
        )
