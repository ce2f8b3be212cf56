"""Scores a rota that gives each of some days to one of three people."""

import sys
from itertools import pairwise

for line in sys.stdin:
    if rota := [int(person) for person in line.split()]:
        wishes = sum(person == day * day % 7 % 3 for day, person in enumerate(rota))
        in_a_row = sum(a == b for a, b in pairwise(rota))
        imbalance = max(map(rota.count, range(3))) - min(map(rota.count, range(3)))
        print(wishes - 2 * in_a_row - imbalance, flush=True)
