"""Feature selection by cross-validation, on a pool of workers.

    python3 examples/features.py

Chooses among the 30 features of the Wisconsin breast cancer data (Wolberg, Street and Mangasarian,
as scikit-learn ships it) in 300 cross-validations. Every score is kept in the folder `features`, so
a search that is stopped goes on where it was. Needs newton-sampler and scikit-learn.
"""

from concurrent.futures import ProcessPoolExecutor

import newton_sampler as newton
import numpy as np
from numpy.typing import NDArray
from sklearn.datasets import load_breast_cancer
from sklearn.model_selection import cross_val_score, train_test_split
from sklearn.naive_bayes import GaussianNB

data = load_breast_cancer()
# The search overfits its folds a little, so some rows are kept back to judge its result.
x, x_test, y, y_test = train_test_split(data.data, data.target, random_state=0)


def accuracy(chosen: NDArray[np.uint8]) -> float:
    """Five folds, the same each time, less a small price for each feature."""
    if not chosen.any():
        return -np.inf
    return float(cross_val_score(GaussianNB(), x[:, chosen == 1], y).mean() - 0.001 * chosen.sum())


if __name__ == "__main__":
    with ProcessPoolExecutor(4) as pool:
        model = newton.Model.from_function(
            accuracy, data.feature_names, batched=False, executor=pool
        )
        best = newton.optimize(model, max_evaluations=300, out="features", resume=True)
    print("chosen:", ", ".join(data.feature_names[best.state == 1]))
    for name, columns in ("all", np.ones(30, bool)), ("chosen", best.state == 1):
        held_out = GaussianNB().fit(x[:, columns], y).score(x_test[:, columns], y_test)
        score = accuracy(columns.astype(np.uint8))
        print(f"{name}: score {score:.3f}, on rows kept back {held_out:.3f}")
