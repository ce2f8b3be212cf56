"""A chain inside a sampler of the user's."""

import newton_sampler as newton
import numpy as np
import pytest
from support import enumerated, network


def assert_mean_is(series, truth):
    """Within five standard errors, from the means of 40 batches."""
    means = np.mean(np.split(np.asarray(series, float), 40), axis=1)
    error = means.std(axis=0, ddof=1) / np.sqrt(40)
    assert (error < 0.03).all() and (abs(means.mean(axis=0) - truth) < 5 * error).all()


@pytest.mark.parametrize("sampler", ["mana", "gibbs", "block", "auto"])
def test_a_chain_follows_a_function_that_changes(sampler):
    # A normal variable mu and four bits have the log density -mu^2 / 2 + mu * slopes @ bits.
    slopes, mu, random = np.array([0.8, -0.5, 0.6, 0.3]), 0.0, np.random.default_rng(0)
    model = newton.Model.from_function(lambda bits: mu * (bits @ slopes), 4)
    chain, states = newton.Chain(model, sampler), []
    for _ in range(16_000):
        mu = random.normal(chain.state @ slopes)
        chain.start(chain.state)
        states.append(chain.step())
    exact = enumerated(lambda bits: (bits @ slopes) ** 2 / 2, [2] * 4)
    assert_mean_is(states, [marginal[1] for marginal in exact])


@pytest.mark.parametrize("sampler", ["mana", "sweep", "auto", "exact"])
def test_a_chain_samples_a_native_model_given_evidence(sampler):
    qubo = np.random.default_rng(2).normal(0, 0.5, (6, 6))
    chain = newton.Chain(newton.Model.from_qubo(qubo), sampler, evidence={5: 1}, beta=0.7)
    states = np.array([chain.step(2) for _ in range(8000)])

    def log_density(x):
        return np.where(x[:, 5], -0.7 * np.einsum("si,ij,sj->s", x, qubo, x), -np.inf)

    assert states[:, 5].all()
    assert_mean_is(states[:, :5], [one[1] for one in enumerated(log_density, [2] * 6)[:5]])


def test_how_steps_are_cut_up_changes_nothing():
    first, second = (newton.Chain(newton.Model.from_function(network, 8), seed=4) for _ in range(2))
    for _ in range(10):
        assert np.array_equal(first.step(30), [second.step() for _ in range(30)][-1])


def test_a_chain_outlasts_a_failure_and_refuses_a_forbidden_start():
    trouble = []

    def log_density(states):
        if trouble:
            trouble.pop()()
        return np.where(states[:, 0], -np.inf, network(states))

    chain = newton.Chain(newton.Model.from_function(log_density, 8))
    trouble.append(lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        chain.step(100)
    trouble.append(chain.step)
    with pytest.raises(RuntimeError, match="in use"):
        chain.step(100)
    with pytest.raises(ValueError, match="forbids"):
        chain.start([1] * 8)
    assert len({chain.step(5).tobytes() for _ in range(20)}) > 5
