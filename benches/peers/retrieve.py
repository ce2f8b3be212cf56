"""Retrieval beside rank fusion, summed distances and greedy: tables of docs/performance.md.

    cargo build --release
    export NEWTON_DATA=data OMP_NUM_THREADS=1
    python benches/peers/retrieve.py [digits] [many] [photos] [cached]

Needs numpy, scipy and pillow, and scikit-image and scikit-learn for the photographs they ship.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from importlib.resources import files
from pathlib import Path
from statistics import median

import numpy as np
from harness import Array, data, header, newton, row, scratch
from numpy.typing import NDArray
from PIL import Image, ImageEnhance, ImageOps
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

Items = NDArray[np.intp]

K = 100
QUERIES = range(100)
VIEWS = ["fac", "fou", "kar", "mor", "pix", "zer"]


def repeated(flag: str, values: Iterable[object]) -> list[object]:
    return [word for value in values for word in (flag, value)]


def greedy(ranks: Array, query: int) -> Items:
    """Grows the set one best item at a time, by affinity and links."""
    affinities = np.exp(-ranks[:, query] / K).mean(axis=0)
    candidates = np.argsort(-affinities)[: 3 * K]
    closeness = np.exp(-ranks[:, candidates[:, None], candidates] / K)
    links = (closeness * closeness.transpose(0, 2, 1)).mean(axis=0)
    gains, chosen = affinities[candidates], []
    for _ in range(K):
        chosen.append(np.argmax(gains))
        gains += 10 / K * links[chosen[-1]]
        gains[chosen[-1]] = -np.inf
    return candidates[chosen]


def digits() -> None:
    paths = [data(f"mfeat/{view}.csv") for view in VIEWS]
    labels = np.loadtxt(data("mfeat/labels.txt"))
    tables = [np.loadtxt(path, delimiter=",") for path in paths]
    tables = [(table - table.mean(axis=0)) / table.std(axis=0) for table in tables]

    def precision(rankings: Iterable[Items]) -> str:
        hits = np.array(
            [labels[found[:K]] == labels[q] for q, found in zip(QUERIES, rankings, strict=True)]
        )
        return f"{(hits * hits.cumsum(axis=1) / np.arange(1, K + 1)).mean():.3f}"

    def distances(query: int) -> Array:
        far = np.array([cdist(table[[query]], table)[0] for table in tables])
        far /= far.mean(axis=1, keepdims=True)
        far[:, query] = np.inf
        return far

    def timed(name: str, method: Callable[[int], Items], setup: float = 0) -> None:
        start = time.perf_counter()
        rankings = [method(query) for query in QUERIES]
        each = (time.perf_counter() - start + setup) / len(QUERIES)
        row(name, precision(rankings), f"{each * 1e3:.1f} ms", "")

    header("method", "mean average precision", "a query, of 100", "a query alone")
    singles = (precision(np.argsort(distances(q)[v]) for q in QUERIES) for v in range(len(VIEWS)))
    row("best single view", max(singles), "", "")
    timed(
        "reciprocal rank fusion",
        lambda q: np.argsort(-(1 / (60 + rankdata(distances(q), "min", axis=1))).sum(axis=0)),
    )
    timed("summed normalised distances", lambda q: np.argsort(distances(q).sum(axis=0)))
    start = time.perf_counter()
    squares = np.array([(table**2).sum(axis=1) - 2 * table @ table.T for table in tables])
    ranks = squares.argsort(axis=2).argsort(axis=2).astype(float)
    ranks[:, range(len(labels)), range(len(labels))] = np.inf
    timed("greedy growth", lambda q: greedy(ranks, q), time.perf_counter() - start)

    for flags in ["", "--sampler mana", "--sampler lb"]:
        command = ["retrieve", *repeated("--features", paths), "--count", K, *flags.split()]
        run = newton(*command, *repeated("--query", QUERIES))
        alone = median(newton(*command, "--query", q)["seconds"] for q in QUERIES[:9])
        row(
            f"`{flags}`" if flags else "`newton retrieve`",
            precision(np.array([match["index"] for match in found]) for found in run["results"]),
            f"{run['seconds'] / len(QUERIES) * 1e3:.1f} ms",
            f"{alone * 1e3:.0f} ms",
        )


def many() -> None:
    """100,000 rows of 64 columns around 500 centres."""
    generator = np.random.default_rng(0)
    groups = generator.integers(500, size=100_000)
    table = generator.normal(size=(500, 64))[groups] + 1.5 * generator.normal(size=(100_000, 64))
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "many.npy"), table)
        run = newton("retrieve", "--features", path, "--count", K, *repeated("--query", range(10)))
    ours = [[match["index"] for match in found] for found in run["results"]]
    nearest = np.argsort(cdist(table[:10], table), axis=1)[:, 1 : K + 1]
    shares = [f"{(groups[found] == groups[:10, None]).mean():.3f}" for found in (ours, nearest)]
    header("rows", "share in the query's group", "of the nearest 100", "a query", "memory")
    row("100,000", *shares, f"{run['seconds'] / 10:.2f} s", f"{run['mb']:.0f} MB")


def crop(picture: Image.Image, *shares: float) -> Image.Image:
    left, top, right, bottom = (
        round(s * side) for s, side in zip(shares, picture.size * 2, strict=True)
    )
    return picture.crop((left, top, right, bottom))


def darken(picture: Image.Image) -> Image.Image:
    return ImageEnhance.Brightness(picture).enhance(0.4)


EDITS: dict[str, Callable[[Image.Image], Image.Image]] = {
    "middle 80% of each side": lambda p: crop(p, 0.1, 0.1, 0.9, 0.9),
    "corner, 60% of each side": lambda p: crop(p, 0.4, 0, 1, 0.6),
    "45% of each side": lambda p: crop(p, 0.2, 0.3, 0.65, 0.75),
    "a third of the size": lambda p: p.reduce(3),
    "40% of the brightness": darken,
    "cropped, halved and darkened": lambda p: darken(crop(p, 0.05, 0.2, 0.8, 0.9).reduce(2)),
    "mirrored": ImageOps.mirror,
    "mirrored and cropped": lambda p: ImageOps.mirror(crop(p, 0.25, 0.1, 0.95, 0.8)),
}
PHOTOS = (
    "astronaut brick camera cell chelsea clock_motion coffee coins grass gravel hubble_deep_field "
    "ihc microaneurysms moon motorcycle_left page retina rocket text china flower"
)


def photographs() -> dict[str, Image.Image]:
    sources = [*files("skimage.data").iterdir(), *files("sklearn.datasets.images").iterdir()]
    named = {source.name.split(".")[0]: source for source in sources}
    return {name: Image.open(str(named[name])).convert("RGB") for name in PHOTOS.split()}


def photos() -> None:
    """Each photograph is a query, in one folder with all photographs and all their copies."""
    with tempfile.TemporaryDirectory() as folder:
        for name, picture in photographs().items():
            picture.save(Path(folder, f"{name}.jpg"))
            for number, edit in enumerate(EDITS.values()):
                edit(picture).save(Path(folder, f"{name}.{number}.jpg"))
        queries = [f"{name}.jpg" for name in PHOTOS.split()]
        run = newton("retrieve", "--images", folder, "--count", 20, *repeated("--query", queries))
    results = dict(zip(PHOTOS.split(), run["results"], strict=True))
    header("copy", "ranked above every other picture", "scored 0.9 or more")
    for number, edit_name in enumerate(EDITS):
        ahead = sure = 0
        for name, matches in results.items():
            own = matches[: [m["name"].startswith(f"{name}.") for m in matches].index(False)]
            scores = [match["score"] for match in own if match["name"] == f"{name}.{number}.jpg"]
            ahead, sure = ahead + len(scores), sure + sum(score >= 0.9 for score in scores)
        row(edit_name, f"{ahead} of {len(results)}", f"{sure} of {len(results)}")
    others = [
        max(match["score"] for match in matches if not match["name"].startswith(f"{name}."))
        for name, matches in results.items()
    ]
    print(f"\nThe best other picture scores {median(others):.2f}, and at most {max(others):.2f}.")


def cached() -> None:
    """1,000 crops of the photographs, of 1024 x 768 pixels."""
    generator, pictures = np.random.default_rng(0), list(photographs().values())
    (folder := scratch("album")).mkdir()
    for number in range(1000):
        corner = generator.uniform(0, 0.6, 2)
        part = crop(pictures[number % len(pictures)], *corner, *(corner + 0.4))
        part.resize((1024, 768), Image.Resampling.BILINEAR).save(folder / f"{number}.jpg")
    command = ("retrieve", "--images", folder, "--cache", scratch("cache"))
    first, *later = (newton(*command, "--query", f"{n}.jpg")["wall"] for n in range(6))
    header("pictures", "first query", "later queries", "slowest of five", "cache")
    size = scratch("cache").stat().st_size / 1e6
    row(
        "1,000", f"{first:.1f} s", f"{median(later):.2f} s", f"{max(later):.2f} s", f"{size:.1f} MB"
    )


if __name__ == "__main__":
    parts = {"digits": digits, "many": many, "photos": photos, "cached": cached}
    for part in sys.argv[1:] or parts:
        parts[part]()
