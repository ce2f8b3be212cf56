"""What all results share."""

import html
import json
from typing import Any

from . import _native
from ._recipe import PICKLE_VERSION, check_version


class Record(dict[str, Any]):
    """A JSON object, whose keys are also attributes."""

    def __getattr__(self, key: str) -> Any:
        if key in self:
            return self[key]
        raise AttributeError(key)


class Result:
    """Every key of the command's JSON is an attribute."""

    seed: int
    seconds: float
    warnings: list[str]

    def __init__(self, answer: _native.Answer) -> None:
        self._json = answer.json
        self._report: _native.Answer | str = answer
        vars(self).update(json.loads(self._json, object_hook=Record))
        self.warnings = [message for message, _ in answer.warnings]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return dict(json.loads(self._json))

    def to_html(self) -> str:
        """The page that the command writes with `--report`, which works offline."""
        if not isinstance(self._report, str):
            self._report = self._report.html()
        return self._report

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook.
        style = "width: 100%; height: 36em; border: 0; resize: vertical"
        return f'<iframe sandbox style="{style}" srcdoc="{html.escape(self.to_html())}"></iframe>'

    def _warning_lines(self) -> list[str]:
        return [f"warning: {printable(message)}" for message in self.warnings]

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        return PICKLE_VERSION, vars(self) | {"_report": self.to_html()}

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        check_version(state[0])
        vars(self).update(state[1])


def printable(name: object) -> str:
    """A user's text without the control characters that a terminal would act on."""
    return "".join(char if char.isprintable() else " " for char in str(name))


def columns(rows: list[tuple[object, ...]], left_out: int = 0) -> list[str]:
    """The lines of a table whose first row holds the headings."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return lines + [f"... and {left_out} more"] * (left_out > 0)
