"""Runs the `newton` command for a benchmark, and prints Markdown tables."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

NEWTON = os.environ.get("NEWTON", str(Path(__file__).parents[2] / "target/release/newton"))

# A child's peak memory starts at its parent's, so a small process stands between the two.
MEASURE = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def data(name: str) -> Path:
    return Path(os.environ["NEWTON_DATA"]) / name


def newton(*arguments: object) -> dict[str, Any]:
    """The JSON result on one thread, with the whole process's `wall` seconds and peak `mb`."""
    command = [NEWTON, *map(str, arguments), "--threads", "1", "--json"]
    run = subprocess.run(
        [sys.executable, "-S", "-c", MEASURE, *command], capture_output=True, text=True, check=False
    )
    if run.returncode:
        sys.exit(run.stderr)
    result, usage = run.stdout.rstrip().split("\n")
    wall, mb = map(float, usage.split())
    return {**json.loads(result), "wall": wall, "mb": mb}


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")
