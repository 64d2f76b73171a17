"""A periodic orbit of Kolmogorov flow at Re = 40 by Newton-Krylov, and its Floquet multipliers."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ierk import flow

Array = NDArray[np.float64]
GUESSES = Path(__file__).parent.parent / "data" / "kolmogorov-orbits.csv"


def physics(grid: flow.Grid, vorticity: Array) -> flow.Settings:
    force = (np.sin(4 * grid.y), 0)
    return {"vorticity": vorticity.reshape(grid.shape), "viscosity": 1 / 40, "force": force}


def guess(grid: flow.Grid, period: float) -> Array:
    """The largest Fourier modes of a state near the orbit of about that period."""
    rows = np.loadtxt(GUESSES, delimiter=",", skiprows=1)
    modes = rows[rows[:, 0] == period, 1:]
    return np.asarray(sum(a * np.cos(kx * grid.x + ky * grid.y + p) for kx, ky, a, p in modes))


def arnoldi(apply: Callable[[Array], Array], start: Array, size: int) -> tuple[Array, Array]:
    """The rows of an orthonormal basis of a Krylov space, and the Hessenberg matrix in it."""
    basis, matrix = [start / np.linalg.norm(start)], np.zeros((size + 1, size))
    for column in range(size):
        vector = apply(basis[-1])
        for row, earlier in enumerate(basis):
            matrix[row, column] = earlier @ vector
            vector = vector - matrix[row, column] * earlier
        matrix[column + 1, column] = np.linalg.norm(vector)
        basis.append(vector / matrix[column + 1, column])
    return np.array(basis[:-1]), matrix


def period_map(grid: flow.Grid, w: Array, period: float) -> tuple[Array, Callable[[Array], Array]]:
    """The state after a period, and the tangent of that map."""
    trial = flow.linearize(grid, [0, period], **physics(grid, w))
    return (
        trial.data.vorticity.values[-1].ravel(),
        lambda change: trial.tangent(vorticity=change.reshape(grid.shape)).values[-1].ravel(),
    )


def newton_step(grid: flow.Grid, w: Array, period: float) -> tuple[Array, float, float]:
    """A better state and period, and the relative residual of those that were given."""
    end, tangent = period_map(grid, w, period)
    first, second = flow.solve(grid, [0, 1e-6], **physics(grid, w)).vorticity.values
    speed = np.linalg.norm(second - first) / 1e-6
    # A shift in time or in x gives the same orbit, so the step is held normal to both.
    shifts = np.reshape([second - first, grid.derivative(first, x=1)], (2, -1))
    shifts /= np.linalg.norm(shifts, axis=1, keepdims=True)
    ends = np.array([tangent(shift) for shift in shifts])

    def jacobian(step: Array) -> Array:  # Its last two unknowns are those shifts of the end.
        return np.append(tangent(step[:-2]) - step[:-2] + step[-2:] @ ends, shifts @ step[:-2])

    basis, matrix = arnoldi(jacobian, np.append(w - end, [0, 0]), 30)
    residual = np.linalg.norm(w - end)
    # This is GMRES, with Levenberg and Marquardt's damping for a guess that is far off.
    damping = (residual / np.linalg.norm(w)) ** 2 * np.eye(len(basis))
    step = np.linalg.solve(matrix.T @ matrix + damping, residual * matrix[0]) @ basis
    return w + step[:-2], period + step[-2] / speed, float(residual / np.linalg.norm(w))


def run(points: int = 64, period: float = 5.4) -> tuple[Array, float, NDArray[np.complex128]]:
    """A state on the orbit, the period, and the largest multipliers."""
    grid = flow.Grid(points)
    w = guess(grid, period).ravel()
    for _ in range(30):
        w, period, residual = newton_step(grid, w, period)
        print(f"residual {residual:.1e}, period {period:.6f}")
        if residual < 1e-6:
            break
    else:
        raise RuntimeError("Newton's method has not converged.")
    _, tangent = period_map(grid, w, period)
    start = flow.random_vorticity(grid, lambda k: np.exp(-k), energy=1)
    multipliers = np.linalg.eigvals(arnoldi(tangent, start.ravel(), 60)[1][:-1])
    return w.reshape(grid.shape), period, multipliers[np.argsort(-abs(multipliers))[:20]]


if __name__ == "__main__":
    w, period, multipliers = run()
    unstable = np.sum(abs(multipliers) > 1.001)  # The two shifts have the multiplier 1.
    print(f"The period is {period:.4f}, with {unstable} unstable directions.")
    grid = flow.Grid(len(w))
    data = flow.solve(grid, np.linspace(0, period, 200), **physics(grid, w))
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    left.imshow(w, origin="lower", cmap="RdBu_r", vmin=-abs(w).max(), vmax=abs(w).max())
    left.set(title="The vorticity at the start", xticks=[], yticks=[])
    middle.plot(data.energy_injection, data.energy_dissipation)
    middle.locator_params(nbins=4)
    middle.set(xlabel="injection", ylabel="dissipation", title=f"One period, T = {period:.4f}")
    angle = np.linspace(0, 2 * np.pi, 200)
    right.plot(np.cos(angle), np.sin(angle), color="grey", linewidth=0.8)
    right.plot(multipliers.real, multipliers.imag, ".")
    right.axis("equal")
    right.set(title=f"Floquet multipliers, {unstable} unstable")
    figure.savefig("periodic-orbit.png", dpi=80)
