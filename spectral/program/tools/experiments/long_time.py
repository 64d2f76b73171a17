"""The long-time theorem, tried on chaotic Kolmogorov flow."""

import json
from itertools import product

import numpy as np

from experiments.lab import Lab, Run, for_each, ierk, run
from results import Series, panels

VISCOSITY = 1 / 40
FORCING_ENSTROPHY = 4.0  # half the mean square of 4 cos(4y)
LAMINAR_ENSTROPHY = FORCING_ENSTROPHY / (16 * VISCOSITY) ** 2


def solve(lab: Lab, method: str, forced: bool) -> Run:
    settings = {
        "grid.points": 32 if lab.quick else 64,
        "grid.dealias": False,
        "flow.vorticity": "0",
        "initial.energy": 0.5,
        "time.end": 20 if lab.quick else 1000 if forced else 200,
        "time.method": method,
        "time.control": "ats-ldlb",
        "time.max_step": 0.1,
        "time.forcing": "implicit",  # as in the theorem
        "ats.sensitivity": 1,
        "output.series_interval": 0.1,
    }
    return run("kolmogorov", settings if forced else settings | {"forcing.1.amplitude": "0"})


def budget_gap(series: Series) -> float:
    """The enstrophy that the steps have made or lost, as a share of what viscosity has taken."""

    def integral(name: str) -> float:
        values = series[name]
        return float(np.sum((values[1:] + values[:-1]) / 2 * np.diff(series["time"])))

    taken = 2 * VISCOSITY * integral("palinstrophy")
    gained = float(series["enstrophy"][-1] - series["enstrophy"][0])
    return (gained + taken - integral("enstrophy_injection")) / taken


def theorem(lab: Lab) -> None:
    tables = {t["name"]: t for t in json.loads(ierk("method", "--json")) if t["long_time_stable"]}
    runs = for_each(product(tables, (True, False)), lambda key: solve(lab, *key))
    figure, axes = panels(1, 3)
    rows, bounded, balanced, settled, decaying = [], [], [], [], []
    for name, table in tables.items():
        forced, free = runs[name, True].series, runs[name, False].series
        # The theorem's estimates, with the Poincare constant 1 of this box.
        damping = table["lambda_I"] * VISCOSITY
        bound = forced["enstrophy"][0] + (
            64 * table["stages"] * table["sigma_I"] ** 2 * FORCING_ENSTROPHY / (7 * damping**2)
        )
        rates = -np.log(free["enstrophy"][1:] / free["enstrophy"][0]) / free["time"][1:]
        early, late = (half.max() for half in np.array_split(forced["palinstrophy"], 2))
        steps = forced["step"][10:-1]
        bounded.append(forced["enstrophy"].max() <= min(bound, LAMINAR_ENSTROPHY))
        balanced.append(abs(budget_gap(forced)) <= (0.1 if table["order"] == 1 else 0.01))
        settled.append(late <= 3 * early)
        decaying.append(rates.min() >= max(7 * damping / 8, 2 * VISCOSITY))
        rows.append(
            [name, f"{steps.min():.1e} to {steps.max():.1e}", f"{forced['enstrophy'].max():.1f}"]
            + [f"{bound:.1e}", f"{budget_gap(forced):.2%}", f"{early:.0f}", f"{late:.0f}"]
            + [f"{rates.min():.4f}", f"{7 * damping / 8:.4f}"]
        )
        for panel, series, quantity in zip(
            axes[0], (forced, forced, free), ("enstrophy", "palinstrophy", "enstrophy"), strict=True
        ):
            panel.plot(series["time"], series[quantity], label=name, linewidth=0.6)
            panel.set(title=quantity.capitalize(), xlabel="t")
    axes[0, 2].set(title="Enstrophy without forcing", yscale="log")
    axes[0, 2].legend(ncols=2)

    lab.say("## The theorem, tried")
    lab.say(
        f"Kolmogorov flow at Re = 40 on {32 if lab.quick else 64}² collocation points under "
        f"ATS-LDLB (τ_max = 0.1, β = 1), to T = {forced['time'][-1]:g} with forcing and "
        f"T = {free['time'][-1]:g} without, sampled every 0.1."
    )
    lab.table(
        ["Method", "Steps", "Largest enstrophy", "Its bound", "Gap in its budget"]
        + ["Largest palinstrophy, first half", "Second half"]
        + ["Slowest free decay rate", "Its bound"],
        rows,
    )
    lab.check(
        all(bounded),
        "the enstrophy stays under the theorem's bound, "
        f"and under the laminar flow's {LAMINAR_ENSTROPHY:g}.",
    )
    lab.check(all(balanced), "its budget closes to 1% of the dissipation, or 10% at first order.")
    lab.check(all(settled), "the palinstrophy's late peak is within three times its early one.")
    lab.check(
        all(decaying),
        "unforced enstrophy decays as the theorem says, "
        f"and at least at the exact flow's slowest rate, {2 * VISCOSITY:g}.",
    )
    lab.plot(figure, "theorem", "Long runs with every table that the theorem covers")
