"""MANA's steps a second, beside the same algorithm in JAX (jit, scan and vmap), on one core.

The JAX side gets what newton has: closed-form differences, kept from one step to the next.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
from harness import Array, header, newton, row, timed, use_one_core, utilities

# From a state to its log density and the difference for flipping each variable.
Target = Callable[[jax.Array], tuple[jax.Array, jax.Array]]
# A state, its log density and the proposal's logits there.
Point = tuple[jax.Array, jax.Array, jax.Array]

PENALTY = 10.0
POTTS_SIDE = 8
POTTS_LEVELS = 4

# The variables times steps of one timing. Newton's is long, since it includes the pilot.
JAX_WORK = 4_000_000
NEWTON_WORK = 500_000_000


@dataclass
class Kernel:
    start: jax.Array
    look: Callable[[jax.Array], Point]
    # From a point and a uniform number for each variable to the proposed state.
    draw: Callable[[Point, jax.Array], jax.Array]
    # The log probability that the point proposes the state.
    log_proposal: Callable[[Point, jax.Array], jax.Array]


def around(grid: jax.Array) -> jax.Array:
    return sum(jnp.roll(grid, shift, axis) for shift in (1, -1) for axis in (0, 1))


def ising(side: int) -> Target:
    def target(x: jax.Array) -> tuple[jax.Array, jax.Array]:
        spins = (2 * x - 1).reshape(side, side)
        field = around(spins)
        return jnp.sum(spins * (0.1 * field + 0.2)), (-2 * spins * (0.2 * field + 0.2)).ravel()

    return target


def facility(table: Array) -> Target:
    utility = jnp.asarray(table, jnp.float32)

    def target(x: jax.Array) -> tuple[jax.Array, jax.Array]:
        offered = utility * x
        best = offered.max(axis=1, keepdims=True)
        second = jnp.where(offered == best, 0, offered).max(axis=1, keepdims=True)
        worth = jnp.maximum(utility - jnp.where(x > 0, second, best), 0).sum(axis=0) - PENALTY
        return best.sum() - PENALTY * x.sum(), worth * (1 - 2 * x)

    return target


def binary(target: Target, variables: int, alpha: float) -> Kernel:
    def look(x: jax.Array) -> Point:
        log_density, differences = target(x)
        return x, log_density, differences / 2 - 1 / (2 * alpha)

    def draw(here: Point, uniform: jax.Array) -> jax.Array:
        return jnp.where(uniform < jax.nn.sigmoid(here[2]), 1 - here[0], here[0])

    def log_proposal(here: Point, x: jax.Array) -> jax.Array:
        return jnp.sum((x != here[0]) * here[2] - jax.nn.softplus(here[2]))

    return Kernel(jnp.zeros(variables).at[:4].set(1), look, draw, log_proposal)


def potts(alpha: float) -> Kernel:
    """States are one-hot, and a draw takes one uniform number for each variable."""

    def look(x: jax.Array) -> Point:
        neighbours = around(x.reshape(POTTS_SIDE, POTTS_SIDE, -1)).reshape(x.shape)
        field = 0.2 * (jnp.arange(POTTS_LEVELS) == 0)
        logits = (0.2 * neighbours + field) / 2 - (1 - x) / alpha
        return x, jnp.sum(x * (0.1 * neighbours + field)), jax.nn.log_softmax(logits)

    def draw(here: Point, uniform: jax.Array) -> jax.Array:
        running = jnp.exp(here[2]) @ jnp.triu(jnp.ones((POTTS_LEVELS, POTTS_LEVELS - 1)))
        return jax.nn.one_hot((uniform[:, None] >= running).sum(axis=1), POTTS_LEVELS)

    start = jax.nn.one_hot(jnp.arange(POTTS_SIDE**2) % POTTS_LEVELS, POTTS_LEVELS)
    return Kernel(start, look, draw, lambda here, x: jnp.sum(here[2] * x))


def jax_step(kernel: Kernel, chains: int) -> tuple[float, float]:
    """Nanoseconds a step and chain, once compiled, and the acceptance."""
    variables = len(kernel.start)
    steps = min(max(200, JAX_WORK // variables // chains), 20_000)

    def step(here: Any, key: jax.Array) -> tuple[Any, jax.Array]:
        uniform = jax.random.uniform(key, (variables + 1,))
        there = kernel.look(kernel.draw(here, uniform[1:]))
        back, forth = kernel.log_proposal(there, here[0]), kernel.log_proposal(here, there[0])
        accept = jnp.log(uniform[0]) < there[1] - here[1] + back - forth
        return jax.tree.map(lambda new, old: jnp.where(accept, new, old), there, here), accept

    def chain(key: jax.Array) -> jax.Array:
        return jax.lax.scan(step, kernel.look(kernel.start), jax.random.split(key, steps))[1].mean()

    run, keys = jax.jit(jax.vmap(chain)), jax.random.split(jax.random.key(0), chains)
    acceptance = float(run(keys).mean())
    seconds = min(timed(lambda: run(keys).block_until_ready())[1] for _ in range(2))
    return seconds / steps / chains * 1e9, acceptance


def newton_step(model: list[object], variables: int, alpha: float) -> tuple[float, float]:
    """The same, with the start, the statistics and the diagnostics included."""
    steps = NEWTON_WORK // variables // 16
    flags = ["--sampler", "mana", "--step-size", alpha, "--steps", steps]
    runs = [newton("sample", *model, *flags) for _ in range(2)]
    seconds = min(run["seconds"] for run in runs)
    return seconds / steps / runs[0]["chains"] * 1e9, runs[0]["acceptance"]


def main() -> None:
    use_one_core()
    table, path = utilities(64, 16)
    models: list[tuple[str, list[object], float, Kernel]] = [
        ("Ising 4x4", ["--ising", "4x4"], 0.5, binary(ising(4), 16, 0.5)),
        ("Ising 16x16", ["--ising", "16x16"], 0.2, binary(ising(16), 256, 0.2)),
        ("Potts 8x8, 4 levels", ["--potts", "8x8", "--levels", POTTS_LEVELS], 0.5, potts(0.5)),
        ("facility 16 x 64", [path, "--penalty", PENALTY], 0.5, binary(facility(table), 16, 0.5)),
    ]
    header("model", "α", "newton, ns", "JAX, 1 chain", "JAX, best batch", "ratio", "acceptance")
    for name, model, alpha, kernel in models:
        alone, their_acceptance = jax_step(kernel, 1)
        batches = [(jax_step(kernel, chains)[0], chains) for chains in (16, 64, 256)]
        theirs, batch = min((alone, 1), *batches)
        ours, acceptance = newton_step(model, len(kernel.start), alpha)
        best = f"{theirs:,.0f} (batch of {batch})"
        both = f"{acceptance:.2f} and {their_acceptance:.2f}"
        row(name, alpha, ours, alone, best, theirs / ours, both)


if __name__ == "__main__":
    main()
