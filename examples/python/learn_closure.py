"""A coarse flow learns the two coefficients of its closure, through the solver, from a fine one.

The coarse flow stands for the fine one under a Gaussian filter of width D. A Taylor series gives
the flux of vorticity that the filter hides as D^2 / 12 grad(u) . grad(w), so the coefficient of
that gradient model should come out near 1. An eddy viscosity is on offer too.
"""

import warnings
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import minimize

from ierk import flow
from ierk.flow.jax import State, solve

FINE, COARSE = flow.Grid(96), flow.Grid(32)
WIDTH = 0.6
VISCOSITY = 0.005
TIMES = np.linspace(0, 1, 6)


def closure(t: Any, state: State, parameters: Any) -> Any:
    gradient_model, eddy_viscosity = parameters
    d, w, velocity = state.derivative, state.vorticity, state.velocity
    flux = WIDTH**2 / 12 * (d(velocity, x=1) * d(w, x=1) + d(velocity, y=1) * d(w, y=1))
    diffusion = WIDTH**2 / 12 * (d(w, x=2) + d(w, y=2))
    return eddy_viscosity * diffusion - gradient_model * (d(flux[0], x=1) + d(flux[1], y=1))


def filtered_truth(seed: int) -> Any:
    start = flow.random_vorticity(FINE, lambda k: np.exp(-((k - 3) ** 2) / 2), seed, energy=0.3)
    fine = flow.solve(FINE, TIMES, vorticity=start, viscosity=VISCOSITY).vorticity.values
    is_kept = np.maximum(COARSE.kx, abs(COARSE.ky)) < COARSE.points[0] / 3
    gain = is_kept * np.exp(-(COARSE.kx**2 + COARSE.ky**2) * WIDTH**2 / 24)
    return COARSE.filter(COARSE.resample(fine), gain)


@jax.jit  # type: ignore[misc]
def errors(parameters: Any, truth: Any) -> Any:
    """The relative mean square error of the coarse flow at each time."""
    found = solve(
        COARSE,
        TIMES,
        vorticity=truth[0],
        viscosity=VISCOSITY,
        feedback=closure,
        parameters=parameters,
        control="fixed",
        step=0.05,
    )
    return jnp.mean((found - truth) ** 2, (1, 2)) / jnp.mean(truth**2, (1, 2))


def run() -> tuple[Any, Any]:
    """The coefficients at each iteration, and the errors on another flow before and after."""
    truth = filtered_truth(seed=1)
    loss = jax.jit(jax.value_and_grad(lambda p: jnp.log(errors(p, truth).mean())))
    path = [np.zeros(2)]
    minimize(
        loss,
        path[0],
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, 2)] * 2,
        tol=1e-4,
        callback=lambda p: path.append(p.copy()),
    )
    unseen = filtered_truth(seed=2)
    return np.array(path), np.sqrt([errors(path[n], unseen) for n in (0, -1)])


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "the flow is under-resolved")  # That is why it has a closure.
    path, (without, learned) = run()
    figure = Figure(figsize=(8.5, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(path, "o-", label=["gradient model", "eddy viscosity"])
    left.axhline(1, color="gray", linestyle=":", label="Taylor series")
    left.set(xlabel="iteration", ylabel="coefficient", title="Training on one flow")
    right.plot(TIMES, without, "k--", label="no closure")
    right.plot(TIMES, learned, "k", label="learned closure")
    right.set(xlabel="t", ylabel="relative error of the vorticity", title="Another flow")
    left.legend()
    right.legend()
    figure.savefig("learn-closure.png", dpi=80)
