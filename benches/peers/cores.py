"""What a second core adds to the effective samples a second of a run with a time limit."""

from harness import header, newton, row

MODELS: dict[str, list[object]] = {
    "Ising 64x64": ["--ising", "64x64", "--coupling", 0.3, "--field", 0.02],
    "Potts 32x32, 4 levels": ["--potts", "32x32", "--levels", 4, "--coupling", 0.5],
    "Ising 16x16, `mana`": ["--ising", "16x16", "--sampler", "mana"],
}


def main() -> None:
    header("model", "one core, a second", "two cores", "gain")
    for name, model in MODELS.items():
        runs = [newton("sample", *model, "--time-limit", 3, threads=threads) for threads in (1, 2)]
        one, two = (run["ess"]["median"] / run["seconds"] for run in runs)
        row(name, one, two, two / one)


if __name__ == "__main__":
    main()
