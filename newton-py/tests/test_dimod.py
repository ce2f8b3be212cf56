"""The dimod sampler, and models from dimod."""

import unittest

import newton_sampler as newton
import numpy as np
import pytest

dimod = pytest.importorskip("dimod")

from newton_sampler.dimod import NewtonSampler  # noqa: E402


@dimod.testing.load_sampler_bqm_tests(NewtonSampler)
class TestByDimod(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(NewtonSampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_energies_are_dimods_and_the_least_is_found(vartype):
    bqm = dimod.generators.gnp_random_bqm(
        ["a", (0, 1), 5, "5", *range(6, 14)], 0.7, vartype, random_state=1
    )
    bqm.offset = 3.5
    for view in bqm, bqm.spin, bqm.binary:
        model, exact = newton.Model.from_dimod(view), dimod.ExactSolver().sample(view)
        for row in exact.slice(0, None, 200).data():
            assert model.objective(dict(row.sample)) == pytest.approx(row.energy)
        assert view.energy(newton.optimize(model, steps=200).by_name()) == pytest.approx(
            exact.first.energy
        )
        found = NewtonSampler().sample(view, num_reads=5, seed=0)
        dimod.testing.assert_sampleset_energies(found, view)
        assert len(found) == 5 and found.first.energy == pytest.approx(exact.first.energy)


def test_reads_are_independent_and_a_seed_repeats_them():
    # Ten pairs of spins that agree: 1,024 ground states, which no single flip joins.
    bqm = dimod.BQM({}, {(i, i + 10): -1 for i in range(10)}, 0, "SPIN")
    reads = NewtonSampler().sample(bqm, num_reads=40, seed=1).record
    assert (reads.energy == -10).all()
    assert len(np.unique(reads.sample, axis=0)) > 30
    assert np.array_equal(
        reads.sample, NewtonSampler().sample(bqm, num_reads=40, seed=1).record.sample
    )
    assert not np.array_equal(reads.sample, NewtonSampler().sample(bqm, num_reads=40).record.sample)
    assert len(NewtonSampler().sample(bqm, num_reads=300, time_limit=0.01)) == 300


def test_unknown_parameters_warn_and_composites_work():
    sampler = dimod.TruncateComposite(NewtonSampler(), 2)
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        found = sampler.sample_ising({"a": 1}, {"ab": -1}, num_reads=4, beta_range=(1, 2))
    assert len(found) == 2 and found.first.sample == {"a": -1, "b": -1}


def mixed_cqm():
    x, y, z = dimod.Binaries("xyz")
    s, t = dimod.Spins("st")
    n, m = (
        dimod.Integer("n", lower_bound=-3, upper_bound=4),
        dimod.Integer("m", lower_bound=200, upper_bound=203),
    )
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(n * n - 5 * n + 2 * s * n - 3 * s * t + x * y - 2 * z - y + t - m + 0.25)
    cqm.add_discrete("xyz", label="one")
    cqm.add_constraint(n + 2 * s + 0.5 * z + 1 <= 0.2, label="room")
    cqm.add_constraint(t - m + y >= -201, label="floor")
    return cqm


def test_a_cqm_of_bits_spins_and_integers_gets_its_optimum():
    cqm = mixed_cqm()
    exact = dimod.ExactCQMSolver().sample_cqm(cqm)
    model = newton.Model.from_dimod(cqm)
    for row in exact.data():
        assert model.objective(dict(row.sample)) == (
            pytest.approx(row.energy) if row.is_feasible else np.inf
        )
    found = NewtonSampler().sample_cqm(cqm, num_reads=3, seed=0)
    assert len(found) == 3 and found.record.is_feasible.all()
    assert found.first.energy == pytest.approx(exact.record.energy[exact.record.is_feasible].min())


@pytest.mark.parametrize(
    "change, words",
    [
        (lambda cqm: cqm.add_variable("REAL", "r"), "'r' is continuous"),
        (lambda cqm: cqm.add_variable("INTEGER", "k"), "'k' runs from"),
        (lambda cqm: cqm.add_constraint([("x", "y", 1)], "<=", 0, "pair"), "'pair' is quadratic"),
        (lambda cqm: cqm.add_constraint([("x", 1)], "<=", 0, "wish", weight=2), "'wish' is soft"),
        (lambda cqm: cqm.add_constraint([("x", 1), ("y", 1)], ">=", 2, "both"), "both|one"),
    ],
)
def test_a_cqm_that_cannot_be_solved_names_the_cause(change, words):
    cqm = mixed_cqm()
    change(cqm)
    with pytest.raises((ValueError, RuntimeError), match=words):
        NewtonSampler().sample_cqm(cqm, time_limit=0.2)


def test_reads_are_local_optima_however_little_time_they_have():
    bqm = dimod.generators.ran_r(1, 100, seed=1)
    with pytest.warns(UserWarning, match="more than time_limit"):
        reads = NewtonSampler().sample(bqm, num_reads=5000, time_limit=1e-6, seed=0)
    couplings = np.zeros((100, 100))
    for (i, j), weight in bqm.quadratic.items():
        couplings[reads.variables.index(i), reads.variables.index(j)] = weight
    spins = reads.record.sample.astype(float)
    assert len(reads) == 5000 and (spins * (spins @ (couplings + couplings.T)) <= 0).all()
    assert len(reads.aggregate()) > 1000


def test_reads_start_from_initial_states():
    bqm, sampler = dimod.generators.ran_r(1, 60, seed=2), NewtonSampler()
    best = sampler.sample(bqm, num_reads=3, seed=0)
    for states in [best, best.change_vartype("BINARY", inplace=False)]:
        unmoved = sampler.sample(bqm, initial_states=states, num_sweeps=0)
        assert (unmoved.record.sample == best.record.sample).all()
    again = sampler.sample(bqm, 5, initial_states=best, num_sweeps=1)
    assert len(again) == 5 and (again.record.energy[:3] <= best.record.energy).all()
    tiled = sampler.sample(
        bqm, 4, initial_states=best.first.sample, initial_states_generator="tile", num_sweeps=0
    )
    assert (tiled.record.energy == best.first.energy).all()
    assert len(sampler.sample(bqm, 4, seed=0, num_sweeps=0).aggregate()) == 4
    assert len(sampler.sample(dimod.BQM("SPIN"), 2, num_sweeps=0)) == 2
    with pytest.raises(ValueError, match="as many initial_states"):
        sampler.sample(bqm, 4, initial_states=best, initial_states_generator="none")
    with pytest.raises(ValueError, match="variables"):
        sampler.sample(bqm, initial_states={0: 1})
