"""Integer programs in equal time on one core: newton, Local-MIP, HiGHS and CP-SAT.

The peers take no products, and get a bit for each. CP-SAT runs twice, and the better counts: with
one worker, and with eight that share the core and skip a presolve that can take all the time.
Arguments choose among linear, quadratic and perturbed.
"""

import math
import os
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from typing import Any

import integer_files as files
from harness import header, newton, row, scratch, use_one_core
from integer_files import Program

SECONDS = 5

MIPLIB = {
    "air03": 340160,
    "air05": 26374,
    "enigma": 0,
    "harp2": -73899798,
    "mod008": 307,
    "mod010": 6548,
    "p0201": 7615,
    "p0548": 8691,
    "p2756": 3124,
    "seymour": 423,
    "stein45": 30,
}
GAP = {"d05100": 6353, "d20200": 12244, "e10200": 23307}
# The colours that are offered, and the fewest known.
COLOURS = {"DSJC125.5": (22, 17), "queen9_9": (14, 10)}
QPLIB = {
    "0067": -110942,
    "2357": -647,
    "3402": 224416,
    "3413": 2192,
    "3584": -25254,
    "3587": 15595,
    "3752": -1306,
    "3841": -1817,
    "3860": -19685,
    "3923": 5128,
    "5971": -2377,
    "6757": 9,
}
SOLVERS = ["newton", "Local-MIP", "HiGHS", "CP-SAT"]


def highs(path: Path) -> float:
    import highspy

    solver: Any = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 1)
    solver.setOptionValue("time_limit", float(SECONDS))
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.readModel(str(path))
    solver.run()
    return float(solver.getObjectiveValue())


def local_mip(path: Path) -> float:
    import localmip_py

    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    solver = localmip_py.LocalMIP()
    solver.set_model_file(str(path))
    solver.set_time_limit(SECONDS)
    solver.set_log_obj(False)
    solver.run()
    return float(solver.get_obj_value()) if solver.is_feasible() else math.inf


def cp_sat(path: Path) -> float:
    from ortools.linear_solver.python import model_builder

    model: Any = model_builder.Model()
    model.import_from_mps_file(str(path))
    found = [math.inf]
    for parameters in ["num_workers:1", "num_workers:8 cp_model_presolve:false"]:
        solver: Any = model_builder.Solver("sat")
        solver.set_solver_specific_parameters(parameters)
        solver.set_time_limit_in_seconds(SECONDS)
        if solver.solve(model).name in ("OPTIMAL", "FEASIBLE"):
            found.append(solver.objective_value)
    return min(found)


def to_mps(path: Path) -> None:
    import highspy

    solver: Any = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.writeModel(str(path.with_suffix(".mps")))


def apart(work: Callable[[Path], Any], path: Path) -> Any:
    """OR-Tools has a HiGHS of its own, which cannot share a process with highspy."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, path).result()


def objectives(program: Program | str) -> list[float]:
    """Each solver's, or infinity. `program` may be the text of an MPS file."""
    ours = theirs = scratch("peers.mps")
    if isinstance(program, str):
        ours.write_text(program)
    else:
        ours, linear = scratch("ours.lp"), scratch("peers.lp")
        ours.write_text(program.text())
        linear.write_text(program.linearised().text())
        apart(to_mps, linear)
    found = newton("optimize", ours, "--time-limit", SECONDS)["objective"]
    return [found, *(apart(peer, theirs) for peer in (local_mip, highs, cp_sat))]


def shown(value: float, digits: int) -> str:
    return f"{value:z.{digits}f}".removesuffix(".00") if math.isfinite(value) else "none"


def gaps(name: str, program: Program | str, best: int) -> list[float]:
    found = [100 * (value - best) / max(abs(best), 1) for value in objectives(program)]
    row(name, *(shown(gap, 2) for gap in found))
    return found


def linear() -> None:
    header("gap, %", *SOLVERS)
    table = [gaps(name, files.read(f"miplib/{name}.mps.gz"), MIPLIB[name]) for name in MIPLIB]
    table += [gaps(name, files.generalised_assignment(name), GAP[name]) for name in GAP]
    answered = (filter(math.isfinite, column) for column in zip(*table, strict=True))
    row("mean, where there is an answer", *(shown(mean(own), 2) for own in answered))
    header("colours", *SOLVERS)
    for name, (most, best) in COLOURS.items():
        found = objectives(files.colouring(name, most))
        row(f"{name}, best known {best}", *(shown(value, 0) for value in found))


def quadratic() -> None:
    header("gap, %", *SOLVERS)
    for number, best in QPLIB.items():
        gaps(number, files.quadratic(number), best)


def perturbed() -> None:
    header("least cost", *SOLVERS)
    for make in [
        files.rectangular_assignment,
        files.tour_with_a_side_constraint,
        files.independent_set_with_a_budget,
    ]:
        row(make.__name__.replace("_", " "), *(shown(value, 0) for value in objectives(make())))


if __name__ == "__main__":
    use_one_core()
    for part in [linear, quadratic, perturbed]:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
