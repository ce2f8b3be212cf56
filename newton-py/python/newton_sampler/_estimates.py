"""What a sampling run found."""

import json
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import accumulate, pairwise
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._result import Record, Result, columns, printable
from ._statistics import Measure, of_draws
from ._variables import Variables

_PRINTED_ROWS = 20

_OF_DRAWS = ("draws", "log_densities", "thin")


class Estimates(Result):
    """Marginal distributions, how far they can be trusted, and draws.

    Every key of `newton sample --json` is an attribute. A figure that does not apply is `None`.

    Attributes:
        verdict: `"exact"`, `"converged"`, `"not_converged"` or `"biased"`.
        marginals: For each variable, the probability of each of its levels.
        standard_errors: Those of the marginals, or NaN if the run was too short to tell.
        draws: States by chain, draw and variable, from every `thin`-th step after warm-up. A
            chain keeps fewer than 2,000; the marginals use every step. An exact answer makes its
            draws when they are first read.
        log_densities: Those of the draws, by chain and draw.
        ess: Effective sample sizes: the `min` and `median` over levels, and the `log_density`'s.
        series: The `order`, `terms` and `error` of the fitted series, if the chains moved on one.
        log_z_estimate: The `value` and `standard_error` of log Z, if it is exact or was asked for.
            It can be trusted if the run has converged.
        joints: For each, its `variables`, and its `probabilities` with their `standard_errors`.
        statistics: For each name, its `mean`, `standard_error`, `ess` and `rhat` over every draw.
    """

    verdict: Literal["exact", "converged", "not_converged", "biased"]
    converged: bool
    marginals: list[NDArray[np.float64]]
    variables: list[Hashable]
    level_names: list[list[str]] | None
    log_z: float | None
    log_z_estimate: Record | None = None
    joints: Sequence[Record] = ()
    statistics: Mapping[str, Any] = MappingProxyType({})
    _drawn_statistics: Mapping[str, Any] = MappingProxyType({})
    ess: Record
    max_rhat: float | None
    max_standard_error: float | None
    sampler: str
    estimator: str
    step_size: float | None
    block_size: int | None
    series: Record | None = None
    temperatures: int
    chains: int | None
    warmup: int | None
    steps: int | None
    evaluations: int
    acceptance: float | None
    changed_per_step: float | None

    def __init__(
        self,
        answer: _native.Answer,
        variables: Variables,
        draw: Callable[[], _native.Answer],
        measures: list[Measure],
    ) -> None:
        super().__init__(answer)
        self._variables = variables
        self.variables = list(variables.names)
        self.marginals = [np.array(marginal, np.float64) for marginal in self.marginals]
        arrays = answer.arrays
        errors = np.frombuffer(arrays["standard_errors"])
        spans = pairwise(accumulate(variables.levels, initial=0))
        self.standard_errors = [errors[first:end] for first, end in spans]

        if self.verdict == "exact" and not self.steps:
            self._draw = draw
        else:
            self._keep_draws(answer)
            self._drawn_statistics = of_draws(measures, self.draws)
        averages = self.statistics
        self.statistics = {
            one.name: one.summary(averages[one.name]) for one in measures if one.name in averages
        }

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in _OF_DRAWS or "_draw" not in vars(self):
                raise AttributeError(f"'Estimates' object has no attribute {name!r}")
            self._make_draws()
            return getattr(self, name)

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        if "_draw" in vars(self):
            self._make_draws()
        return super().__getstate__()

    def _make_draws(self) -> None:
        answer = self._draw()
        figures = json.loads(answer.json)
        self.chains, self.steps = figures["chains"], figures["steps"]
        self._keep_draws(answer)
        del self._draw

    def _keep_draws(self, answer: _native.Answer) -> None:
        arrays = answer.arrays
        chains, thin = map(int, np.frombuffer(arrays["chains_and_thin"], np.uint64))
        log_densities = np.frombuffer(arrays["log_densities"])
        shape = (chains, len(log_densities) // max(chains, 1))
        self.thin = thin
        self.log_densities = log_densities.reshape(shape)
        self.draws = np.frombuffer(arrays["draws"], np.uint8).reshape(*shape, len(self.variables))

    def marginal(self, name: Hashable) -> NDArray[np.float64]:
        """The probability of each level of the variable called `name`."""
        return self.marginals[self._variables.find(name)]

    def joint(self, *names: Hashable) -> NDArray[np.float64]:
        """The distribution of some variables, with an axis for each, in the order given.

        They must all be in one of the `joints` that `sample` was asked for.
        """
        wanted = [self._variables.find(name) for name in names]
        for joint in self.joints:
            places = [self._variables.find(name) for name in joint.variables]
            if len(set(wanted) & set(places)) == len(wanted):
                table = np.reshape(joint.probabilities, [self._variables.levels[i] for i in places])
                axes = [places.index(place) for place in wanted]
                return np.array(np.einsum(table, range(len(places)), axes), np.float64)
        raise ValueError(f"no such joint was asked for; give sample joints=[{names!r}]")

    def to_frame(self) -> Any:
        """A pandas DataFrame of `variable`, `level`, `probability` and `standard_error`."""
        import pandas

        rows = [
            (name, level, self.marginals[place][number], self.standard_errors[place][number])
            for place, name in enumerate(self.variables)
            for number, level in enumerate(self._variables.names_of_levels(place))
        ]
        return pandas.DataFrame(
            rows, columns=["variable", "level", "probability", "standard_error"]
        )

    def to_arviz(self) -> Any:
        """The draws as `posterior["x"]`, by chain, draw and name, with `sample_stats["lp"]`.

        `x` holds levels, from 0. If they stand for other numbers, `posterior["values"]` has those,
        with NaN for a name that is no number. `constant_data["level_names"]` says what each level
        is called, if levels have names. Each statistic is in `posterior` under its name, with `_`
        added if that is taken.

        It is an `InferenceData` under ArviZ 0.x, and a `DataTree` from 1.0 on.
        """
        import arviz

        # ArviZ takes differences, which would wrap around in `uint8`.
        groups: dict[str, dict[str, Any]] = {
            "posterior": {"x": self.draws.astype(np.int16)},
            "sample_stats": {"lp": self.log_densities},
        }
        coords: dict[str, Any] = {"name": list(map(str, self.variables))}
        dims = {"x": ["name"], "values": ["name"], "level_names": ["name", "level"]}
        if self._variables.level_names is not None or self._variables.has_spins:
            names, numbers = self._levels_as_arrays()
            coords["level"] = np.arange(names.shape[1])
            groups["constant_data"] = {"level_names": names}
            if (np.isfinite(numbers) & (numbers != coords["level"])).any():
                groups["posterior"]["values"] = numbers[np.arange(len(numbers)), self.draws]
        for name, values in self._drawn_statistics.items():
            while name in {"chain", "draw", *coords, *dims, *groups["posterior"]}:
                name += "_"
            groups["posterior"][name] = values
        axes = {"coords": coords, "dims": dims}
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(**groups, **axes)
        return arviz.from_dict(groups, **axes)

    def _levels_as_arrays(self) -> tuple[NDArray[np.str_], NDArray[np.float64]]:
        """The name and the number of each level by variable, filled up with blanks and NaN."""
        shape = len(self.variables), max(self._variables.levels)
        names, numbers = np.full(shape, "", object), np.full(shape, np.nan)
        for place, levels in enumerate(self._variables.levels):
            names[place, :levels] = list(map(str, self._variables.values_of_levels(place)))
            numbers[place, :levels] = np.array(self._variables.numbers_of_levels(place), float)
        return names.astype(str), numbers

    def __repr__(self) -> str:
        rows: list[tuple[object, ...]] = [("variable", "probability of each level")]
        for place, name in enumerate(self.variables[:_PRINTED_ROWS]):
            levels = zip(self._variables.names_of_levels(place), self.marginals[place], strict=True)
            rows.append((name, "  ".join(f"{level}: {chance:.3f}" for level, chance in levels)))
        lines = [self._headline(), *columns(rows, len(self.variables) - _PRINTED_ROWS)]
        return "\n".join(lines + self._further_lines() + self._warning_lines())

    def _further_lines(self) -> list[str]:
        named = self.statistics.items()
        estimates = [(printable(name), one.mean, one.standard_error) for name, one in named]
        if self.log_z is None and self.log_z_estimate is not None:
            estimates.append(
                ("log Z", self.log_z_estimate.value, self.log_z_estimate.standard_error)
            )
        return [
            f"{name}: {mean:.6g}, standard error {np.nan if error is None else error:.2g}"
            for name, mean, error in estimates
            if np.ndim(mean) == 0
        ]

    def _headline(self) -> str:
        if self.verdict == "exact":
            return "exact"
        verdict = "converged" if self.verdict == "converged" else self.verdict.upper()
        parts = [f"{self.chains} chains of {self.steps} steps of {self.sampler}"]
        if self.max_standard_error is not None:
            parts.append(f"standard errors up to {self.max_standard_error:.4f}")
        return f"{verdict.replace('_', ' ')}: {', '.join(parts)}"
