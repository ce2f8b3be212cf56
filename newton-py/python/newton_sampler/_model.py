"""Something to sample or optimise."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Literal

from . import _constraints, _factors, _quadratic
from ._checks import whole
from ._executor import PooledScorer, count_workers
from ._recipe import Recipe
from ._scorer import Scorer
from ._variables import MOST_VARIABLES, Levels, Names, State, Variables
from ._warnings import warn

_COMPUTED = "computed"
"""The name of the one level of a variable that is computed from the others."""


class _MissingFile(FileNotFoundError, ValueError):
    """Bad input like any other, and also what `open` would raise."""


class Model:
    """Discrete variables, and a score for each of their states.

    A variable has 1 to 256 levels, numbered from 0, and a state is a level for each variable.
    Make a model with `read` or one of the `from_` methods. It never changes. It can be pickled,
    provided that its function, if it has one, can.
    """

    def __init__(self, recipe: Recipe, variables: Variables) -> None:
        self._recipe = recipe
        self._variables = variables

    @staticmethod
    def from_function(
        f: Callable[[Any], Any],
        variables: Names,
        levels: int | Iterable[Levels] = 2,
        batched: bool = True,
        minimize: bool = False,
        *,
        permutation: bool = False,
        exchangeable: bool = False,
        executor: Executor | None = None,
        workers: int | None = None,
    ) -> Model:
        """A model that your own code scores.

        Args:
            f: Takes a `uint8` array with a row for each state, and returns each row's log density,
                up to a constant, as anything that NumPy can read or a PyTorch tensor. `-inf`
                forbids a state. Without an executor it is called on the thread that starts a run.
                It may change or keep its argument. A state must always get the same score.
            variables: Their number, their names, or a dict from their names to their levels.
            levels: One number for all variables, or for each its number or its levels' names.
            batched: If false, `f` takes one state and returns one number.
            minimize: If true, `f` returns a cost, the log density is its negative, and `inf`
                forbids a state.
            permutation: If true, the variables have as many levels as there are of them, and take
                each once.
            exchangeable: If true, the levels are labels, as of clusters. A run's verdict is then
                about which variables share one, and every marginal is uniform.
            executor: Makes the calls, several at once.
            workers: How many calls to keep under way; by default the executor's own number.
        """
        if not callable(f):
            raise TypeError(f"f must be a function, not {f!r}")
        described = Variables.described(variables, levels)
        count = len(described.names)
        if permutation and set(described.levels) == {2} and described.level_names is None:
            described = Variables.described(described.names, count)
        at_once = count_workers(executor, workers)
        scorer = Scorer(f, count, batched)
        if executor is not None:
            scorer = PooledScorer(f, count, batched, executor, at_once)
        recipe = Recipe.begin("from_function", scorer, described.levels, bool(minimize), at_once)
        if permutation:
            recipe = recipe.then("with_permutation")
        if exchangeable:
            recipe = recipe.then("with_exchangeable")
        if minimize:
            recipe = recipe.then("with_sense", True)
        return Model(recipe.named(described), described)

    @staticmethod
    def read(path: str | os.PathLike[str], **flags: Any) -> Model:
        """The model in a file of any format that the command reads.

        The keywords are the command's flags: `input_format`, `vartype`, `evidence` (a file),
        `fix` (a dict), `beta`, `minimize`, `maximize`, `count`, `penalty`, `open_cost`, `keep`,
        `header`, `layout`, `names`, `columns`, `weight`, `sheet` and `metric`. Whatever had to be
        guessed is issued as a warning.
        """
        file = Path(path)
        try:
            content = file.read_bytes()
        except OSError as error:
            kind = _MissingFile if isinstance(error, FileNotFoundError) else ValueError
            raise kind(f"cannot read {file}: {error.strerror}") from None
        # Only a file on disk can be read again, and can have evidence beside it.
        return Model._parse(os.fspath(file), content, flags, is_on_disk=file.is_file())

    @staticmethod
    def _parse(name: str, content: bytes, flags: dict[str, Any], is_on_disk: bool) -> Model:
        flags = _as_native(flags)
        fix, beta = flags.pop("fix", None), flags.pop("beta", None)
        minimize, maximize = flags.pop("minimize", False), flags.pop("maximize", False)
        if minimize and maximize:
            raise ValueError("give only one of minimize and maximize")
        native = Recipe.begin("read", name, None if is_on_disk else content, flags).native
        for message in native.warnings():
            warn(message)

        # A pickle must not depend on any file.
        read = ("read", (name, content, flags | {"evidence": None}))
        recipe = Recipe(native, (read, ("with_fixed", (list(native.fixed().items()),))))
        if minimize or maximize:
            recipe = recipe.then("with_sense", bool(minimize))
        level_names: Any = native.level_names()
        if level_names is not None and native.input_format() in ("lp", "mps"):
            level_names = [
                own if own == [_COMPUTED] else list(map(int, own)) for own in level_names
            ]
        variables = Variables(native.names(), native.levels(), level_names, native.has_spins())
        return Model(recipe, variables)._given(fix, beta)

    @staticmethod
    def from_qubo(qubo: Any, offset: float = 0.0) -> Model:
        """The energy `x @ qubo @ x + offset` of bits `x`, which is to be minimised.

        `qubo` is a square array, a SciPy sparse matrix, or a dict from pairs of variables to
        weights. A dict's variables come in the order of their first mention, or sorted if all are
        integers. A DataFrame's labels name the variables, and match its columns to its rows. The
        log density is the negative of the energy.
        """
        return Model(*_quadratic.from_qubo(qubo, offset))

    @staticmethod
    def from_dimod(model: Any) -> Model:
        """A `BinaryQuadraticModel` or `ConstrainedQuadraticModel`, whose energy is minimised.

        Variables keep their labels and their order. Level 0 is a variable's lowest value, so for a
        spin it is -1. Constraints must be linear and hard, and integers have at most 256 values.
        """
        if hasattr(model, "constraints") and hasattr(model, "objective"):
            return Model(*_quadratic.from_cqm(model))
        if hasattr(model, "to_numpy_vectors") and hasattr(model, "to_qubo"):
            return Model(*_quadratic.from_bqm(model))
        raise TypeError(f"expected a binary or constrained quadratic model, not {type(model)}")

    @staticmethod
    def from_pgmpy(network: Any) -> Model:
        """A discrete Bayesian or Markov network, with its names of variables and states."""
        return Model(*_factors.from_pgmpy(network))

    @staticmethod
    def from_factors(
        levels: Iterable[Levels] | Mapping[Any, Levels],
        factors: Iterable[_factors.Factor],
        log: bool = False,
    ) -> Model:
        """A model in which a state's probability is proportional to a product of tables.

        Args:
            levels: For each variable its number of levels or their names: a list, or a dict by
                the variables' names.
            factors: Pairs of a list of variables and a table, which has an axis for each of them
                or is flat with the last running fastest. An entry of 0 forbids its combination.
            log: Whether the tables hold the logarithms of those weights.
        """
        return Model(*_factors.from_factors(levels, factors, log))

    def with_constraint(
        self,
        coefficients: Mapping[Any, float],
        relation: Literal["<=", "=", "==", ">="],
        bound: float,
        name: str | None = None,
        on: Literal["levels", "values"] | None = None,
    ) -> Model:
        """A copy that allows only the states in which a weighted sum of variables meets `bound`.

        With `on="values"` a variable counts as its value: a spin as -1 or 1, and a named level as
        the number that it is. With `on="levels"` it counts as its level, from 0; but an integer of
        an LP file or of dimod still counts as its value. That is the default, with a warning where
        the two differ. Messages call the constraint `name`.
        """
        if not hasattr(coefficients, "items"):
            raise TypeError(f"expected a dict from variables to coefficients, not {coefficients!r}")
        terms = [(self._variables.find(one), weight) for one, weight in coefficients.items()]
        constraint = (terms, relation, bound, name)
        return Model(
            _constraints.add(self._recipe, self._variables, constraint, on), self._variables
        )

    def _given(
        self,
        evidence: Mapping[Any, Any] | None,
        beta: float | None,
        count: int | None = None,
        likelihoods: Mapping[Any, Any] | None = None,
    ) -> Model:
        recipe = self._recipe
        if count is not None:
            recipe = recipe.then("with_count", whole(count, "count", 0, MOST_VARIABLES))
        if evidence is not None:
            recipe = recipe.then("with_fixed", self._variables.assignments(evidence, "evidence"))
        if beta is not None:
            recipe = recipe.then("with_beta", beta)
        if likelihoods is not None and not hasattr(likelihoods, "items"):
            raise TypeError(f"likelihoods must map variables to weights, not {likelihoods!r}")
        for name, weights in () if likelihoods is None else likelihoods.items():
            place = self._variables.find(name)
            recipe = recipe.then("with_likelihood", place, self._variables.weights(place, weights))
        return Model(recipe, self._variables)

    @property
    def variables(self) -> list[Hashable]:
        """The names of the variables, in order."""
        return list(self._variables.names)

    @property
    def levels(self) -> list[int]:
        """Each variable's number of levels."""
        return list(self._variables.levels)

    @property
    def level_names(self) -> list[list[Hashable]] | None:
        """The names of each variable's levels, if they have any."""
        names = self._variables.level_names
        return None if names is None else [list(one) for one in names]

    @property
    def sense(self) -> str:
        """`"max"` if the objective is the log density, and `"min"` if it is its negative."""
        return self._recipe.native.sense()

    def objective(self, state: State) -> float:
        """The score, cost or energy of `state`. It is infinite if the state is forbidden."""
        return self._recipe.native.objective(self._variables.state(state))

    def __repr__(self) -> str:
        kind = self._recipe.native.input_format() or self._recipe.calls[0][0].removeprefix("from_")
        return f"<Model: {kind}, {len(self._variables.names)} variables>"


def checked(model: Model) -> Model:
    if not isinstance(model, Model):
        raise TypeError(
            f"expected a Model, not {type(model)}; Model.from_function, Model.read and the other "
            "methods of Model make one"
        )
    return model


def _as_native(flags: dict[str, Any]) -> dict[str, Any]:
    """Takes a name for a list of one, a number for a name, and `"yes"` or `"no"` for a switch."""
    flags = {name: value for name, value in flags.items() if value is not None}
    for name in flags.keys() & {"keep", "columns"}:
        is_list = isinstance(flags[name], Iterable) and not isinstance(flags[name], str)
        flags[name] = [str(one) for one in (flags[name] if is_list else [flags[name]])]
    for name in flags.keys() & {"names", "weight"}:
        flags[name] = str(flags[name])
    if flags.get("header") in ("yes", "no"):
        flags["header"] = flags["header"] == "yes"
    if isinstance(flags.get("evidence"), Mapping):
        flags["fix"] = {**flags.pop("evidence"), **flags.get("fix", {})}
    return flags
