"""The mean energy and dissipation of chaotic Kolmogorov flow at Re = 40, with their errors."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ierk import flow

REYNOLDS, WAVES = 40, 4
SPIN_UP = 200  # The averages leave out the time in which the flow forgets its start.


def run(points: int = 64, end: float = 1e4) -> xr.Dataset:
    grid = flow.Grid(points)
    return flow.solve(
        grid,
        np.arange(0, end + 1),
        frames=[],  # The series and the averages need none of the fields to be kept.
        average_from=SPIN_UP,
        vorticity=flow.random_vorticity(grid, lambda k: np.exp(-k), energy=0.5),
        viscosity=1 / REYNOLDS,
        force=(np.sin(WAVES * grid.y), 0),
        tolerance=1e-5,
    )


if __name__ == "__main__":
    data = run()
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[2, 1])
    for name in ("energy", "energy_dissipation"):
        mean, error = data[f"{name}_average"].item(), data[f"{name}_average_error"].item()
        label = f"{name.removeprefix('energy_')}: {mean:.4f} ± {error:.4f}"
        print(label)
        left.plot(data.time, data[name], linewidth=0.4, label=label)
    left.set(xlabel="t", ylim=(0, 1.3), title="The series and their averages")
    left.legend(ncols=2)
    right.loglog(data.k, data.energy_spectrum_average)
    right.set(xlabel="k", title="The mean energy spectrum")
    figure.savefig("kolmogorov-statistics.png", dpi=80)
