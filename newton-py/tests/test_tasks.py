"""`locate`, `summarize` and `retrieve`."""

import pickle

import newton_sampler as newton
import numpy as np
import pytest
from support import EXAMPLES, command

pandas = pytest.importorskip("pandas")


def test_locate_takes_points_and_costs_in_arrays():
    points = np.array([[0.0], [1], [3], [20], [21], [25]])
    for table, kind in (points, "points"), (abs(points - points.T), "costs"):
        found = newton.locate(table, input_format=kind, count=2, steps=50)
        assert (found.objective, found.open.tolist()) == (8, [1, 4])
        assert found.assignment.tolist() == [1, 1, 1, 4, 4, 4]
        assert found.service.tolist() == [1, 0, 2, 1, 0, 4]


def test_a_data_frame_is_read_like_its_file():
    path, flags = EXAMPLES / "towns.csv", {"input_format": "points", "count": 3, "steps": 200}
    theirs = command("locate", path, "--input-format", "points", "--count", 3, "--steps", 200)
    frame = pandas.read_csv(path)
    indexed = frame.set_index(frame.columns[0])
    for table in path, frame, indexed, indexed.rename_axis(None), frame[::-1]:
        found = newton.locate(table, **flags)
        assert sorted(found.open_names) == sorted(theirs["open_names"])
        assert found.objective == pytest.approx(theirs["objective"])
    assert found.to_frame()["cost"].sum() == pytest.approx(found.objective)
    assert found.open_names[0] in repr(pickle.loads(pickle.dumps(found)))


def test_an_index_or_headings_of_numbers_are_never_costs():
    costs = pandas.DataFrame([[1, 9], [2, 9], [9, 7]], index=[500, 300, 400], columns=[301, 302])
    found = newton.locate(costs, input_format="costs", count=1, steps=20)
    assert (found.objective, found.open_names) == (12, ["301"])
    found = newton.locate(costs, input_format="costs", count=1, keep=302, steps=20)
    assert found.objective == 25


def test_summarize_gives_the_commands_sentences():
    summary = newton.summarize((EXAMPLES / "ferry.md").read_text(), words=60)
    theirs = command("summarize", EXAMPLES / "ferry.md", "--words", 60)
    assert [one.text for one in summary.sentences] == [one["text"] for one in theirs["sentences"]]
    assert 30 < len(summary.text.split()) <= 60
    with pytest.raises(ValueError, match="only one"):
        newton.summarize("A sentence.", words=5, sentences=1)


def test_retrieve_gives_the_commands_matches():
    paths = [EXAMPLES / "fruit-taste.csv", EXAMPLES / "fruit-parts.csv"]
    views = [pandas.read_csv(path, index_col=0) for path in paths]
    theirs = command(
        "retrieve", "--features", paths[0], "--features", paths[1], "--query", 2, "--count", 3
    )
    by_name = newton.retrieve(views, views[0].index[2], count=3)
    assert by_name.to_dict()["results"] == theirs["results"]
    bare = newton.retrieve([view.to_numpy() for view in views], [2, 0], count=3)
    assert bare.to_frame()["index"][:3].tolist() == [one.index for one in by_name.results[0]]
    assert by_name.results[0][0].name in repr(by_name)
    for query in 99, -1, "no such fruit":
        with pytest.raises(ValueError):
            newton.retrieve(views, query)
