"""What results hold, how they print, and what they turn into."""

import html
import pickle
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import newton_sampler as newton
import numpy as np
import pytest
from newton_sampler._progress import ProgressBar
from support import network

NAMES = ["<script>", '"b"', *"cdefgh"]
MODEL = newton.Model.from_function(network, NAMES, [["off", "on"]] * 8)


@pytest.fixture(scope="module")
def result():
    return newton.sample(MODEL, steps=5000, chains=5)


def test_draws_are_thinned_as_in_a_run_folder(result, tmp_path):
    assert (result.draws.shape, result.thin) == ((5, 1250, 8), 4)
    assert result.log_densities == pytest.approx(network(result.draws))
    newton.sample(MODEL, steps=5000, chains=5, out=tmp_path / "run")
    rows = np.loadtxt(tmp_path / "run/chain-3.csv", delimiter=",", comments=["#", "lp__"])
    assert np.array_equal(rows[:, 1:], result.draws[3])


def test_an_exact_answer_makes_its_draws_when_they_are_read():
    exact = newton.sample(newton.Model.from_qubo(np.linspace(-0.3, 0.3, 64).reshape(8, 8)))
    assert (exact.verdict, exact.steps) == ("exact", 0)
    draws = exact.draws.reshape(-1, 8)
    assert len(draws) == exact.chains * exact.steps >= 1000
    errors = draws.mean(axis=0) - [marginal[1] for marginal in exact.marginals]
    assert abs(errors).max() < 5 * np.sqrt(0.25 / len(draws))
    assert np.array_equal(pickle.loads(pickle.dumps(exact)).draws, exact.draws)


def test_warnings_and_reports_advise_in_keywords():
    with pytest.warns(newton.ConvergenceWarning, match="steps or time_limit"):
        page = newton.sample(MODEL, sampler="mana", steps=20).to_html()
    assert "time_limit" in page and "--time-limit" not in page


def test_a_limit_that_is_too_short_for_a_step_says_so():
    def slow(states):
        time.sleep(0.005 * len(states))
        return np.zeros(len(states))

    with pytest.raises(RuntimeError, match="time_limit is too short for any answer"):
        newton.sample(newton.Model.from_function(slow, 50, levels=20), time_limit=0.1)


def test_every_json_key_is_an_attribute(result):
    assert all(hasattr(result, key) for key in result.to_dict())
    assert result.ess.min == result.ess["min"] == result.to_dict()["ess"]["min"]


def test_a_frame_has_a_row_for_each_level(result):
    pytest.importorskip("pandas")
    frame = result.to_frame().set_index(["variable", "level"])
    assert len(frame) == 16
    assert frame.loc["d", "on"].tolist() == [result.marginal("d")[1], result.standard_errors[3][1]]


def test_arviz_agrees_on_the_effective_sample_size():
    arviz = pytest.importorskip("arviz")
    result = newton.sample(MODEL, steps=1900, chains=16)
    data = result.to_arviz()
    assert np.array_equal(data.posterior["x"].sel(name="d"), result.draws[..., 3])
    assert np.array_equal(data.sample_stats["lp"], result.log_densities)
    assert float(arviz.ess(data, method="mean")["x"].min()) == pytest.approx(
        result.ess.min, rel=0.05
    )
    assert len(arviz.summary(data)) == 8


def test_results_print_and_names_stay_text_in_notebooks(result):
    assert re.search(r"^converged: .*\nd +off: 0\.\d{3}  on: 0\.\d{3}\n", repr(result), re.DOTALL)
    best = newton.optimize(MODEL, steps=50)
    assert f"c={best.by_name()['c']}" in repr(best)
    for one in result, best:
        (page,) = re.fullmatch(
            r'<iframe [^<>]*srcdoc="([^"<>]*)"></iframe>', one._repr_html_()
        ).groups()
        assert html.unescape(page) == one.to_html()
        assert "<script>" not in one.to_html()


def test_results_can_be_pickled_even_if_their_function_cannot():
    model = newton.Model.from_function(lambda states: network(states), NAMES)
    for original in newton.sample(model), newton.optimize(model, steps=50):
        copy = pickle.loads(pickle.dumps(original))
        assert copy.to_dict() == original.to_dict()
        assert (repr(copy), copy.to_html()) == (repr(original), original.to_html())


def test_threads_can_share_a_model(result):
    with ThreadPoolExecutor(2) as pool:
        for other in pool.map(lambda _: newton.sample(MODEL, steps=5000, chains=5), range(2)):
            assert np.array_equal(other.draws, result.draws)


def test_the_bar_is_drawn_in_a_notebook_but_not_into_a_pipe(monkeypatch, capsys):
    def draw():
        bar = ProgressBar(None)
        bar.due = 0
        bar.update("sampling", 0.5, None)
        bar.clear()

    draw()
    assert capsys.readouterr().err == ""

    shown = []

    def display(data, **_):
        shown.append(data["text/plain"])
        return SimpleNamespace(update=display)

    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    draw()
    assert "50%" in shown[0] and shown[1:] == [""]
