"""Sampling by evaluations and by seconds, beside single flips, add-delete-swap and `mana`.

Give any of `draws`, `errors` and `seconds` to run only those parts.
"""

import itertools
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import newton_sampler
import numpy as np
import objectives
from harness import Array, data, header, row, scratch, use_one_core

EVALUATIONS = 200_000
SEEDS = [3, 4, 5]
RUNS = 6
SECONDS = 5.0

SAMPLERS: dict[str, dict[str, Any]] = {
    "`auto`": {},
    "single flips": {"sampler": "block", "block_size": 1},
    "`mana`": {"sampler": "mana"},
}
LEVELS = {"sequence": 20, "matching": 15, "clustering": 3}
FUNCTIONS = [
    *["network", "classifier", "facility", *objectives.TABLES, "sequence", "clustering"],
    *["sparse_selection", "change_points", "concrete"],
]

# With remembered scores, add-delete-swap takes up to so many steps for each evaluation.
STEPS_FOR_AN_EVALUATION = 8


def concrete(expected: float) -> objectives.Function:
    """Eight ingredients, their squares and their products, as predictors of strength."""
    table = np.loadtxt(data("regression/concrete.csv"), delimiter=",", skiprows=1)
    pairs = itertools.combinations_with_replacement(table.T[:8], 2)
    rows = np.column_stack([*table.T[:8], *(a * b for a, b in pairs)])
    return objectives.selection(rows, table[:, 8], expected)


def function(name: str, seed: int) -> objectives.Function:
    if name == "concrete":
        return concrete([5, 10, 22][seed % 3])
    if name in objectives.TABLES:
        return objectives.tables(*objectives.TABLES[name](seed))
    made: objectives.Function = getattr(objectives, name)(seed)
    return made


def sample(name: str, seed: int, run: int = 0, **flags: Any) -> newton_sampler.Estimates:
    variables, score = function(name, seed)
    shape: dict[str, Any] = (
        {"permutation": True} if name == "matching" else {"levels": LEVELS.get(name, 2)}
    )
    model = newton_sampler.Model.from_function(score, variables, **shape)
    flags.setdefault("max_evaluations", EVALUATIONS)
    with warnings.catch_warnings(action="ignore"):
        return newton_sampler.sample(model, seed=run, **flags)


def by_elimination(name: str, seed: int) -> Array:
    variables, scopes, values = objectives.TABLES[name](seed)
    words: list[Any] = ["MARKOV", variables, *[2] * variables, len(scopes)]
    for scope in scopes:
        words += [len(scope), *scope[::-1]]
    for table in values:
        words += [len(table), *np.exp(table)]
    path = scratch(f"{name}-{seed}.uai")
    path.write_text(" ".join(map(str, words)))
    return np.array(
        newton_sampler.sample(newton_sampler.Model.read(path), sampler="exact").marginals
    )


def by_subsets(seed: int) -> Array:
    """The marginals of `matching`, from sums over the items that the first records have taken."""
    count, score = objectives.matching(seed)
    fits = np.exp(linear_part(score, count))
    before, after = np.zeros(1 << count), np.zeros(1 << count)
    before[0] = after[-1] = 1
    moves = [
        (taken, taken.bit_count(), item)
        for taken in range(1 << count)
        for item in range(count)
        if not taken >> item & 1
    ]
    for taken, record, item in moves:
        before[taken | 1 << item] += before[taken] * fits[record, item]
    marginals = np.zeros((count, count))
    for taken, record, item in reversed(moves):
        onwards = fits[record, item] * after[taken | 1 << item]
        after[taken] += onwards
        marginals[record, item] += before[taken] * onwards
    return marginals / float(before[-1])


def linear_part(score: Callable[[Any], Any], count: int) -> Array:
    """What each item adds in each place, to a score of permutations that is such a sum."""
    random = np.random.default_rng(0)
    states = np.array([random.permutation(count) for _ in range(4 * count**2)])
    indicators = np.eye(count)[states].reshape(len(states), -1)
    return np.asarray(np.linalg.lstsq(indicators, score(states))[0].reshape(count, count))


def draws_of(name: str, seed: int) -> list[float]:
    """Each sampler's effective draws, and for `auto` whether it converged and its worst miss."""
    flags = [{}] if name == "matching" else SAMPLERS.values()
    results = [sample(name, seed, **one) for one in flags]
    draws = [result.ess.median or 0.0 for result in results] + [np.nan] * (3 - len(results))
    ours, miss = results[0], np.nan
    if name in ("glass", "landscape", "matching"):
        truth = by_subsets(seed) if name == "matching" else by_elimination(name, seed)
        # A level that is seldom or never seen has no standard error to speak of.
        is_seen = np.minimum(truth, 1 - truth) > 1e-3
        misses = (np.array(ours.marginals) - truth)[is_seen]
        miss = np.abs(misses / np.array(ours.standard_errors)[is_seen]).max()
    errors = [result.max_standard_error or np.nan for result in results] + [np.nan]
    return [*draws, *errors[:2], float(ours.converged), miss]


def draws(pool: ProcessPoolExecutor) -> None:
    header("function", *SAMPLERS, "lead", "least lead", "errors", "converged", "worst miss")
    names = [*FUNCTIONS, "matching"]
    tasks = [[pool.submit(draws_of, name, seed) for seed in SEEDS] for name in names]
    for name, runs in zip(names, tasks, strict=True):
        figures = np.array([run.result() for run in runs])
        medians, leads = np.median(figures, axis=0), figures[:, 0] / figures[:, 1]
        errors = " / ".join(f"{error:.4f}" for error in medians[3:5] if not np.isnan(error))
        converged, miss = int(figures[:, 5].sum()), float(figures[:, 6].max())
        leading = float(np.median(leads)), float(leads.min())
        cells = [*map(float, medians[:3]), *leading, errors, converged, miss]
        row(name, *("" if str(cell) == "nan" else cell for cell in cells))


def add_delete_swap(name: str, seed: int, run: int, remembers: bool) -> Array:
    """One chain from the empty model, without its first tenth. Half its proposals flip a variable,
    and half swap one that is in for one that is out."""
    (variables, score), random = function(name, seed), np.random.default_rng(run)
    state, sums, steps = np.zeros(variables, np.uint8), np.zeros(variables), 0
    now, known, paid = score(state[None])[0], dict[bytes, float](), 1
    for step in range(STEPS_FOR_AN_EVALUATION * EVALUATIONS):
        kind, first, second, test = random.random(4)
        proposal, inside = state.copy(), np.flatnonzero(state)
        if kind < 0.5:
            proposal[int(first * variables)] ^= 1
        elif 0 < len(inside) < variables:
            outside = np.flatnonzero(state == 0)
            proposal[[inside[int(first * len(inside))], outside[int(second * len(outside))]]] ^= 1
        key = np.packbits(proposal).tobytes()
        if not remembers or key not in known:
            known[key], paid = score(proposal[None])[0], paid + 1
        if np.log(test) < known[key] - now:
            state, now = proposal, known[key]
        if max(paid, step / STEPS_FOR_AN_EVALUATION) > EVALUATIONS / 10:
            sums, steps = sums + state, steps + 1
        if paid == EVALUATIONS:
            break
    return sums / steps


def inclusions(name: str, seed: int, run: int, **flags: Any) -> Array:
    return np.array(sample(name, seed, run, **flags).marginals)[:, 1]


def errors(pool: ProcessPoolExecutor) -> None:
    methods: dict[str, Callable[[str, int, int], Array]] = {
        **{label: partial(inclusions, **SAMPLERS[label]) for label in ("`auto`", "single flips")},
        "add-delete-swap": partial(add_delete_swap, remembers=False),
        "the same, remembering": partial(add_delete_swap, remembers=True),
    }
    header("function", *methods)
    of_concrete = [("concrete", seed) for seed in SEEDS]
    for name, seed in [("sparse_selection", 3), ("change_points", 3), *of_concrete]:
        longer = partial(inclusions, name, seed, max_evaluations=6 * EVALUATIONS, steps=100_000)
        references = [pool.submit(longer, RUNS + run) for run in range(2)]
        tasks = [
            [pool.submit(one, name, seed, run) for run in range(RUNS)] for one in methods.values()
        ]
        truth = np.mean([reference.result() for reference in references], axis=0)
        squares = [[np.square(run.result() - truth).sum() for run in runs] for runs in tasks]
        row(f"{name} {seed}", *(f"{np.mean(one):.2g}" for one in squares))


def with_delay(score: Callable[[Any], Any], row_seconds: float, states: Any) -> Any:
    end = time.perf_counter() + row_seconds * len(states)
    scores = score(states)
    while time.perf_counter() < end:
        pass
    return scores


def seconds() -> None:
    use_one_core()
    header("function", "a row takes", *SAMPLERS, "lead")
    delays = {"its own time": 0.0, "100 µs": 1e-4}
    for name, (label, row_seconds) in itertools.product(["network", "glass"], delays.items()):
        variables, score = function(name, SEEDS[0])
        delayed = partial(with_delay, score, row_seconds)
        model = newton_sampler.Model.from_function(delayed, variables)
        with warnings.catch_warnings(action="ignore"):
            results = [
                newton_sampler.sample(model, time_limit=SECONDS, **flags)
                for flags in SAMPLERS.values()
            ]
        rates = [result.ess.median / result.seconds for result in results]
        row(name, label, *rates, rates[0] / max(rates[1:]))


def main() -> None:
    parts = sys.argv[1:] or ["draws", "errors", "seconds"]
    with ProcessPoolExecutor() as pool:
        for part in (draws, errors):
            if part.__name__ in parts:
                part(pool)
    if "seconds" in parts:
        seconds()


if __name__ == "__main__":
    main()
