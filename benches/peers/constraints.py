"""Constrained problems in equal time on two cores: newton, dwave-samplers and CP-SAT.

Newton reads each problem as the LP file and as the penalty QUBO that dimod writes. dwave-samplers
gets that QUBO, in two processes of which the better counts. CP-SAT gets the model that suits it.
"""

import json
import re
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import combinations, product
from multiprocessing import get_context
from typing import Any

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler
from harness import data, header, newton, row, scratch, timed
from ortools.sat.python import cp_model

SECONDS = 5
CORES = 2
# Annealing does better in a few long reads than in many of its default 1,000 sweeps.
LONG_READS = 2

BEST_KNOWN = {
    "qap/nug30.dat": 6124,
    "qap/tai35b.dat": 283315445,
    "tsp/gr17.tsp": 2085,
    "tsp/fri26.tsp": 937,
    "tsp/gr48.tsp": 5046,
    "qkp/jeu_100_25_1.txt": -18558,
    "qkp/jeu_200_75_2.txt": -286643,
    "qkp/jeu_300_50_2.txt": -105543,
    "mis/C500-9.gph": -57,
    "mis/R_1000_005_1.gph": -117,
}


@dataclass
class Problem:
    objective: Any
    # Each is terms, a relation and a bound.
    constraints: list[tuple[list[tuple[str, int]], str, int]]
    penalty: int
    for_cp_sat: Any


def one_hot_grid(flow: Any, distance: Any, for_cp_sat: Any) -> Problem:
    size = len(flow)
    grid = [[f"x_{item}_{place}" for place in range(size)] for item in range(size)]
    objective = dimod.BQM(np.kron(flow, distance), "BINARY")
    objective.relabel_variables(dict(enumerate(name for line in grid for name in line)))
    lines = [[(name, 1) for name in line] for line in [*grid, *zip(*grid, strict=True)]]
    penalty = int(flow.sum(axis=1).max() * distance.max())
    return Problem(objective, [(line, "==", 1) for line in lines], penalty, for_cp_sat)


def assignment(text: str) -> Problem:
    numbers = np.array(text.split(), dtype=int)
    size = int(numbers[0])
    flow, distance = numbers[1:].reshape(2, size, size)
    model: Any = cp_model.CpModel()
    placed = np.array([[model.new_bool_var("") for _ in range(size)] for _ in range(size)])
    for line in [*placed, *placed.T]:
        model.add_exactly_one(line)
    # A product for each item and place. One for each pair of items is too many for the time.
    costs = []
    for item, place in product(range(size), repeat=2):
        factors = []
        for weights, line in [(flow[item], placed[:, place]), (distance[:, place], placed[item])]:
            factors.append(model.new_int_var(0, int(weights.max()), ""))
            model.add(factors[-1] == cp_model.LinearExpr.weighted_sum(list(line), weights.tolist()))
        costs.append(model.new_int_var(0, int(flow[item].max() * distance.max()), ""))
        model.add_multiplication_equality(costs[-1], factors)
    for (item, place), variable in np.ndenumerate(placed):
        model.add_hint(variable, item == place)
    model.minimize(sum(costs))
    return one_hot_grid(flow, distance, model)


def tour(text: str) -> Problem:
    head, weights = text.split("EDGE_WEIGHT_SECTION")
    size = int(re.findall(r"DIMENSION\D*(\d+)", head)[0])
    distance = np.zeros((size, size), dtype=int)
    for (i, j), weight in zip(np.transpose(np.tril_indices(size)), weights.split(), strict=False):
        distance[i, j] = distance[j, i] = int(weight)
    model: Any = cp_model.CpModel()
    arcs = [(i, j, model.new_bool_var("")) for i, j in product(range(size), repeat=2) if i != j]
    model.add_circuit(arcs)
    model.minimize(sum(int(distance[i, j]) * used for i, j, used in arcs))
    return one_hot_grid(np.roll(np.eye(size, dtype=int), 1, axis=1), distance, model)


def knapsack(text: str) -> Problem:
    words = iter(text.split()[1:])
    size = int(next(words))
    items = [f"x_{item}" for item in range(size)]
    alone = {item: -int(next(words)) for item in items}
    paired = {pair: -profit for pair in combinations(items, 2) if (profit := int(next(words)))}
    _, capacity, *weights = (int(next(words)) for _ in range(size + 2))
    terms = list(zip(items, weights, strict=True))
    model: Any = cp_model.CpModel()
    packed = {item: model.new_bool_var("") for item in items}
    both = {pair: model.new_bool_var("") for pair in paired}
    for pair, variable in both.items():
        model.add_bool_and([packed[item] for item in pair]).only_enforce_if(variable)
    model.add(sum(weight * packed[item] for item, weight in terms) <= capacity)
    model.minimize(
        sum(alone[i] * packed[i] for i in items) + sum(paired[p] * both[p] for p in both)
    )
    return Problem(dimod.BQM(alone, paired, 0, "BINARY"), [(terms, "<=", capacity)], 100, model)


def independent_set(text: str) -> Problem:
    lines = [line.split() for line in text.splitlines()]
    size = next(int(line[2]) for line in lines if line[:1] == ["p"])
    edges = [[f"x_{end}" for end in line[1:]] for line in lines if line[:1] == ["e"]]
    model: Any = cp_model.CpModel()
    chosen = {f"x_{vertex + 1}": model.new_bool_var("") for vertex in range(size)}
    for edge in edges:
        model.add_at_most_one(chosen[end] for end in edge)
    model.minimize(-sum(chosen.values()))
    objective = dimod.BQM(dict.fromkeys(chosen, -1), {}, 0, "BINARY")
    return Problem(objective, [([(end, 1) for end in edge], "<=", 1) for edge in edges], 2, model)


READERS = {"qap": assignment, "tsp": tour, "qkp": knapsack, "mis": independent_set}


def as_lp(problem: Problem) -> str:
    model = dimod.CQM.from_bqm(problem.objective)
    for constraint in problem.constraints:
        model.add_constraint_from_iterable(*constraint)
    return str(dimod.lp.dumps(model))


def as_qubo(problem: Problem) -> Any:
    qubo = problem.objective.copy()
    for terms, relation, bound in problem.constraints:
        if relation == "==":
            qubo.add_linear_equality_constraint(terms, problem.penalty, -bound)
        elif bound == 1 and len(terms) == 2:
            qubo.add_quadratic(terms[0][0], terms[1][0], problem.penalty)
        else:
            qubo.add_linear_inequality_constraint(terms, problem.penalty, "capacity", ub=bound)
    return qubo


def annealing(qubo: Any, seed: int) -> float:
    def read(sweeps: int, reads: int = 1) -> Any:
        return SimulatedAnnealingSampler().sample(
            qubo, num_sweeps=sweeps, num_reads=reads, seed=seed
        )

    # Its clock leaves out the setting up, as newton's leaves out the reading.
    sweep = read(500).info["timing"]["sampling_ns"] * 1e-9 / 500
    return float(read(int(SECONDS / LONG_READS / sweep), LONG_READS).first.energy)


def tabu(qubo: Any, seed: int) -> float:
    return float(TabuSampler().sample(qubo, timeout=1000 * SECONDS, seed=seed).first.energy)


def on_each_core(peer: Callable[[Any, int], float], qubo: Any) -> float:
    with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
        return min(pool.map(peer, [qubo] * CORES, range(CORES)))


def cp_sat(model: Any, presolves: bool) -> tuple[float | None, str]:
    solver: Any = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = SECONDS
    solver.parameters.num_workers = CORES
    if not presolves:
        solver.parameters.cp_model_presolve = False
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0
    status, seconds = timed(lambda: solver.solve(model))
    if status == cp_model.OPTIMAL:
        return solver.objective_value, f", proven in {seconds:.1f} s"
    return solver.objective_value if status == cp_model.FEASIBLE else None, ""


def gap(name: str, value: float | None) -> str:
    best = BEST_KNOWN[name]
    return (
        "none" if value is None else f"{100 * (value - best) / abs(best):.2f}".removesuffix(".00")
    )


def main() -> None:
    header("gap, %", "newton, LP", "CP-SAT", "newton, QUBO", "dwave annealing", "dwave tabu")
    for name in BEST_KNOWN:
        folder, file = name.split("/")
        if sys.argv[1:] and folder not in sys.argv[1:]:
            continue
        problem = READERS[folder](data(name).read_text())
        qubo, paths = as_qubo(problem), [scratch("model.lp"), scratch("model.json")]
        paths[0].write_text(as_lp(problem))
        paths[1].write_text(json.dumps(qubo.to_serializable()))
        runs = [newton("optimize", path, "--time-limit", SECONDS, threads=CORES) for path in paths]
        stated, hidden = (gap(name, run["objective"]) for run in runs)
        # On an assignment its presolve would take all the time.
        found, proof = cp_sat(problem.for_cp_sat, presolves=folder != "qap")
        peers = (gap(name, on_each_core(peer, qubo)) for peer in (annealing, tabu))
        row(file.rsplit(".", 1)[0], stated, gap(name, found) + proof, hidden, *peers)


if __name__ == "__main__":
    main()
