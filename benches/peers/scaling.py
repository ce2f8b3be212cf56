"""Time a step and peak memory of Ising lattices, from 100,000 to 1,000,000 sites, on one core."""

from harness import header, newton, row


def main() -> None:
    header("command", "ns a site and step, 316x316", "1000x1000", "MB, 316x316", "1000x1000")
    for command, sampler in [("sample", "block"), ("sample", "mana"), ("optimize", "sweep")]:
        times, memory = [], []
        for side in (316, 1000):
            steps = 40
            flags = [command, "--ising", f"{side}x{side}", "--sampler", sampler, "--steps", steps]
            untuned = ["--warmup", 0, "--step-size", 0.1 if sampler == "mana" else 0.9]
            run = newton(*flags, *(untuned if command == "sample" else []))
            # Annealing with counted steps has four workers of 16 lanes.
            times.append(run["seconds"] / (steps * run.get("chains", 64) * side**2) * 1e9)
            memory.append(run["mb"])
        row(f"`{command} --sampler {sampler}`", *times, *memory)


if __name__ == "__main__":
    main()
