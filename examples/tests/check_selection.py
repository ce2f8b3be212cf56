"""Holds what selection.py prints against all 1,024 regressions, each fitted by itself."""

import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
from sklearn.datasets import load_diabetes

x, y = load_diabetes(return_X_y=True)
n = len(y)
subsets = np.array(list(itertools.product([False, True], repeat=10)))
scores = []
for subset in subsets:
    design = np.column_stack([np.ones(n), x[:, subset]])
    unexplained = np.var(y - design @ np.linalg.lstsq(design, y, rcond=None)[0]) / np.var(y)
    scores.append((n - 1 - subset.sum()) * np.log1p(n) - (n - 1) * np.log1p(n * unexplained))
weights = np.exp((np.array(scores) - max(scores)) / 2)
exact = weights @ subsets / weights.sum()

printed = subprocess.check_output([sys.executable, Path(__file__).parents[1] / "selection.py"])
sampled = np.array(printed.split()[1::2], float)
print("largest error of an inclusion probability:", abs(sampled - exact).max().round(4))
# Four standard errors: the correlated serum measurements get about 2,500 effective draws.
assert abs(sampled - exact).max() < 0.04
