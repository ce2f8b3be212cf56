"""Models from files, arrays and pgmpy."""

import pickle
import shutil

import newton_sampler as newton
import numpy as np
import pytest
from support import EXAMPLES, all_states, assert_matches, enumerated, network

QUBO = np.random.default_rng(1).normal(size=(7, 7))


def energies(states):
    return np.einsum("si,ij,sj->s", states, QUBO, states)


def test_a_qubo_is_the_same_as_an_array_a_sparse_matrix_and_a_dict():
    sparse = pytest.importorskip("scipy.sparse")
    states = all_states([2] * 7)
    backwards = {(6 - i, 6 - j): QUBO[6 - i, 6 - j] for i, j in np.ndindex(7, 7)}
    for qubo in (
        QUBO,
        np.asfortranarray(QUBO),
        sparse.csr_array(QUBO),
        sparse.dok_matrix(QUBO),
        backwards,
    ):
        model = newton.Model.from_qubo(qubo, offset=2)
        assert [model.objective(state) for state in states] == pytest.approx(energies(states) + 2)
    assert newton.optimize(model, steps=100).objective == pytest.approx(energies(states).min() + 2)
    result = newton.sample(model, beta=0.5, sampler="mana", steps=10_000)
    assert_matches(result, enumerated(lambda x: -0.5 * energies(x), [2] * 7))


def test_a_dict_keeps_its_labels():
    model = newton.Model.from_qubo({("a", "a"): -1, ((1, 2), (1, 2)): -2, ("a", (1, 2)): 4})
    best = newton.optimize(model, steps=20, top=2)
    assert best.by_name() == {"a": 0, (1, 2): 1}
    assert [solution.objective for solution in best.top] == [-2, -1]
    assert model.objective({(1, 2): 1, "a": 1}) == 1


def test_factors_are_weights_with_an_axis_for_each_variable_of_the_scope():
    pair, single = np.array([[1.0, 2], [0, 4], [5, 6]]), np.array([1.0, 3])
    joint = pair * single
    exact = [joint.sum(0) / joint.sum(), joint.sum(1) / joint.sum()]
    with np.errstate(divide="ignore"):
        logarithms = [([1, 0], np.log(pair).ravel()), ([0], np.log(single))]
    named = {"rain": ["no", "yes"], "road": 3}
    for model in (
        newton.Model.from_factors([2, 3], [([1, 0], pair), ([0], single)]),
        newton.Model.from_factors([2, 3], logarithms, log=True),
        newton.Model.from_factors(named, [(["road", "rain"], pair), (["rain"], single)]),
    ):
        result = newton.sample(model, sampler="exact")
        assert_matches(result, exact)
        assert result.log_z == pytest.approx(np.log(joint.sum()))


@pytest.mark.parametrize("sampler", ["auto", "gibbs"])
def test_pgmpy_networks_match_its_variable_elimination(sampler):
    pytest.importorskip("pgmpy")
    from pgmpy.inference import VariableElimination
    from pgmpy.readwrite import BIFReader

    bayesian = BIFReader(str(EXAMPLES / "outage.bif")).get_model()
    *names, last = bayesian.nodes()
    evidence = {last: bayesian.get_cpds(last).state_names[last][-1]}
    elimination = VariableElimination(bayesian)
    exact = [elimination.query([name], evidence, show_progress=False).values for name in names]
    for source in bayesian, bayesian.to_markov_model():
        model = newton.Model.from_pgmpy(source)
        result = newton.sample(model, evidence=evidence, sampler=sampler, steps=100_000)
        for name, truth in zip(names, exact, strict=True):
            error = 5 * result.max_standard_error + 1e-9
            assert result.marginal(name) == pytest.approx(truth, abs=error)


def test_pgmpy_tables_are_matched_by_the_names_of_their_states():
    pytest.importorskip("pgmpy")
    from pgmpy.factors.discrete import DiscreteFactor
    from pgmpy.models import DiscreteMarkovNetwork

    markov = DiscreteMarkovNetwork([("a", "b")])
    markov.add_factors(
        DiscreteFactor(["a", "b"], [2, 2], [1, 1, 1, 1], {"a": [2, 1], "b": ["x", "y"]}),
        DiscreteFactor(["b"], [2], [9, 1], {"b": ["y", "x"]}),
    )
    result = newton.sample(newton.Model.from_pgmpy(markov), evidence={"a": 1}, sampler="exact")
    assert result.marginal("a").tolist() == [0, 1]
    assert result.marginal("b") == pytest.approx([0.1, 0.9])


def test_a_model_is_not_changed_by_constraints_or_evidence():
    model = newton.Model.from_qubo(-np.eye(4))
    assert newton.optimize(model.with_constraint({0: 1, 1: 1}, "=", 1), steps=50).objective == -3
    assert newton.optimize(model, evidence={0: 0, 1: 0}, steps=50).objective == -2
    assert newton.optimize(model, steps=50).objective == -4


def test_a_pickled_model_gives_the_same_run_without_its_files(tmp_path):
    shutil.copy(EXAMPLES / "outage.uai", tmp_path / "m.uai")
    shutil.copy(EXAMPLES / "outage-paged.evid", tmp_path / "m.uai.evid")
    with pytest.warns(UserWarning, match="using the evidence"):
        from_file = newton.Model.read(tmp_path / "m.uai", beta=0.5)
    models = [
        from_file,
        newton.Model.from_qubo(QUBO / 4).with_constraint({0: 1, 3: 2}, "<=", 2),
        newton.Model.from_factors({"a": ["x", "y"]}, [(["a"], [1, 2])]),
        newton.Model.from_function(network, 8, minimize=True),
    ]
    pickles = [pickle.dumps(model) for model in models]
    shutil.rmtree(tmp_path)
    for model, pickled in zip(models, pickles, strict=True):
        first, second = (newton.sample(one, steps=8000) for one in (model, pickle.loads(pickled)))
        assert np.array_equal(first.draws, second.draws)


def test_true_is_the_level_that_is_called_so():
    model = newton.Model.from_factors({"sick": ["TRUE", "FALSE"], "size": ["S", "M"]}, [])
    assert newton.sample(model, evidence={"sick": True}).marginal("sick").tolist() == [1, 0]
    with pytest.warns(UserWarning, match="level 1 of 'sick' is 'FALSE'"):
        newton.sample(model, evidence={"sick": 1})
    with pytest.raises(ValueError, match="not True"):
        newton.sample(model, evidence={"size": True})


def test_a_computed_variable_has_its_value_in_the_result(tmp_path):
    path = tmp_path / "span.lp"
    path.write_text("min\n z - 5 n\nst\n z - 2.5 n >= 0.25\nbounds\n 1 <= n <= 3\ngen\n n\nend\n")
    model = newton.Model.read(path)
    optimum = newton.optimize(model, steps=100)
    assert (optimum.values, optimum.by_name()) == ([7.75, 3], {"z": 7.75, "n": 3})
    with pytest.raises(ValueError, match='variable "z"'):
        newton.sample(model)


def test_an_integer_of_an_lp_file_is_given_as_its_value(tmp_path):
    path = tmp_path / "vans.lp"
    path.write_text("Minimize\n x - y\nBounds\n 2 <= x <= 4\nGeneral\n x\nBinary\n y\nEnd\n")
    model = newton.Model.read(path)
    assert newton.optimize(model).by_name() == {"x": 2, "y": 1}
    with pytest.raises(ValueError, match="levels 2, 3, 4"):
        newton.optimize(model, evidence={"x": 1})
