"""Scoring functions, for benchmarks in which the solver is told nothing but the scores.

Each maker takes a seed. A function takes a uint8 array with a row for each state, and returns a
score for each row; higher is better. Variables are bits unless a maker says otherwise.
"""

import itertools
from collections.abc import Callable

import numpy as np

Function = tuple[int, Callable[[np.ndarray], np.ndarray]]

# The variables, and the scope and the values of each table.
Tables = tuple[int, np.ndarray, np.ndarray]


def network(seed: int, d: int = 64) -> Function:
    """A random network with one hidden layer."""
    random = np.random.default_rng(seed)
    hidden, output = random.normal(0, d**-0.5, (d, 64)), random.normal(0, 0.5, 64)
    return d, lambda x: np.tanh((2.0 * x - 1) @ hidden) @ output


def facility(seed: int, d: int = 50) -> Function:
    """The paper's objective, for sites and 100 customers in a square."""
    random = np.random.default_rng(seed)
    utility = 8 * np.exp(
        -3 * np.linalg.norm(random.random((d, 1, 2)) - random.random((100, 2)), axis=2)
    )
    return (
        d,
        lambda x: (
            np.array([utility[row > 0].max(0, initial=0).sum() for row in x]) - 4.0 * x.sum(1)
        ),
    )


def tables(d: int, scopes: np.ndarray, values: np.ndarray) -> Function:
    """A sum of tables, each over a few bits."""
    places = 2 ** np.arange(scopes.shape[1])
    return d, lambda x: values[np.arange(len(scopes)), x[:, scopes] @ places].sum(1)


def glass(seed: int, side: int = 10) -> Tables:
    """A spin glass on a torus, with its sites in a random order."""
    random = np.random.default_rng(seed)
    sites = random.permutation(side * side).reshape(side, side)
    edges = np.vstack([np.c_[sites.ravel(), np.roll(sites, 1, axis).ravel()] for axis in (0, 1)])
    return side * side, edges, np.outer(random.normal(0, 0.7, len(edges)), [1, -1, -1, 1])


def clauses(seed: int, d: int = 60) -> Tables:
    """Random clauses of three bits, four for each bit, which one hidden state satisfies."""
    random = np.random.default_rng(seed)
    scopes = np.array([random.choice(d, 3, replace=False) for _ in range(4 * d)])
    broken = (random.integers(0, 2, d)[scopes] @ [1, 2, 4]) ^ random.integers(1, 8, 4 * d)
    return d, scopes, -1.5 * np.eye(8)[broken]


def landscape(seed: int, d: int = 100) -> Tables:
    """Kauffman's NK landscape: a random table over every four neighbours on a shuffled ring."""
    random = np.random.default_rng(seed)
    return (
        d,
        random.permutation(d)[(np.arange(d)[:, None] + np.arange(4)) % d],
        3 * random.random((d, 16)),
    )


def traps(seed: int, d: int = 100) -> Tables:
    """Groups of five bits, in each of which every slope leads away from the best setting."""
    random = np.random.default_rng(seed)
    right = np.array([sum(bits) for bits in itertools.product((0, 1), repeat=5)])
    table = np.where(right == 5, 5.0, 4.0 - right)
    return (
        d,
        random.permutation(d).reshape(-1, 5),
        table[np.arange(32) ^ random.integers(0, 32, (d // 5, 1))],
    )


def sequence(seed: int, d: int = 50) -> Function:
    """20 letters, with a worth for each letter in each place, and for some pairs of places."""
    random = np.random.default_rng(seed)
    single, double = random.normal(size=(d, 20)), random.normal(0, 0.5, (d // 2, 20, 20))
    a, b = random.permutation(d)[: d // 2 * 2].reshape(2, -1)
    return (
        d,
        lambda x: (
            single[np.arange(d), x].sum(1) + double[np.arange(d // 2), x[:, a], x[:, b]].sum(1)
        ),
    )


TABLES: dict[str, Callable[[int], Tables]] = {
    "glass": glass,
    "landscape": landscape,
    "traps": traps,
    "clauses": clauses,
}
