"""Bayesian variable selection for a linear regression.

    python3 examples/selection.py

Prints the posterior probability that each of ten predictors belongs in a model of diabetes
progression (data of Efron, Hastie, Johnstone and Tibshirani, 2004, as scikit-learn ships it).
Needs newton-sampler and scikit-learn.
"""

import newton_sampler as newton
import numpy as np
from numpy.typing import NDArray
from sklearn.datasets import load_diabetes

diabetes = load_diabetes()
x = diabetes.data - diabetes.data.mean(axis=0)
y = diabetes.target - diabetes.target.mean()
rows, predictors = x.shape
gram, moments = x.T @ x, x.T @ y


def log_posterior(included: NDArray[np.uint8]) -> NDArray[np.float64]:
    """For each row of zeros and ones: Zellner's g-prior with g = n, all subsets equally likely."""
    # An excluded predictor gets a row of the identity, so that one call solves the whole batch.
    systems = np.where(included[:, :, None] & included[:, None, :], gram, np.eye(predictors))
    sides = included * moments
    explained = (np.linalg.solve(systems, sides[..., None])[..., 0] * sides).sum(axis=1) / (y @ y)
    size_term = (rows - 1.0 - included.sum(axis=1)) * np.log1p(rows)
    return np.asarray(size_term - (rows - 1) * np.log1p(rows * (1 - explained))) / 2


if __name__ == "__main__":
    model = newton.Model.from_function(log_posterior, diabetes.feature_names)
    result = newton.sample(model, steps=40_000)
    for name in diabetes.feature_names:
        print(f"{name:4} {result.marginal(name)[1]:.3f}")
