"""Exact answers by enumeration, and the installed command."""

import itertools
import json
import subprocess
import sysconfig
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
NEWTON = Path(sysconfig.get_path("scripts")) / "newton"

_random = np.random.default_rng(0)
HIDDEN, OUTPUT = _random.normal(0, 0.4, (8, 12)), _random.normal(0, 0.7, 12)


def network(states):
    """A small neural network of 8 bits."""
    return np.tanh((2.0 * states - 1) @ HIDDEN) @ OUTPUT


def all_states(levels):
    return np.array(list(itertools.product(*map(range, levels))), np.uint8)


def enumerated(log_density, levels):
    """Every variable's exact marginal distribution."""
    states = all_states(levels)
    scores = np.asarray(log_density(states), float)
    weights = np.exp(scores - scores.max())
    return [
        np.bincount(states[:, variable], weights, count) / weights.sum()
        for variable, count in enumerate(levels)
    ]


def assert_matches(result, exact):
    """Within five standard errors, which must be small enough for that to mean something."""
    assert result.max_standard_error < 0.02
    for found, error, truth in zip(result.marginals, result.standard_errors, exact, strict=True):
        assert (abs(found - truth) <= 5 * error + 1e-4).all(), (found, truth, error)


def command(*arguments):
    """The JSON that the command prints."""
    name, *rest = map(str, arguments)
    return json.loads(subprocess.check_output([NEWTON, name, "--json", *rest]))


def without_times(result):
    timed = ("seconds", "history")
    return {key: value for key, value in result.items() if not key.startswith(timed)}
