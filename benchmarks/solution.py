"""The time to a given error, with each contender at the best setting that a search finds."""

import math
from dataclasses import dataclass
from pathlib import Path

from contenders import Array, Options, race, relative_error, table

END = 0.5
GOALS = {512: 1e-6, 256: 1e-9}  # the error to reach on each grid


@dataclass(frozen=True)
class Trial:
    run: Options
    seconds: float
    error: float


def with_step(run: Options, step: float) -> Options:
    end = float(run["end"])
    return run | {"step": end / math.ceil(end / step)}


def search(
    folder: Path, run: Options, reference: Array, goal: float, order: int = 4
) -> list[Trial]:
    """Brings the error to just under the goal, by the tolerance or by steps of that order."""
    trials: list[Trial] = []
    fewest = math.inf
    short_enough, too_long = 0.0, math.inf  # the steps between which the best one lies
    for _ in range(8):
        try:
            raced = race(folder, {"run": run}, 1)
            error, timing = relative_error(raced.results["run"], reference), raced.median("run")
        except RuntimeError:  # the step has become unstable
            error = math.inf
        if math.isfinite(error):
            trials.append(Trial(run, timing.seconds, error))
        elif not short_enough:
            break
        if error <= goal:
            if error >= 0.8 * goal or timing.evaluations >= fewest:  # or stability sets the step
                break
            fewest = timing.evaluations
        change = min(0.92 * goal / error, 100) if math.isfinite(error) else 0
        if "tolerance" in run:
            run = run | {"tolerance": min(float(run["tolerance"]) * change, 1e-3)}
            continue
        step = float(run["step"])
        short_enough, too_long = (step, too_long) if error <= goal else (short_enough, step)
        step *= change ** (1 / order)
        is_between = short_enough < step < too_long
        run = with_step(run, step if is_between else math.sqrt(short_enough * too_long))
    return trials


def compare(
    folder: Path, points: int, back_end: str, rounds: int, baseline: Path | None
) -> dict[str, list[Trial]]:
    goal = GOALS[points]
    flow: Options = {"points": points, "end": END}
    exact = flow | {"kind": "ierk", "method": "ark548", "tolerance": goal / 1e3, "threads": 2}
    reference = race(folder, {"exact": exact}, 1).results["exact"]
    loose = with_step(flow, 1.6 / 512)  # a cheap first trial, from which to extrapolate
    starts: dict[str, Options] = {
        "ierk512-opt": flow | {"kind": "ierk", "method": "ierk512-opt", "tolerance": 100 * goal},
        "ierk47-opt": flow | {"kind": "ierk", "method": "ierk47-opt", "tolerance": 10 * goal},
        "fluidsim": loose | {"kind": "fluidsim", "fft": back_end},
        "exponax": loose | {"kind": "exponax"},
    }
    if baseline:
        for name in ("ierk512-opt", "ierk47-opt"):
            starts[f"baseline, {name}"] = starts[name] | {
                "program": str(baseline / "ierk_contender")
            }
    if goal >= 1e-6:
        starts["plain SUNDIALS"] = flow | {"kind": "plain", "tolerance": goal / 35}
    trials = {name: search(folder, run, reference, goal) for name, run in starts.items()}
    best = {
        name: max((t for t in found if t.error <= goal), key=lambda t: t.error).run
        for name, found in trials.items()
    }
    raced = race(folder, best, rounds)
    if not all(relative_error(result, reference) <= goal for result in raced.results.values()):
        raise SystemExit("A contender did not reach the error asked for.")
    ours = min(raced.median(name).seconds for name in best if name.startswith("ierk"))
    rows = []
    for name, run in best.items():
        control = "tolerance" if "tolerance" in run else "step"
        timing = raced.median(name)
        rows.append(
            [name, f"{control} {float(run[control]):.2g}"]
            + [f"{relative_error(raced.results[name], reference):.1e}", f"{timing.evaluations:.0f}"]
            + [f"{timing.seconds:.2f}", f"{timing.seconds / ours:.2f}"]
        )
    header = ["Contender", "Best setting", "Error", "Evaluations", "Seconds", "÷ ierk"]
    table(f"Time to an error of {goal:.0e} at {points}²", header, rows)
    return trials


def draw(searches: dict[int, dict[str, list[Trial]]], file: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, (points, trials) in zip(figure.subplots(1, 2), searches.items(), strict=True):
        for name, found in trials.items():
            if name.startswith("baseline"):
                continue
            errors, seconds = zip(*sorted((t.error, t.seconds) for t in found), strict=True)
            axes.loglog(seconds, errors, "o-", label=name)
        axes.axhline(GOALS[points], color="grey", linewidth=0.8)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())  # on a short axis they would overlap
        axes.set(title=f"{points}²", xlabel="seconds on one core", ylabel="relative L² error")
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)
    figure.savefig(file, dpi=100)


def time_to_solution(
    folder: Path, back_ends: dict[int, str], rounds: int, plot: Path | None, baseline: Path | None
) -> None:
    searches = {
        points: compare(folder, points, back_ends[points], rounds, baseline) for points in GOALS
    }
    if plot:
        draw(searches, plot)
