"""Repeats the experiments of Liao, Wang, Wang and Wen, and some beyond them, and writes a report.

The exit code is 1 if one of the report's checks fails.
"""

import argparse
import time
from pathlib import Path

from experiments import accuracy, comparison, kolmogorov, long_time, pulses
from experiments.lab import Lab, RunError

EXPERIMENTS = {
    "convergence": accuracy.convergence,
    "one-pulse": pulses.one_pulse,
    "three-pulses": pulses.three_pulses,
    "theorem": long_time.theorem,
    "tolerances": comparison.tolerances,
    "breakpoints": pulses.breakpoints,
    "efficiency": comparison.efficiency,
    "kolmogorov": kolmogorov.threshold,
}

TITLE = """# The paper's experiments, repeated by ierk

H.-L. Liao, X.-M. Wang, X.-P. Wang and C. Wen, *Long-time stability of implicit-explicit Runge-Kutta
methods for two-dimensional incompressible flows*. Every figure here comes from `ierk run`."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="ierk paper", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("results/paper"), metavar="DIR")
    parser.add_argument("--only", nargs="+", action="extend", choices=EXPERIMENTS, metavar="NAME",
                        help=f"some of: {', '.join(EXPERIMENTS)}")  # fmt: skip
    parser.add_argument("--quick", action="store_true", help="small grids and shorter runs")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier report")
    options = parser.parse_args()
    report = options.output / "report.md"
    if report.exists() and not options.overwrite:
        parser.error(f"{report} exists; add --overwrite, or name another folder with --output")

    try:
        options.output.mkdir(parents=True, exist_ok=True)
        lab = Lab(options.output, options.quick)
        lab.say(TITLE)
        for name in dict.fromkeys(options.only or EXPERIMENTS):
            start = time.monotonic()
            EXPERIMENTS[name](lab)
            report.write_text("\n\n".join(lab.paragraphs) + "\n", encoding="utf-8")
            print(f"({name} took {time.monotonic() - start:.0f} s)\n", flush=True)
    except (OSError, RunError) as error:
        parser.exit(1, f"ierk paper: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "ierk paper: interrupted; the report holds the finished experiments\n")
    print(f"{sum(lab.checks)} of {len(lab.checks)} checks hold. The report is {report}")
    parser.exit(0 if all(lab.checks) else 1)


if __name__ == "__main__":
    main()
