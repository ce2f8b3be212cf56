"""What follows the marginals: log Z against published values, and soft evidence, joints and tables
of cases against pyAgrum.
"""

import csv
import gzip
import math
import os
import random
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pyagrum
from harness import ALL_CORES, NEWTON, data, header, newton, row, scratch, timed, use_one_core
from networks import TOO_WIDE_FOR_PYAGRUM, apart, half_the_leaves, largest_gap

SAMPLED = ["Grids_1[1-5]", "DBN_*", "Segmentation_*", "ObjectDetection_*"]
SECONDS = 10
CASES = 10_000
OBSERVED_SHARE = 0.3


def log_z() -> None:
    header("model", "rungs", "verdict", "log Z", "error", "standard error")
    for path in (path for names in SAMPLED for path in sorted(data("uai").glob(f"{names}.uai"))):
        flags = ["--log-z", "--memory", 0, "--time-limit", SECONDS]
        run = newton("sample", path, *flags, threads=len(ALL_CORES))
        truth = float(Path(f"{path}.PR").read_text().split()[-1]) * math.log(10)
        value, error = run["log_z_estimate"]["value"], run["log_z_estimate"]["standard_error"]
        figures = f"{truth:.2f}", f"{value - truth:+.4f}", f"{error:.4f}"
        row(path.stem, run["temperatures"], run["verdict"], *figures)


def unpacked(name: str) -> Path:
    path = scratch(name)
    path.write_bytes(gzip.decompress(data(f"bif/{name}.gz").read_bytes()))
    return path


def soft_and_joint(path: Path) -> tuple[float, float]:
    """The largest gaps to pyAgrum's marginals and joint, under hard and soft evidence."""
    network, evidence, generator = (
        pyagrum.loadBN(str(path)),
        half_the_leaves(path),
        random.Random(1),
    )
    free = sorted(network.names() - evidence.keys())
    soft = {
        name: [generator.random() for _ in range(network.variable(name).domainSize())]
        for name in generator.sample(free, 3)
    }
    # A variable and a parent, since distant ones can take pyAgrum more memory than there is.
    families = [network.cpt(name).names for name in free]
    pair = generator.choice([own[:2] for own in families if len(own) > 1 and own[1] in free])
    far = generator.choice([name for name in free if name not in pair])
    joint = [*pair, far] if network.size() < 150 else [*pair]
    flags = [word for item in evidence.items() for word in ("--fix", "=".join(item))]
    for name, weights in soft.items():
        flags += ["--likelihood", f"{name}={','.join(map(str, weights))}"]
    ours = newton("sample", path, *flags, "--joint", ",".join(joint))
    assert ours["verdict"] == "exact" and not any(ours["joints"][0]["standard_errors"])

    inference = pyagrum.LazyPropagation(network)
    inference.setEvidence(evidence | soft)
    marginals = {name: inference.posterior(name).tolist() for name in network.names()}
    inference.addJointTarget(set(joint))
    theirs = inference.jointPosterior(set(joint)).reorganize(joint[::-1]).toarray().ravel()
    return largest_gap(ours, marginals), float(
        abs(theirs - ours["joints"][0]["probabilities"]).max()
    )


def agreement() -> None:
    header("network", "marginals under soft evidence", "joint")
    for packed in sorted(data("bif").glob("*.bif.gz")):
        if packed.stem not in TOO_WIDE_FOR_PYAGRUM:
            row(
                packed.stem, *(f"{gap:.0e}" for gap in apart(soft_and_joint, unpacked(packed.stem)))
            )


def draw_cases(network: Any) -> list[dict[str, str]]:
    """Draws from the network, each with its own random choice of observed variables."""
    pyagrum.initRandom(1)
    draws, generator = pyagrum.BNDatabaseGenerator(network), random.Random(0)
    draws.drawSamples(CASES)
    draws.toCSV(str(scratch("draws.csv")))
    with scratch("draws.csv").open() as file:
        return [
            {name: level for name, level in draw.items() if generator.random() < OBSERVED_SHARE}
            for draw in csv.DictReader(file)
        ]


def with_one_engine(network: Any, names: list[str], cases: list[dict[str, str]]) -> list[Any]:
    inference, rows = pyagrum.LazyPropagation(network), []
    for case in cases:
        inference.setEvidence(case)
        inference.makeInference()
        rows.append([inference.posterior(name) for name in names])
    return rows


def command(
    path: Path, names: list[str], cases: list[dict[str, str]], out: str
) -> tuple[float, float]:
    """The seconds and the MB of the whole process."""
    with scratch("cases.csv").open("w") as file:
        writer = csv.DictWriter(file, names)
        writer.writeheader()
        writer.writerows(cases)
    line = [NEWTON, "sample", str(path), "--cases", str(scratch("cases.csv")), "--threads", "1"]
    with open(out, "w") as file:
        measured = ["time", "-o", str(scratch("peak")), "-f", "%M", *line]
        seconds = timed(lambda: subprocess.run(measured, stdout=file, check=True))[1]
    return seconds, int(scratch("peak").read_text()) / 1024


def cases() -> None:
    header(
        "network",
        "newton, s",
        "pyAgrum, s",
        "ratio",
        "largest gap",
        "MB",
        "MB for 30 times as many",
    )
    pyagrum.setNumberOfThreads(1)
    for path in map(unpacked, ["alarm.bif", "hailfinder.bif"]):
        network, names = pyagrum.loadBN(str(path)), newton("sample", path)["variables"]
        drawn, answers = draw_cases(network), str(scratch("answers.csv"))
        theirs, seconds = timed(lambda: with_one_engine(network, names, drawn))  # noqa: B023
        own_seconds, mb = min(command(path, names, drawn, answers) for _ in range(3))
        theirs = [np.concatenate([one.toarray() for one in own]) for own in theirs]
        ours = np.loadtxt(answers, delimiter=",", skiprows=1, usecols=range(3, 3 + len(theirs[0])))
        gap, more = abs(ours - theirs).max(), command(path, names, 30 * drawn, os.devnull)[1]
        row(path.stem, own_seconds, seconds, seconds / own_seconds, f"{gap:.0e}", mb, more)


if __name__ == "__main__":
    log_z()
    use_one_core()
    agreement()
    cases()
