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
    """From the bytes of some states to the bytes of their scores.

    A failure part way through comes back beside the scores so far, with NaN for the others.
    """

    def __init__(self, function: Callable[[Any], Any], variables: int, batched: bool) -> None:
        self.function = function
        self.variables = variables
        self.batched = batched
        # JAX compiles a function anew for every shape, so its batches come in few sizes.
        self.pads = False
        self.has_warned = False

    def __call__(self, buffer: bytearray) -> bytes | tuple[bytes, BaseException]:
        rows = len(buffer) // self.variables
        asked = rows
        if self.pads:
            asked = 1 << (rows - 1).bit_length()
            buffer += buffer[-self.variables :] * (asked - rows)
        states: NDArray[np.uint8] = np.ndarray((asked, self.variables), _BYTE, buffer)
        if not self.batched:
            return self.one_by_one(states)
        try:
            scores = self.function(states)
        except IndexError as error:
            if sys.version_info >= (3, 11):
                error.add_note(f"Its argument has a row for each state; {_ONE_STATE}.")
            raise
        self.pads = type(scores) is not np.ndarray and type(scores).__module__.startswith("jax")
        return self.of_batch(scores, states).tobytes()[: rows * _DOUBLE.itemsize]

    def one_by_one(self, states: NDArray[np.uint8]) -> bytes | tuple[bytes, BaseException]:
        scores = np.empty(len(states))
        for row, state in enumerate(states):
            try:
                score = self.function(state)
                scores[row] = (
                    score if isinstance(score, float) else self.of_state(score, state).item()
                )
            except BaseException as error:
                scores[row:] = np.nan
                return scores.tobytes(), error
        return scores.tobytes()

    def of_batch(self, answer: Any, states: NDArray[np.uint8]) -> NDArray[np.float64]:
        is_ready = type(answer) is np.ndarray and answer.dtype is _DOUBLE
        scores: NDArray[np.float64] = answer if is_ready else self.as_doubles(answer, states)
        # A column will do, and so will one row that was squeezed to a number.
        asked = len(states)
        if scores.shape != (asked,) and (scores.shape or (1, 1)) != (asked, 1):
            raise ValueError(
                f"the function got {asked} states and returned the shape {scores.shape}, "
                f"expected ({asked},); {_ONE_STATE}"
            )
        return scores

    def of_state(self, score: Any, state: NDArray[np.uint8]) -> NDArray[np.float64]:
        array = self.as_doubles(score, state)
        if array.size != 1:
            raise ValueError(
                f"the function returned the shape {array.shape} for one state, expected a number"
            )
        return array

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
