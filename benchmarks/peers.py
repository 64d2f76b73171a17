"""fluidsim and Dedalus as contenders. contenders.py describes the protocol."""

import sys
import time
from typing import Protocol

import numpy as np

from contenders import Array


class Peer(Protocol):
    """Both take four right-hand sides a step."""

    def reset(self, vorticity: Array) -> None: ...
    def step(self) -> None: ...
    def vorticity(self) -> Array: ...


class Fluidsim:
    """ns2d with its compiled kernels and RK4, stepped directly, so that no output is timed."""

    def __init__(self, points: int, viscosity: float, step: float, back_end: str) -> None:
        from fluidsim.solvers.ns2d import solver

        if not hasattr(solver.compute_Frot, "__self__"):
            raise RuntimeError("fluidsim's kernels are not compiled")
        params = solver.Simul.create_default_params()
        params.oper.nx = params.oper.ny = points
        params.oper.Lx = params.oper.Ly = 2 * np.pi
        params.oper.coef_dealiasing = 2 / 3 - 1e-9  # 3|i| < N, as in ierk
        params.oper.type_fft = f"fft2d.with_{back_end}"
        params.nu_2 = viscosity
        params.time_stepping.USE_CFL = False
        params.time_stepping.deltat0 = step
        params.init_fields.type = "in_script"
        params.output.HAS_TO_SAVE = False
        self.sim = solver.Simul(params)

    def reset(self, vorticity: Array) -> None:
        self.sim.state.init_from_rotfft(self.sim.oper.fft(vorticity))

    def step(self) -> None:
        self.sim.time_stepping.one_time_step_computation()

    def vorticity(self) -> Array:
        return np.asarray(self.sim.state.state_phys.get_var("rot"))


class Dedalus:
    """The same modes on the same grid, with RK443."""

    def __init__(self, points: int, viscosity: float, step: float) -> None:
        import dedalus.public as d3

        modes = 2 * ((points - 1) // 3 + 1)
        self.scale = points / modes - 1e-9
        coordinates = d3.CartesianCoordinates("x", "y")
        distributor = d3.Distributor(coordinates, dtype=np.float64)
        bases = [
            d3.RealFourier(coordinates[axis], modes, (0, 2 * np.pi), dealias=self.scale)
            for axis in "xy"
        ]
        self.psi = distributor.Field(bases=bases)
        self.omega = -d3.lap(self.psi)
        gauge = distributor.Field()
        velocity = -d3.skew(d3.grad(self.psi))
        problem = d3.IVP([self.psi, gauge])
        linear = d3.dt(self.omega) - viscosity * d3.lap(self.omega) + gauge
        problem.add_equation((linear, -velocity @ d3.grad(self.omega)))
        problem.add_equation((d3.integ(self.psi), 0))
        self.solver = problem.build_solver(d3.RK443)
        self.length = step

    def reset(self, vorticity: Array) -> None:
        index = np.fft.fftfreq(len(vorticity), 1 / len(vorticity))
        k_squared = np.maximum(index[:, None] ** 2 + index[None, :] ** 2, 1)
        self.psi.change_scales(self.scale)
        self.psi["g"] = np.fft.ifft2(np.fft.fft2(vorticity) / k_squared).real.T

    def step(self) -> None:
        self.solver.step(self.length)

    def vorticity(self) -> Array:
        field = self.omega.evaluate()
        field.change_scales(self.scale)
        return np.asarray(field["g"].T)


def main() -> None:
    options = dict(argument.split("=", 1) for argument in sys.argv[1:])
    points, step = int(options["points"]), float(options["step"])
    common = (points, float(options["viscosity"]), step)
    peer: Peer = (
        Fluidsim(*common, options["fft"]) if options["kind"] == "fluidsim" else Dedalus(*common)
    )
    initial = np.fromfile(options["initial"]).reshape(points, points)
    steps = int(options.get("repeats", round(float(options["end"]) / step)))
    print("\nready", flush=True)
    for _ in sys.stdin:
        peer.reset(initial.copy())
        if "repeats" in options:
            peer.step()  # warms the cache, as for the others
        start = time.perf_counter()
        for _ in range(steps):
            peer.step()
        seconds = time.perf_counter() - start
        if "result" in options:
            peer.vorticity().tofile(options["result"])
        print("timed", seconds, 4 * steps, flush=True)


if __name__ == "__main__":
    main()
