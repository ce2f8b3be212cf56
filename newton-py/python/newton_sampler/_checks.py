"""Checks of the numbers and arrays that users pass."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray


def whole(value: Any, name: str, least: int, most: int) -> int:
    """`value` as an int. It may be written like 1e6."""
    refusal = f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}"
    if not isinstance(value, numbers.Real | np.bool_):
        raise TypeError(refusal)
    if not least <= float(value) <= most or value != int(float(value)):
        raise ValueError(refusal)
    return int(float(value))


def doubles(values: Any, name: str) -> NDArray[np.float64]:
    """Anything that NumPy can read as real numbers, and PyTorch's tensors on any device."""
    if hasattr(values, "detach"):
        values = values.detach().cpu()
        # NumPy has no bfloat16.
        if values.is_floating_point() and values.element_size() < 4:
            values = values.float()
    elif isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(f"{name} must have no masked entries")
    array = np.asarray(values)
    # A cast would turn None into NaN, parse text, and drop imaginary parts.
    if array.dtype.kind in "OSUcmM":
        for item in array.flat:
            if not hasattr(item, "__float__") or np.asarray(item).dtype.kind in "SUcmM":
                raise TypeError(f"{name} must hold real numbers, not {item!r}")
    return array.astype(np.float64, copy=False)
