"""Optima by evaluations, beside the (1+1) EA, Nevergrad and Optuna. Also draws the manual's plot.

Give any of `budgets`, `optima`, `pbo` and `workers` to run only those parts.
"""

import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import ioh
import matplotlib.pyplot as plt
import newton_sampler
import numpy as np
import objectives
from harness import ROOT, Array, header, row, timed
from optimisers import Optimiser, Score, evolve, of_nevergrad, tpe

BUDGETS = [100, 400, 2000]
MOST = 100_000

# TPE's own time grows with its trials, to minutes for a run of the largest budget.
PEERS: dict[str, tuple[Optimiser, int]] = {
    "(1+1) EA": (evolve, 2000),
    "Nevergrad, Lengler": (of_nevergrad("DiscreteLenglerOnePlusOne"), 2000),
    "Nevergrad, (1+1)": (of_nevergrad("DiscreteOnePlusOne"), 2000),
    "Optuna TPE": (tpe, 400),
}

# The functions of the PBO suite that have a stated optimum.
PBO = [number for number in range(1, 25) if number not in (18, 22)]


class Reached(Exception):
    """Ends a search at its target."""


def newton(score: Score, variables: int, levels: int, budget: int, seed: int) -> None:
    model = newton_sampler.Model.from_function(score, variables, levels, batched=False)
    newton_sampler.optimize(model, max_evaluations=budget, seed=seed)


def best_so_far(
    optimiser: Optimiser,
    score: Score,
    shape: tuple[int, int],
    budget: int,
    seed: int,
    target: float,
) -> Array:
    """After each evaluation, until the budget or the target."""
    scores: list[float] = []

    def noting(state: Any) -> float:
        scores.append(score(state))
        if scores[-1] >= target - 1e-9 * max(abs(target), 1) and np.isfinite(target):
            raise Reached
        return scores[-1]

    with suppress(Reached):
        optimiser(noting, *shape, budget, seed)
    return np.maximum.accumulate(scores)


def of_one_state(batched: Callable[[Any], Any]) -> Score:
    return lambda state: float(batched(np.asarray(state, np.uint8)[None])[0])


def budgets() -> None:
    header("function", "optimiser", *(f"{budget:,}" for budget in BUDGETS))
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
    for plot, (name, levels) in zip(
        axes, [("sequence", 20), ("network", 2), ("facility", 2)], strict=True
    ):
        for label, (optimiser, most) in {"Newton": (newton, 2000), **PEERS}.items():
            functions = [getattr(objectives, name)(seed) for seed in range(10)]
            # Nevergrad's rates depend on the budget, so each budget has runs of its own.
            curves = [
                np.mean(
                    [
                        best_so_far(optimiser, of_one_state(f), (d, levels), budget, seed, np.inf)
                        for seed, (d, f) in enumerate(functions)
                    ],
                    axis=0,
                )
                for budget in BUDGETS
                if budget <= most
            ]
            row(name, label, *(f"{curve[-1]:.2f}" for curve in curves))
            shown = np.unique(np.geomspace(20, len(curves[-1]), 50).astype(int))
            plot.semilogx(shown, curves[-1][shown - 1], label=label)
        plot.set(title=name, xlabel="evaluations", ylabel="mean best score")
    axes[0].legend()
    plt.rcParams["svg.fonttype"] = "none"
    figure.savefig(ROOT / "docs/evaluations.svg", metadata={"Date": None})


def to_optimum(optimiser: Optimiser, problems: list[tuple[Score, int, float]]) -> float:
    """The median evaluations, in which a failure counts as twice the budget."""
    runs = [
        best_so_far(optimiser, score, (variables, 2), MOST, seed, target)
        for seed, (score, variables, target) in enumerate(problems)
    ]
    return float(np.median([len(run) if len(run) < MOST else 2 * MOST for run in runs]))


def shown(evaluations: float) -> str:
    return f"{evaluations:,.0f}" if evaluations < MOST else "–"


def optimum_of(name: str, seed: int) -> tuple[Score, int, float]:
    """Its optimum comes from its tables, which the optimisers are not shown."""
    d, scopes, values = objectives.TABLES[name](seed)
    factors = [(scope[::-1].tolist(), table) for scope, table in zip(scopes, values, strict=True)]
    model = newton_sampler.Model.from_factors([2] * d, factors, log=True)
    best = newton_sampler.optimize(model, time_limit=10, target=0 if name == "clauses" else None)
    return of_one_state(objectives.tables(d, scopes, values)[1]), d, best.objective


def optima() -> None:
    header("function", "Newton", "(1+1) EA")
    for name in objectives.TABLES:
        problems = [optimum_of(name, seed) for seed in range(9)]
        row(name, *(shown(to_optimum(one, problems)) for one in (newton, evolve)))


def pbo() -> None:
    header("PBO function", "Newton", "(1+1) EA")
    medians = []
    for number in PBO:
        functions = [ioh.get_problem(number, one, 100, ioh.ProblemClass.PBO) for one in range(2, 7)]
        problems: list[tuple[Score, int, float]] = [(f, 100, f.optimum.y) for f in functions]
        medians.append([to_optimum(one, problems) for one in (newton, evolve)])
        row(number, *map(shown, medians[-1]))
    row("solved", *(np.array(medians) < MOST).sum(0))
    row("geometric mean", *np.exp(np.log(medians).mean(0)))


def workers() -> None:
    variables, glass = objectives.tables(*objectives.glass(0))

    def sleeping(state: Any) -> float:
        time.sleep(0.02)
        return of_one_state(glass)(state)

    header("workers", "evaluations a second")
    for count in 1, 8:
        with ThreadPoolExecutor(count) as pool:
            model = newton_sampler.Model.from_function(
                sleeping, variables, batched=False, executor=pool
            )
            best = newton_sampler.optimize(model, max_evaluations=400 * count)
        row(count, best.evaluations / best.seconds)

    header("function of 100 bits", "own microseconds an evaluation, over 2,000", "over 20,000")
    functions = {
        name: objectives.tables(*objectives.TABLES[name](0))[1] for name in ("glass", "landscape")
    }
    for name, function in {**functions, "network": objectives.network(0, 100)[1]}.items():
        row(name, *(own_microseconds(function, budget) for budget in (2000, 20_000)))


def own_microseconds(function: Callable[[Any], Any], budget: int) -> float:
    calls = []

    def timing(states: Any) -> Any:
        scores, seconds = timed(lambda: function(states))
        calls.append(seconds)
        return scores

    best = newton_sampler.optimize(
        newton_sampler.Model.from_function(timing, 100), max_evaluations=budget
    )
    return float(1e6 * (best.seconds - sum(calls)) / best.evaluations)


if __name__ == "__main__":
    for part in budgets, optima, pbo, workers:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
