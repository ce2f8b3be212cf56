"""Newton's LP and MPS readers against HiGHS's, on random programs that three libraries write.

The programs have ranges, slacks, totals, makespans, deviations, start times and unbounded integers.
Newton must give HiGHS's optimum, with values that HiGHS's reading of the same file allows.
"""

import math
import random
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from harness import header, newton, row, scratch

PROGRAMS = 200
TOLERANCE = 1e-5
INF = math.inf

Terms = dict[int, float]


@dataclass
class Program:
    maximises: bool
    # Each is a lower bound, an upper bound, a cost and whether it is whole.
    columns: list[tuple[float, float, float, bool]] = field(default_factory=list)
    rows: list[tuple[float, Terms, float]] = field(default_factory=list)

    def add(self, lower: float, upper: float, cost: float, is_whole: bool = False) -> int:
        self.columns.append((lower, upper, -cost if self.maximises else cost, is_whole))
        return len(self.columns) - 1


def program(seed: int) -> Program:
    dice = random.Random(seed)
    made, unit = Program(dice.random() < 0.5), dice.choice([1, 1, 0.1, 0.37])
    ranges = [(0, 1), (0, 1), (0, 1), (-2, 3), (1, 4)]
    moved = [made.add(*dice.choice(ranges), dice.randint(-9, 9) * unit, True) for _ in range(7)]

    def terms() -> Terms:
        return {i: round(dice.choice([-3, 1, 2, 5, 8]) * unit, 2) for i in dice.sample(moved, 3)}

    for kind in dice.sample(range(8), 3):
        if kind == 0:
            made.rows.append((-2 * unit, terms(), 12 * unit))
        elif kind == 1:
            made.rows.append((9, terms() | {made.add(0, dice.choice([6, INF]), 0): 1}, 9))
        elif kind == 2:
            total = made.add(-INF, INF, dice.randint(-2, 2))
            made.rows += [(0, terms() | {total: -2}, 0), (-INF, {total: 1, moved[0]: 1}, 9)]
        elif kind == 3:
            span = made.add(dice.choice([0, -INF]), dice.choice([900, INF]), 3, seed % 3 == 0)
            made.rows += [(-INF, terms() | {span: -1}, 0) for _ in range(3)]
        elif kind == 4:
            least = made.add(-INF, INF, -2)
            made.rows += [(0, terms() | {least: -1}, INF) for _ in range(3)]
        elif kind == 5:
            made.rows.append((4, terms() | {made.add(0, INF, 2): -1, made.add(0, INF, 3): 1}, 4))
        elif kind == 6:
            starts = [made.add(0, INF, dice.randint(0, 2)) for _ in range(3)]
            for a, b in [(0, 1), (1, 2), (0, 2)]:
                first, times = made.add(0, 1, 0, True), [dice.randint(1, 9) * unit for _ in "ab"]
                made.rows.append((times[0] - 50, {starts[b]: 1, starts[a]: -1, first: -50}, INF))
                made.rows.append((times[1], {starts[a]: 1, starts[b]: -1, first: 50}, INF))
        else:
            counts = [made.add(0, INF, dice.randint(1, 5), True) for _ in range(2)]
            made.rows.append((17, {i: dice.randint(2, 7) for i in counts} | {moved[1]: 3}, INF))
    return made


def by_highs(made: Program, path: Path) -> None:
    import highspy

    solver: Any = highspy.Highs()
    solver.silent()
    for place, (lower, upper, cost, is_whole) in enumerate(made.columns):
        solver.addCol(cost, lower, upper, 0, [], [])
        solver.changeColIntegrality(place, highspy.HighsVarType(int(is_whole)))
        solver.passColName(place, f"{place}v" if made.maximises else f"v{place}")
    for lower, terms, upper in made.rows:
        solver.addRow(lower, upper, len(terms), list(terms), list(terms.values()))
    solver.changeObjectiveSense(highspy.ObjSense(-1 if made.maximises else 1))
    solver.changeObjectiveOffset(1.5)
    # HiGHS cannot read such names back from LP text, so its MPS stands in for that.
    solver.writeModel(str(path.with_suffix(".mps")))
    solver.writeModel(str(path))


def by_pulp(made: Program, path: Path) -> None:
    import pulp

    problem = pulp.LpProblem("made", pulp.LpMaximize if made.maximises else pulp.LpMinimize)
    columns = []
    for place, (*bounds, _, is_whole) in enumerate(made.columns):
        lower, upper = (bound if math.isfinite(bound) else None for bound in bounds)
        kind = "Integer" if is_whole else "Continuous"
        columns.append(problem.add_variable(f"v{place}", lower, upper, kind))
    problem += pulp.lpSum(
        own[2] * column for own, column in zip(made.columns, columns, strict=True)
    )
    for lower, terms, upper in made.rows:
        total = pulp.lpSum(weight * columns[place] for place, weight in terms.items())
        sides = [total >= lower] if lower > -INF else []
        sides += [total <= upper] if upper < INF else []
        for side in [total == lower] if lower == upper else sides:
            problem += side
    if path.suffix == ".lp":
        problem.writeLP(str(path))
    else:
        problem.writeMPS(str(path), with_objsense=True)


def by_or_tools(made: Program, path: Path) -> None:
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver("SCIP")
    columns = [solver.Var(*own[:2], own[3], f"v{place}") for place, own in enumerate(made.columns)]
    for own, column in zip(made.columns, columns, strict=True):
        solver.Objective().SetCoefficient(column, own[2])
    solver.Objective().SetOptimizationDirection(made.maximises)
    for lower, terms, upper in made.rows:
        constraint = solver.Constraint(lower, upper)
        for place, weight in terms.items():
            constraint.SetCoefficient(columns[place], weight)
    is_lp = path.suffix == ".lp"
    path.write_text(
        solver.ExportModelAsLpFormat(False)
        if is_lp
        else solver.ExportModelAsMpsFormat(False, False)
    )


def compare(path: Path, reference: Path) -> str:
    """How Newton's answer on `path` compares with HiGHS's on `reference`."""
    import highspy

    solver: Any = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(str(reference))
    solver.run()
    is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    best = solver.getObjectiveValue()
    try:
        found = newton("optimize", path)
    except RuntimeError as error:
        if "no allowed state" in str(error) and not is_solved:
            return "both find no state"
        print(path.name, error, file=sys.stderr)
        return "refused"
    values = dict(zip(found["variables"], found["values"], strict=True))
    model = solver.getLp()
    for place, name in enumerate(model.col_names_):
        # LP text leaves out a variable that is in nothing.
        value = values.get(name, model.col_lower_[place])
        if not model.col_lower_[place] <= value <= model.col_upper_[place]:
            return "differs"
        solver.changeColBounds(place, value, value)
    solver.run()
    is_allowed = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    objectives = [best, solver.getObjectiveValue()]
    if (
        is_solved
        and is_allowed
        and all(abs(found["objective"] - o) < TOLERANCE for o in objectives)
    ):
        return "same optimum"
    print(path.name, found["objective"], objectives, file=sys.stderr)
    return "differs"


def write_all(writer: Callable[[Program, Path], None], paths: list[Path]) -> None:
    for seed, path in enumerate(paths):
        writer(program(seed), path)


def main() -> None:
    outcomes = ["same optimum", "both find no state", "refused", "differs"]
    header("written by", "format", *outcomes)
    for name, writer in [("HiGHS", by_highs), ("PuLP", by_pulp), ("OR-Tools", by_or_tools)]:
        for suffix in ["mps", "lp"]:
            paths = [scratch(f"{name}-{seed}.{suffix}") for seed in range(PROGRAMS)]
            # OR-Tools has a HiGHS of its own, which cannot share a process with highspy.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                pool.submit(write_all, writer, paths).result()
            references = [path.with_suffix(".mps") if name == "HiGHS" else path for path in paths]
            counts = Counter(map(compare, paths, references))
            row(name, suffix, *(counts[outcome] for outcome in outcomes))


if __name__ == "__main__":
    main()
