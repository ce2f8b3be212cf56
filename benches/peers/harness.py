"""What the side-by-side benchmarks share: running newton, timing, and printing tables."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROOT = Path(__file__).parents[2]
NEWTON = os.environ.get("NEWTON", str(ROOT / "target/release/newton"))
ALL_CORES = os.sched_getaffinity(0)
_SCRATCH = tempfile.TemporaryDirectory()


def use_one_core() -> None:
    """Holds this process to one core. Call it before a peer starts its threads."""
    os.sched_setaffinity(0, {min(ALL_CORES)})


def data(name: str) -> Path:
    return Path(os.environ["NEWTON_DATA"]) / name


def scratch(name: str) -> Path:
    return Path(_SCRATCH.name) / name


def newton(command: object, *arguments: object, threads: int = 1) -> dict[str, Any]:
    """The JSON result, with the whole process's time as `wall` and its peak memory as `mb`."""
    line = [NEWTON, str(command), "--json", "--threads", str(threads), *map(str, arguments)]
    own_cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, ALL_CORES)
    peak = scratch("peak")
    start = time.perf_counter()
    # Through GNU time, since a child of Python starts with Python's peak.
    done = subprocess.run(["time", "-o", peak, "-f", "%M", *line], capture_output=True, text=True)
    wall = time.perf_counter() - start
    os.sched_setaffinity(0, own_cores)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return {**json.loads(done.stdout), "wall": wall, "mb": int(peak.read_text()) / 1024}


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def utilities(customers: int, sites: int) -> tuple[Array, Path]:
    """A facility table, and its file: each customer's utility falls with the distance to a site."""
    random = np.random.default_rng(0)
    offsets = random.uniform(size=(customers, 1, 2)) - random.uniform(size=(sites, 2))
    table = 3 * np.exp(-3 * np.linalg.norm(offsets, axis=2))
    path = scratch(f"utilities-{customers}-{sites}.npy")
    np.save(path, table)
    return table, path


def short(value: float) -> str:
    """Three significant digits."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


def row(*cells: object) -> None:
    texts = (short(cell) if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")
