"""Accuracy against published answers, on all cores: UAI marginals, Gset cuts and bqp minima."""

import statistics
import sys
from pathlib import Path

import numpy as np
from harness import ALL_CORES, data, header, newton, row

BEST = {
    "gset/G1.txt": 11624,
    "gset/G11.txt": 564,
    "gset/G14.txt": 3064,
    "gset/G22.txt": 13359,
    "gset/G43.txt": 6660,
    "gset/G55.txt": 10299,
    "gset/G81.txt": 14060,
    "bqp/bqp50-1.sparse": -2098,
    "bqp/bqp100-1.sparse": -7970,
    "bqp/bqp250-1.sparse": -45607,
    "bqp/bqp500-1.sparse": -116586,
}


def hellinger(model: Path, marginals: list[list[float]]) -> float:
    """The mean distance from the published marginals, over the unobserved variables."""
    published = iter(Path(f"{model}.MAR").read_text().split()[2:])
    evidence = Path(f"{model}.evid").read_text().split()
    observed = set(map(int, evidence[2 - len(evidence) % 2 :: 2]))
    distances = []
    for variable, ours in enumerate(marginals):
        theirs = [float(next(published)) for _ in range(int(next(published)))]
        if variable not in observed:
            distances.append(np.linalg.norm(np.sqrt(ours) - np.sqrt(theirs)) / np.sqrt(2))
    return float(np.mean(distances))


def is_wanted(name: str) -> bool:
    return any(part in name for part in sys.argv[1:] or [""])


def marginals() -> None:
    header("model", "variables", "`auto` chose", "Hellinger", "converged")
    for answer in sorted(data("uai").glob("*.MAR")):
        model = answer.with_suffix("")
        if is_wanted(f"uai/{model.name}"):
            chains_alone = ["--memory", 0, "--time-limit", 5]
            run = newton("sample", model, *chains_alone, threads=len(ALL_CORES))
            rungs = f", {run['temperatures']} rungs" * (run["temperatures"] > 1)
            error = f"{hellinger(model, run['marginals']):.4f}"
            verdict = "yes" if run["converged"] else "no"
            row(model.stem, len(run["variables"]), f"`{run['sampler']}`{rungs}", error, verdict)


def optima() -> None:
    header("file", "best known", "found", "gap, %", "found after, s")
    gaps = []
    for name in filter(is_wanted, BEST):
        limit = ["--time-limit", 10, "--target", BEST[name]]
        run = newton("optimize", data(name), *limit, threads=len(ALL_CORES))
        gap = 100 * abs(1 - run["objective"] / BEST[name])
        row(Path(name).stem, BEST[name], round(run["objective"]), gap, run["seconds_to_best"])
        gaps += [gap] * name.startswith("gset")
    if gaps:
        row("mean over Gset", "", "", statistics.mean(gaps), "")


if __name__ == "__main__":
    marginals()
    optima()
