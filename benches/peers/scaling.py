"""Time a step and peak memory of Ising lattices, from 100,000 to 1,000,000 sites, on one core."""

from harness import header, newton, row


def main() -> None:
    header("command", "ns a site and step, 316x316", "1000x1000", "MB, 316x316", "1000x1000")
    for command, sampler in [("sample", "block"), ("sample", "mana"), ("optimize", "sweep")]:
        times, memory = [], []
        for side in (316, 1000):
            steps = 10_000_000 // side**2
            flags = [command, "--ising", f"{side}x{side}", "--sampler", sampler]
            # The difference between two lengths leaves out all that is done once.
            short, long = (newton(*flags, "--steps", count) for count in (steps, 3 * steps))
            chains = long.get("chains", 64)
            times.append(
                (long["seconds"] - short["seconds"]) / (2 * steps * chains * side**2) * 1e9
            )
            memory.append(long["mb"])
        row(f"`{command} --sampler {sampler}`", *times, *memory)


if __name__ == "__main__":
    main()
