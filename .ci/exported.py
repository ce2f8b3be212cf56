"""Holds what exported examples print, on standard input, against the command's JSON answers.

The input has two objectives, and then two tables of marginals.
"""

import json
import sys
from pathlib import Path

ROUNDING = 1e-4
SAMPLING = 0.02


def main() -> None:
    optimum, exact = (json.loads(Path(name).read_text()) for name in sys.argv[1:])
    lines = sys.stdin.read().splitlines()
    for line in lines[:2]:
        word, value = line.split()
        assert word == "objective", line
        assert abs(float(value) - optimum["objective"]) < ROUNDING, (line, optimum["objective"])
    rows = zip(exact["variables"] * 2, exact["marginals"] * 2, lines[2:], strict=True)
    for name, marginal, line in rows:
        printed, *found = line.rsplit(" ", len(marginal))
        assert printed == name.replace("\n", " "), line
        assert all(abs(float(a) - b) < SAMPLING for a, b in zip(found, marginal, strict=True)), line


if __name__ == "__main__":
    main()
