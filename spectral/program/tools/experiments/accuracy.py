"""The paper's first example: convergence on a manufactured solution."""

from itertools import product
from math import log2

from experiments.lab import Lab, for_each, run
from results import panels

FAMILIES = {
    "ierk23": (0.2, 0.35, 0.4, 1.4, 4),
    "ierk35": (0.7, 1.2, 1.8, 2.1),
    "ierk47": (-5, -2, -0.8, 2, 5),
}
CLAIMED_ORDERS = {"ierk23:0.35": 2, "ierk35:1.2": 3, "ierk47:-0.8": 4}
VARIABLES = ("vorticity", "velocity", "stream_function")
SIDES = ("explicit", "implicit")


def members(family: str) -> list[str]:
    return [f"{family}:{parameter}" for parameter in FAMILIES[family]]


def convergence(lab: Lab) -> None:
    steps = [2.0**-k / 10 for k in range(8)]
    methods = [method for family in FAMILIES for method in members(family)]
    runs = for_each(
        product(SIDES, methods, steps),
        lambda key: run(
            "paper-accuracy",
            dict(zip(("time.forcing", "time.method", "time.step"), key, strict=True))
            | {"grid.points": lab.points},
        ),
    )

    def errors(side: str, method: str, variable: str = "vorticity") -> list[float]:
        return [runs[side, method, step].summary[f"max_{variable}_error"] for step in steps]

    def order(side: str, method: str, variable: str = "vorticity") -> float:
        values = [error for error in errors(side, method, variable) if error > 1e-11]
        return log2(values[-2] / values[-1])

    lab.say("## Convergence")
    lab.say(
        f"The largest L² error up to T = 1 at {lab.points}², for τ = 2⁻ᵏ/10. "
        "The order is from the last two errors above 1e-11, clear of rounding."
    )
    columns = [*(f"k = {k}" for k in range(len(steps))), "Order"]

    def cells(*key: str) -> list[str]:
        return [*(f"{error:.2e}" for error in errors(*key)), f"{order(*key):.2f}"]

    keys = list(product(SIDES, CLAIMED_ORDERS, VARIABLES))
    lab.table(["Forcing", "Method", "Variable", *columns], ([*key, *cells(*key)] for key in keys))
    for side, claim in zip(SIDES, ("2, 3 and 4, as the paper claims", "all 2"), strict=True):
        lab.check(
            all(
                abs(order(side, method, variable) - (claimed if side == "explicit" else 2)) < 0.15
                for (method, claimed), variable in product(CLAIMED_ORDERS.items(), VARIABLES)
            ),
            f"with {side} forcing the orders are {claim}.",
        )
    lab.say("The vorticity's error over the families' parameters:")
    lab.table(["Forcing", "Method", *columns], ([*k, *cells(*k)] for k in product(SIDES, methods)))

    by_variable, variable_axes = panels(2, 3)
    by_parameter, parameter_axes = panels(2, 3)
    for (row, side), (column, method) in product(enumerate(SIDES), enumerate(CLAIMED_ORDERS)):
        family = method.split(":")[0]
        left, right = variable_axes[row, column], parameter_axes[row, column]
        for variable in VARIABLES:
            left.loglog(steps, errors(side, method, variable), "o-", label=variable)
        for member in members(family):
            right.loglog(steps, errors(side, member), "o-", label=member)
        for axes, name in ((left, method), (right, family)):
            axes.set(title=f"{name}, {side} forcing", xlabel="step", ylabel="L² error")
            axes.legend()
    lab.plot(by_variable, "convergence", "Errors against the step")
    lab.plot(by_parameter, "parameters", "Errors over the families' parameters")
