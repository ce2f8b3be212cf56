"""Models that are a product of tables, from arrays and from pgmpy."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _labels
from ._checks import doubles
from ._recipe import Recipe
from ._variables import Levels, Variables

Factor: TypeAlias = tuple[Sequence[Hashable], ArrayLike]


def from_factors(
    levels: Iterable[Levels] | Mapping[Any, Levels], factors: Iterable[Factor], log: bool
) -> tuple[Recipe, Variables]:
    if isinstance(levels, Mapping):
        variables = Variables.described(levels.keys(), levels.values())
    else:
        each = list(levels)
        variables = Variables.described(len(each), each)
    tables = [_log_table(variables, scope, table, log) for scope, table in factors]
    return Recipe.begin("factors", variables.levels, tables).named(variables), variables


def _log_table(
    variables: Variables, scope: Sequence[Hashable], table: ArrayLike, log: bool
) -> tuple[list[int], bytes]:
    if isinstance(scope, str) or not isinstance(scope, Iterable):
        raise TypeError(f"a scope is a list of variables, not {scope!r}")
    places = [variables.find(name) for name in scope]
    what = f"the table over {list(scope)}"
    table = _labels.aligned(table, [variables.names_of_levels(place) for place in places], what)
    entries, shape = doubles(table, what), tuple(variables.levels[place] for place in places)
    if entries.shape not in (shape, (math.prod(shape),)):
        raise ValueError(f"{what} has the shape {entries.shape}, expected {shape}")
    if not log:
        if not ((entries >= 0) & (entries < np.inf)).all():
            raise ValueError(
                f"{what} must hold finite weights from 0 up; for logarithms give log=True"
            )
        with np.errstate(divide="ignore"):
            entries = np.log(entries)
    return places, entries.tobytes()


def from_pgmpy(network: Any) -> tuple[Recipe, Variables]:
    if not (hasattr(network, "get_cpds") or hasattr(network, "get_factors")):
        raise TypeError(f"expected a Bayesian or Markov network of pgmpy, not {type(network)}")
    is_bayesian = hasattr(network, "get_cpds")
    tables = network.get_cpds() if is_bayesian else network.get_factors()
    if not all(hasattr(table, "cardinality") for table in tables):
        raise ValueError("the network must be discrete, with a table for every factor")
    network.check_model()

    states: dict[Hashable, list[Hashable]] = {}
    factors = []
    for table in tables:
        values = doubles(table.values, "a table")
        for axis, name in enumerate(table.variables):
            # Two tables may list the states of a variable in different orders.
            own = list(table.state_names[name])
            first = states.setdefault(name, own)
            if set(own) != set(first):
                raise ValueError(f"variable {name!r} has the states {first} and also {own}")
            values = values.take([own.index(state) for state in first], axis)
        factors.append((table.variables, values))
    order = [node for node in network.nodes() if node in states]
    return from_factors({name: states[name] for name in [*order, *states]}, factors, log=False)
