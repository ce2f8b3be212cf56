"""Warnings, which point at the line of the user's that led to them."""

import sys
import warnings
from types import FrameType


class ConvergenceWarning(UserWarning):
    """The chains of a run cannot be trusted yet. The message says why, and what may help."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
