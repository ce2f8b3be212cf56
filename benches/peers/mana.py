"""MANA's steps a second, beside the same algorithm in JAX (jit, scan and vmap), on one core.

The JAX side gets what newton has: closed-form differences, kept from one step to the next.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from harness import Array, header, newton, row, timed, use_one_core, utilities

# From a state to its log density and the difference for flipping each variable.
Target = Callable[[jax.Array], tuple[jax.Array, jax.Array]]

STEP_SIZE = 0.5
PENALTY = 10.0


def ising(x: jax.Array) -> tuple[jax.Array, jax.Array]:
    spins = (2 * x - 1).reshape(4, 4)
    around = sum(jnp.roll(spins, shift, axis) for shift in (1, -1) for axis in (0, 1))
    log_density = jnp.sum(spins * (0.1 * around + 0.2))
    return log_density, (-2 * spins * (0.2 * around + 0.2)).ravel()


def facility(table: Array) -> Target:
    utility = jnp.asarray(table, jnp.float32)

    def target(x: jax.Array) -> tuple[jax.Array, jax.Array]:
        offered = utility * x
        best = offered.max(axis=1, keepdims=True)
        second = jnp.where(offered == best, 0, offered).max(axis=1, keepdims=True)
        worth = jnp.maximum(utility - jnp.where(x > 0, second, best), 0).sum(axis=0) - PENALTY
        return best.sum() - PENALTY * x.sum(), worth * (1 - 2 * x)

    return target


def jax_chain(target: Target, steps: int) -> Callable[[jax.Array], jax.Array]:
    """From a key to the share of proposals that a chain of 16 variables accepts."""

    def log_proposal(logits: jax.Array, flips: jax.Array) -> jax.Array:
        return jnp.sum(flips * logits - jax.nn.softplus(logits))

    def look(x: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
        log_density, differences = target(x)
        return x, log_density, differences / 2 - 1 / (2 * STEP_SIZE)

    def step(here: Any, key: jax.Array) -> tuple[Any, jax.Array]:
        x, log_density, logits = here
        uniform = jax.random.uniform(key, (17,))
        flips = uniform[:16] < jax.nn.sigmoid(logits)
        there = look(jnp.where(flips, 1 - x, x))
        ratio = there[1] - log_density + log_proposal(there[2], flips) - log_proposal(logits, flips)
        accept = jnp.log(uniform[16]) < ratio
        return jax.tree.map(lambda new, old: jnp.where(accept, new, old), there, here), accept

    def chain(key: jax.Array) -> jax.Array:
        start = look(jnp.zeros(16).at[:4].set(1))
        return jax.lax.scan(step, start, jax.random.split(key, steps))[1].mean()

    return chain


def jax_step(target: Target, chains: int) -> tuple[float, float]:
    """Nanoseconds a step and chain, once compiled, and the acceptance."""
    steps = max(200, 20_000 // chains)
    run = jax.jit(jax.vmap(jax_chain(target, steps)))
    keys = jax.random.split(jax.random.key(0), chains)
    acceptance = float(run(keys).mean())
    seconds = min(timed(lambda: run(keys).block_until_ready())[1] for _ in range(2))
    return seconds / steps / chains * 1e9, acceptance


def newton_step(model: list[object], threads: int) -> tuple[float, float]:
    flags = ["--sampler", "mana", "--step-size", STEP_SIZE, "--steps", 1_000_000]
    runs = [newton("sample", *model, *flags, threads=threads) for _ in range(3)]
    return min(run["seconds"] for run in runs) / 4e6 * 1e9, runs[0]["acceptance"]


def main() -> None:
    use_one_core()
    table, path = utilities(64, 16)
    models: list[tuple[str, list[object], Target]] = [
        ("Ising 4x4", ["--ising", "4x4"], ising),
        ("facility 16 x 64", [path, "--penalty", PENALTY], facility(table)),
    ]
    header(
        "model", "newton, ns", "JAX, 1 chain", "JAX, best batch", "ratio", "acceptance", "2 threads"
    )
    for name, model, target in models:
        alone = jax_step(target, 1)
        batches = [(jax_step(target, chains)[0], chains) for chains in (16, 64, 256)]
        batched = min((alone[0], 1), *batches)
        (ours, acceptance), (doubled, _) = newton_step(model, 1), newton_step(model, 2)
        best = f"{batched[0]:,.0f} (batch of {batched[1]})"
        both = f"{acceptance:.2f} and {alone[1]:.2f}"
        row(name, ours, alone[0], best, batched[0] / ours, both, f"{ours / doubled:.2f} times")


if __name__ == "__main__":
    main()
