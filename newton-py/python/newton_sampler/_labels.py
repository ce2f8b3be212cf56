"""The labels of pandas objects, which NumPy would drop."""

from collections.abc import Hashable, Sequence
from typing import Any

from ._warnings import warn


def axes(table: Any) -> list[list[Hashable] | None]:
    """The labels along each axis of a DataFrame or Series, or `None` where they only count."""
    if not hasattr(table, "to_csv"):
        return []
    return [None if list(axis) == list(range(len(axis))) else list(axis) for axis in table.axes]


def order(labels: Sequence[Hashable], names: Sequence[Hashable]) -> list[int] | None:
    """The place among `labels` of each of `names`, if both are the same but for their order.

    They are compared as text, since a CSV file turns a row of numbers into strings.
    """
    places = {str(label): place for place, label in enumerate(labels)}
    texts = [str(name) for name in names]
    is_same = len(places) == len(labels) == len(texts) and places.keys() == set(texts)
    return [places[text] for text in texts] if is_same else None


def aligned(table: Any, names: Sequence[Sequence[Hashable]], what: str) -> Any:
    """`table` with each labelled axis in the order of its `names`.

    Labels that are other names are taken in their own order, with a warning.
    """
    labelled = axes(table)
    if len(labelled) != len(names):
        return table
    for axis, (labels, wanted) in enumerate(zip(labelled, names, strict=True)):
        if labels is None:
            continue
        places = order(labels, wanted)
        if places is not None:
            table = table.take(places, axis=axis)
        elif list(wanted) != list(range(len(wanted))):
            warn(
                f"the labels of {what} begin with {labels[:3]} and are not the names, which begin "
                f"with {list(wanted[:3])}; they were taken in their order"
            )
    return table
