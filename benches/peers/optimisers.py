"""Optimisers that see only scores. Each calls a function of one state, which it is to maximise."""

import warnings
from collections.abc import Callable
from typing import Any

import nevergrad
import numpy as np
import optuna

Score = Callable[[Any], float]

# A function, the variables, their levels, the most evaluations and a seed.
Optimiser = Callable[[Score, int, int, int, int], None]


def evolve(score: Score, variables: int, levels: int, budget: int, seed: int) -> None:
    """The (1+1) EA. It changes each variable with chance 1/d and at least one, and keeps ties."""
    random = np.random.default_rng(seed)
    state = random.integers(levels, size=variables)
    best = score(state)
    for _ in range(budget - 1):
        while not (count := random.binomial(variables, 1 / variables)):
            pass
        trial, changed = state.copy(), random.choice(variables, count, replace=False)
        trial[changed] = (trial[changed] + random.integers(1, levels, count)) % levels
        if (value := score(trial)) >= best:
            state, best = trial, value


def of_nevergrad(name: str) -> Optimiser:
    """Its discrete optimisers, which are told their budget and that levels have no order."""

    def optimise(score: Score, variables: int, levels: int, budget: int, seed: int) -> None:
        space = nevergrad.p.TransitionChoice(range(levels), repetitions=variables, ordered=False)
        space.random_state = np.random.RandomState(seed)
        optimiser = nevergrad.optimizers.registry[name](space, budget=budget)
        for _ in range(budget):
            candidate = optimiser.ask()
            optimiser.tell(candidate, -score(np.array(candidate.value)))

    return optimise


def tpe(score: Score, variables: int, levels: int, budget: int, seed: int) -> None:
    """Optuna's tree-structured Parzen estimator, over categories."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True)

    def objective(trial: Any) -> float:
        choices = range(levels)
        return score(
            np.array([trial.suggest_categorical(str(i), choices) for i in range(variables)])
        )

    optuna.create_study(direction="maximize", sampler=sampler).optimize(objective, budget)
