"""Bayesian networks against pyAgrum, UAI models against their published answers, and best states
against toulbar2. Arguments pick the files whose names, such as `map/wcsp_11`, contain one of them.
"""

import gzip
import math
import multiprocessing
import random
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import pyagrum
import pytoulbar2
from answers import hellinger, is_wanted
from harness import ALL_CORES, data, header, newton, row, scratch, timed, use_one_core

SEARCH_SECONDS = 10

# pyAgrum cannot finish these in 12 GB, so a run of our own blocks stands in for it.
TOO_WIDE_FOR_PYAGRUM = {"link.bif"}
BLOCKS = ["--sampler", "tree", "--memory", "16M", "--temperatures", 1, "--steps", 20_000]


def half_the_leaves(path: Path) -> dict[str, str]:
    """Evidence that is possible: their levels in one draw from the network."""
    network, generator = pyagrum.loadBN(str(path)), random.Random(0)
    draw: dict[str, int] = {}
    for node in network.topologicalOrder():
        parents = {name: draw[name] for name in network.cpt(node).names[1:]}
        weights = network.cpt(node).extract(parents).tolist()
        draw[network.variable(node).name()] = generator.choices(range(len(weights)), weights)[0]
    leaves = sorted(name for name in draw if not network.children(name))
    return {name: network.variable(name).label(draw[name]) for name in leaves[::2]}


def infer(path: Path, evidence: dict[str, str]) -> tuple[dict[str, list[float]], float, float]:
    """pyAgrum's marginals, its log probability of the evidence, and its time without the import."""
    pyagrum.setNumberOfThreads(1)
    start = time.perf_counter()
    network = pyagrum.loadBN(str(path))
    inference = pyagrum.LazyPropagation(network)
    inference.setEvidence(evidence)
    inference.makeInference()
    marginals = {name: inference.posterior(name).tolist() for name in network.names()}
    log_z = math.log(inference.evidenceProbability())
    return marginals, log_z, time.perf_counter() - start


def apart(work: Any, *arguments: object) -> Any:
    """Runs `work` in a process of its own, since the peers keep global state."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(work, *arguments).result()


def largest_gap(ours: dict[str, Any], theirs: dict[str, list[float]]) -> float:
    rows = zip(ours["variables"], ours["marginals"], strict=True)
    return float(
        max(abs(p - q) for name, ps in rows for p, q in zip(ps, theirs[name], strict=True))
    )


def networks() -> None:
    header("network", "variables", "newton, ms", "pyAgrum, ms", "ratio", "marginals", "`log_z`")
    ratios = []
    for packed in sorted(data("bif").glob("*.bif.gz")):
        if not is_wanted(f"bif/{packed.name}"):
            continue
        path = scratch(packed.stem)
        path.write_bytes(gzip.decompress(packed.read_bytes()))
        evidence = half_the_leaves(path)
        flags = [word for item in evidence.items() for word in ("--fix", "=".join(item))]
        ours = min((newton("sample", path, *flags) for _ in range(3)), key=lambda run: run["wall"])
        assert ours["verdict"] == "exact"
        cells = [path.stem, len(ours["variables"]), 1000 * ours["wall"]]
        if path.name in TOO_WIDE_FOR_PYAGRUM:
            drawn = newton("sample", path, *flags, *BLOCKS, threads=len(ALL_CORES))
            gap = largest_gap(ours, dict(zip(drawn["variables"], drawn["marginals"], strict=True)))
            row(*cells, "", "", f"{gap:.3f}, standard error {drawn['max_standard_error']:.3f}", "")
            continue
        theirs, log_z, seconds = apart(infer, path, evidence)
        if seconds < 1:
            seconds = min(seconds, *(apart(infer, path, evidence)[2] for _ in range(2)))
        gap = largest_gap(ours, theirs)
        ratios.append(seconds / ours["wall"])
        row(*cells, 1000 * seconds, ratios[-1], f"{gap:.0e}", f"{abs(ours['log_z'] - log_z):.0e}")
    if ratios:
        row("geometric mean", "", "", "", statistics.geometric_mean(ratios), "", "")


def competition() -> None:
    header("model", "verdict", "seconds", "MB", "Hellinger", "log₁₀ Z", "published")
    for answer in sorted(data("uai").glob("*.PR")):
        model = answer.with_suffix("")
        if is_wanted(f"uai/{model.name}"):
            limit = 20 if "linkage" in model.name else 15
            run = newton("sample", model, "--time-limit", limit, threads=len(ALL_CORES))
            error = f"{hellinger(model, run['marginals']):.4f}"
            constant = "" if run["log_z"] is None else f"{run['log_z'] / math.log(10):.6g}"
            published = answer.read_text().split()[-1]
            row(model.stem, run["verdict"], run["wall"], run["mb"], error, constant, published)


def toulbar2(path: Path) -> tuple[list[int] | None, bool]:
    """Its best state in the time, and whether it ended early, with a proof."""
    problem = pytoulbar2.CFN(resolution=7)
    problem.Read(str(path))
    result, seconds = timed(lambda: problem.Solve(timeLimit=SEARCH_SECONDS))
    return result and result[0], seconds < 0.9 * SEARCH_SECONDS


def optima() -> None:
    header("file", "newton", "found after, s", "toulbar2")
    for path in sorted([*data("map").glob("*.uai"), *data("uai").glob("linkage*.uai")]):
        if not is_wanted(f"map/{path.name}"):
            continue
        ours = newton("optimize", path, "--time-limit", SEARCH_SECONDS)
        cells = [f"{ours['objective']:.2f}" + ", proven" * ours["proven"], ours["seconds_to_best"]]
        state, is_proven = apart(toulbar2, path)
        if state is None:
            cells.append("none")
        else:
            scratch("state").write_text(" ".join(map(str, state)))
            scored = newton("optimize", path, "--start", scratch("state"), "--steps", 0)
            cells.append(f"{scored['objective']:.2f}" + ", proven" * is_proven)
        row(path.stem, *cells)


if __name__ == "__main__":
    use_one_core()
    networks()
    competition()
    optima()
