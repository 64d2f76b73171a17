"""Turbulence that is forced at a constant rate of injection, whatever the flow does."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ierk import flow

RATE = 0.02


def run(points: int = 128, end: float = 40) -> xr.Dataset:
    grid = flow.Grid(points)
    k = np.hypot(grid.kx, grid.ky)
    in_band = (k >= 4) & (k <= 6)

    def inject(t: float, state: flow.State) -> NDArray[np.float64]:
        """A term g injects the energy mean(psi g), so this scales the band's own vorticity."""
        band = np.fft.irfft2(in_band * np.fft.rfft2(state.vorticity), grid.shape)
        return np.asarray(RATE * band / np.mean(state.stream_function * band))

    start = flow.random_vorticity(grid, lambda k: np.exp(-((k - 5) ** 2)), energy=0.01)
    times = np.linspace(0, end, 201)
    return flow.solve(grid, times, vorticity=start, viscosity=2e-3, drag=0.05, feedback=inject)


if __name__ == "__main__":
    data = run()
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    data.vorticity.isel(time=-1).plot(ax=left)
    for name in ("injection", "dissipation"):
        right.plot(data.time, data[f"energy_{name}"], label=name)
    right.set(xlabel="t", title="The energy budget")
    right.legend()
    figure.savefig("constant-injection.png", dpi=80)
