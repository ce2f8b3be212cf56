"""`sample` and `optimize`."""

import os
from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._checks import doubles
from ._estimates import Estimates
from ._model import Model, checked
from ._optimum import Optimum
from ._outcome import answer, watch
from ._statistics import Statistics, measures
from ._variables import State
from ._warnings import warn

Known: TypeAlias = tuple[Any, Any] | str | os.PathLike[str]


def sample(
    model: Model,
    *,
    evidence: Mapping[Any, Any] | None = None,
    likelihoods: Mapping[Any, Any] | None = None,
    joints: Iterable[Iterable[Hashable]] | None = None,
    statistics: Statistics | None = None,
    log_z: bool = False,
    time_limit: float | None = None,
    steps: int | None = None,
    max_evaluations: int | None = None,
    known: Known | None = None,
    seed: int = 0,
    beta: float | None = None,
    count: int | None = None,
    sampler: str = "auto",
    chains: int | None = None,
    warmup: int | None = None,
    start: State | None = None,
    temperatures: int | None = None,
    step_size: float | None = None,
    block_size: int | None = None,
    encoding: str | None = None,
    particles: int | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    thin: int | None = None,
    memory: int | None = None,
    threads: int | None = None,
    simd: bool = True,
    progress: bool | None = None,
) -> Estimates:
    """Estimates every variable's marginal distribution, and says whether to trust it.

    Unless it is given a limit, it stops once it has converged with standard errors under
    0.005, or after 10 seconds. A run that has not converged issues a `ConvergenceWarning`. An
    exception from the model's function, or a `KeyboardInterrupt`, carries the estimates so far as
    `partial`, which is `None` before the first draw.

    Args:
        model: What to sample.
        evidence: Levels to hold variables at, by name or number. `None` or NaN is unobserved.
        likelihoods: Soft evidence: for some variables, a weight for each level, by which its
            probability is multiplied.
        joints: Tuples of a few variables, whose distributions `Estimates.joint` is to give.
        statistics: Functions to average over every draw, by name. Each takes a batch of states,
            and gives a number or a row for each. They are called one at a time, from any thread.
        log_z: Whether to estimate log Z where it is not exact.
        time_limit: The seconds to run for, tuning included.
        steps: The steps of each chain after warm-up. With them, a seed repeats its result.
        max_evaluations: The most states to score, tuning included. Alone, it too makes a seed
            repeat its result.
        known: States that were scored before, and are not scored again: a pair of the states and
            their scores, or the path of a table such as a run folder's `evaluations.csv`.
        seed: The seed of every random number.
        beta: Multiplies the log density.
        count: Allows only states in which exactly this many binary variables are 1.
        sampler: A sampler's name; `"auto"` picks one without bias, and tunes it.
        chains: The number of chains.
        warmup: The steps that each chain discards first; 0 also turns tuning off.
        start: A state for one chain to start from, or several. Other chains start elsewhere, so
            that they can vouch for it; with `warmup=0` all take these states in turn.
        temperatures: The rungs of each chain's tempering ladder.
        step_size: Alpha, or tau for `"block"` and `"sweep"`; tuned by default.
        block_size: The most variables in a block of `"block"`.
        encoding: `"one-hot"`, `"multilinear"` or `"ordinal"`, for the Newton proposal.
        particles: The particles of `"dsvgd"`.
        out: A run folder, which keeps the draws, a summary and a checkpoint.
        resume: Whether to go on from that folder's checkpoint.
        force: Whether to replace an earlier run in it.
        thin: The steps between two draws in its files.
        memory: The most bytes for the tables of exact elimination; 0 keeps `"auto"` to chains.
        threads: All cores by default. A function runs on the calling thread, or on its executor.
        simd: Whether to use vector instructions, which changes no result.
        progress: Whether to show a bar; by default in terminals and notebooks.
    """
    keywords = dict(locals())
    given = _take_model(keywords)
    if start is not None:
        states: Any = start if np.ndim(start) == 2 else [start]  # type: ignore[arg-type]
        keywords["start"] = _states(states, given)
    native, variables = given._recipe.native, given._variables
    keywords["joints"] = [_places(joint, given) for joint in joints or ()]
    all_measures = measures(statistics, len(variables.names))
    keywords["statistics"] = [(measure.name, measure) for measure in all_measures]
    run = partial(_native.sample, native)
    exactly = {"sampler": "exact", "draws": True, "time_limit": None, "temperatures": None}
    exactly |= {"joints": None}
    draw = partial(watch, run, keywords | exactly, lambda raw: raw)
    wrap = partial(Estimates, variables=variables, draw=draw, measures=all_measures)
    return answer(run, keywords, wrap, native.warnings())


def optimize(
    model: Model,
    *,
    evidence: Mapping[Any, Any] | None = None,
    likelihoods: Mapping[Any, Any] | None = None,
    time_limit: float | None = None,
    steps: int | None = None,
    max_evaluations: int | None = None,
    known: Known | None = None,
    seed: int = 0,
    target: float | None = None,
    top: int | None = None,
    start: State | None = None,
    beta: float | None = None,
    count: int | None = None,
    sampler: str = "auto",
    step_size: float | None = None,
    step_decay: float | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    memory: int | None = None,
    threads: int | None = None,
    simd: bool = True,
    progress: bool | None = None,
) -> Optimum:
    """Searches for the best state, for one second unless it is given a limit.

    If no state that meets the constraints is found, a `RuntimeError` names those that the nearest
    one breaks. Exceptions carry the best state so far as `partial`. The other keywords are those
    of `sample`.

    Args:
        target: An objective at which to stop.
        top: How many of the best distinct states to keep.
        start: A state to improve on. The result is never worse.
        step_decay: Multiplies the step size at every step.
    """
    keywords = dict(locals())
    given = _take_model(keywords)
    if start is not None:
        keywords["start"] = given._variables.state(start)
    native, wrap = given._recipe.native, partial(Optimum, variables=given._variables)
    return answer(partial(_native.optimize, native), keywords, wrap, native.warnings())


def _take_model(keywords: dict[str, Any]) -> Model:
    """Removes the model from `keywords`, with the keywords that change it."""
    changes = [keywords.pop(name) for name in ("evidence", "beta", "count", "likelihoods")]
    given, known = checked(keywords.pop("model"))._given(*changes), keywords.pop("known")
    if known is None:
        return given
    recipe, variables = given._recipe, given._variables
    if isinstance(known, str | os.PathLike):
        recipe = recipe.then("read_known", known)
        for message in recipe.native.warnings()[len(given._recipe.native.warnings()) :]:
            warn(message)
        return Model(recipe, variables)
    if not isinstance(known, tuple | list) or len(known) != 2:
        raise TypeError("known must be a path, or a pair of the states and their scores")
    states, scores = _states(known[0], given), doubles(known[1], "the known scores")
    if scores.shape != (len(states),):
        raise ValueError(f"known has {len(states)} states, but scores of the shape {scores.shape}")
    return Model(
        recipe.then("with_known", b"".join(map(bytes, states)), scores.tobytes()), variables
    )


def _places(joint: Iterable[Hashable], model: Model) -> list[int]:
    if isinstance(joint, str) or not isinstance(joint, Iterable):
        raise TypeError(f'joints must be a list of tuples, like [("a", "b")]; found {joint!r}')
    return [model._variables.find(name) for name in joint]


def _states(rows: Any, model: Model) -> list[Any]:
    rows = [row for _, row in rows.iterrows()] if hasattr(rows, "iterrows") else rows
    return [model._variables.state(row) for row in rows]
