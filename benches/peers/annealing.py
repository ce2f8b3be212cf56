"""Time to reach the cut of dwave-samplers' and OpenJij's simulated annealing, on one core.

Each peer runs 16 reads with its defaults. Reading the file and building the model are left out.
"""

import statistics
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import dimod
import numpy as np
import openjij
from dwave.samplers import SimulatedAnnealingSampler
from harness import data, header, newton, row, timed, use_one_core

GRAPHS = ["G1", "G11", "G14", "G22", "G43", "G55", "G81"]
SEEDS = range(5)

Peer = Callable[[Any, int], float]


def dwave(model: Any, seed: int) -> float:
    return float(SimulatedAnnealingSampler().sample(model, num_reads=16, seed=seed).first.energy)


def jij(model: Any, _seed: int) -> float:
    # With a seed, OpenJij would make all 16 reads the same.
    return float(openjij.SASampler().sample(model, num_reads=16, sparse=True).first.energy)


def race(name: str, peer: Peer, seeds: range) -> tuple[float, float, float, float]:
    """Medians of the peer's cut and time, of newton's time to that cut, and of their ratio."""
    path = data(f"gset/{name}.txt")
    edges = np.loadtxt(path, skiprows=1)
    ends = edges[:, :2].astype(int) - 1
    model = dimod.BinaryQuadraticModel.from_numpy_vectors(
        np.zeros(ends.max() + 1), (ends[:, 0], ends[:, 1], edges[:, 2]), 0, "SPIN"
    )
    results = []
    for seed in seeds:
        energy, theirs = timed(partial(peer, model, seed))
        cut = (edges[:, 2].sum() - energy) / 2
        run = newton("optimize", path, "--target", cut, "--time-limit", 20, "--seed", seed)
        ours = run["seconds"] if run["objective"] >= cut else float("inf")
        results.append((cut, theirs, ours, theirs / ours))
    cut, theirs, ours, ratio = map(statistics.median, zip(*results, strict=True))
    return cut, theirs, ours, ratio


def main() -> None:
    use_one_core()
    for peer_name, peer, seeds in [("dwave-samplers", dwave, SEEDS), ("OpenJij", jij, range(1))]:
        header(
            "graph",
            f"cut of {peer_name}",
            "its time, s",
            "newton, s",
            "sooner by",
        )
        ratios = []
        for name in sys.argv[1:] or GRAPHS:
            cut, theirs, ours, ratio = race(name, peer, seeds)
            row(name, round(cut), theirs, ours, ratio)
            ratios.append(ratio)
        row("geometric mean", "", "", "", statistics.geometric_mean(ratios))


if __name__ == "__main__":
    main()
