"""A flow that starts from rest finds the true one, of which it sees only the largest scales."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ierk import flow

VISCOSITY = 0.01
HIGHEST_SEEN = 8  # wavenumber
GAINS = (0.0, 5.0)


def run(points: int = 64, end: float = 12) -> xr.DataArray:
    """The relative error against time, without and with nudging."""
    grid = flow.Grid(points)
    is_seen = np.hypot(grid.kx, grid.ky) <= HIGHEST_SEEN
    physics: flow.Settings = {"viscosity": VISCOSITY, "drag": 0.05, "forcing": np.cos(4 * grid.y)}
    start = flow.random_vorticity(grid, lambda k: np.exp(-((k - 4) ** 2) / 8), energy=0.2)
    gap = 0.005  # between observations
    truth = flow.solve(
        grid, np.arange(0, end + 2 * gap, gap), **physics | {"vorticity": start}
    ).vorticity
    frames = truth.values

    def nudging(gain: float) -> flow.Feedback:
        def term(t: float, state: flow.State) -> NDArray[np.float64]:
            n, share = int(t / gap), t / gap % 1
            misfit = (1 - share) * frames[n] + share * frames[n + 1] - state.vorticity
            return np.asarray(gain * np.fft.irfft2(is_seen * np.fft.rfft2(misfit), grid.shape))

        return term

    truth = truth[:-2:50]
    found = flow.solve(
        grid, truth.time, **physics | {"feedback": [nudging(gain) for gain in GAINS]}
    ).vorticity
    return (found - truth).std(("x", "y")) / truth.std(("x", "y"))


if __name__ == "__main__":
    errors = run()
    figure = Figure(figsize=(5.5, 3.6), layout="constrained")
    axes = figure.subplots()
    for gain, error in zip(GAINS, errors, strict=True):
        axes.semilogy(error.time, error, label=f"gain {gain:g}")
    axes.set(xlabel="t", ylabel="relative error of the vorticity")
    axes.legend()
    figure.savefig("nudging.png", dpi=80)
