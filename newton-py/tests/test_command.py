"""The command in the wheel, and that Python gives its answers."""

import re
import subprocess
import sys

import newton_sampler as newton
import pytest
from support import EXAMPLES, NEWTON, command, without_times


def in_keywords(text):
    return re.sub(r"--([a-z-]+)", lambda flag: flag[1].replace("-", "_"), text)


def test_the_command_has_the_version_and_its_exit_statuses():
    for program in [NEWTON], [sys.executable, "-m", "newton_sampler"]:
        version = subprocess.check_output([*program, "--version"], text=True)
        assert version.split() == ["newton", newton.__version__]
    for arguments in ["sample", "missing.uai"], ["sample", "--no-such-flag"]:
        failed = subprocess.run([NEWTON, *arguments], capture_output=True, text=True)
        assert failed.returncode == 2 and failed.stderr.startswith("error: ")


def test_only_numpy_is_imported():
    script = "import sys, newton_sampler; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"dimod", "pgmpy", "pandas", "arviz", "scipy"}.isdisjoint(modules)


@pytest.mark.filterwarnings("ignore::newton_sampler.ConvergenceWarning")
@pytest.mark.parametrize("file", ["outage.bif", "petersen.txt", "triangle.json", "projects.qubo"])
@pytest.mark.parametrize("sampler", ["auto", "mana"])
def test_a_file_gives_the_commands_results(file, sampler):
    model, flags = (
        newton.Model.read(EXAMPLES / file),
        {"sampler": sampler, "steps": 3000, "seed": 7},
    )
    words = [word for name, value in flags.items() for word in (f"--{name}", value)]
    for run in newton.sample, newton.optimize:
        theirs = command(run.__name__, EXAMPLES / file, *words)
        theirs["warnings"] = [in_keywords(warning) for warning in theirs["warnings"]]
        assert without_times(run(model, **flags).to_dict()) == without_times(theirs)


@pytest.mark.skipif(sys.platform == "win32", reason="programs need Unix")
def test_a_function_gives_the_marginals_of_the_same_program(tmp_path):
    formula = "sum(a == b for a, b in zip(x, x[1:])) / 2 + x[0]"
    program = tmp_path / "program.py"
    program.write_text(
        "import sys\n"
        "for line in sys.stdin:\n"
        f"    if x := list(map(int, line.split())): print({formula}, flush=True)\n"
    )
    model = newton.Model.from_function(eval(f"lambda x: {formula}"), 6, batched=False)
    theirs = command(
        "sample", "--dim", 6, "--steps", 3000, "--seed", 3, "--", sys.executable, program
    )
    assert newton.sample(model, steps=3000, seed=3).to_dict()["marginals"] == theirs["marginals"]
