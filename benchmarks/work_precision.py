"""The work that Butcher tables need to reach an error under ARKODE's own error control."""

import csv
import math
import os
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean, median

from contenders import HERE, table

SWEEP = HERE.parent / "build" / "tables" / "ierk_tolerance_sweep"
OURS = ("ierk411-opt", "ierk49-opt")
PAIRS = ("ARK324", "ARK436", "ARK437", "ARK548", "ARK548b")
BEST = "Best pair"
GOALS = (1e-4, 1e-6, 1e-8)
TARGETS = {"ARK437": 0.6, BEST: 0.85}  # for the evaluations of ierk411-opt, at the end time
KINDS = {"end": "at the end time", "outputs": "over 20 outputs"}
MEASURES = ("evaluations", "solves", "explicit evaluations")

Runs = list[dict[str, str]]


def sweep(problem: str) -> Runs:
    """The runs also stay in a file beside the program."""
    file = SWEEP.with_name(f"{problem}.csv")
    with file.open("w") as output:
        subprocess.run([SWEEP, problem], stdout=output, check=True)
    return list(csv.DictReader(file.read_text().splitlines()))


def column(runs: Runs, method: str, kind: str, name: str) -> list[float]:
    """From the loosest tolerance to the tightest."""
    return [float(run[name]) for run in runs if (run["method"], run["kind"]) == (method, kind)]


def running_median(values: Sequence[float]) -> list[float]:
    """Over five neighbours, or fewer at the ends. It leaves a monotone sequence as it is."""
    reaches = (min(2, i, len(values) - 1 - i) for i in range(len(values)))
    return [median(values[i - reach : i + reach + 1]) for i, reach in enumerate(reaches)]


def work_to_reach(goal: float, errors: Sequence[float], work: Sequence[float]) -> float:
    """The least work from the tolerance on at which the error stays within the goal.

    The medians keep a lucky cancellation or an unlucky run from deciding the result.
    """
    errors, work = running_median(errors), running_median(work)
    first = max((i + 1 for i, error in enumerate(errors) if error > goal), default=0)
    candidates = list(work[first:])
    if candidates and first > 0 and math.isfinite(errors[first - 1]):
        share = math.log(errors[first - 1] / goal) / math.log(errors[first - 1] / errors[first])
        candidates.append(work[first - 1] ** (1 - share) * work[first] ** share)
    return min(candidates, default=math.inf)


def cost(runs: Runs, method: str, goal: float, kind: str, measure: str) -> float:
    if method == BEST:
        return min(cost(runs, pair, goal, kind, measure) for pair in PAIRS)
    errors, work = (column(runs, method, kind, name) for name in ("error", measure))
    least = work_to_reach(goal, errors, work)
    if math.isinf(least):
        raise SystemExit(f"{method} does not reach an error of {goal:g} {KINDS[kind]}.")
    return least


def mean_ratio(
    sweeps: dict[str, Runs], ours: str, other: str, kind: str, measure: str = "evaluations"
) -> float:
    return geometric_mean(
        cost(runs, ours, goal, kind, measure) / cost(runs, other, goal, kind, measure)
        for runs in sweeps.values()
        for goal in GOALS
    )


def print_cases(sweeps: dict[str, Runs]) -> None:
    rows = []
    for problem, runs in sweeps.items():
        for goal in GOALS:
            evaluations, solves = (
                {name: cost(runs, name, goal, "end", measure) for name in (*OURS, *PAIRS, BEST)}
                for measure in ("evaluations", "solves")
            )
            rows.append(
                [problem if goal == GOALS[0] else "", f"1e{math.log10(goal):.0f}"]
                + [f"{evaluations[name]:.0f}" for name in (*OURS, *PAIRS)]
                + [f"{work[OURS[0]] / work[BEST]:.2f}" for work in (evaluations, solves)]
            )
    header = ["Problem", "Error", *OURS, *PAIRS, "÷ best", "Solves ÷ best"]
    table("Evaluations to an error at the end time", header, rows)


def print_means(sweeps: dict[str, Runs]) -> None:
    others = (*PAIRS, BEST)
    rows = (
        [f"`{ours}`, {measure} {KINDS[kind]}"]
        + [f"{mean_ratio(sweeps, ours, other, kind, measure):.2f}" for other in others]
        for ours in OURS
        for kind in KINDS
        for measure in MEASURES
    )
    table("Our work ÷ ARKODE's, as geometric means", ["Ours ÷", *others], rows)
    print()
    for other, target in TARGETS.items():
        ratio = mean_ratio(sweeps, OURS[0], other, "end")
        verdict = "met" if ratio <= target else "missed"
        print(f"{OURS[0]} ÷ {other}: {ratio:.3f}. The target of {target} is {verdict}.")


def draw(sweeps: dict[str, Runs], file: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter

    figure = Figure(figsize=(11, 5.4), layout="constrained")
    panels = figure.subplots(2, math.ceil(len(sweeps) / 2), sharey=True).flat
    goals = [10 ** (-k / 4) for k in range(16, 33)]
    for axes, (problem, runs) in zip(panels, sweeps.items(), strict=False):
        for name in (OURS[0], *PAIRS):
            style = {"color": "black", "linewidth": 2.5, "zorder": 3} if name in OURS else {}
            work = [cost(runs, name, goal, "end", "evaluations") for goal in goals]
            axes.loglog(work, goals, label=name, **style)
        axes.set_title(problem, fontsize=11)
        low, high = axes.get_xlim()
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 40 * low else (1,)))
        axes.xaxis.set_major_formatter(lambda x, _: f"{x / 1000:g}k" if x >= 1000 else f"{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    figure.supxlabel("evaluations of the right-hand sides (further left is better)", fontsize=11)
    figure.supylabel("relative L² error at the end time", fontsize=11)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="upper center", ncols=len(labels), frameon=False)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 0.94))
    figure.savefig(file, dpi=100)


def compare_tables(plot: Path | None) -> None:
    release, *problems = subprocess.check_output([SWEEP], text=True).splitlines()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        sweeps = dict(zip(problems, pool.map(sweep, problems), strict=True))
    gap, problem = max(
        (column(runs, "ARK548b", "check", "error")[-1], name) for name, runs in sweeps.items()
    )
    print(f"SUNDIALS {release}. The two references differ by at most {gap:.1e}, on {problem}.")
    if gap > min(GOALS) / 10:
        raise SystemExit("The references are not accurate enough.")
    print_cases(sweeps)
    print_means(sweeps)
    if plot:
        draw(sweeps, plot)
