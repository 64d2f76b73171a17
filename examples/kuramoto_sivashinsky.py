"""The Kuramoto-Sivashinsky equation, u_t = -u u_x - u_xx - u_xxxx, by sundials4py and ierk.

The state holds the Fourier coefficients, with their real and imaginary parts in turn. The implicit
part is then diagonal as it stands, and only convection needs transforms.
"""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from sundials4py import arkode, core

import ierk

POINTS, LENGTH, END = 256, 32 * np.pi, 150
x = np.arange(POINTS) * LENGTH / POINTS
k = 2 * np.pi * np.fft.rfftfreq(POINTS, LENGTH / POINTS)
symbol = np.repeat(k**2 - k**4, 2)
values = core.N_VGetArrayPointer


def on_grid(state: Any) -> Any:
    return np.fft.irfft(values(state).view(complex), norm="forward")


def convect(_time: float, state: Any, tendency: Any, _data: Any) -> int:
    values(tendency).view(complex)[:] = -0.5j * k * np.fft.rfft(on_grid(state) ** 2, norm="forward")
    return 0


def diffuse(_time: float, state: Any, tendency: Any, _data: Any) -> int:
    values(tendency)[:] = symbol * values(state)
    return 0


_, context = core.SUNContext_Create(core.SUN_COMM_NULL)
u = core.N_VNew_Serial(symbol.size, context)
values(u).view(complex)[:] = np.fft.rfft(np.cos(x / 16) * (1 + np.sin(x / 16)), norm="forward")
ark = arkode.ARKStepCreate(convect, diffuse, 0.0, u, context)
arkode.ARKodeSStolerances(ark.get(), 1e-6, 1e-8)
ierk.set_method(ark, "ierk411-opt")
ierk.attach_diagonal_solver(ark, symbol)

rows = [on_grid(u)]
for time in np.arange(1, 2 * END + 1) / 2:
    if arkode.ARKodeEvolve(ark.get(), time, u, arkode.ARK_NORMAL)[0] < 0:
        raise SystemExit(f"The integrator failed before t = {time}.")
    rows.append(on_grid(u))
del ark  # its callbacks refer to this module, which would keep both alive

plt.imshow(rows, cmap="RdBu_r", origin="lower", extent=(0, LENGTH, 0, END), aspect="auto")
plt.gca().set(xlabel="x", ylabel="t")
plt.colorbar(label="u")
plt.savefig("kuramoto-sivashinsky.png", bbox_inches="tight")
