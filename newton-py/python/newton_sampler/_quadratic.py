"""Quadratic models, from matrices, dicts and dimod."""

import math
import numbers
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _labels
from ._checks import doubles
from ._recipe import Recipe
from ._variables import MOST_LEVELS, SPIN_VALUES, Variables


def _quadratic(
    values: bool | Sequence[tuple[int, int]],
    offset: float,
    linear: ArrayLike,
    pairs: tuple[ArrayLike, ArrayLike, ArrayLike],
) -> Recipe:
    rows, columns = (np.asarray(places, np.uintp).tobytes() for places in pairs[:2])
    linear_bytes, weights = (doubles(one, "the weights").tobytes() for one in (linear, pairs[2]))
    return Recipe.begin("quadratic", values, float(offset), linear_bytes, (rows, columns, weights))


def from_qubo(qubo: Any, offset: float) -> tuple[Recipe, Variables]:
    if isinstance(qubo, Mapping) and not hasattr(qubo, "tocoo"):
        names, pairs = _terms_of_dict(qubo)
    else:
        # The labels of a DataFrame name the variables, and match its columns to its rows.
        labels = next(filter(None, _labels.axes(qubo)), None)
        if labels is not None and len(set(labels)) < len(labels):
            raise ValueError("the labels of a QUBO's rows and columns must be different names")
        if labels is not None and _labels.order(labels, range(len(labels))):
            labels = list(range(len(labels)))
        matrix = qubo if labels is None else _labels.aligned(qubo, [labels] * 2, "the QUBO")
        numbered, pairs = _terms_of_matrix(matrix)
        names = numbered if labels is None or labels == list(numbered) else labels
    variables = Variables(names, [2] * len(names))
    return _quadratic(False, offset, np.zeros(len(names)), pairs).named(variables), variables


def _terms_of_dict(qubo: Mapping[Any, float]) -> tuple[Sequence[Hashable], Any]:
    for key in qubo:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise ValueError(f"the keys of a QUBO are pairs of variables, not {key!r}")
    names = list(dict.fromkeys(name for key in qubo for name in key))
    if all(isinstance(name, numbers.Integral) for name in names):
        names = sorted(map(int, names))
    places = {name: place for place, name in enumerate(names)}
    rows, columns = ([places[key[side]] for key in qubo] for side in (0, 1))
    return names, (rows, columns, list(qubo.values()))


def _terms_of_matrix(qubo: Any) -> tuple[Sequence[Hashable], Any]:
    is_sparse = hasattr(qubo, "tocoo")
    matrix: Any = qubo.tocoo() if is_sparse else doubles(qubo, "a QUBO")
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"a QUBO is a square matrix or a dict, not of the shape {matrix.shape}")
    if is_sparse:
        return range(matrix.shape[0]), (matrix.row, matrix.col, matrix.data)
    rows, columns = np.nonzero(matrix)
    return range(len(matrix)), (rows, columns, matrix[rows, columns])


def from_bqm(bqm: Any) -> tuple[Recipe, Variables]:
    names = list(bqm.variables)
    linear, pairs, offset = bqm.to_numpy_vectors(variable_order=names)
    are_spins = bqm.vartype.name == "SPIN"
    recipe = _quadratic(are_spins, offset, linear, pairs).then("with_names", list(map(str, names)))
    return recipe, Variables(
        names, [2] * len(names), [SPIN_VALUES] * len(names) if are_spins else None
    )


def from_cqm(cqm: Any) -> tuple[Recipe, Variables]:
    names = list(cqm.variables)
    places = {name: place for place, name in enumerate(names)}
    values = [_values(cqm, name) for name in names]
    ranges = [(0, 1) if one is SPIN_VALUES else (one[0], one[-1]) for one in values]

    objective = _without_spins(cqm.objective)
    linear = np.zeros(len(names))
    for name, weight in objective.iter_linear():
        linear[places[name]] = weight
    terms = [(places[u], places[v], weight) for u, v, weight in objective.iter_quadratic()]
    rows, columns, weights = zip(*terms, strict=True) if terms else ((), (), ())
    recipe = _quadratic(ranges, objective.offset, linear, (rows, columns, weights))

    constraints = [_constraint(label, one, places) for label, one in cqm.constraints.items()]
    recipe = recipe.then("with_names", list(map(str, names))).then("with_constraints", constraints)
    return recipe, Variables(names, [len(one) for one in values], values)


def _values(cqm: Any, name: Hashable) -> Sequence[int]:
    kind = cqm.vartype(name).name
    if kind == "SPIN":
        return SPIN_VALUES
    if kind == "REAL":
        raise ValueError(f"variable {name!r} is continuous; expected binary, spin or integer")
    least, most = math.ceil(cqm.lower_bound(name)), math.floor(cqm.upper_bound(name))
    if not 0 <= most - least < MOST_LEVELS:
        raise ValueError(
            f"variable {name!r} runs from {least} to {most}; "
            f"give it bounds that leave 1 to {MOST_LEVELS} values"
        )
    return range(least, most + 1)


def _without_spins(expression: Any) -> Any:
    """The same function of the levels, 0 and 1, of any spins."""
    if all(expression.vartype(name).name != "SPIN" for name in expression.variables):
        return expression
    import dimod

    copy = dimod.QuadraticModel()
    copy.update(expression)
    return copy.spin_to_binary(inplace=True)


def _constraint(label: Hashable, comparison: Any, places: Mapping[Hashable, int]) -> Any:
    if comparison.lhs.is_soft():
        raise ValueError(f"constraint {label!r} is soft; add its penalty to the objective instead")
    side = _without_spins(comparison.lhs)
    if any(weight for *_, weight in side.iter_quadratic()):
        raise ValueError(f"constraint {label!r} is quadratic; only linear ones can be kept")
    terms = [(places[name], float(weight)) for name, weight in side.iter_linear()]
    return terms, comparison.sense.value, float(comparison.rhs - side.offset), str(label)
