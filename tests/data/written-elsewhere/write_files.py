"""Writes the files of this folder with the libraries that name them: python write_files.py

It needs fluidsim, Dedalus and hdf5storage. Each file holds the same flow on 12 by 10 points.
"""

import logging
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
NX, NY = 12, 10


def vorticity(x, y):
    return 5 * np.sin(x) * np.cos(2 * y) + 10 * np.cos(3 * x + y + 1)


def velocity(x, y):
    wave = np.sin(3 * x + y + 1)
    return -2 * np.sin(x) * np.sin(2 * y) - wave, -np.cos(x) * np.cos(2 * y) + 3 * wave


def write_fluidsim(scratch):
    os.environ["FLUIDSIM_PATH"] = str(scratch)
    from fluidsim.solvers.ns2d.solver import Simul

    params = Simul.create_default_params()
    params.oper.nx, params.oper.ny = NX, NY
    params.oper.Lx = params.oper.Ly = 2 * np.pi
    params.init_fields.type = "in_script"
    sim = Simul(params)
    sim.state.init_from_rotfft(sim.oper.fft(vorticity(sim.oper.XX, sim.oper.YY)))
    sim.time_stepping.t = 2.5
    sim.output.init_with_initialized_state()
    sim.params.path_run = "run"  # it is stored in the file
    sim.output.phys_fields.save()
    shutil.copy(max(Path(sim.output.path_run).glob("state_phys*")), HERE / "fluidsim.nc")


def write_dedalus(scratch):
    import dedalus.public as d3

    coordinates = d3.CartesianCoordinates("x", "z")
    distributor = d3.Distributor(coordinates, dtype=np.float64)
    bases = (
        d3.RealFourier(coordinates["x"], NX, (0, 2 * np.pi)),
        d3.RealFourier(coordinates["z"], NY, (-np.pi, np.pi)),
    )
    u = distributor.VectorField(coordinates, name="u", bases=bases)
    u["g"] = velocity(*distributor.local_grids(*bases))
    problem = d3.IVP([u])
    problem.add_equation((d3.dt(u), 0))
    solver = problem.build_solver(d3.RK111)
    handler = solver.evaluator.add_file_handler(scratch / "snapshots", iter=1)
    handler.add_task(-d3.div(d3.skew(u)), name="vorticity")
    handler.add_task(u, name="velocity")
    handler.add_task(-d3.div(d3.skew(u)), name="coefficients", layout="c")
    for _ in range(2):
        solver.step(2.5)
    shutil.copy(scratch / "snapshots" / "snapshots_s1.h5", HERE / "dedalus.h5")


def write_matlab():
    import hdf5storage

    x, y = (np.arange(n) * 2 * np.pi / n for n in (NX, NY))
    u, v = velocity(*np.meshgrid(x, y))
    arrays = {"omega": vorticity(*np.meshgrid(x, y)), "u": u, "v": v, "x": x, "y": y}
    (HERE / "matlab.mat").unlink(missing_ok=True)
    hdf5storage.savemat(str(HERE / "matlab.mat"), arrays, store_python_metadata=False)


if __name__ == "__main__":
    logging.disable(logging.INFO)
    with tempfile.TemporaryDirectory() as name:
        write_matlab()
        write_fluidsim(Path(name))
        write_dedalus(Path(name))
