"""Functions that misbehave, bad arguments, and Ctrl-C."""

import itertools
import os
import pickle
import signal
import subprocess
import sys
import textwrap
import traceback

import newton_sampler as newton
import numpy as np
import pytest
from support import EXAMPLES, network

MODEL = newton.Model.from_function(network, 8)


def failing_after(calls, error):
    counter = itertools.count()

    def fails_later(states):
        if next(counter) >= calls:
            raise error
        return network(states)

    return newton.Model.from_function(fails_later, 8)


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt, SystemExit, StopIteration])
def test_an_exception_comes_out_as_itself_with_the_result_so_far(kind):
    error = kind("mine")
    with pytest.raises(kind) as caught:
        newton.sample(failing_after(4000, error), sampler="mana", steps=10**9)
    assert caught.value is error
    assert "fails_later" in [frame.name for frame in traceback.extract_tb(error.__traceback__)]
    assert error.partial.steps > 1000 and error.partial.draws.shape[1] > 500
    assert abs(error.partial.marginal(0) - newton.sample(MODEL).marginal(0)).max() < 0.1
    assert pickle.loads(pickle.dumps(error)).partial.steps == error.partial.steps


def test_a_failed_search_has_its_best_state():
    with pytest.raises(OSError) as caught:
        newton.optimize(failing_after(100, OSError()), steps=10**9)
    partial = caught.value.partial
    assert partial.objective == pytest.approx(MODEL.objective(partial.state))


def test_a_failure_at_any_call_comes_out():
    for calls, run in itertools.product(range(0, 120, 3), [newton.sample, newton.optimize]):
        with pytest.raises(LookupError) as caught:
            run(failing_after(calls, LookupError()), steps=10**9)
        assert calls > 0 or caught.value.partial is None


@pytest.mark.parametrize(
    "function, kind, words",
    [
        (lambda x: np.where(x[:, 1], np.nan, 0), ValueError, r"NaN for the state \[\d, 1,"),
        (lambda x: np.full(len(x), np.inf), ValueError, "returned inf"),
        (lambda x: x.sum(), ValueError, "batched=False"),
        (lambda x: x, ValueError, "shape"),
        (lambda x: np.zeros(len(x) + 1), ValueError, "shape"),
        (lambda x: [], ValueError, "shape"),
        (lambda x: None, TypeError, "not None"),
        (lambda x: ["1"] * len(x), TypeError, "real numbers"),
        (lambda x: np.ones(len(x)) * 1j, TypeError, "real numbers"),
        (lambda x: np.ma.log(x[:, 0]), ValueError, "masked"),
    ],
)
@pytest.mark.parametrize("run", [newton.sample, newton.optimize, newton.Chain])
def test_an_unusable_answer_is_named(function, kind, words, run):
    with pytest.raises(kind, match=words):
        run(newton.Model.from_function(function, 8))


def test_changing_or_keeping_the_argument_does_no_harm():
    kept, answers = [], np.zeros(10_000)

    def meddles(states):
        answers[: len(states)] = network(states)
        states[:] = 200
        kept.append(states)
        return answers[: len(states), None]

    result = newton.sample(newton.Model.from_function(meddles, 8), steps=3000)
    assert np.array_equal(result.draws, newton.sample(MODEL, steps=3000).draws)
    assert all((states == 200).all() for states in kept)


def test_a_function_may_run_newton_itself():
    def outer(states):
        with pytest.raises(KeyError):
            newton.optimize(failing_after(0, KeyError()))
        return states[:, 0] * MODEL.objective([0] * 8) ** 2

    assert newton.optimize(newton.Model.from_function(outer, 2), steps=3).state[0] == 1


@pytest.mark.parametrize(
    "keywords, kind, words",
    [
        ({"steps": -1}, ValueError, "steps"),
        ({"steps": 0}, ValueError, "^steps must be at least 1"),
        ({"steps": 1.5}, ValueError, "steps"),
        ({"steps": "many"}, TypeError, "steps"),
        ({"seed": 2**64}, ValueError, "seed"),
        ({"time_limit": float("nan")}, ValueError, "time_limit"),
        ({"chains": 10**9}, ValueError, "chains"),
        ({"threads": 0}, ValueError, "threads"),
        ({"sampler": "nuts"}, ValueError, "mana"),
        ({"step_size": 0.5}, ValueError, "with step_size, name a sampler"),
        ({"evidence": {8: 0}}, ValueError, "no variable"),
        ({"evidence": {0: 2}}, ValueError, "levels 0, 1"),
        ({"evidence": [0]}, TypeError, "dict"),
        ({"start": [0] * 7}, ValueError, "shape"),
        ({"start": [256] * 8}, ValueError, "not 256"),
        ({"beta": np.inf}, ValueError, "beta"),
        ({"resume": True}, ValueError, "out"),
    ],
)
def test_a_bad_setting_is_named(keywords, kind, words):
    with pytest.raises(kind, match=words):
        newton.sample(MODEL, **keywords)


@pytest.mark.parametrize(
    "make",
    [
        lambda: newton.sample(network),
        lambda: newton.Model.from_function(None, 3),
        lambda: newton.Model.from_function(network, 0),
        lambda: newton.Model.from_function(network, 10**12),
        lambda: newton.Model.from_function(network, "abc"),
        lambda: newton.Model.from_function(network, ["a", "a"]),
        lambda: newton.Model.from_function(network, 2, levels=257),
        lambda: newton.Model.from_function(network, 2, levels=[2]),
        lambda: newton.Model.from_qubo(np.ones((2, 3))),
        lambda: newton.Model.from_qubo([[np.nan]]),
        lambda: newton.Model.from_qubo({"a": 1}),
        lambda: newton.Model.from_dimod({}),
        lambda: newton.Model.from_pgmpy({}),
        lambda: newton.Model.from_factors([2], [([0], [1, -1])]),
        lambda: newton.Model.from_factors([2, 3], [([0, 1], np.ones((3, 2)))]),
        lambda: newton.Model.from_factors([2], [([1], [1, 1])]),
        lambda: newton.Model.read(EXAMPLES / "missing.uai"),
        lambda: newton.Model.read(EXAMPLES),
        lambda: newton.Model.read(EXAMPLES / "ferry.md"),
        lambda: newton.Model.read(EXAMPLES / "outage.uai", no_such_flag=1),
        lambda: MODEL.with_constraint({0: 1}, "<>", 1),
        lambda: MODEL.with_constraint({0: np.nan}, "<=", 1),
        lambda: MODEL.with_constraint({"z": 1}, "<=", 1),
    ],
)
def test_a_bad_model_is_refused(make):
    with pytest.raises((ValueError, TypeError)):
        make()


def test_a_short_run_warns_at_the_callers_line():
    with pytest.warns(newton.ConvergenceWarning) as caught:
        assert newton.sample(MODEL, steps=10).verdict == "not_converged"
    assert caught[0].filename == __file__


def python(script):
    line = [sys.executable, "-c", textwrap.dedent(script)]
    return subprocess.Popen(line, stdout=subprocess.PIPE, text=True)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("run", ["sample", "optimize"])
@pytest.mark.parametrize("model", ["from_qubo(qubo)", "from_function(lambda x: x @ qubo[0], 60)"])
def test_ctrl_c_ends_an_endless_run_with_its_result_so_far(run, model):
    # The bar says when the run has a result, and can only be drawn if the run lets Python go on.
    child = python(f"""
        import signal, sys, numpy, newton_sampler as newton
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.stderr, qubo = sys.stdout, numpy.random.default_rng(0).normal(0, 0.1, (60, 60))
        try:
            newton.{run}(newton.Model.{model}, steps=1e15, progress=True)
        except KeyboardInterrupt as stopped:
            print("variables:", len(stopped.partial.variables))
    """)
    try:
        bars = (line for line in child.stdout if "sampling" in line or "best" in line)
        assert len(list(itertools.islice(bars, 3))) == 3
        child.send_signal(signal.SIGINT)
        assert "variables: 60" in child.stdout.read()
    finally:
        child.kill()
        child.wait()


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_runs_work_in_a_forked_process():
    child = python(f"""
        import multiprocessing, warnings, newton_sampler as newton
        warnings.simplefilter("ignore")
        def runs():
            file = newton.Model.read({str(EXAMPLES / "outage.uai")!r})
            for model in file, newton.Model.from_function(lambda x: x[:, 0], 12):
                for sampler in "auto", "mana", "exact":
                    newton.sample(model, sampler=sampler, steps=200).to_html()
                newton.optimize(model, steps=10), newton.Chain(model).step()
            return "done"
        runs()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(runs).get(120))
    """)
    assert child.communicate()[0] == "done\n"
