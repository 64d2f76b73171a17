"""Recovers an initial field from later observations at a few points. It needs SciPy."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.optimize import minimize  # type: ignore[import-not-found, import-untyped, unused-ignore]

from ierk import flow

Array = NDArray[np.float64]
TIMES = np.linspace(0, 1, 11)
SPACING = 4  # Every fourth point in x and in y is observed, at all times but the first.


def run(points: int = 64, iterations: int = 200) -> tuple[Array, Array, list[float]]:
    """The true initial vorticity, the one that was found, and its error at each iteration."""
    grid = flow.Grid(points)
    physics: flow.Settings = {"viscosity": 0.02, "tolerance": 1e-5}
    peak = points / 16
    truth = flow.random_vorticity(grid, lambda k: k**4 * np.exp(-2 * (k / peak) ** 2), energy=0.3)
    is_seen = np.zeros((len(TIMES), *grid.shape))
    is_seen[1:, ::SPACING, ::SPACING] = 1
    seen = is_seen * flow.solve(grid, TIMES, **physics | {"vorticity": truth}).vorticity.values

    def smooth(values: Array) -> Array:
        """The unknowns pass through this filter, so that large scales are fitted first."""
        field = values.reshape(grid.shape)
        return np.asarray(grid.filter(field, lambda k: (k > 0) * np.exp(-((k / peak) ** 2) / 6)))

    def cost_and_gradient(unknowns: Array) -> tuple[float, Array]:
        trial = flow.linearize(grid, TIMES, **physics | {"vorticity": smooth(unknowns)})
        misfit = is_seen * trial.data.vorticity.values - seen
        gradient = trial.adjoint(misfit).vorticity.values
        return np.sum(misfit**2) / 2, smooth(gradient).ravel()  # The filter is its own transpose.

    errors = [1.0]
    best = minimize(
        cost_and_gradient,
        np.zeros(points**2),
        jac=True,
        method="L-BFGS-B",
        options={"maxiter": iterations},
        callback=lambda unknowns: errors.append(np.std(smooth(unknowns) - truth) / np.std(truth)),
    )
    return truth, smooth(best.x), errors


if __name__ == "__main__":
    truth, found, errors = run()
    print(f"The relative error is {errors[-1]:.1e} after {len(errors) - 1} iterations.")
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    limit = abs(truth).max()
    for axes, field in ((left, truth), (middle, found)):
        axes.imshow(field, origin="lower", cmap="RdBu_r", vmin=-limit, vmax=limit)
    left.plot(*np.mgrid[: len(truth) : SPACING, : len(truth) : SPACING], "k.", markersize=2)
    left.set(title="The truth, and where it is seen", xticks=[], yticks=[])
    middle.set(title="The start that was found", xticks=[], yticks=[])
    right.semilogy(errors)
    right.set(xlabel="iteration", title="Its relative error")
    figure.savefig("initial-field.png", dpi=80)
