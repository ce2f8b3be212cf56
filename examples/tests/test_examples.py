"""Holds what the Python examples print against enumeration."""

import itertools
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[1]


def run(name, capsys, monkeypatch):
    """The lines that an example prints, and its global names."""
    monkeypatch.setattr("sys.argv", [name])
    names = runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return capsys.readouterr().out.splitlines(), names


def subsets(count):
    return np.array(list(itertools.product([0, 1], repeat=count)), np.uint8)


def assert_inclusion_probabilities(lines, states, log_densities):
    weights = np.exp(log_densities - max(log_densities))
    printed = [float(line.split()[1]) for line in lines]
    # Four standard errors: the slowest variables get about 2,500 effective draws.
    assert printed == pytest.approx(weights @ states / weights.sum(), abs=0.04)


def test_selection_matches_every_regression_fitted_by_itself(capsys, monkeypatch):
    x, y = pytest.importorskip("sklearn.datasets").load_diabetes(return_X_y=True)
    n, scores = len(y), []
    for subset in subsets(10) == 1:
        design = np.column_stack([np.ones(n), x[:, subset]])
        unexplained = np.var(y - design @ np.linalg.lstsq(design, y, rcond=None)[0]) / np.var(y)
        scores.append((n - 1 - subset.sum()) * np.log1p(n) - (n - 1) * np.log1p(n * unexplained))
    lines, _ = run("selection.py", capsys, monkeypatch)
    assert_inclusion_probabilities(lines, subsets(10), np.array(scores) / 2)


def test_partition_finds_the_most_even_loads(capsys, monkeypatch):
    pytest.importorskip("dimod")
    lines, names = run("partition.py", capsys, monkeypatch)
    weights = names["WEIGHTS"]
    first, second = (int(line.split()[0]) for line in lines)
    assert first + second == sum(weights)
    assert abs(first - second) == abs(2 * (subsets(len(weights)) @ weights) - sum(weights)).min()


def test_keywords_match_every_subset_of_the_words(capsys, monkeypatch):
    pytest.importorskip("onnxruntime")
    (*lines, best), names = run("keywords.py", capsys, monkeypatch)
    scorer = names["Subsets"](names["SENTENCE"])
    states = subsets(len(scorer.words))
    scores = np.concatenate([scorer.log_density(part) for part in np.array_split(states, 32)])
    assert_inclusion_probabilities(lines, states, scores)
    assert best == f"best: {scorer.text(states[scores.argmax()])}"


def test_features_beat_the_whole_set_and_are_kept(tmp_path):
    pytest.importorskip("sklearn")
    line = [sys.executable, EXAMPLES / "features.py"]
    printed = subprocess.check_output(line, cwd=tmp_path, text=True)
    whole, chosen = map(float, re.findall(r"score ([\d.]+)", printed))
    rows = np.loadtxt(tmp_path / "features/evaluations.csv", delimiter=",", skiprows=2)
    assert len(rows) == 300 and chosen == round(rows[:, -1].max(), 3) > whole + 0.03


@pytest.mark.filterwarnings("ignore:not converged")
def test_clusters_finds_how_many_there_are_and_sums_to_the_marginal_likelihood(capsys):
    pytest.importorskip("sklearn")
    names, random = runpy.run_path(str(EXAMPLES / "clusters.py")), np.random.default_rng(0)
    for clusters in 2, 3:
        names["compare"](random.normal(np.arange(36) % clusters * 6.0), steps=1000)
        rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
        assert max(rows, key=lambda row: float(row[3]))[0] == str(clusters)

    # For one point, all labellings together must give a density of that point.
    grid = np.linspace(-400, 400, 8001)
    labels = np.arange(3, dtype=np.uint8)[:, None]
    density = [np.exp(names["mixture"](np.array([x]), 3)(labels)).sum() for x in grid]
    assert np.trapezoid(density, grid) == pytest.approx(1, abs=1e-3)
