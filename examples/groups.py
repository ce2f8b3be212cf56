"""Which of nine numbers belong together? Scores their labels, with a normal cluster for each label.

newton sample --dim 9 --levels 3 --exchangeable -- python3 examples/groups.py
"""

import math
import sys

NUMBERS = [-3.1, -2.6, -3.9, 0.2, -0.4, 0.9, 3.4, 2.7, 4.0]

# Points have a variance of 1 about their centre, and centres this much about 0.
SPREAD = 9.0


def of_cluster(members: list[float]) -> float:
    size = len(members)
    return (sum(members) ** 2 / (size + 1 / SPREAD) - math.log1p(SPREAD * size)) / 2


for line in sys.stdin:
    if labels := line.split():
        clusters: dict[str, list[float]] = {label: [] for label in labels}
        for number, label in zip(NUMBERS, labels, strict=True):
            clusters[label].append(number)
        print(sum(map(of_cluster, clusters.values())), flush=True)
