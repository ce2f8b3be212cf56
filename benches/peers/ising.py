"""Effective samples a second on the 64x64 Ising model, beside thrml and PyMC, on one core.

The peers' time leaves out compiling and warm-up, and ArviZ measures their draws. Newton's time
includes its tuning, warm-up and diagnostics.
"""

import logging
from typing import Any

import arviz
import jax
import jax.numpy as jnp
import numpy as np
import pymc
from harness import header, newton, row, timed, use_one_core
from thrml import Block, SamplingSchedule, SpinNode, sample_states
from thrml.models import IsingEBM, IsingSamplingProgram, hinton_init

SIDE, COUPLING, FIELD = 64, 0.3, 0.02
SITES = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
RIGHT, BELOW = np.roll(SITES, -1, 1).ravel(), np.roll(SITES, -1, 0).ravel()


def log_density(bits: Any) -> Any:
    spins = 2 * bits - 1
    return (spins * (COUPLING * (spins[..., RIGHT] + spins[..., BELOW]) + FIELD)).sum(axis=-1)


def rates(draws: Any, seconds: float) -> tuple[float, float]:
    """For the median variable, among every 41st, and for the log density."""
    bits = np.asarray(draws, np.int8)
    sizes = [arviz.ess(bits[..., i].astype(float), method="mean") for i in range(0, SIDE**2, 41)]
    whole = arviz.ess(np.array([log_density(chain) for chain in bits]), method="mean")
    return float(np.median(sizes)) / seconds, float(whole) / seconds


def thrml_rates(chains: int) -> tuple[float, float]:
    nodes = [SpinNode() for _ in range(SIDE**2)]
    edges = [(nodes[i], nodes[j]) for others in (RIGHT, BELOW) for i, j in enumerate(others)]
    weights = jnp.full(len(edges), COUPLING)
    model = IsingEBM(nodes, edges, jnp.full(len(nodes), FIELD), weights, jnp.array(1.0))
    colours = (SITES // SIDE + SITES % SIDE).ravel() % 2
    blocks = [Block([nodes[i] for i in np.flatnonzero(colours == colour)]) for colour in (0, 1)]
    program = IsingSamplingProgram(model, blocks, clamped_blocks=[])
    steps = 12_000 // chains
    schedule = SamplingSchedule(n_warmup=0, n_samples=steps, steps_per_sample=1)

    def chain(key: jax.Array) -> Any:
        first, rest = jax.random.split(key)
        start = hinton_init(first, model, blocks, ())
        return sample_states(rest, program, schedule, start, [], [Block(nodes)])[0]

    keys = jax.random.split(jax.random.key(0), chains)
    run = jax.jit(jax.vmap(chain)).lower(keys).compile()
    draws, seconds = timed(lambda: run(keys).block_until_ready())
    return rates(draws[:, 100:], seconds * (steps - 100) / steps)


def pymc_rates() -> tuple[float, float]:
    logging.getLogger("pymc").setLevel(logging.ERROR)
    with pymc.Model() as model:
        bits = pymc.Bernoulli("x", 0.5, shape=SIDE**2)
        pymc.Potential("ising", log_density(bits))
        step = pymc.BinaryGibbsMetropolis([bits])
    point = {**model.initial_point(), "x": np.random.default_rng(0).integers(2, size=SIDE**2)}

    def draw(count: int) -> list[Any]:
        nonlocal point
        draws = []
        for _ in range(count):
            point = step.step(point)[0]
            draws.append(point["x"].copy())
        return draws

    draw(10)
    draws, seconds = timed(lambda: draw(80))
    return rates([draws], seconds)


def main() -> None:
    use_one_core()
    model = ["--ising", f"{SIDE}x{SIDE}", "--coupling", COUPLING, "--field", FIELD]
    run = newton("sample", *model, "--time-limit", 3)
    ours = run["ess"]["median"] / run["seconds"], run["ess"]["log_density"] / run["seconds"]
    header("sampler", "marginals", "log density", "newton's lead", "in the log density")
    row(f"newton (`auto` chose `{run['sampler']}`)", *ours, "", "")
    peers = {
        f"thrml, {chains} chain{'s' * (chains > 1)}": thrml_rates(chains) for chains in (1, 16)
    }
    for name, theirs in {**peers, "PyMC `BinaryGibbsMetropolis`": pymc_rates()}.items():
        row(name, *theirs, ours[0] / theirs[0], ours[1] / theirs[1])


if __name__ == "__main__":
    main()
