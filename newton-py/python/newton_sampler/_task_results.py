"""What `locate`, `summarize` and `retrieve` found."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._result import Record, Result, columns, printable

_PRINTED_ROWS = 20


class Location(Result):
    """The sites to open. Every key of `newton locate --json` is an attribute.

    Attributes:
        objective: The total cost or, for utilities, their sum less the penalties.
        open: The open sites, counted from 0, and `open_names` their names.
        assignment: Each customer's site.
        service: Each customer's cost, distance or utility there, times its weight.
    """

    objective: float
    sense: str
    proven: bool
    open: NDArray[np.intp]
    open_names: list[str]
    assignment: NDArray[np.intp]
    table: Record | None

    def __init__(self, answer: _native.Answer) -> None:
        super().__init__(answer)
        self.open = np.array(self.open, np.intp)
        self.assignment = np.array(self.assignment, np.intp)
        self.service = np.frombuffer(answer.arrays["service"])

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each customer: its `site`, and `cost` or `utility`."""
        import pandas

        names = dict(zip(self.open, self.open_names, strict=True))
        sites = [names[site] for site in self.assignment]
        return pandas.DataFrame({"site": sites, self._measure(): self.service})

    def _measure(self) -> str:
        return "cost" if self.sense == "min" else "utility"

    def __repr__(self) -> str:
        rows: list[tuple[object, ...]] = [("site", "customers", self._measure())]
        for site, name in zip(self.open[:_PRINTED_ROWS], self.open_names, strict=False):
            served = self.service[self.assignment == site]
            rows.append((name, len(served), f"{served.sum():.6g}"))
        head = f"objective ({self.sense}): {self.objective:.12g}"
        table = columns(rows, len(self.open) - _PRINTED_ROWS)
        return "\n".join([head, *table, *self._warning_lines()])


class Summary(Result):
    """The chosen sentences. Every key of `newton summarize --json` is an attribute.

    Attributes:
        sentences: In their order, each with its `text`, its `file` and its `index` there.
        text: All of them, one a line.
    """

    sentences: list[Record]
    objective: float
    greedy_objective: float

    def __init__(self, answer: _native.Answer) -> None:
        super().__init__(answer)
        self.text = "\n".join(sentence.plain for sentence in self.sentences)

    def __repr__(self) -> str:
        return "\n".join(map(printable, self.text.splitlines()))


class Retrieval(Result):
    """The matches. Every key of `newton retrieve --json` is an attribute.

    Attributes:
        results: For each query its matches, best first, each with `index`, `name` and `score`.
    """

    results: list[list[Record]]

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each match. Queries count from 0, and ranks from 1."""
        import pandas

        return pandas.DataFrame(self._matches())

    def _matches(self) -> list[Record]:
        return [
            Record(query=query, rank=rank, **match)
            for query, matches in enumerate(self.results)
            for rank, match in enumerate(matches, 1)
        ]

    def __repr__(self) -> str:
        matches = self._matches()
        rows: list[tuple[object, ...]] = [("query", "rank", "score", "name")]
        rows += [(m.query, m.rank, f"{m.score:.2f}", m.name) for m in matches[:_PRINTED_ROWS]]
        return "\n".join(columns(rows, len(matches) - _PRINTED_ROWS) + self._warning_lines())
