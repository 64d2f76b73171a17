"""Our tables beside the usual ones, on flows whose convection is not zero."""

from itertools import pairwise, product
from math import log2, sqrt

import numpy as np

from experiments.lab import BlowUpError, Lab, Run, Settings, for_each, run
from results import panels

ORDERS = {
    "euler": 1,
    "ierk23:0.35": 2,
    "ierk35:1.2": 3,
    "ierk47:-0.8": 3,
    "ierk35-opt": 3,
    "ierk47-opt": 4,
    "ierk48-opt": 4,
    "ierk49-opt": 4,
    "ierk411-opt": 4,
    "ierk512-opt": 5,
    "ars443": 3,
    "ark436": 4,
    "ark437": 4,
    "ark548": 5,
}
OTHERS = ("ars443", "ark436", "ark437", "ark548")
FIELD: Settings = {"output.snapshots": True, "output.series_interval": 1e9}


def run_fixed(case: str, base: Settings, method: str, steps: int) -> Run | None:
    """Runs a case with fixed steps, and returns None if it blows up."""
    settings = {"time.method": method, "time.control": "fixed"}
    try:
        return run(case, FIELD | base | settings | {"time.step": base["time.end"] / steps})
    except BlowUpError:
        return None


def reference(case: str, base: Settings) -> Run:
    return run(case, FIELD | base | {"time.method": "ark548", "time.tolerance": 1e-13})


def tolerances(lab: Lab) -> None:
    methods = [name for name, order in ORDERS.items() if order > 1 and name not in OTHERS]
    levels = [10.0**-digits for digits in range(3, 8 if lab.quick else 10)]
    base: Settings = {"grid.points": 16 if lab.quick else 48, "time.cfl_guard": False}
    exact = reference("waves", base)
    errors = for_each(
        product(methods, levels),
        lambda key: run(
            "waves", FIELD | base | {"time.method": key[0], "time.tolerance": key[1]}
        ).error_against(exact),
    )
    lab.say("## Error against the tolerance")
    lab.say("The relative L² error of the `waves` case under error control, with the guard off.")
    lab.table(
        ["Method", *(f"{level:.0e}" for level in levels)],
        ([name, *(f"{errors[name, level]:.1e}" for level in levels)] for name in methods),
    )
    lab.check(
        all(errors[m, b] < errors[m, a] / 2 for m in methods for a, b in pairwise(levels)),
        "each tenfold tightening at least halves the error.",
    )


def fewest_stable_steps(base: Settings, method: str, precision: float) -> int:
    """Bisects for the fewest steps with which the shear layer's enstrophy never rises by 1%."""

    def is_stable(steps: int) -> bool:
        result = run_fixed("shear-layer", base | {"output.series_interval": 0}, method, steps)
        if result is None:
            return False
        enstrophy = result.series["enstrophy"]
        return bool(np.all(enstrophy <= 1.01 * np.minimum.accumulate(enstrophy)))

    low, high = 4, 8
    while not is_stable(high):
        low, high = high, 2 * high
    while high > max(low + 1, low * (1 + precision)):
        middle = round(sqrt(low * high))
        low, high = (low, middle) if is_stable(middle) else (middle, high)
    return high


def cost_of(error: float, curve: list[tuple[int, float]]) -> float:
    """The evaluations at which a curve of (evaluations, error) comes down to `error`."""
    for (few, large), (many, small) in pairwise(curve):
        if small <= error < large:
            return float(few * (many / few) ** (np.log(large / error) / np.log(large / small)))
    return np.inf


def observed_order(curve: list[tuple[int, float]]) -> float:
    """Errors below 1e-11 are left out, since the reference's own error shows in them."""
    errors = [error for _, error in curve[:-1] if error > 1e-11]
    return log2(errors[-2] / errors[-1])


def name_winner(lab: Lab, measure: str, costs: dict[str, float]) -> None:
    ours, other = (
        min((name for name in costs if (name in OTHERS) == theirs), key=costs.__getitem__)
        for theirs in (False, True)
    )
    winner, loser = sorted((ours, other), key=costs.__getitem__)
    side = "ours" if winner == ours else "not ours"
    lab.say(
        f"{measure}: `{winner}` ({side}) wins; `{loser}` needs "
        f"{costs[loser] / costs[winner]:.2f} times its evaluations."
    )


def efficiency(lab: Lab) -> None:
    layer: Settings = {
        "grid.points": 32 if lab.quick else 128,
        "flow.viscosity": 1e-2 if lab.quick else 1e-3,
        "time.end": 8,
    }
    flows = {
        "waves": ({"grid.points": 16 if lab.quick else 48, "time.end": 1}, 5),
        "shear-layer": (layer, 12 if lab.quick else 25),
    }
    figure, axes = panels(1, 2)
    figure.set_size_inches(11, 4.2)
    curves = {}
    for panel, (case, (base, fewest)) in zip(axes[0], flows.items(), strict=True):
        curves[case] = error_curves(case, base, [int(fewest * 2**n) for n in range(-1, 7)])
        for name, curve in curves[case].items():
            style = "s--" if name in OTHERS else "o-"
            panel.plot([cost for cost, _ in curve], [e for _, e in curve], style, label=name)
        panel.set(title=case, xlabel="convection evaluations", ylabel="relative L² error")
        panel.set(xscale="log", yscale="log")
    axes[0, 1].legend(loc="center left", bbox_to_anchor=(1, 0.5))

    steps = for_each(
        ORDERS, lambda name: fewest_stable_steps(layer, name, 0.1 if lab.quick else 0.01)
    )
    per_step = {name: round(curve[-1][0] / 320) for name, curve in curves["waves"].items()}
    orders = {name: observed_order(curve) for name, curve in curves["waves"].items()}
    costs = {case: {m: cost_of(1e-6, curves[case][m]) for m in ORDERS} for case in flows}

    lab.say("## Tables compared")
    lab.say(
        f"Fixed steps on `waves` ({flows['waves'][0]['grid.points']}², T = 1) and `shear-layer` "
        f"({layer['grid.points']}², ν = {layer['flow.viscosity']}, T = 8), both dealiased. The "
        "order is from the last halving of the step on `waves`, up to 160 steps, that leaves "
        "an error above 1e-11. "
        "The largest stable step is the longest at which "
        "the shear layer's enstrophy never rises by 1%. A dash is beyond the steps tried."
    )
    lab.table(
        ["Method", "Evaluations a step", "Order", "Largest stable step"]
        + [f"Evaluations to 1e-6, {case}" for case in flows],
        (
            [name, per_step[name], f"{orders[name]:.2f}", f"{8 / steps[name]:.4f}"]
            + [f"{costs[case][name]:.0f}".replace("inf", "–") for case in flows]
            for name in ORDERS
        ),
    )
    stability = {name: float(steps[name] * per_step[name]) for name in ORDERS if ORDERS[name] > 2}
    name_winner(lab, "Stability, from third order up", stability)
    for case in flows:
        name_winner(lab, f"An error of 1e-6 on {case}", costs[case])
    lab.check(
        all(abs(orders[name] - order) < 0.15 for name, order in ORDERS.items()),
        "every table shows the order that `ierk method` gives it; for `ierk47` that is 3.",
    )
    lab.plot(figure, "efficiency", "Error against convection evaluations")


def error_curves(
    case: str, base: Settings, counts: list[int]
) -> dict[str, list[tuple[int, float]]]:
    """For each method, the evaluations and the error of each run that did not blow up."""
    exact = reference(case, base)
    runs = for_each(product(ORDERS, counts), lambda key: run_fixed(case, base, *key))
    return {
        name: [
            (result.summary["convection_evaluations"], result.error_against(exact))
            for steps in counts
            if (result := runs[name, steps]) is not None
        ]
        for name in ORDERS
    }
