"""What a search found."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._result import Record, Result, printable
from ._variables import Variables

_PRINTED_LEVELS = 40


class Optimum(Result):
    """The best state that a search found. Every key of `newton optimize --json` is an attribute.

    Attributes:
        state: The level of each variable.
        values: What each of those levels stands for: its name, or an integer's or a spin's value.
            A variable that is computed from the others has its value here, and level 0.
        objective: Its score, cost or energy.
        proven: Whether no state is better, for certain.
        top: The best distinct states, best first, each with its `objective` and `state`.
        evaluations: The states that were scored.
        history: Each improvement, with its `evaluations`, `seconds` and `objective`.
        series: The `order`, `terms` and `error` of the series that was fitted, or `None`.
    """

    state: NDArray[np.uint8]
    values: list[Hashable]
    objective: float
    proven: bool
    sense: Literal["min", "max"]
    top: list[Record]
    evaluations: int
    history: list[Record]
    series: Record | None
    variables: list[Hashable]
    input_format: str | None
    sampler: str
    seconds_to_best: float

    def __init__(self, answer: _native.Answer, variables: Variables) -> None:
        super().__init__(answer)
        self._variables = variables
        self.variables = list(variables.names)
        self.state = np.array(self.state, np.uint8)
        # Only the library knows the values of an integer program's computed variables.
        if variables.level_names is not None and self.input_format not in ("lp", "mps"):
            self.values = list(variables.by_name(self.state.tolist()).values())
        arrays = answer.arrays
        objectives = np.frombuffer(arrays["objectives"]).tolist()
        states = np.frombuffer(arrays["states"], np.uint8).reshape(len(objectives), len(self.state))
        self.top = [Record(objective=o, state=s) for o, s in zip(objectives, states, strict=True)]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        top = [{"objective": one.objective, "state": one.state.tolist()} for one in self.top]
        return super().to_dict() | {"top": top}

    def by_name(self) -> dict[Hashable, Hashable]:
        """The state, from each variable's name to its level's. dimod's levels are their values."""
        if self._variables.level_names is not None:
            return dict(zip(self.variables, self.values, strict=True))
        return self._variables.by_name(self.state.tolist())

    def __repr__(self) -> str:
        pairs = [f"{name}={level}" for name, level in self.by_name().items()]
        if self._variables.names == range(len(pairs)) and self._variables.level_names is None:
            pairs = list(map(str, self.state))
        shown = pairs[:_PRINTED_LEVELS] + ["..."] * (len(pairs) > _PRINTED_LEVELS)
        lines = [
            f"objective ({self.sense}): {self.objective:.12g}{', proven' * self.proven}",
            printable(f"state: {' '.join(shown)}"),
        ]
        return "\n".join(lines + self._warning_lines())
