"""Runs the manual's Python code, and holds it to the output that the page shows."""

import re
import subprocess

import pytest
from support import EXAMPLES, NEWTON, ROOT

BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
NUMBER = re.compile(r"-?\d+\.?\d*")


def assert_alike(printed, shown):
    """The same words, and the same numbers but for sampling error."""
    assert NUMBER.sub("#", printed).replace(" ", "") == NUMBER.sub("#", shown).replace(" ", "")
    numbers = [list(map(float, NUMBER.findall(text))) for text in (printed, shown)]
    assert numbers[0] == pytest.approx(numbers[1], abs=0.031)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/long-runs.md"])
def test_the_code_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch, capsys):
    if page != "README.md":
        for module in "arviz", "dimod", "pandas":
            pytest.importorskip(module)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(EXAMPLES)
    sample = [NEWTON, "sample", "examples/outage.uai", "--steps", "2000", "--out", "run"]
    subprocess.run(sample, check=True, capture_output=True)

    blocks, names = BLOCK.findall((ROOT / page).read_text()), {}
    assert blocks
    for code, shown in blocks:
        exec(code, names)
        assert_alike(capsys.readouterr().out, shown)
