"""`locate`, `summarize` and `retrieve`."""

import io
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from . import _labels, _native
from ._checks import doubles, whole
from ._model import Model
from ._outcome import answer
from ._task_results import Location, Retrieval, Summary

_SEARCH_KEYWORDS = frozenset(
    "time_limit steps seed target sampler step_size step_decay out resume force threads simd "
    "progress".split()
)


def locate(table: Any, **flags: Any) -> Location:
    """Chooses which facilities to open, and who goes to which.

    Args:
        table: An array, a DataFrame, a file's path or a `Model` of sites. With
            `input_format="points"` a row is a place, which is both a customer and a site. With
            `"costs"` or `"facility"` a row is a customer, and a column its cost or utility at a
            site. A DataFrame is read as the command reads a CSV file, with its index as the names.
        flags: `count` opens that many sites, `open_cost` (or `penalty` for utilities) charges for
            each, and `keep` names some that stay open. The others are those of `Model.read`, such
            as `weight`, `columns` and `metric`, and those of `optimize`.
    """
    search = {name: flags.pop(name) for name in _SEARCH_KEYWORDS & flags.keys()}
    native = _sites(table, flags)._recipe.native
    return answer(partial(_native.locate, native), search, Location, native.warnings())


def _sites(table: Any, flags: dict[str, Any]) -> Model:
    if isinstance(table, Model):
        if flags:
            raise TypeError(f"a Model has been read already, and takes no {', '.join(flags)}")
        return table
    if isinstance(table, str | os.PathLike):
        return Model.read(table, **flags)
    if not hasattr(table, "to_csv"):
        file = io.BytesIO()
        np.save(file, doubles(table, "the table"))
        return Model._parse("the array", file.getvalue(), flags, is_on_disk=False)

    is_named = _row_names(table) is not None
    if is_named and table.index.nlevels == 1 and not _has_text(table):
        table = table.rename_axis(table.index.name or "name")
        flags = {"names": table.index.name} | flags
    # An index that only filtering or sorting has left behind says nothing.
    keeps_index = "names" in flags and is_named or any(table.index.names)
    text = table.to_csv(index=keeps_index).encode()
    return Model._parse("the DataFrame", text, {"header": True} | flags, is_on_disk=False)


def _row_names(table: Any) -> list[Hashable] | None:
    """The index of a DataFrame, unless it just counts the rows."""
    return next(iter(_labels.axes(table)), None)


def _has_text(table: Any) -> bool:
    """Whether a column would name the rows better than their bare numbers do."""
    is_numbered = table.index.dtype.kind in "iu" and table.index.name is None
    return is_numbered and any(dtype.kind not in "iufb" for dtype in table.dtypes)


def summarize(
    text: str | Iterable[str] | Mapping[str, str],
    *,
    words: int | None = None,
    sentences: int | None = None,
    bytes: int | None = None,
    lines: bool = False,
    objective: str = "auto",
    vote: str = "best",
    sampler: str = "auto",
    steps: int | None = None,
    step_size: float | None = None,
    step_decay: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    simd: bool = True,
    progress: bool | None = None,
) -> Summary:
    """Picks the sentences that best stand for some text.

    Args:
        text: Plain text or Markdown. Several texts, in a list or a dict by name, give one summary.
        words: The most words, or else give the most `sentences` or `bytes`; 665 bytes by default.
        lines: Whether each line is one sentence.
        objective: `"auto"`, or `"paper"` for that of Xiang et al.
        vote: `"best"` for the best summary that the chain visits, or `"sample"` for the commonest.
    """
    keywords = dict(locals())
    del keywords["text"]
    if isinstance(text, str):
        texts = [("text", text)]
    elif isinstance(text, Mapping):
        texts = [(str(name), one) for name, one in text.items()]
    else:
        texts = [(f"text {number}", one) for number, one in enumerate(text)]
    for name, one in texts:
        if not isinstance(one, str):
            raise TypeError(f"{name} must be a string, not {type(one)}")
    return answer(partial(_native.summarize, texts), keywords, Summary)


def retrieve(
    features: Any,
    query: int | str | Iterable[int | str],
    *,
    count: int | None = None,
    names: Sequence[Hashable] | None = None,
    sampler: str = "auto",
    steps: int | None = None,
    step_size: float | None = None,
    step_decay: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    simd: bool = True,
    progress: bool | None = None,
) -> Retrieval:
    """Finds the items that best match one of them.

    Args:
        features: An array or DataFrame with a row of numbers for each item, or a list or dict of
            several such views of the same items.
        query: A row's number from 0, a row's name as a string, or a list of these.
        count: The matches for each query; 10 by default.
        names: Those of the items; by default the index of the first DataFrame that has one.
    """
    keywords = dict(locals())
    for name in ("features", "query", "names"):
        del keywords[name]
    tables = _views(features)
    index = next(filter(None, map(_row_names, tables.values())), None)
    views = [_view(name, _in_order(table, index, name)) for name, table in tables.items()]
    names = index if names is None else names
    texts = None if names is None else [str(name) for name in names]
    queries = query if isinstance(query, Iterable) and not isinstance(query, str) else [query]
    rows = [_row(one, texts or []) for one in queries]
    return answer(partial(_native.retrieve, views, texts, rows), keywords, Retrieval)


def _views(features: Any) -> dict[str, Any]:
    if isinstance(features, Mapping):
        return {str(name): table for name, table in features.items()}
    if isinstance(features, list | tuple) and all(np.ndim(table) == 2 for table in features):
        return {f"view {number}": table for number, table in enumerate(features)}
    return {"features": features}


def _in_order(table: Any, index: list[Hashable] | None, name: str) -> Any:
    """A view with its rows in the order of the first view's `index`."""
    if index is None or _row_names(table) in (None, index):
        return table
    return _labels.aligned(table, [index, *table.axes[1:]], name)


def _view(name: str, table: Any) -> tuple[str, bytes, int]:
    values = doubles(table, name)
    if values.ndim != 2:
        raise ValueError(f"{name} must have rows and columns, not the shape {values.shape}")
    return name, values.tobytes(), values.shape[1]


def _row(query: int | str, names: list[str]) -> int:
    if not isinstance(query, str):
        return whole(query, "query", 0, 2**32 - 1)
    if query not in names:
        raise ValueError(f"no item is called {query!r}")
    return names.index(query)
