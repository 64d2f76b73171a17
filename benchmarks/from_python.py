"""ierk.flow against the C++ library. As a script it is a contender, as contenders.py describes."""

import math
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from contenders import Array, Contender, Options, Timing, race, relative_error, table, time_together

if TYPE_CHECKING:  # Only a contender needs the package.
    from ierk import flow

STAGES = 6  # of ierk47-opt
FURTHER_MEMBERS = 200
SMAGORINSKY = 0.2
FEEDBACKS = {
    "empty": "a feedback that returns 0",
    "fixed": "a feedback that returns a fixed array",
    "nudging": "one NumPy expression",
    "smagorinsky": "Smagorinsky's closure from the grid's tools",
}

Work = Callable[[], Timing]


def run_of(points: int, steps: int) -> Options:
    step = 0.02 / points
    return {"kind": "ierk", "points": points, "step": step, "end": steps * step}


def cost_of_feedbacks(folder: Path, rounds: int) -> list[list[str]]:
    """These runs count their steps alone."""
    stages = run_of(128, 50) | {"kind": "python", "work": "stages"}
    entrants = {"none": stages} | {name: stages | {"feedback": name} for name in FEEDBACKS}
    raced = race(folder, entrants, rounds)
    return [
        [f"A stage at 128² with {text} ÷ one with none", f"{raced.ratio(name, 'none'):.2f}"]
        for name, text in FEEDBACKS.items()
    ]


def cost_of_a_member(folder: Path, rounds: int) -> list[str]:
    """Each further member takes a few steps, which are no part of its set-up."""
    small: Options = {"kind": "python", "points": 32}
    entrants = {work: small | {"work": work} for work in ("members", "steps")}
    raced = race(folder, entrants, rounds)
    steps_of_one = raced.median("members").evaluations / FURTHER_MEMBERS
    steps = (raced.ratio("members", "steps") - 1) * steps_of_one
    return ["A member's set-up at 32², in steps of the default method", f"{steps:.1f}"]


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
        "feedback": run | {"kind": "python", "feedback": "nudging"},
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
    rows += [*cost_of_feedbacks(folder, rounds), cost_of_a_member(folder, rounds)]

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


def smagorinsky(grid: "flow.Grid", _: float, state: "flow.State") -> Array:
    """curl(div(2 nu S)), with the strain S and nu = (C D)^2 sqrt(2 S:S)."""
    derivative, cell = grid.derivative, math.prod(grid.length) / math.prod(grid.points)
    u, v = state.velocity
    stretch, shear = 2 * derivative(u, x=1), derivative(u, y=1) + derivative(v, x=1)
    viscosity = SMAGORINSKY**2 * cell * np.sqrt(stretch**2 + shear**2)
    normal, tangential = viscosity * stretch, viscosity * shear
    term: Array = derivative(tangential, x=2) - derivative(tangential, y=2)
    term -= 2 * derivative(normal, x=1, y=1)
    return term


def check_smagorinsky(grid: "flow.Grid", settings: "flow.Settings") -> None:
    """The feedback must have the effect of the built-in closure."""
    from ierk import flow

    closures: list[flow.Settings] = [
        {},
        {"smagorinsky": SMAGORINSKY},
        {"feedback": partial(smagorinsky, grid)},
    ]
    plain, built_in, fed = (
        flow.solve(grid, [0, 0.002], **(settings | closure)).vorticity.values[-1]
        for closure in closures
    )
    if not relative_error(fed - plain, built_in - plain) < 1e-8:
        raise RuntimeError("the feedback differs from the built-in closure")


def work_under_fixed_steps(
    grid: "flow.Grid", settings: "flow.Settings", initial: Array, options: dict[str, str]
) -> Work:
    """A whole run, or only further stages of one run."""
    from ierk import flow

    step, end = float(options["step"]), float(options["end"])
    stages = STAGES * round(end / step)
    settings |= {"method": "ierk47-opt", "control": "fixed", "step": step}
    if options.get("feedback") == "smagorinsky":
        check_smagorinsky(grid, settings)
    feedbacks: dict[str, Callable[[float, flow.State], object]] = {
        "empty": lambda t, state: 0,
        "fixed": lambda t, state: initial,
        "nudging": lambda t, state: 0.5 * (initial - state.vorticity),
        "smagorinsky": partial(smagorinsky, grid),
    }
    if "feedback" in options:
        settings["feedback"] = feedbacks[options["feedback"]]
    members = int(options["members"]) if "members" in options else None

    def whole_run() -> Timing:
        start = time.perf_counter()
        flow.solve(
            grid, [0, end], members=members, threads=members or 1, progress=False, **settings
        )
        return Timing(time.perf_counter() - start, stages + 1)

    if "work" not in options:
        return whole_run
    run = flow.Simulation(grid, threads=1, progress=False, **settings)

    def further_stages() -> Timing:
        start = time.process_time()
        run.advance_to(run.time + end)
        return Timing(time.process_time() - start, stages)

    return further_stages


def work_of_ensembles(grid: "flow.Grid", settings: "flow.Settings", work: str) -> Work:
    """What a larger ensemble takes beyond a smaller, for each further step. It has either more
    "members" of a few steps each, or more "steps"."""
    from ierk import flow

    def ensemble(members: int, end: float) -> Timing:
        start = time.process_time()
        data = flow.solve(grid, [0, end], members=members, threads=1, progress=False, **settings)
        seconds = time.process_time() - start
        return Timing(seconds, float((data.steps + data.rejected_steps)[:, -1].sum()))

    def difference() -> Timing:
        smaller = ensemble(2, 1e-6)
        larger = ensemble(2 + FURTHER_MEMBERS, 1e-6) if work == "members" else ensemble(2, 10)
        return Timing(larger.seconds - smaller.seconds, larger.evaluations - smaller.evaluations)

    return difference


def main() -> None:
    from ierk import flow

    warnings.simplefilter("ignore", RuntimeWarning)  # the coarsest grid hardly resolves the flow
    options = dict(argument.split("=", 1) for argument in sys.argv[1:])
    grid = flow.Grid(int(options["points"]))
    initial = np.fromfile(options["initial"]).reshape(grid.shape)
    settings: flow.Settings = {"vorticity": initial, "viscosity": float(options["viscosity"])}
    work = (
        work_under_fixed_steps(grid, settings, initial, options)
        if "step" in options
        else work_of_ensembles(grid, settings, options["work"])
    )
    print("ready", flush=True)
    for _ in sys.stdin:
        timing = work()
        print("timed", timing.seconds, timing.evaluations, flush=True)


if __name__ == "__main__":
    main()
