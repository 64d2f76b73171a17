"""What the geophysical terms and the closures cost, and the time to a given error beside pyqg."""

from pathlib import Path

from contenders import HEATS, Options, race, relative_error, steps_at, table, turbulence
from solution import END, cheapest, search, with_step

TERMS: dict[str, Options] = {
    "A deformation radius": {"deformation_radius": 0.1},
    "A further damping": {"damping": 0.01},
    "An inversion": {"surface": 1},
    "Smagorinsky's closure": {"smagorinsky": 0.17},
    "Topography": {"topography": 1},
    "Leith's closure": {"leith": 0.3},
}
PYQG_POINTS = 256
PYQG_GOALS = (1e-3, 1e-6)


def cost_of_terms(folder: Path, sizes: list[int], rounds: int, baseline: Path | None) -> None:
    columns = []
    for points in sizes:
        stage = steps_at(points)
        entrants = {"plain": stage} | {name: stage | term for name, term in TERMS.items()}
        pairs = [(name, "plain") for name in TERMS]
        if baseline:
            entrants = {
                "baseline": stage | {"program": str(baseline / "ierk_contender")}
            } | entrants
            pairs.append(("plain", "baseline"))
        raced = race(folder, entrants, rounds // HEATS + 1, HEATS)
        columns.append([f"{raced.ratio(*pair):.2f}" for pair in pairs])
    labels = [*TERMS, *(["None of these, ÷ the baseline's"] if baseline else [])]
    header = ["With", *(f"{n}²" for n in sizes)]
    table("A stage ÷ a plain stage", header, zip(labels, *columns, strict=True))


def _row_beside_pyqg(
    folder: Path, flow: Options, goal: float, python: Path, rounds: int
) -> list[str]:
    exact = flow | {"kind": "ierk", "method": "ark548", "tolerance": goal / 1e4}
    reference = race(folder, {"exact": exact}, 1).results["exact"]
    ours = flow | {"kind": "ierk", "method": "ierk47-opt", "tolerance": goal}
    theirs = with_step(flow | {"kind": "pyqg", "python": str(python)}, 0.2 / PYQG_POINTS)
    best = {}
    for name, run in {"ierk": ours, "pyqg": theirs}.items():
        # pyqg's first step is Euler's, so its error falls with the square of the step.
        best[name] = cheapest(search(folder, run, reference, goal, order=2), goal).run
    raced = race(folder, best, rounds)
    row = [f"{goal:.0e}"]
    for name in best:
        timing, error = raced.median(name), relative_error(raced.results[name], reference)
        row += [f"{error:.1e}", f"{timing.evaluations:.0f}", f"{timing.seconds:.2f}"]
    return [*row, f"{raced.median('pyqg').seconds / raced.median('ierk').seconds:.1f}"]


def beside_pyqg(folder: Path, python: Path, rounds: int) -> None:
    """Both solve the same dealiased equations, without viscosity, which pyqg does not have."""
    buoyancy = turbulence(PYQG_POINTS)
    (buoyancy / buoyancy.std()).tofile(folder / "buoyancy")  # Its RMS speed is then 1 too.
    barotropic: Options = {"points": PYQG_POINTS, "end": END, "viscosity": 0}
    surface = barotropic | {"surface": 1, "initial": str(folder / "buoyancy")}
    rows = [
        [model, *_row_beside_pyqg(folder, flow, goal, python, rounds)]
        for model, flow in {"Barotropic": barotropic, "Surface": surface}.items()
        for goal in PYQG_GOALS
    ]
    figures = ("error", "evaluations", "seconds")
    columns = [f"{name}'s {figure}" for name in ("ierk", "pyqg") for figure in figures]
    table(f"Beside pyqg at {PYQG_POINTS}²", ["Model", "Goal", *columns, "pyqg ÷ ierk"], rows)
