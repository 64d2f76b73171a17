"""The run in tests/data/store-1.zip, which `solve(output=...)` wrote at format 1 up to t = 0.5."""

import numpy as np

from ierk import flow

GRID = flow.Grid((16, 12))
TIMES = np.arange(11) * 0.1


def solve(times, **more):
    return flow.solve(
        GRID,
        times,
        vorticity=np.sin(GRID.x) * np.cos(2 * GRID.y) + np.cos(GRID.x + 1),
        viscosity=[0.05, 0.1],
        forcing=flow.Forcing(np.cos(2 * GRID.y), np.cos),
        random_forcing=flow.RandomForcing((2, 3), 0.01),
        tracers={"dye": 1 + np.cos(GRID.y)},
        feedback=lambda t, state: -0.1 * state.vorticity,
        control="fixed",
        step=0.025,
        frames=times[::5],
        frame_points=8,
        average_from=0.1,
        **more,
    )
