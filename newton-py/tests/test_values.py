"""Levels, and the values and labels that they stand for."""

import itertools
import pickle

import newton_sampler as newton
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def total(levels):
    return newton.Model.from_function(lambda states: 1.0 * states.sum(1), levels)


def test_a_huge_entry_stands_for_a_zero():
    factors = [([0, 1], [[0, 0], [-1e30, 0]]), ([0], [0, 1.0]), ([1], [0, 0.5]), ([2], [0, 0.3])]
    model = newton.Model.from_factors([2, 2, 2], factors, log=True)
    best, result = newton.optimize(model), newton.sample(model)
    assert best.proven and best.objective == pytest.approx(1.8)
    assert (result.marginal(0)[1], result.log_z) == pytest.approx((0.6285, 2.8187), abs=1e-4)


def test_a_number_means_the_level_of_that_name():
    factors = [(["rating", "returns"], [[0.9, 0.1], [0.5, 0.5], [0.2, 0.8]])]
    model = newton.Model.from_factors({"rating": ["1.0", "2.0", "3.0"], "returns": 2}, factors)
    assert newton.sample(model, evidence={"rating": 1}).marginal(1)[1] == pytest.approx(0.1)
    with pytest.warns(UserWarning, match="level 0 of 'rating' is '1.0'"):
        newton.sample(model, evidence={"rating": 0})


def test_a_constraint_says_whether_it_counts_levels_or_values():
    model, terms = total({"x": [10, 20, 30], "y": [10, 20, 30]}), {"x": 1, "y": 1}
    with pytest.warns(UserWarning, match='on="values"'):
        unsaid = model.with_constraint(terms, "<=", 40)
    for on_levels in [unsaid, model.with_constraint(terms, "<=", 40, on="levels")]:
        assert newton.optimize(on_levels, steps=20).values == [30, 30]
    on_values = pickle.loads(pickle.dumps(newton.Model.from_factors({"x": [10, 20]}, [])))
    assert on_values.with_constraint({"x": 1}, ">=", 15, on="values").objective([0]) == -np.inf
    best = newton.optimize(model.with_constraint(terms, "<=", 40, on="values"), steps=20)
    assert sum(best.values) == 40
    total({"x": ["low", "high"], "y": [False, True]}).with_constraint(terms, "<=", 1)
    with pytest.raises(ValueError, match="low"):
        total({"x": ["low", "high"], "y": 2}).with_constraint(terms, "<=", 1, on="values")
    with pytest.raises(ValueError, match="too many digits"):
        total(2).with_constraint({0: 10**17 + 1, 1: 10**17}, "<=", 2 * 10**17)


@pytest.mark.parametrize(("relation", "bound"), [("<=", 21.2), ("=", 18.2), (">=", 40)])
def test_values_need_not_be_evenly_spaced(relation, bound):
    values = {"a": [8, 16, 32, 4], "b": [0.1, 0.2, 0.7], "c": [1, 2, 5, 13], "d": [-1, 1]}
    weights = {"a": 1, "b": 2, "c": 1, "d": -3}
    model = total(values).with_constraint(weights, relation, bound, on="values")
    scores = {}
    for state in itertools.product(*(range(len(one)) for one in values.values())):
        terms = (weights[name] * values[name][at] for name, at in zip(values, state, strict=True))
        gap = round(sum(terms) - bound, 9)
        is_allowed = {"<=": gap <= 0, "=": gap == 0, ">=": gap >= 0}[relation]
        assert np.isfinite(model.objective(state)) == is_allowed
        scores |= {state: sum(state)} if is_allowed else {}
    assert newton.optimize(model, steps=200).objective == max(scores.values())
    truth = newton.sample(model, sampler="exact", evidence={"b": 0.1}, beta=0.3)
    found = newton.sample(model, steps=4000, evidence={"b": 0.1}, beta=0.3)
    misses = np.concatenate(found.marginals) - np.concatenate(truth.marginals)
    assert abs(misses).max() < 5 * found.max_standard_error + 1e-9


def test_spins_and_integers_of_dimod_have_their_values():
    dimod = pytest.importorskip("dimod")
    spins = newton.Model.from_dimod(dimod.BQM(dict.fromkeys("abcd", -1), {}, 0, "SPIN"))
    with pytest.warns(UserWarning, match="levels"):
        spins.with_constraint(dict.fromkeys("abcd", 1), "=", 0)
    balanced = spins.with_constraint(dict.fromkeys("abcd", 1), "=", 0, on="values")
    assert sorted(newton.optimize(balanced).values) == [-1, -1, 1, 1]

    problem = dimod.CQM()
    problem.set_objective(dimod.Integer("i", lower_bound=10, upper_bound=12) + dimod.Spin("s"))
    model = newton.Model.from_dimod(problem)
    assert newton.optimize(model.with_constraint({"i": 1}, ">=", 11)).values == [11, -1]
    on_values = model.with_constraint({"i": 1, "s": -1}, ">=", 13, on="values")
    assert newton.optimize(on_values).values == [12, -1]


def test_arviz_gets_the_values_and_the_names_of_the_levels():
    pytest.importorskip("arviz")
    model = newton.Model.from_factors({"i": [10, 11, 12], "kind": ["a", "b"]}, [])
    data = newton.sample(model).to_arviz()
    values, levels = data.posterior["values"], data.posterior["x"]
    assert (values.sel(name="i") == 10 + levels.sel(name="i")).all()
    assert values.sel(name="kind").isnull().all()
    assert data.constant_data["level_names"].sel(name="kind", level=1) == "b"


def test_labels_of_pandas_are_matched_by_name():
    pandas = pytest.importorskip("pandas")
    model = newton.Model.from_qubo(pandas.DataFrame({"b": [2, -3], "a": [-1, 0]}, index=["a", "b"]))
    assert newton.optimize(model).by_name() == {"a": 0, "b": 1}
    assert model.objective(pandas.Series({"b": 1, "a": 0})) == -3
    with pytest.warns(UserWarning, match="labels"):
        newton.Model.from_qubo(pandas.DataFrame({"b": [2, -3], "c": [-1, 0]}, index=["a", "b"]))

    table = pandas.Series({"yes": 3.0, "no": 1.0})
    model = newton.Model.from_factors({"rain": ["no", "yes"]}, [(["rain"], table)])
    assert newton.sample(model).marginal("rain") == pytest.approx([0.25, 0.75])

    view = pandas.DataFrame(np.random.default_rng(0).normal(size=(30, 3)))
    view.index = [f"item {number}" for number in range(30)]
    same, reversed_ = (newton.retrieve([view, other], 0) for other in (view, view[::-1]))
    assert repr(same) == repr(reversed_)
