"""An outside check: where laminar Kolmogorov flow loses its stability."""

import numpy as np

from experiments.lab import Lab, for_each, run

PUBLISHED = 9.9669  # Chandler and Kerswell, J. Fluid Mech. 722 (2013)


def growth_rate(points: int, reynolds: float) -> float:
    """The growth rate of small noise on the laminar flow, once only its leading mode is left."""
    laminar = f"-{reynolds}/4*cos(4*y)"
    series = run(
        "kolmogorov",
        {
            "grid.points": points,
            "flow.viscosity": 1 / reynolds,
            "flow.vorticity": laminar,
            "initial.energy": 1e-14,
            "exact.1.field": laminar,
            "time.end": 400,
            "time.control": "fixed",
            "time.step": 0.125,
            "output.series_interval": 5,
        },
    ).series
    late = series["time"] >= 300
    return float(np.polyfit(series["time"][late], np.log(series["vorticity_error"][late]), 1)[0])


def threshold(lab: Lab) -> None:
    points = 48 if lab.quick else 64
    rates = for_each((9.8, 9.9, 10.0, 10.1), lambda reynolds: growth_rate(points, reynolds))
    critical = float(np.polyfit(list(rates.values()), list(rates), 3)[-1])
    lab.say("## The threshold of Kolmogorov flow")
    lab.say(f"The force sin(4y) along x, with ν = 1/Re, at {points}²; the rates are for t ≥ 300.")
    lab.table(["Re", "Growth rate"], ([number, f"{rate:.6e}"] for number, rate in rates.items()))
    lab.check(
        abs(critical - PUBLISHED) < 1e-3,
        f"the rate crosses zero at Re = {critical:.6f}, within 1e-3 of the {PUBLISHED} of "
        "Chandler and Kerswell (J. Fluid Mech. 722, 2013).",
    )
