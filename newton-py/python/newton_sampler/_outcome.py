"""Starts a native run, and turns its end into a result, warnings or an exception."""

import contextlib
from collections.abc import Callable, Collection
from typing import Any, TypeVar

from . import _native
from ._progress import ProgressBar
from ._warnings import ConvergenceWarning, warn

Raw = TypeVar("Raw")
Wrapped = TypeVar("Wrapped")

Run = Callable[[dict[str, Any]], tuple[Raw | None, BaseException | None]]


def watch(run: Run[Raw], keywords: dict[str, Any], wrap: Callable[[Raw], Wrapped]) -> Wrapped:
    """The result of `run`. An exception that ends it carries the result so far as `partial`."""
    bar = ProgressBar(keywords.get("progress"))
    try:
        raw, raised = run(keywords | {"progress": bar.update})
    finally:
        bar.clear()
    if raised is None:
        assert raw is not None
        return wrap(raw)
    # `object`'s method also works on an exception that is a frozen dataclass.
    with contextlib.suppress(AttributeError, TypeError):
        object.__setattr__(raised, "partial", None if raw is None else wrap(raw))
    raise raised


def answer(
    run: Run[_native.Answer],
    keywords: dict[str, Any],
    wrap: Callable[[_native.Answer], Wrapped],
    issued: Collection[str] = (),
) -> Wrapped:
    """The same, with the result's warnings issued, except for those that already were."""
    found: list[tuple[str, bool]] = []

    def noting(raw: _native.Answer) -> Wrapped:
        found.extend(raw.warnings)
        return wrap(raw)

    result = watch(run, keywords, noting)
    for message, doubts_chains in found:
        if message not in issued:
            warn(message, ConvergenceWarning if doubts_chains else UserWarning)
    return result
