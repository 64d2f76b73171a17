"""The paper's examples with pulses of forcing, and what error control makes of them."""

import csv
from itertools import product

from matplotlib.axes import Axes

from experiments.accuracy import FAMILIES, members
from experiments.lab import Lab, Run, bundled, for_each, run
from results import panels

STRATEGIES = ("ats", "ats-ld", "ats-ldlb")
MAX_STEPS = (1.0, 0.5, 0.1)
HISTORIES = ("enstrophy", "step", "mixed_error")


def run_ats(lab: Lab, case: str, key: tuple[str, str, float]) -> Run:
    settings = dict(zip(("time.method", "time.control", "time.max_step"), key, strict=True))
    return run(case, settings | {"grid.points": lab.points})


def draw(axes: Axes, result: Run, quantity: str, label: str, title: str) -> None:
    axes.plot(result.series["time"][1:], result.series[quantity][1:], label=label, linewidth=0.9)
    axes.set(title=f"{quantity.replace('_', ' ').capitalize()}, {title}", xlabel="t")
    if quantity != "enstrophy":
        axes.set_yscale("log")
    axes.legend()


def counts(result: Run) -> list[str]:
    summary = result.summary
    return [f"{summary['max_mixed_error']:.4e}", summary["steps"], summary["rejected_steps"]]


def compare_with_tables(lab: Lab, runs: dict[tuple[str, str, float], Run]) -> None:
    with bundled("data/paper-tables.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    table, agreeing, matching = [], 0, 0
    for row in rows:
        result = runs[row["method"], row["control"], float(row["max_step"])]
        error = result.summary["max_mixed_error"]
        agrees = (
            abs(error / float(row["reference_max_mixed_error"]) - 1) < 1e-4
            and result.summary["steps"] == int(row["reference_steps"])
            and result.summary["rejected_steps"] == int(row["reference_rejected_steps"])
        )
        printed = row["paper_max_mixed_error"]
        matches = bool(printed) and float(f"{error:.3e}") == float(printed)
        agreeing += agrees
        matching += matches
        verdict = ("same" if matches else "differs") if printed else ""
        key = [row["method"], row["control"], row["max_step"]]
        table.append([*key, *counts(result), printed, verdict, "same" if agrees else "DIFFERS"])
    lab.table(
        ["Method", "Control", "τ_max", "Mixed error", "Steps", "Rejected", "Paper's error"]
        + ["Against the paper", "Against the reference"],
        table,
    )
    lab.check(
        agreeing == len(rows),
        f"{agreeing} of {len(rows)} rows agree with an independent implementation, "
        "in the error to 1e-4 and in both counts exactly.",
    )
    lab.check(matching >= 24, f"{matching} of the paper's 27 values come out to all four digits.")


def one_pulse(lab: Lab) -> None:
    pairs = [("euler", strategy) for strategy in STRATEGIES]
    pairs += [(method, "ats-ldlb") for family in FAMILIES for method in members(family)]
    runs = for_each(
        ((*pair, step) for pair, step in product(pairs, MAX_STEPS)),
        lambda key: run_ats(lab, "paper-one-pulse", key),
    )
    lab.say("## One pulse")
    lab.say(f"The largest mixed error up to T = 40 at {lab.points}², with implicit forcing.")
    compare_with_tables(lab, runs)

    euler, euler_axes = panels(3, 3)
    for (row, step), (column, quantity) in product(enumerate(MAX_STEPS), enumerate(HISTORIES)):
        for strategy in STRATEGIES:
            result = runs["euler", strategy, step]
            draw(euler_axes[row, column], result, quantity, strategy, f"τ_max = {step:g}")
    lab.plot(euler, "one-pulse-euler", "IMEX Euler under the three strategies")
    for family in FAMILIES:
        figure, axes = panels(2, 3)
        for (row, quantity), (column, step) in product(
            enumerate(HISTORIES[1:]), enumerate(MAX_STEPS)
        ):
            for method in members(family):
                result = runs[method, "ats-ldlb", step]
                draw(axes[row, column], result, quantity, method, f"τ_max = {step:g}")
        lab.plot(figure, f"one-pulse-{family}", f"{family} under ATS-LDLB")


def three_pulses(lab: Lab) -> None:
    settings = [("a", 0.5), ("b", 0.5), ("b", 1.0)]
    runs = for_each(
        product(settings, ("ats", "ats-ldlb")),
        lambda key: run_ats(
            lab, f"paper-three-pulses-{key[0][0]}", ("ierk47:2", key[1], key[0][1])
        ),
    )
    lab.say("## Three pulses")
    lab.say(f"`ierk47:2` up to T = 120 at {lab.points}², with implicit forcing.")
    lab.table(
        ["Frequencies", "τ_max", "Control", "Mixed error", "Steps", "Rejected", "L² error"],
        (
            [name.upper(), step, control, *counts(r), f"{r.summary['max_vorticity_error']:.2e}"]
            for ((name, step), control), r in runs.items()
        ),
    )
    ats, ldlb = (runs[settings[1], c].summary["max_vorticity_error"] for c in ("ats", "ats-ldlb"))
    lab.check(ldlb < ats, "on Freq-B at τ_max = 0.5, ATS-LDLB has a smaller L² error than ATS.")

    figure, axes = panels(3, 3)
    for (setting, control), result in runs.items():
        for panel, quantity in zip(axes[settings.index(setting)], HISTORIES, strict=True):
            title = f"Freq-{setting[0].upper()}, τ_max = {setting[1]:g}"
            draw(panel, result, quantity, control, title)
    lab.plot(figure, "three-pulses", "ATS against ATS-LDLB")


def breakpoints(lab: Lab) -> None:
    problems = {  # the breakpoints, the tolerance, and the targets for the error and the attempts
        "paper-one-pulse": ([20], 1e-6, 1e-5, 300),
        "paper-three-pulses-b": ([20, 40, 70, 80, 90], 1e-5, 1e-4, 5000),
    }
    ways = ("ierk47:2, ATS-LDLB, τ_max = 1", "ierk47-opt, error control, breakpoints")

    def solve(key: tuple[str, str]) -> Run:
        case, way = key
        if way == ways[0]:
            return run_ats(lab, case, ("ierk47:2", "ats-ldlb", 1.0))
        return run(
            case,
            {
                "grid.points": lab.points,
                "time.method": "ierk47-opt",
                "time.control": "error",
                "time.breakpoints": problems[case][0],
                "time.tolerance": problems[case][1],
                "time.max_step": 1e9,
                "time.cfl_guard": False,  # nothing is convected
                "time.forcing": "explicit",
            },
        )

    runs = for_each(product(problems, ways), solve)
    lab.say("## Error control with breakpoints")
    lab.table(
        ["Case", "Way", "Tolerance", "Mixed error", "Steps", "Rejected"],
        (
            [case, way, problems[case][1] if way == ways[1] else "", *counts(result)]
            for (case, way), result in runs.items()
        ),
    )
    figure, axes = panels(2, 2)
    for row, (case, (_, _, error, attempts)) in enumerate(problems.items()):
        ours = runs[case, ways[1]]
        lab.check(
            ours.summary["max_mixed_error"] <= error and ours.attempts <= attempts,
            f"{case} reaches {error:g} in at most {attempts} attempts.",
        )
        for way, (column, quantity) in product(ways, enumerate(HISTORIES[1:])):
            draw(axes[row, column], runs[case, way], quantity, way, case)
    lab.plot(figure, "breakpoints", "The paper's way against error control with breakpoints")
