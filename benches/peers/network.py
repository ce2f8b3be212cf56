"""An external target for kernels.py: a small neural network that scores a batch at once."""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

random = np.random.default_rng(0)
hidden = random.normal(0, 1 / 8, (64, 64))
output = random.normal(0, 1 / 2, 64)

lines: list[bytes] = []
for line in sys.stdin.buffer:
    if line != b"\n":
        lines.append(line)
        continue
    # Every level is one digit, and is followed by one space or line end.
    spins = 2.0 * (np.frombuffer(b"".join(lines), np.uint8)[::2] - ord("0")).reshape(-1, 64) - 1
    print("\n".join(map(str, (np.tanh(spins @ hidden) @ output).tolist())), flush=True)
    lines.clear()
