"""Newton's ESS and R-hat beside ArviZ's, on the draws in a run folder. Fails beyond 10%."""

import sys

import arviz
import numpy as np
import pandas
from harness import ROOT, header, newton, row, scratch

RUNS: dict[str, list[object]] = {
    "Ising 4x4, `mana`": ["--ising", "4x4", "--sampler", "mana", "--steps", 4000],
    "the same, in batch means": ["--ising", "4x4", "--sampler", "mana", "--steps", 50_000],
    "Ising 6x6, `sweep`": ["--ising", "6x6", "--field", 0, "--chains", 4, "--steps", 3001],
    "outage.uai, `gibbs`": [ROOT / "examples/outage.uai", "--sampler", "gibbs", "--steps", 3000],
}


def main() -> None:
    header("run", "least ESS", "median ESS", "ESS of the log density", "largest R-hat")
    worst = 0.0
    for number, (name, flags) in enumerate(RUNS.items()):
        folder = scratch(f"run-{number}")
        run = newton("sample", *flags, "--out", folder, "--thin", 1)
        files = sorted(map(str, folder.glob("chain-*.csv")))
        draws = arviz.from_cmdstan(files).posterior["x"].to_numpy()
        log_density = np.array([pandas.read_csv(file)["lp__"] for file in files])
        indicators = [
            (draws[..., variable] == level).astype(float)
            for variable, marginal in enumerate(run["marginals"])
            for level in range(len(marginal) == 2, len(marginal))
        ]
        sizes = [arviz.ess(series, method="mean") for series in indicators]
        rhat = max(arviz.rhat(series, method="split") for series in [*indicators, log_density])
        theirs = [min(sizes), np.median(sizes), arviz.ess(log_density, method="mean"), rhat]
        ours = [*(run["ess"][key] for key in ("min", "median", "log_density")), run["max_rhat"]]
        ratios = np.divide(ours, theirs)
        row(name, *(f"{ratio:.3f}" for ratio in ratios))
        worst = max(worst, *abs(ratios - 1))
    sys.exit(int(not worst <= 0.1))


if __name__ == "__main__":
    main()
