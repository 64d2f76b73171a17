"""The runs in tests/data/format-*-pickles, and the functions to which those pickles refer.

Running this file wrote them, each with the fields that it then reached at t = 1. Those of format 1
are from release 1.2.0.
"""

import pickle
import sys
from pathlib import Path

import numpy as np

from ierk import flow

GRID = flow.Grid((24, 18))
X, Y = GRID.x, GRID.y


def pulsing(t):
    return 1 + np.sin(3 * t)


def travelling(x, y, t):
    return np.cos(x + y - t)


def pushing(x, y, t):
    return np.sin(y - t), np.cos(x + t)


def buoyant(t, state):
    return {"vorticity": -0.1 * state.vorticity, "dye": state.velocity[0]}


EVERYTHING = {
    "vorticity": np.sin(X) * np.cos(2 * Y),
    "velocity": (0.3 + np.sin(Y), np.cos(X)),
    "viscosity": 0.05,
    "beta": 1,
    "forcing": [flow.Forcing(np.cos(2 * Y), pulsing), travelling],
    "force": [flow.Forcing((np.sin(Y), 0), pulsing), flow.Forcing(pushing)],
    "tracers": [flow.Tracer("dye", 1 + np.cos(X), 0.1, (0, 1), travelling)],
    "feedback": buoyant,
}
HEUN = {
    "implicit": {"a": [[0, 0, 0], [0, 1, 0], [0.5, 0, 0.5]]},
    "explicit": {"a": [[0, 0, 0], [1, 0, 0], [0.5, 0.5, 0]]},
}
RUNS = {
    "error": {"random_forcing": flow.RandomForcing((2, 3), 0.01, 0.05), "tolerance": 1e-8},
    "ats": {"control": "ats-ldlb", "min_step": 0.01, "max_step": 0.03, "delay": 3, "end": 2},
    "white-noise": {
        "random_forcing": flow.RandomForcing((2, 3), 0.01, seed=7),
        "member": 2,
        "start": 0.1,
        "control": "fixed",
        "step": 0.02,
        "table": HEUN,
    },
}


def store(folder):
    for name, settings in RUNS.items():
        run = flow.Simulation(GRID, **EVERYTHING, **settings)
        run.advance_to(0.5)
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(run))
        run.advance_to(1)
        np.save(folder / f"{name}.npy", [run.vorticity, run.tracers["dye"], *run.velocity])


if __name__ == "__main__":
    import pickled_runs  # so that the pickles name this module

    pickled_runs.store(Path(sys.argv[1]))
