"""ierk.flow against the C++ library. As a script it is a contender, as contenders.py describes."""

import statistics
import sys
import time
import warnings
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from contenders import Contender, Options, race, table, time_together

STAGES = 6  # of ierk47-opt


def run_of(points: int, steps: int) -> Options:
    step = 0.02 / points
    return {"kind": "ierk", "points": points, "step": step, "end": steps * step}


def cost_of_python(folder: Path, rounds: int) -> None:
    """Python's runs count their set-up and their data set, and the library's do not."""
    rows = []
    for points in (64, 128, 256):
        run = run_of(points, 2**23 // points**2)
        raced = race(folder, {"c++": run, "python": run | {"kind": "python"}}, rounds)
        rows.append([f"A run at {points}² ÷ the library's", f"{raced.ratio('python', 'c++'):.2f}"])

    run = run_of(128, 100)
    entrants = {
        "c++": run,
        "feedback": run | {"kind": "python", "feedback": 1},
        "exponax": run | {"kind": "exponax"},
    }
    raced = race(folder, entrants, rounds)
    rows.append(
        [
            "A stage with a feedback at 128² ÷ the library's with none",
            f"{raced.ratio('feedback', 'c++'):.2f}",
        ]
    )
    rows.append(
        ["A stage of exponax ÷ that with a feedback", f"{raced.ratio('exponax', 'feedback'):.2f}"]
    )

    one = run_of(128, 300) | {"kind": "python", "free": 1}
    with ExitStack() as stack:
        first, second, both = (
            stack.enter_context(closing(Contender(folder, options)))
            for options in (one, one, one | {"members": 2})
        )
        ratio = statistics.median(
            max(t.seconds for t in time_together(first, second)) / both.time().seconds
            for _ in range(rounds)
        )
    rows.append(
        ["The speed of two members on two cores ÷ that of two separate runs", f"{ratio:.2f}"]
    )
    table("From Python", ["Measure", "Ratio"], rows)


def main() -> None:
    from ierk import flow

    warnings.simplefilter("ignore", RuntimeWarning)  # the coarsest grid hardly resolves the flow
    options = dict(argument.split("=", 1) for argument in sys.argv[1:])
    grid = flow.Grid(int(options["points"]))
    step, end = float(options["step"]), float(options["end"])
    initial = np.fromfile(options["initial"]).reshape(grid.shape)
    settings: flow.Settings = {
        "vorticity": initial,
        "viscosity": float(options["viscosity"]),
        "method": "ierk47-opt",
        "control": "fixed",
        "step": step,
    }
    if "feedback" in options:
        settings["feedback"] = lambda t, state: 0.5 * (initial - state.vorticity)
    members = int(options["members"]) if "members" in options else None
    print("ready", flush=True)
    for _ in sys.stdin:
        start = time.perf_counter()
        flow.solve(
            grid, [0, end], members=members, threads=members or 1, progress=False, **settings
        )
        print("timed", time.perf_counter() - start, STAGES * round(end / step) + 1, flush=True)


if __name__ == "__main__":
    main()
