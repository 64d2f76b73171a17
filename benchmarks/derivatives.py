"""What perturbations and gradients cost, in time and in memory, and the same beside exponax."""

from contextlib import closing
from pathlib import Path

from contenders import Contender, Options, race, relative_error, table
from solution import cheapest, search, with_step

ENDS = {64: 2.0, 256: 0.25}  # the end time on each grid
GOAL = 1e-6  # the gradient's relative error
PERTURBATIONS = 8
LONG_RUN = 1000  # steps
SMALL_BUDGET = 80  # in fields of the grid
HEADER = ["Measure", *(f"{points}²" for points in ENDS)]


def _gradient_at(points: int) -> Options:
    return {"kind": "python", "task": "gradient", "points": points, "end": ENDS[points]}


def _with_steps(run: Options, steps: int) -> Options:
    step = 0.02 / int(run["points"])
    return run | {"step": step, "end": steps * step}


def _against_a_run(folder: Path, points: int, rounds: int) -> dict[str, str]:
    fixed = _with_steps(_gradient_at(points), 3 * 2**20 // points**2)
    controlled = _gradient_at(points) | {"tolerance": 1e-7}
    entrants = {
        "run": fixed | {"task": "solve"},
        "gradient": fixed,
        "one": fixed | {"task": "tangent"},
        "tangent": fixed | {"task": "tangent", "count": PERTURBATIONS},
        "lyapunov": fixed | {"task": "lyapunov", "count": PERTURBATIONS},
        "controlled run": controlled | {"task": "solve"},
        "controlled gradient": controlled,
    }
    ratio = race(folder, entrants, rounds).whole_ratio
    ratios = {
        # Both calls also evaluate the flow, once for all perturbations.
        **{
            f"Each of {PERTURBATIONS} perturbations in `{call}`": (ratio(call, "run") - 1)
            / PERTURBATIONS
            for call in ("tangent", "lyapunov")
        },
        "A whole `tangent` of one perturbation": ratio("one", "run"),
        "A run with its gradient, under fixed steps": ratio("gradient", "run"),
        "The same under error control": ratio("controlled gradient", "controlled run"),
    }
    return {label: f"{value:.2f}" for label, value in ratios.items()}


def _beside_exponax(folder: Path, points: int, rounds: int) -> list[list[str]]:
    ours = _gradient_at(points) | {"method": "ierk512-opt"}
    reference = race(folder, {"exact": ours | {"tolerance": GOAL / 1e4}}, 1).results["exact"]

    def just_accurate(run: Options, order: int) -> Options:
        return cheapest(search(folder, run, reference, GOAL, order), GOAL).run

    exponax = _gradient_at(points) | {"kind": "exponax", "checkpoints": "steps"}
    exponax = just_accurate(with_step(exponax, 0.4 / points), 4)
    entrants = {
        "ierk, error control": just_accurate(ours | {"tolerance": GOAL / 10}, 5),
        "ierk, fixed steps": just_accurate(with_step(ours, 2 / points), 5),
        "exponax, no checkpoints": exponax | {"checkpoints": "none"},
        "exponax, a checkpoint a step": exponax,
        "exponax, nested checkpoints": exponax | {"checkpoints": "nested"},
    }
    raced = race(folder, entrants, rounds)
    rows = []
    for name, run in entrants.items():
        control = "tolerance" if "tolerance" in run else "step"
        rows.append(
            [f"{points}²", name, f"{control} {float(run[control]):.2g}"]
            + [f"{relative_error(raced.results[name], reference):.1e}"]
            + [f"{raced.median(name).seconds:.3f}"]
            + [f"{raced.whole_ratio(name, 'ierk, error control'):.2f}"]
        )
    return rows


def _memory(folder: Path, points: int) -> dict[str, str]:
    """exponax takes as many steps as ierk, though it would need more for the same error."""

    def mebibytes(run: Options) -> list[float]:
        with closing(Contender(folder, run)) as contender:
            contender.time()
            return [int(count) / 2**20 for count in contender.await_line("memory")]

    run = _with_steps(_gradient_at(points), LONG_RUN)
    default, _ = mebibytes(run)
    small, _ = mebibytes(run | {"memory": SMALL_BUDGET * 8 * points**2})
    theirs, buffers = mebibytes(run | {"kind": "exponax", "checkpoints": "nested"})
    figures = {
        "ierk at the default budget, MiB": default,
        f"ierk at a budget of {SMALL_BUDGET} fields, MiB": small,
        "exponax with nested checkpoints, MiB": theirs,
        "Of that, XLA's buffers, MiB": buffers,
        "exponax ÷ ierk at the default budget": theirs / default,
        "exponax ÷ ierk at the small budget": theirs / small,
    }
    return {label: f"{value:.1f}" for label, value in figures.items()}


def _by_grid(title: str, columns: list[dict[str, str]]) -> None:
    table(title, HEADER, ([label, *(column[label] for column in columns)] for label in columns[0]))


def cost_of_derivatives(folder: Path, rounds: int) -> None:
    _by_grid("Derivatives ÷ a run", [_against_a_run(folder, points, rounds) for points in ENDS])
    table(
        f"Time to a gradient with an error of {GOAL:.0e}",
        ["Grid", "Contender", "Best setting", "Error", "Seconds", "÷ ierk"],
        (row for points in ENDS for row in _beside_exponax(folder, points, rounds)),
    )
    _by_grid(
        f"Peak memory of a gradient over {LONG_RUN} steps, above that of the imports",
        [_memory(folder, points) for points in ENDS],
    )
