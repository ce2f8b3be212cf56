"""Log Z, statistics, joints, soft evidence and tables of cases."""

import pickle

import newton_sampler as newton
import numpy as np
import pytest
from support import EXAMPLES, all_states, command, network

OUTAGE = newton.Model.read(EXAMPLES / "outage.bif")


def posterior(log_density, levels):
    """Every state, its probability, and log Z."""
    states = all_states(levels)
    scores = log_density(states)
    log_z = np.logaddexp.reduce(scores)
    return states, np.exp(scores - log_z), log_z


@pytest.mark.parametrize("steps", [None, 4000])
def test_statistics_and_log_z_match_enumeration(steps):
    statistics = {"size": lambda x: x.sum(1), "x": lambda x: x[:, :2, None] & x[:, None, :3]}
    model = newton.Model.from_function(network, 8)
    result = newton.sample(model, steps=steps, log_z=True, statistics=statistics)
    states, chances, log_z = posterior(network, [2] * 8)
    assert result.verdict == ("converged" if steps else "exact")
    assert (
        abs(result.log_z_estimate.value - log_z) <= 4 * result.log_z_estimate.standard_error + 1e-9
    )
    for name, function in statistics.items():
        found, truth = result.statistics[name], np.tensordot(chances, function(states), 1)
        assert np.shape(found.mean) == np.shape(found.rhat) == truth.shape
        assert np.all(abs(found.mean - truth) < 4.5 * found.standard_error)
        assert np.all(found.standard_error < 0.02) and np.all(found.ess > 400)

    copy = pickle.loads(pickle.dumps(result))
    assert copy.statistics["size"] == result.statistics["size"] and "size" in copy.to_html()
    pytest.importorskip("arviz")
    drawn = copy.to_arviz().posterior
    assert (drawn["size"] == drawn["x"].sum("name")).all() and drawn["x_"].shape[2:] == (2, 3)


def test_a_statistic_of_a_file_s_model_raises_its_own_exception():
    def failing(states):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        newton.sample(OUTAGE, statistics={"it": failing})
    with pytest.raises(ValueError, match="a number or a row for each"):
        newton.sample(OUTAGE, statistics={"it": lambda states: states.sum()})
    with pytest.raises(RuntimeError, match="finite"):
        newton.sample(OUTAGE, statistics={"it": lambda states: np.full(len(states), np.nan)})


def test_shared_labels_of_a_clustering_match_enumeration():
    numbers = np.array([-3.1, 0.2, 2.5, -2.2, 1.1, 3.4, -1.4, -0.3, 4.0])

    def score(labels):
        members = labels[:, :, None] == np.arange(3)
        size, total = members.sum(1), numbers @ members
        return (total**2 / (size + 1 / 9) - np.log1p(9 * size)).sum(1) / 2

    model = newton.Model.from_function(score, 9, levels=3, exchangeable=True)
    result = newton.sample(model, steps=4000, log_z=True, joints=[(1, 4)])
    states, chances, log_z = posterior(score, [3] * 9)
    error = 3 * result.joints[0].standard_errors[0]
    shared = chances @ (states[:, 1] == states[:, 4])
    assert result.converged and abs(np.trace(result.joint(1, 4)) - shared) < 4 * error < 0.04
    assert abs(result.log_z_estimate.value - log_z) < 4 * result.log_z_estimate.standard_error


def test_soft_evidence_and_joints_are_the_command_s():
    flags = ["--likelihood", "errors=0.2,0.8", "--joint", "bug,traffic,paged"]
    expected = command("sample", EXAMPLES / "outage.bif", *flags)["joints"][0]["probabilities"]
    expected = np.reshape(expected, (2, 3, 2))
    for weights in [0.2, 0.8], {"yes": 0.8, "no": 0.2}:
        result = newton.sample(
            OUTAGE,
            evidence={"latency": None, "release": float("nan")},
            likelihoods={"errors": weights},
            joints=[("bug", "traffic", "paged")],
        )
        assert result.joint("bug", "traffic", "paged") == pytest.approx(expected)
        assert result.joint("paged", "bug") == pytest.approx(expected.sum(1).T)
    assert result.draws.shape[2] == 7
    with pytest.raises(ValueError, match="no such joint"):
        result.joint("bug", "errors")
    with pytest.raises(TypeError, match="list of tuples"):
        newton.sample(OUTAGE, joints=("bug", "errors"))
    assert newton.optimize(OUTAGE, likelihoods={"bug": [0, 1]}).by_name()["bug"] == "yes"


def test_infer_answers_each_row_as_sample_does():
    pandas = pytest.importorskip("pandas")
    cases = pandas.DataFrame(
        {"paged": [True, None, "perhaps", "no"], "latency": ["slow", np.nan, "fine", ""]},
        index=["a", "b", "b", "c"],
    )
    with pytest.warns(UserWarning, match="perhaps"):
        table = newton.infer(OUTAGE, cases)
    assert table.index.equals(cases.index) and table.shape == (4, sum(OUTAGE.levels) + 1)
    assert table.iloc[2].isna().all()
    for row, evidence in (0, {"paged": "yes", "latency": "slow"}), (1, {}), (3, {"paged": "no"}):
        alone = newton.sample(OUTAGE, evidence=evidence)
        assert table.iloc[row].tolist() == pytest.approx(
            [*np.concatenate(alone.marginals), alone.log_z]
        )
        assert table["bug", "yes"].iloc[row] == pytest.approx(alone.marginal("bug")[1])
    assert newton.infer(OUTAGE, cases[:0]).shape == (0, table.shape[1])

    either = newton.Model.from_factors([2, 2], [([0, 1], [[0, 1], [1, 2]])])
    table = newton.infer(either, pandas.DataFrame({0: [0, 0], 1: [0, np.nan]}))
    assert table["log_z"].tolist() == [-np.inf, 0] and table[1, 1].tolist()[1] == 1


@pytest.mark.parametrize("sampler", ["mana", "sweep", "auto", "gibbs"])
def test_a_pickled_chain_goes_on_as_the_chain_does(sampler):
    qubo = np.random.default_rng(0).normal(0, 0.3, (8, 8))
    is_function = sampler in ("mana", "auto")
    model = newton.Model.from_function(network, 8) if is_function else newton.Model.from_qubo(qubo)
    chain = newton.Chain(model, sampler, beta=0.5)
    assert chain.acceptance is None
    chain.step(37)
    copy = pickle.loads(pickle.dumps(chain))
    for _ in range(300):
        assert (copy.step() == chain.step()).all()
    score = model.objective(copy.state) * (0.5 if is_function else -0.5)
    assert copy.log_density == chain.log_density == pytest.approx(score, abs=1e-4)
    assert 0 < copy.acceptance == chain.acceptance <= 1
