"""Bayesian variable selection for a linear regression, with newton as the sampler.

    python3 examples/selection.py

Prints the posterior probability that each of ten predictors belongs in a model of diabetes
progression (data of Efron, Hastie, Johnstone and Tibshirani, 2004, as scikit-learn ships it).
Needs NumPy, scikit-learn, and `newton` in PATH. Newton runs this same file with `--score`.
"""

import json
import subprocess
import sys

import numpy as np
from numpy.typing import NDArray
from sklearn.datasets import load_diabetes

Array = NDArray[np.float64]

diabetes = load_diabetes()
x = diabetes.data - diabetes.data.mean(axis=0)
y = diabetes.target - diabetes.target.mean()
rows, predictors = x.shape
gram, moments = x.T @ x, x.T @ y


def log_posterior(included: Array) -> Array:
    """For each row of zeros and ones: Zellner's g-prior with g = n, all subsets equally likely."""
    # An excluded predictor gets a row of the identity, so that one call solves the whole batch.
    systems = np.where(included[:, :, None] * included[:, None, :], gram, np.eye(predictors))
    sides = included * moments
    explained = (np.linalg.solve(systems, sides[..., None])[..., 0] * sides).sum(axis=1) / (y @ y)
    size_term = (rows - 1 - included.sum(axis=1)) * np.log1p(rows)
    return np.asarray(size_term - (rows - 1) * np.log1p(rows * (1 - explained))) / 2


def score() -> None:
    batch: list[str] = []
    for line in sys.stdin:
        if line.strip():
            batch.append(line)
        else:
            print(*log_posterior(np.loadtxt(batch, ndmin=2)), sep="\n", flush=True)
            batch.clear()


def main() -> None:
    sample = ["newton", "sample", "--json", "--steps", "10000", "--dim", str(predictors)]
    output = subprocess.check_output([*sample, "--", sys.executable, __file__, "--score"])
    for name, marginal in zip(diabetes.feature_names, json.loads(output)["marginals"], strict=True):
        print(f"{name:4} {marginal[1]:.3f}")


if __name__ == "__main__":
    score() if "--score" in sys.argv else main()
