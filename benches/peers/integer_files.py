"""The integer programs of programs.py, from the public files, and their LP text."""

import gzip
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from harness import data

Terms = list[tuple[int, str]]


@dataclass
class Program:
    """A cost of bits to minimise. A row is terms, a relation and a bound."""

    costs: Terms
    rows: list[tuple[Terms, str, int]]
    products: list[tuple[int, str, str]] = field(default_factory=list)

    def linearised(self) -> "Program":
        """The same with a bit for each product, for the solvers that take none."""
        costs, rows = list(self.costs), list(self.rows)
        for number, (weight, a, b) in enumerate(self.products):
            both = f"both{number}"
            costs.append((weight, both))
            if weight > 0:
                rows.append(([(1, a), (1, b), (-1, both)], "<=", 1))
            else:
                rows += [([(1, both), (-1, factor)], "<=", 0) for factor in (a, b)]
        return Program(costs, rows)

    def text(self) -> str:
        def total(terms: Terms) -> str:
            return "".join(f" {weight:+d} {name}\n" for weight, name in terms)

        products = total([(2 * weight, f"{a} * {b}") for weight, a, b in self.products])
        objective = total(self.costs) + (f" + [{products} ] / 2\n" if products else "")
        rows = [
            f" r{i}:{total(t)} {sign} {bound}\n" for i, (t, sign, bound) in enumerate(self.rows)
        ]
        names = [name for terms, _, _ in self.rows for _, name in terms]
        names += [name for _, name in self.costs] + [n for _, *pair in self.products for n in pair]
        bits = "".join(f" {name}\n" for name in dict.fromkeys(names))
        return f"Minimize\n obj:{objective}Subject To\n{''.join(rows)}Binary\n{bits}End\n"


def read(name: str) -> str:
    content = data(name).read_bytes()
    return (gzip.decompress(content) if name.endswith(".gz") else content).decode("latin-1")


def ones(names: Iterable[str]) -> Terms:
    return [(1, name) for name in names]


def edges(name: str) -> list[tuple[int, int]]:
    pairs = re.findall(r"^e (\d+) (\d+)", read(name), re.MULTILINE)
    return sorted({(min(int(a), int(b)), max(int(a), int(b))) for a, b in pairs})


def generalised_assignment(name: str) -> Program:
    agents, jobs, *numbers = map(int, read(f"gap/{name}").split())
    bits = [f"x{agent}_{job}" for agent, job in product(range(agents), range(jobs))]
    costs, loads = (list(zip(numbers[k * len(bits) :], bits, strict=False)) for k in range(2))
    rows = [(ones(bits[job::jobs]), "=", 1) for job in range(jobs)]
    for agent, capacity in enumerate(numbers[2 * len(bits) :]):
        rows.append((loads[agent * jobs :][:jobs], "<=", capacity))
    return Program(costs, rows)


def colouring(name: str, most: int) -> Program:
    pairs, colours = edges(f"col/{name}.col"), range(most)
    vertices = sorted({vertex for pair in pairs for vertex in pair})
    rows = [(ones(f"x{vertex}_{c}" for c in colours), "=", 1) for vertex in vertices]
    for (a, b), c in product(pairs, colours):
        rows.append(([(1, f"x{a}_{c}"), (1, f"x{b}_{c}"), (-1, f"used{c}")], "<=", 0))
    return Program(ones(f"used{c}" for c in colours), rows)


def quadratic(number: str) -> Program:
    lines = [line for line in read(f"qplib/QPLIB_{number}.opb.gz").splitlines() if line[:1] != "*"]
    made = Program([], [])
    for weight, a, b in re.findall(r"([+-]?\d+)\s+(x\d+)(?:\s+(x\d+))?", lines[0]):
        if b in ("", a):
            made.costs.append((int(weight), a))
        else:
            made.products.append((int(weight), a, b))
    for line in filter(str.strip, lines[1:]):
        side, relation, bound = re.split(r"([<>]?=)", line.rstrip("; "))
        terms = [(int(weight), bit) for weight, bit in re.findall(r"([+-]?\d+)\s+(x\d+)", side)]
        made.rows.append((terms, relation, int(bound)))
    return made


def placed(flow: np.ndarray, distance: np.ndarray) -> Program:
    """Each item in one place, and at most one in each place, at the cost of flow times distance."""
    grid = [[f"x{item}_{place}" for place in range(len(distance))] for item in range(len(flow))]
    rows = [(ones(line), "=", 1) for line in grid]
    relation = "=" if len(flow) == len(distance) else "<="
    rows += [(ones(line), relation, 1) for line in zip(*grid, strict=True)]
    bits, weights = [bit for line in grid for bit in line], np.kron(flow, distance)
    weights = np.triu(weights + weights.T, 1)
    pairs = np.argwhere(weights)
    return Program([], rows, [(int(weights[i, j]), bits[i], bits[j]) for i, j in pairs])


def rectangular_assignment() -> Program:
    """The first 20 items of nug30, for its 30 places."""
    flow, distance = np.array(read("qap/nug30.dat").split()[1:], dtype=int).reshape(2, 30, 30)
    return placed(flow[:20, :20], distance)


def tour_with_a_side_constraint() -> Program:
    """fri26 from city 0, with three of the cities 10 to 14 among its first six stops."""
    size, distance = 26, np.zeros((26, 26), dtype=int)
    weights = read("tsp/fri26.tsp").split("EDGE_WEIGHT_SECTION")[1].split()
    for (i, j), weight in zip(np.transpose(np.tril_indices(size)), weights, strict=False):
        distance[i, j] = distance[j, i] = int(weight)
    made = placed(np.roll(np.eye(size, dtype=int), 1, axis=1), distance)
    early = ones(f"x{stop}_{city}" for stop, city in product(range(6), range(10, 15)))
    made.rows[:0] = [([(1, "x0_0")], "=", 1), (early, "=", 3)]
    return made


def independent_set_with_a_budget() -> Program:
    """R_1000_005_1, where vertex v costs 1 + v mod 10 out of 400."""
    bits = [f"x{vertex}" for vertex in range(1, 1001)]
    rows = [(ones([f"x{a}", f"x{b}"]), "<=", 1) for a, b in edges("mis/R_1000_005_1.gph")]
    budget = [(1 + vertex % 10, bit) for vertex, bit in enumerate(bits, 1)]
    return Program([(-1, bit) for bit in bits], [*rows, (budget, "<=", 400)])
