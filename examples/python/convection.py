"""Boussinesq convection: the buoyancy b is a tracer that acts back on the flow.

Warm fluid lies below cold, with a mean gradient of -1. Linear theory lets the wave (kx, ky) grow at
the rate kx / |k| - nu |k|^2, if the viscosity and the diffusivity are both nu.
"""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ierk import flow

NU = 0.02
KX, KY = 2, 1
GROWTH_RATE = KX / np.hypot(KX, KY) - NU * (KX**2 + KY**2)


def run(points: int = 128, end: float = 16) -> xr.Dataset:
    grid = flow.Grid(points)

    def torque(t: float, state: flow.State) -> NDArray[np.float64]:
        """The curl of the force (0, b) is b_x."""
        return np.fft.irfft2(1j * grid.kx * np.fft.rfft2(state.tracers["b"]), grid.shape)

    seed = 1e-4 * np.cos(KX * grid.x) * np.cos(KY * grid.y)
    buoyancy = flow.Tracer("b", seed, diffusivity=NU, mean_gradient=(0, -1))
    return flow.solve(
        grid, np.linspace(0, end, 81), viscosity=NU, tracers=[buoyancy], feedback=torque
    )


if __name__ == "__main__":
    data = run()
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    data.b.isel(time=-1).plot(ax=left)
    right.semilogy(data.time[1:], data.energy[1:], label="energy")
    times = np.array([2, 12])
    theory = 5 * float(data.energy.sel(time=6)) * np.exp(2 * GROWTH_RATE * (times - 6))
    right.semilogy(times, theory, "k--", label="the slope of linear theory")
    right.set(xlabel="t")
    right.legend()
    figure.savefig("convection.png", dpi=80)
