"""Functions whose evaluations count, and executors."""

import os
import random
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial

import newton_sampler as newton
import numpy as np
import pytest

WEIGHTS = np.random.default_rng(0).normal(size=(24, 24))


def rugged(state):
    return float(state @ WEIGHTS @ state)


def unpunctual(state):
    time.sleep(random.random() * 0.004)
    return rugged(state)


def failing(folder, how, state):
    """Notes each score that it gives in a file of its own, and fails at the 40th."""
    if len(os.listdir(folder)) >= 40:
        try:
            os.mkdir(folder.parent / "failed")
        except FileExistsError:
            pass
        else:
            time.sleep(0.5)
            if how == "dies":
                os._exit(1)
            raise KeyError("no such run")
    (folder / "".join(map(str, state))).touch()
    return rugged(state)


def model_of(function, **options):
    return newton.Model.from_function(function, 24, batched=False, **options)


def course(best):
    return [(one.evaluations, one.objective) for one in best.history]


@pytest.fixture(params=["processes", "dask"])
def executor(request):
    if request.param == "processes":
        with ProcessPoolExecutor(4) as pool:
            yield pool
        return
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(host="127.0.0.1", **options) as client:
        yield client.get_executor()


def test_the_result_does_not_depend_on_which_worker_answers_first(executor):
    alone = newton.optimize(model_of(rugged), max_evaluations=150, seed=2)
    pooled = newton.optimize(model_of(unpunctual, executor=executor), max_evaluations=150, seed=2)
    assert course(pooled) == course(alone) and pooled.evaluations == 150


@pytest.mark.parametrize(("how", "error"), [("raises", KeyError), ("dies", BrokenProcessPool)])
def test_a_worker_that_fails_loses_no_score(executor, how, error, tmp_path):
    scored = tmp_path / "scored"
    scored.mkdir()
    model = model_of(partial(failing, scored, how), executor=executor)
    search = partial(newton.optimize, max_evaluations=100, out=tmp_path / "run", resume=True)
    if how == "dies" and not isinstance(executor, ProcessPoolExecutor):
        # Dask starts another worker, and gives it the call.
        assert search(model).evaluations == 100
        return
    with pytest.raises(error) as caught:
        search(model)
    rows = np.loadtxt(tmp_path / "run/evaluations.csv", delimiter=",", skiprows=2)
    assert {"".join(f"{level:.0f}" for level in row[:-1]) for row in rows} == set(
        os.listdir(scored)
    )
    assert caught.value.partial.objective == rows[:, -1].max()
    assert search(model_of(rugged)).evaluations == 100


def test_a_batched_function_gets_a_part_for_each_worker():
    sizes = []

    def batch(states):
        sizes.append(len(states))
        return ((states @ WEIGHTS) * states).sum(1)

    with ThreadPoolExecutor(2) as pool:
        model = newton.Model.from_function(batch, 24, executor=pool)
        assert newton.optimize(model, max_evaluations=200).evaluations == sum(sizes) == 200
    assert max(sizes) == 4
    with pytest.raises(ValueError, match="needs an executor"):
        model_of(rugged, workers=2)


def test_known_scores_are_not_paid_for_again(tmp_path):
    asked = []

    def cost(state):
        asked.append(state.copy())
        return rugged(state)

    model = model_of(cost, minimize=True)
    first = newton.optimize(model, max_evaluations=100, out=tmp_path)
    states = np.array(asked)
    for known in (states, [rugged(state) for state in states]), tmp_path / "evaluations.csv":
        asked.clear()
        assert newton.optimize(model, max_evaluations=10, known=known).objective <= first.objective
        assert len(asked) == 10 and not set(map(bytes, asked)) & set(map(bytes, states))
    with pytest.raises(ValueError, match="100 states"):
        newton.optimize(model, known=(states, [1.0]))


def test_a_slow_function_is_solved_in_few_calls():
    def cost(state):
        time.sleep(0.002)
        return float(((state - [2, 1, 3, 0, 2]) ** 2).sum())

    model = newton.Model.from_function(cost, 5, levels=5, batched=False, minimize=True)
    best = newton.optimize(model, time_limit=60, target=0)
    assert best.objective == 0 and best.evaluations < 80


def test_a_permutation_is_sorted():
    def disorder(orders):
        assert (np.sort(orders) == np.arange(12)).all()
        return np.abs(orders.astype(int) - np.arange(12)[::-1]).sum(1)

    model = newton.Model.from_function(disorder, 12, minimize=True, permutation=True)
    assert newton.optimize(model, max_evaluations=2000).state.tolist() == list(range(12))[::-1]


def test_too_few_evaluations_to_sample_are_not_converged():
    with pytest.warns(newton.ConvergenceWarning, match="max_evaluations"):
        assert newton.sample(model_of(rugged), max_evaluations=10).verdict == "not_converged"
