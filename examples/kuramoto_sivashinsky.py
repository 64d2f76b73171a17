"""The Kuramoto-Sivashinsky equation, u_t = -u u_x - u_xx - u_xxxx, by sundials4py and ierk."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from sundials4py import arkode, core

import ierk

POINTS, LENGTH, END = 256, 32 * np.pi, 150
x = np.arange(POINTS) * LENGTH / POINTS
k = 2 * np.pi * np.fft.rfftfreq(POINTS, LENGTH / POINTS)
values = core.N_VGetArrayPointer


def convect(_time: float, state: Any, tendency: Any, _data: Any) -> int:
    values(tendency)[:] = np.fft.irfft(-0.5j * k * np.fft.rfft(values(state) ** 2))
    return 0


def diffuse(_time: float, state: Any, tendency: Any, _data: Any) -> int:
    values(tendency)[:] = solver.apply(values(state))
    return 0


_, context = core.SUNContext_Create(core.SUN_COMM_NULL)
u = core.N_VNew_Serial(POINTS, context)
values(u)[:] = np.cos(x / 16) * (1 + np.sin(x / 16))
ark = arkode.ARKStepCreate(convect, diffuse, 0.0, u, context)
arkode.ARKodeSStolerances(ark.get(), 1e-6, 1e-8)
ierk.set_method(ark, "ierk49-opt")
solver = ierk.attach_diagonal_solver(ark, k**2 - k**4, forward=np.fft.rfft, backward=np.fft.irfft)

rows = [values(u).copy()]
for time in np.arange(1, 2 * END + 1) / 2:
    if arkode.ARKodeEvolve(ark.get(), time, u, arkode.ARK_NORMAL)[0] < 0:
        raise SystemExit(f"The integrator failed before t = {time}.")
    rows.append(values(u).copy())
del ark  # its callbacks refer to this module, which would keep both alive

plt.imshow(rows, cmap="RdBu_r", origin="lower", extent=(0, LENGTH, 0, END), aspect="auto")
plt.gca().set(xlabel="x", ylabel="t")
plt.colorbar(label="u")
plt.savefig("kuramoto-sivashinsky.png", bbox_inches="tight")
