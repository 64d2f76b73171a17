"""fluidsim, exponax, Dedalus and pyqg as contenders. contenders.py describes the protocol."""

import os
import sys
import time
from typing import Any, Protocol

import numpy as np

from contenders import Array


class Peer(Protocol):
    def reset(self, vorticity: Array) -> None: ...
    def advance(self, steps: int) -> None: ...
    def vorticity(self) -> Array: ...


class Fluidsim:
    """ns2d with its compiled kernels and RK4, stepped directly, so that no output is timed."""

    def __init__(
        self, points: int, viscosity: float, step: float, back_end: str, forcing: Array | None
    ) -> None:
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
        params.forcing.enable = forcing is not None
        params.forcing.type = "in_script"
        params.forcing.key_forced = "rot_fft"
        self.sim = solver.Simul(params)
        if forcing is not None:  # It is steady, so it is computed once.
            maker = self.sim.forcing.forcing_maker
            maker.monkeypatch_compute_forcing_each_time(lambda _: forcing)
            self.sim.forcing.compute()

    def reset(self, vorticity: Array) -> None:
        self.sim.state.init_from_rotfft(self.sim.oper.fft(vorticity))

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self.sim.time_stepping.one_time_step_computation()

    def vorticity(self) -> Array:
        return np.asarray(self.sim.state.state_phys.get_var("rot"))


def start_jax(is_double: bool = True) -> Any:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # XLA takes every core it finds
    import jax

    jax.config.update("jax_enable_x64", is_double)
    return jax


def exponax_stepper(
    points: int,
    viscosity: float,
    step: float,
    forcing: Array | None = None,
    length: float = 2 * np.pi,
) -> Any:
    """JAX must be set to its precision before."""
    import exponax

    class Flow(exponax.stepper.NavierStokesVorticity):  # type: ignore[misc]
        def _build_nonlinear_fun(self, derivative_operator: Any) -> Any:
            convection = super()._build_nonlinear_fun(derivative_operator)
            if forcing is None:
                return convection
            term = np.fft.rfft2(forcing)[None]
            return lambda modes: convection(modes) + term.astype(modes.dtype)

    highest = (points - 1) // 3
    return Flow(
        2,
        length,
        points,
        step,
        diffusivity=viscosity,
        order=4,
        dealiasing_fraction=(highest + 1.5) / (points // 2),  # the same modes as ierk
    )


class Exponax:
    """ETDRK4 in double precision, in one compiled loop that stays in Fourier space."""

    def __init__(self, points: int, viscosity: float, step: float, forcing: Array | None) -> None:
        jax = start_jax()
        stepper = exponax_stepper(points, viscosity, step, forcing)
        self.loop = jax.jit(
            lambda modes, steps: jax.lax.fori_loop(
                0, steps, lambda _, state: stepper.step_fourier(state), modes
            )
        )
        self.to_device = jax.numpy.asarray
        self.points = points
        self.reset(np.zeros((points, points)))
        self.advance(1)  # compiles it

    # Its velocity has the opposite sign, which its opposite order of axes undoes.
    def reset(self, vorticity: Array) -> None:
        self.modes = self.to_device(np.fft.rfft2(vorticity)[None])

    def advance(self, steps: int) -> None:
        self.modes = self.loop(self.modes, steps).block_until_ready()

    def vorticity(self) -> Array:
        return np.fft.irfft2(np.asarray(self.modes[0]), (self.points, self.points))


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

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self.solver.step(self.length)

    def vorticity(self) -> Array:
        field = self.omega.evaluate()
        field.change_scales(self.scale)
        return np.asarray(field["g"].T)


class Pyqg:
    """Its barotropic or surface model, with AB3. Its filter is replaced by ierk's dealiasing."""

    def __init__(self, points: int, step: float, is_surface: bool) -> None:
        import pyqg

        kind = pyqg.SQGModel if is_surface else pyqg.BTModel
        self.model = kind(L=2 * np.pi, nx=points, dt=step, rek=0, twrite=10**9, log_level=0)
        is_kept = 3 * np.maximum(abs(self.model.k), abs(self.model.l)) < points - 0.5
        self.model.filtr = is_kept.astype(float)
        self.sign = -np.sign(self.model.a[0, 0, 0, 1].real)  # Its psi has the opposite sign.

    def reset(self, vorticity: Array) -> None:
        self.model.dt = self.model.dt  # This makes it forget its earlier steps.
        self.model.q = self.sign * vorticity[None]

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self.model._step_forward()

    def vorticity(self) -> Array:
        return np.asarray(self.sign * self.model.q[0])


def main() -> None:
    options = dict(argument.split("=", 1) for argument in sys.argv[1:])
    points, step = int(options["points"]), float(options["step"])
    common = (points, float(options["viscosity"]), step)
    peer: Peer
    stages = 4
    forcing = None
    if "kolmogorov" in options:
        n, y = float(options["kolmogorov"]), np.arange(points) * (2 * np.pi / points)
        forcing = np.outer(-n * np.cos(n * y), np.ones(points))
    if options["kind"] == "fluidsim":
        peer = Fluidsim(*common, options["fft"], forcing)
    elif options["kind"] == "pyqg":
        peer, stages = Pyqg(points, step, "surface" in options), 1
    else:
        peer = Exponax(*common, forcing) if options["kind"] == "exponax" else Dedalus(*common)
    initial = np.fromfile(options["initial"]).reshape(points, points)
    steps = int(options.get("repeats", round(float(options["end"]) / step)))
    print("\nready", flush=True)
    for _ in sys.stdin:
        peer.reset(initial.copy())
        if "repeats" in options:
            peer.advance(1)  # warms the cache, as for the others
        start = time.perf_counter()
        peer.advance(steps)
        seconds = time.perf_counter() - start
        if "result" in options:
            peer.vorticity().tofile(options["result"])
        print("timed", seconds, stages * steps, flush=True)


if __name__ == "__main__":
    main()
