"""Two-dimensional periodic Navier-Stokes flow, with a hook for your own physics.

    grid = flow.Grid(128)
    w = np.sin(grid.x) * np.cos(2 * grid.y) + np.cos(grid.x)
    data = flow.solve(grid, [0, 1, 2], vorticity=w, viscosity=1e-3)

`solve` returns whole runs as xarray data sets, and a `Simulation` is a run that you steer.
`linearize` gives the derivatives of a run, and `lyapunov` its Lyapunov exponents.
`open` reads stored results. help(flow.solve) gives the equation and every keyword.
"""

from ierk.flow import _loader  # noqa: F401 (it must come first)
from ierk.flow._callbacks import Feedback, State, TransposedFeedback
from ierk.flow._grid import Grid, gaussian_field, random_vorticity
from ierk.flow._linearize import Linearization, linearize
from ierk.flow._lyapunov import lyapunov
from ierk.flow._native import IntegrationError
from ierk.flow._native import version as __version__
from ierk.flow._open import open as open
from ierk.flow._settings import Forcing, RandomForcing, Settings, Tracer
from ierk.flow._simulation import Simulation
from ierk.flow._solve import solve

# A star import leaves out `open`, which would hide the built-in function.
__all__ = [
    "Feedback",
    "Forcing",
    "Grid",
    "IntegrationError",
    "Linearization",
    "RandomForcing",
    "Settings",
    "Simulation",
    "State",
    "Tracer",
    "TransposedFeedback",
    "__version__",
    "gaussian_field",
    "linearize",
    "lyapunov",
    "random_vorticity",
    "solve",
]
