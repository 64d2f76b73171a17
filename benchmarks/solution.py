"""The time to a given error, with each contender at the best setting that a search finds."""

import math
from dataclasses import dataclass
from pathlib import Path

from contenders import Array, Options, Timing, race, relative_error, table

END = 0.5
TABLES = {"ierk512-opt": 5, "ierk49-opt": 4}  # with their orders
LEAST_MIXED_ERROR = 1e-7


@dataclass(frozen=True)
class Task:
    name: str
    flow: Options
    goal: float  # the error to reach
    safe_step: float  # is stable for every contender, and serves as their first trial

    @property
    def title(self) -> str:
        return f"{self.name} at {self.flow['points']}²"


@dataclass(frozen=True)
class Trial:
    run: Options
    timing: Timing
    error: float


Searches = dict[str, list[Trial]]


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
    for _ in range(10):
        try:
            raced = race(folder, {"run": run}, 1)
            error, timing = relative_error(raced.results["run"], reference), raced.median("run")
        except RuntimeError:  # the step has become unstable
            error = math.inf
        if math.isfinite(error):
            trials.append(Trial(run, timing, error))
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


def cheapest(trials: list[Trial], goal: float) -> Trial:
    reached = [trial for trial in trials if trial.error <= goal]
    if not reached:
        raise SystemExit(f"A contender did not reach the error {goal:.0e}.")
    return min(reached, key=lambda trial: trial.timing.evaluations)


def search_ours(folder: Path, task: Task, reference: Array, baseline: Path | None) -> Searches:
    """Like the peers, ierk may take fixed steps. Each row gets the search that ends cheapest."""

    def searches(controls: list[Options], extra: Options) -> list[list[Trial]]:
        ours = task.flow | extra | {"kind": "ierk"}
        return [
            search(folder, ours | control | {"method": name}, reference, task.goal, order)
            for name, order in TABLES.items()
            for control in controls
        ]

    adaptive: Options = {"tolerance": 10 * task.goal}
    fixed = with_step(task.flow, 2 * task.safe_step)
    rows = {"ierk, error control": searches([adaptive], {})}
    rows["ierk, best in double precision"] = rows["ierk, error control"] + searches([fixed], {})
    if task.goal > LEAST_MIXED_ERROR:
        rows["ierk, best in mixed precision"] = searches([adaptive, fixed], {"mixed": 1})
    if baseline:
        program: Options = {"program": str(baseline / "ierk_contender")}
        if "kolmogorov" not in task.flow:  # An older build may not know that option.
            rows["baseline, error control"] = searches([adaptive], program)

    def cost(trials: list[Trial]) -> float:
        return min((t.timing.evaluations for t in trials if t.error <= task.goal), default=math.inf)

    return {name: min(found, key=cost) for name, found in rows.items()}


def setting_of(run: Options) -> str:
    table_name = f"{run['method']}, " if "method" in run else ""
    if "tolerance" in run:
        return f"{table_name}tolerance {float(run['tolerance']):.2g}"
    return f"{table_name}{float(run['end']) / float(run['step']):.0f} steps"


def compare(
    folder: Path, task: Task, back_end: str, rounds: int, baseline: Path | None
) -> Searches:
    flow, goal = task.flow, task.goal
    exact = flow | {"kind": "ierk", "method": "ark548", "threads": 2}
    exact["tolerance"] = goal / 1e3 * END / float(flow["end"])
    reference = race(folder, {"exact": exact}, 1).results["exact"]
    peers: dict[str, Options] = {
        "fluidsim": with_step(flow, task.safe_step) | {"kind": "fluidsim", "fft": back_end},
        "exponax": with_step(flow, task.safe_step) | {"kind": "exponax"},
    }
    if goal >= 1e-6 and "kolmogorov" not in flow:
        peers["plain SUNDIALS"] = flow | {"kind": "plain", "tolerance": goal / 35}
    trials = search_ours(folder, task, reference, baseline)
    trials |= {name: search(folder, run, reference, goal) for name, run in peers.items()}
    best = {name: cheapest(found, goal).run for name, found in trials.items()}
    raced = race(folder, best, rounds)
    if not all(relative_error(result, reference) <= goal for result in raced.results.values()):
        raise SystemExit("A contender did not reach the error asked for.")

    seconds = {name: raced.median(name).seconds for name in best}
    best_peer = min(seconds["fluidsim"], seconds["exponax"])
    rows = (
        [name, setting_of(run), f"{relative_error(raced.results[name], reference):.1e}"]
        + [f"{raced.median(name).evaluations:.0f}", f"{seconds[name]:.2f}"]
        + [f"{best_peer / seconds[name]:.1f}"]
        for name, run in best.items()
    )
    header = ["Contender", "Best setting", "Error", "Evaluations", "Seconds", "Best peer ÷ this"]
    table(f"{task.title}, to an error of {goal:.0e}", header, rows)
    for name in (name for name in best if "mixed" in best[name]):
        in_double = {key: value for key, value in best[name].items() if key != "mixed"}
        twin = race(folder, {"twin": in_double}, 1).results["twin"]
        gap = relative_error(raced.results[name], twin)
        print(f"\nMixed precision ends {gap:.1e} from the same run in double precision.")
    return trials


def draw(searches: list[tuple[Task, Searches]], file: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter

    figure = Figure(figsize=(11, 4), layout="constrained")
    colours: dict[str, str] = {}
    for axes, (task, trials) in zip(figure.subplots(1, len(searches)), searches, strict=True):
        for name, found in trials.items():
            if name.startswith("baseline"):
                continue
            shown = [(t.error, t.timing.seconds) for t in found if t.error < 1e3 * task.goal]
            errors, seconds = zip(*sorted(shown), strict=True)
            colour = colours.setdefault(name, f"C{len(colours)}")
            axes.loglog(seconds, errors, "o-", color=colour, label=name)
        axes.axhline(task.goal, color="grey", linewidth=0.8)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())  # on a short axis they would overlap
        axes.set(title=task.title, xlabel="seconds on one core", ylabel="relative L² error")
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(file, dpi=100)


def kolmogorov_flow(folder: Path) -> Options:
    """Re = 40 under the force sin(4y), from a state on its chaotic attractor."""
    flow: Options = {"points": 128, "viscosity": 1 / 40, "kolmogorov": 4}
    start_up = flow | {"kind": "ierk", "end": 50, "tolerance": 1e-8}
    race(folder, {"start": start_up}, 1).results["start"].tofile(folder / "attractor")
    return flow | {"initial": str(folder / "attractor"), "end": 30}


def time_to_solution(
    folder: Path, back_ends: dict[int, str], rounds: int, plot: Path | None, baseline: Path | None
) -> None:
    tasks = (
        Task("Decaying turbulence", {"points": 512, "end": END}, 1e-6, 1.6 / 512),
        Task("Decaying turbulence", {"points": 256, "end": END}, 1e-9, 1.6 / 512),
        Task("Kolmogorov flow", kolmogorov_flow(folder), 1e-6, 0.01),
    )
    searches = [
        (task, compare(folder, task, back_ends[int(task.flow["points"])], rounds, baseline))
        for task in tasks
    ]
    if plot:
        draw(searches, plot)
