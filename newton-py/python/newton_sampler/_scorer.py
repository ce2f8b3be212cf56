"""The user's function, as the native side calls it."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._checks import doubles
from ._warnings import warn

_BYTE = np.dtype(np.uint8)
_DOUBLE = np.dtype(np.float64)

_ONE_STATE = "for a function of one state, give batched=False"

# A small negative number wraps around to more than this.
_LARGEST_SIGNED_BYTE = 127


class Scorer:
    """From the bytes of some states to the bytes of their scores."""

    def __init__(self, function: Callable[[Any], Any], variables: int, batched: bool) -> None:
        self.function = function
        self.variables = variables
        self.batched = batched
        # JAX compiles a function anew for every shape, so its batches come in few sizes.
        self.pads = False
        self.has_warned = False

    def __call__(self, buffer: bytearray) -> bytes:
        rows = len(buffer) // self.variables
        asked = rows
        if self.pads:
            asked = 1 << (rows - 1).bit_length()
            buffer += buffer[-self.variables :] * (asked - rows)
        states: NDArray[np.uint8] = np.ndarray((asked, self.variables), _BYTE, buffer)
        try:
            scores = self.function(states) if self.batched else self.one_by_one(states)
        except IndexError as error:
            if sys.version_info >= (3, 11) and self.batched:
                error.add_note(f"Its argument has a row for each state; {_ONE_STATE}.")
            raise
        if type(scores) is not np.ndarray or scores.dtype is not _DOUBLE:
            self.pads = type(scores).__module__.startswith("jax")
            scores = self.as_doubles(scores, buffer)
        # A column will do, and so will one row that was squeezed to a number.
        if scores.shape != (asked,) and (scores.shape or (1, 1)) != (asked, 1):
            raise ValueError(
                f"the function got {asked} states and returned the shape {scores.shape}, "
                f"expected ({asked},); {_ONE_STATE}"
            )
        return scores.tobytes()[: rows * _DOUBLE.itemsize]

    def one_by_one(self, states: NDArray[np.uint8]) -> NDArray[np.float64]:
        scores = np.empty(len(states))
        for row, state in enumerate(states):
            score = self.function(state)
            if not isinstance(score, float):
                array = self.as_doubles(score, state)
                if array.size != 1:
                    raise ValueError(
                        f"the function returned the shape {array.shape} for one state, "
                        "expected a number"
                    )
                score = array.item()
            scores[row] = score
        return scores

    def as_doubles(self, scores: Any, states: Any) -> NDArray[np.float64]:
        """Warns of unsigned scores that are too large to be sums of levels."""
        result = doubles(scores, "the function's result")
        if not self.has_warned and "uint" in str(getattr(scores, "dtype", "")):
            sums = np.frombuffer(states, _BYTE).reshape(-1, self.variables).sum(axis=1)
            if result.max(initial=0) > max(_LARGEST_SIGNED_BYTE, sums.max()):
                self.has_warned = True
                warn(
                    f"the function returned {result.max():g} as an unsigned integer, so a negative "
                    "number may have wrapped around; begin it with states = states.astype(int)"
                )
        return result
