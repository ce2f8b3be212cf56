"""Linear constraints, on levels or on the values that those stand for."""

import numbers
from typing import TypeAlias

from ._recipe import Recipe
from ._variables import Variables
from ._warnings import warn

Constraint: TypeAlias = tuple[list[tuple[int, float]], str, float, str | None]
"""Each variable's place with its coefficient, a relation, a bound and a name."""

_LARGEST_WHOLE = 2**53


def add(recipe: Recipe, variables: Variables, constraint: Constraint, on: str | None) -> Recipe:
    if on not in (None, "levels", "values"):
        raise ValueError(f'on must be "levels" or "values", not {on!r}')
    terms, _, bound, _ = constraint
    _check_exact([weight for _, weight in terms], bound)
    if on == "values":
        return _with_values(recipe, variables).then("with_constraint_on_values", constraint)

    for place in (place for place, weight in terms if on is None and weight):
        values = variables.numbers_of_levels(place)
        is_level = all(value in (None, level) for level, value in enumerate(values))
        if not (is_level or _is_integer(recipe, variables, place)):
            warn(
                f"the constraint counts the levels of {variables.names[place]!r} as 0, 1 and so "
                f"on, and not as their values {list(variables.values_of_levels(place)[:3])}; "
                'say on="values" or on="levels"'
            )
            break
    return recipe.then("with_constraints", [constraint])


def _check_exact(coefficients: list[float], bound: float) -> None:
    """Refuses a whole number that a double would round, unless it is a bound out of reach."""
    is_far = all(isinstance(c, numbers.Real) and abs(c) < _LARGEST_WHOLE**0.5 for c in coefficients)
    for number in coefficients if is_far else [*coefficients, bound]:
        if isinstance(number, numbers.Integral) and int(float(number)) != int(number):
            raise ValueError(f"the constraint has {number}, with too many digits to be exact")


def _is_integer(recipe: Recipe, variables: Variables, place: int) -> bool:
    """Whether a variable counts as its value in any constraint."""
    is_of_dimod = recipe.calls[0][0] == "quadratic"
    is_range = isinstance(variables.names_of_levels(place), range) and not variables.has_spins
    return recipe.native.input_format() in ("lp", "mps") or is_of_dimod and is_range


def _with_values(recipe: Recipe, variables: Variables) -> Recipe:
    """The model with names for its levels from which the library can read their values."""
    if variables.level_names is None:
        return recipe
    texts = [
        [str(int(name) if isinstance(name, bool) else name) for name in names]
        for names in variables.level_names
    ]
    return (
        recipe if texts == recipe.native.level_names() else recipe.then("with_level_names", texts)
    )
