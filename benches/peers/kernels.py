"""Effective samples a second of newton's own samplers, as multiples of its `gibbs`, on one core."""

import sys

import numpy as np
from harness import ROOT, header, newton, row, scratch, short, utilities


def spin_glass(spins: int) -> list[object]:
    """A dense glass above its transition, as a max-cut file."""
    first, second = np.triu_indices(spins, 1)
    weights = np.random.default_rng(0).normal(0, spins**-0.5, len(first))
    path = scratch("glass.txt")
    edges = np.column_stack([first + 1, second + 1, weights])
    np.savetxt(path, edges, "%d %d %.6f", header=f"{spins} {len(edges)}", comments="")
    return [path]


def rates(model: list[object], *flags: object) -> tuple[str, float, float]:
    """Of the quickest of three runs, since a shared machine only ever slows one down."""
    runs = [newton("sample", "--memory", 0, *flags, *model) for _ in range(3)]
    run = max(runs, key=lambda run: run["steps"] * run["chains"])
    ess, seconds = run["ess"], run["seconds"]
    return run["sampler"], ess["median"] / seconds, ess["log_density"] / seconds


def main() -> None:
    network = [sys.executable, ROOT / "benches/peers/network.py"]
    models: dict[str, list[object]] = {
        "Ising 4x4": ["--ising", "4x4"],
        "Ising 64x64": ["--ising", "64x64", "--coupling", 0.3, "--field", 0.02],
        "Potts 32x32, 4 levels": ["--potts", "32x32", "--levels", 4, "--coupling", 0.5],
        "dense spin glass, 512": spin_glass(512),
        "facility 16 x 64": [utilities(64, 16)[1], "--penalty", 3],
        "facility 512 x 512": [utilities(512, 512)[1], "--penalty", 3],
        "NumPy network of 64, one chain": ["--chains", 1, "--dim", 64, "--", *network],
    }
    header("model", "`gibbs`, a second", "`mana`", "`block`", "`auto`", "which is")
    for name, model in models.items():
        if sys.argv[1:] and not any(part in name for part in sys.argv[1:]):
            continue
        limit = ["--time-limit", 4 if "NumPy" in name else 1.5]
        _, *base = rates(model, *limit, "--sampler", "gibbs")
        runs = [rates(model, *limit, "--sampler", sampler) for sampler in ("mana", "block", "auto")]
        ratios = [f"{run[1] / base[0]:.2f} / {run[2] / base[1]:.2f}" for run in runs]
        row(name, f"{short(base[0])} / {short(base[1])}", *ratios, f"`{runs[-1][0]}`")


if __name__ == "__main__":
    main()
