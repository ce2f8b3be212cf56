"""A small neural network of 64 bits that scores a batch at once, and as a program, a target."""

import os
import sys
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

VARIABLES = 64
random = np.random.default_rng(0)
hidden = random.normal(0, 1 / 8, (VARIABLES, 64))
output = random.normal(0, 1 / 2, 64)


def log_density(states: Any) -> Any:
    return np.tanh((2.0 * states - 1) @ hidden) @ output


def main() -> None:
    lines: list[bytes] = []
    for line in sys.stdin.buffer:
        if line != b"\n":
            lines.append(line)
            continue
        # Every level is one digit, and is followed by one space or line end.
        states = (np.frombuffer(b"".join(lines), np.uint8)[::2] - ord("0")).reshape(-1, VARIABLES)
        print("\n".join(map(str, log_density(states).tolist())), flush=True)
        lines.clear()


if __name__ == "__main__":
    main()
