"""Facility location beside HiGHS, FasterPAM and greedy: tables of docs/performance.md.

    cargo build --release
    NEWTON_DATA=data python benches/peers/locate.py [orlib] [medoids] [many] [million] [sampling]

Needs numpy, scipy, scikit-learn and kmedoids. Everything runs on one thread.
"""

import statistics
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import kmedoids
import numpy as np
from harness import Array, data, header, newton, row, scratch, timed
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.cluster import KMeans

SEEDS = range(5)
OPTIMA = {
    "cap71": 932615.750,
    "cap131": 793439.562,
    "capb": 12979071.582,
    "Kcapmo1": 1156.909,
    "Kcapmp1": 2460.101,
}


def read_orlib(path: Path) -> tuple[Array, Array]:
    """The opening costs, and the service costs with a row a customer."""
    words = path.read_text().split()
    sites, customers = int(words[0]), int(words[1])
    opening = np.array(words[3 : 2 + 2 * sites : 2], dtype=float)
    rows = np.array(words[2 + 2 * sites :], dtype=float).reshape(customers, sites + 1)
    return opening, rows[:, 1:]


def greedy(opening: Array, costs: Array, count: int | None = None) -> float:
    """Opens the site that saves most, until `count` are open or none saves anything."""
    best, paid, total = np.full(len(costs), np.inf), 0.0, np.inf
    for _ in range(count or len(opening)):
        totals = np.minimum(costs, best[:, None]).sum(axis=0) + opening + paid
        site = int(totals.argmin())
        if count is None and totals[site] >= total:
            break
        best, paid, total = np.minimum(best, costs[:, site]), paid + opening[site], totals[site]
    return float(total)


def highs(opening: Array, costs: Array) -> tuple[float, float]:
    """The proven optimum of the strong formulation (x[j, i] <= y[i]), and the solver's seconds."""
    customers, sites = costs.shape
    each_once = sparse.kron(sparse.eye(customers), np.ones((1, sites)))
    served = sparse.hstack([sparse.csr_matrix((customers, sites)), each_once])
    is_open = sparse.kron(np.ones((customers, 1)), sparse.eye(sites))
    linked = sparse.hstack([-is_open, sparse.eye(costs.size)])
    start = time.perf_counter()
    result = milp(
        np.concatenate([opening, costs.ravel()]),
        constraints=[LinearConstraint(served, 1, 1), LinearConstraint(linked, -np.inf, 0)],
        integrality=np.arange(sites + costs.size) < sites,
        bounds=Bounds(0, 1),
    )
    return float(result.fun), time.perf_counter() - start


def orlib() -> None:
    header("file", "optimum", "greedy", "Newton's search", "whole command", "HiGHS", "ratio")
    for name, optimum in OPTIMA.items():
        path = data(f"facility/{name}.txt")
        opening, costs = read_orlib(path)
        limits = ("--time-limit", 2, "--target", optimum + 1e-3)
        runs = [newton("locate", path, *limits, "--seed", seed) for seed in SEEDS]
        search, wall = (statistics.median(run[key] for run in runs) for key in ("seconds", "wall"))
        peer = ["not run", ""]
        # The largest takes HiGHS far longer than the rest of this script.
        if name != "Kcapmp1":
            proven, seconds = highs(opening, costs)
            assert abs(proven / optimum - 1) < 1e-4
            peer = [f"{seconds:.3g} s", f"{seconds / wall:.0f}"]
        assert all(abs(run["objective"] - optimum) < 2e-3 for run in runs), f"{name} was missed"
        found = (f"{value:.2f}" for value in (optimum, greedy(opening, costs)))
        row(name, *found, f"{1e3 * search:.1f} ms", f"{1e3 * wall:.0f} ms", *peer)


def medoids() -> None:
    path = data("mfeat/kar.csv")
    start = time.perf_counter()
    distances = squareform(pdist(np.loadtxt(path, delimiter=",")))
    prepared = time.perf_counter() - start
    header("method", "median cost", "worst cost", "seconds with reading and distances")

    def report(method: str, costs: list[float], seconds: float) -> None:
        row(method, f"{statistics.median(costs):.0f}", f"{max(costs):.0f}", f"{seconds:.2f}")

    start = time.perf_counter()
    cost = greedy(np.zeros(len(distances)), distances, 50)
    report("greedy", [cost], prepared + time.perf_counter() - start)

    start = time.perf_counter()
    losses = [kmedoids.fasterpam(distances, 50, random_state=s, n_cpu=1).loss for s in range(100)]
    each = (time.perf_counter() - start) / len(losses)
    report("FasterPAM", losses, prepared + each)
    best = [min(losses[seed :: len(SEEDS)]) for seed in SEEDS]
    report("FasterPAM, best of 20", best, prepared + 20 * each)

    model = ("locate", path, "--input-format", "points", "--count", 50)
    for flags in ("--time-limit 0.1", "--time-limit 2", "--time-limit 2 --sampler mana"):
        runs = [newton(*model, *flags.split(), "--seed", seed) for seed in SEEDS]
        seconds = statistics.median(run["wall"] for run in runs)
        report(f"`{flags}`", [run["objective"] for run in runs], seconds)


def many() -> None:
    header("50,000 points, 100 sites", "cost", "seconds with reading", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "points.csv"
        np.savetxt(path, np.random.default_rng(0).random((50_000, 2)), delimiter=",")
        model = ("locate", path, "--input-format", "points", "--count", 100)
        for limit in (1, 10):
            run = newton(*model, "--time-limit", limit)
            cells = (f"{run['objective']:.1f}", f"{run['wall']:.1f}", f"{run['mb']:.0f} MB")
            row(f"`--time-limit {limit}`", *cells)


def snapped_means(points: Array, count: int) -> float:
    """The cost of k-means++ and Lloyd's steps, with each centre moved to its nearest point."""
    centres = KMeans(count, n_init=1, random_state=0).fit(points).cluster_centers_
    sites = points[cdist(centres, points).argmin(axis=1)]
    return float(cdist(points, sites).min(axis=1).sum())


def million() -> None:
    """Ten sites within a short limit, beside k-means."""
    rng = np.random.default_rng(0)
    towns = rng.choice(40, size=1_000_000, p=rng.dirichlet(np.full(40, 0.5)))
    patterns = rng.integers(2, size=(10, 32))[rng.integers(10, size=100_000)]
    tables = [
        ("1,000,000 uniform points", rng.random((1_000_000, 2)), 1.0),
        (
            "1,000,000 points in 40 towns",
            rng.random((40, 2))[towns] + rng.normal(0, 0.02, (1_000_000, 2)),
            1.0,
        ),
        ("100,000 rows of 32 bits", (patterns ^ (rng.random(patterns.shape) < 0.1)) * 1.0, 0.1),
    ]
    header("data", "limit", "cost over k-means'", "search", "whole command", "k-means", "memory")
    for name, points, limit in tables:
        np.save(path := scratch("points.npy"), points)
        run = newton(
            "locate", path, "--input-format", "points", "--count", 10, "--time-limit", limit
        )
        cost, seconds = timed(partial(snapped_means, points, 10))
        times = (f"{value:.2f} s" for value in (run["seconds"], run["wall"], seconds))
        row(
            name,
            f"{limit:g} s",
            f"{run['objective'] / cost - 1:+.1%}",
            *times,
            f"{run['mb']:.0f} MB",
        )


def sampling() -> None:
    """Effective samples a second of `auto` over those of `gibbs`, on 512 sites and customers."""
    rng = np.random.default_rng(0)
    uniform = rng.random((512, 512))
    mixture = rng.normal(size=(512, 512)) + 3 * rng.integers(2, size=(512, 512))
    gaps = rng.random((512, 1, 2)) - rng.random((1, 512, 2))
    spatial = 5 * np.exp(-20 * (gaps**2).sum(axis=2))
    tables = [("uniform", uniform, 1, 4), ("mixture", mixture, 2, 10), ("spatial", spatial, 2, 10)]
    header("utilities", "penalty", "open", "median site", "worst site", "log density")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "utilities.npy"
        for name, table, *penalties in tables:
            np.save(path, table)
            for penalty in penalties:
                model = ("sample", path, "--penalty", penalty, "--time-limit", 4)
                auto, gibbs = (newton(*model, "--sampler", kind) for kind in ("auto", "gibbs"))
                speed = gibbs["seconds"] / auto["seconds"]
                keys = ("median", "min", "log_density")
                ratios = (auto["ess"][key] / gibbs["ess"][key] for key in keys)
                sites = round(sum(marginal[1] for marginal in auto["marginals"]))
                row(name, penalty, sites, *(f"{ratio * speed:.1f}" for ratio in ratios))


if __name__ == "__main__":
    sections = {section.__name__: section for section in (orlib, medoids, many, million, sampling)}
    for wanted in sys.argv[1:] or sections:
        sections[wanted]()
