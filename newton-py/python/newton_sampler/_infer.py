"""`infer`."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._model import Model, checked
from ._outcome import watch
from ._variables import Variables, is_missing
from ._warnings import ConvergenceWarning, warn

_UNOBSERVED = -1
_MISSPELT = -2


def infer(
    model: Model,
    cases: Any,
    *,
    time_limit: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    memory: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Every variable's marginal in each of many cases, as a DataFrame with the index of `cases`.

    It has a column for each (variable, level), and `log_z`, which for a Bayesian network is the
    logarithm of the case's probability. A case that cannot occur has NaN with a `log_z` of `-inf`.
    One with a level that does not exist has only NaN, and issues a warning.

    Args:
        model: What to ask.
        cases: A pandas DataFrame with a column for each variable that was observed, and `None`,
            NaN or a blank where it was not.
        time_limit: The seconds for each case that elimination cannot answer, and that is sampled.
            The other keywords are those of `sample` too.
    """
    import pandas

    keywords = {"time_limit": time_limit, "steps": steps, "seed": seed, "memory": memory}
    keywords |= {"threads": threads, "progress": progress}
    variables, cases = checked(model)._variables, pandas.DataFrame(cases)
    levels = _levels(variables, cases)
    usable = np.flatnonzero((levels != _MISSPELT).all(axis=1))
    run = partial(_native.infer, model._recipe.native, levels[usable].tobytes())
    buffer, doubts = watch(run, keywords, lambda raw: raw)

    table = np.frombuffer(buffer).reshape(len(usable), sum(variables.levels) + 1)
    if len(usable) < len(cases):
        answered, table = table, np.full((len(cases), table.shape[1]), np.nan)
        table[usable] = answered
    if doubts:
        place, why = doubts[0]
        label = cases.index[usable[place]]
        warn(f"{len(doubts)} of {len(cases)} cases, first {label!r}: {why}", ConvergenceWarning)
    names = [
        (name, level)
        for place, name in enumerate(variables.names)
        for level in variables.names_of_levels(place)
    ]
    return pandas.DataFrame(table, cases.index, _columns([*names, ("log_z", "")]), copy=False)


def _columns(pairs: list[tuple[Any, Any]]) -> Any:
    """Labels are coded in the model's order, so that pandas takes the variables for sorted."""
    import pandas

    levels, codes = [], []
    for labels in zip(*pairs, strict=True):
        places: dict[Any, int] = {}
        codes.append([places.setdefault(label, len(places)) for label in labels])
        levels.append(pandas.Index(list(places), dtype=object, tupleize_cols=False))
    return pandas.MultiIndex(levels, codes, names=["variable", "level"])


def _levels(variables: Variables, cases: Any) -> NDArray[np.int16]:
    """A row for each case, with an entry for each of the model's variables."""
    levels = np.full((len(cases), len(variables.names)), _UNOBSERVED, np.int16)
    places: dict[int, Any] = {}
    unused = []
    for heading, column in cases.items():
        try:
            place = variables.find(heading)
        except ValueError:
            unused.append(heading)
            continue
        if place in places:
            raise ValueError(f"variable {variables.names[place]!r} has two columns")
        places[place] = heading
        codes, cells = column.factorize()
        found = [_level(variables, place, cell) for cell in cells]
        levels[:, place] = np.array([*found, _UNOBSERVED])[codes]
    if unused and not places:
        variables.find(unused[0])
    if unused:
        warn(f"no variable is called {', '.join(map(repr, unused))}, so that is not used")
    return levels


def _level(variables: Variables, place: int, cell: Any) -> int:
    try:
        return variables.find_level(place, cell)
    except ValueError as error:
        if is_missing(cell) or cell == "":
            return _UNOBSERVED
        warn(f"{error}; cases that have it are left as NaN")
        return _MISSPELT
