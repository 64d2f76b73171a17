"""The bundled data set, made by `ierk run` and by exponax under vmap, to the same error."""

import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

from contenders import PROGRAMS, Array, table

MEMBERS = 24
CHECKED = 4  # the members on which errors are measured
VISCOSITY = 1e-3


def run_ours(folder: Path, threads: int, *settings: str) -> dict[str, float]:
    command = [str(PROGRAMS / "ierk"), "run", "fno-data-set", "--overwrite", "--output=ensemble"]
    command += [f"--threads={threads}", f"--set=ensemble.members={MEMBERS * threads}"]
    start = time.perf_counter()
    subprocess.run(
        command + [f"--set={one}" for one in settings], cwd=folder, check=True, capture_output=True
    )
    seconds = time.perf_counter() - start
    summary = json.loads((folder / "ensemble" / "summary.json").read_text())
    return {
        "rate": summary["members"] / seconds,
        "rest": 1 - summary["stepping_seconds"] / threads / seconds,
    }


def fields_of(folder: Path, *settings: str) -> Array:
    import h5py  # Only the parts that have the peers need it.

    run_ours(folder, 1, "ensemble.precision=double", *settings)
    with h5py.File(folder / "ensemble" / "ensemble.nc") as file:
        return np.asarray(file["vorticity"])


def error_of(fields: Array, reference: Array) -> float:
    """The relative L2 error over all members and times."""
    return float(np.linalg.norm(fields[:CHECKED] - reference) / np.linalg.norm(reference))


@cache
def exponax_solver(substeps: int, frames: int) -> Callable[[Array], Array]:
    """ETDRK4 in one compiled loop, which leaves Fourier space only for the frames."""
    import exponax
    import jax

    points = 64
    x = np.arange(points) / points
    phase = 2 * np.pi * (x[:, None] + x[None, :])
    forcing = np.fft.rfft2(0.1 * (np.sin(phase) + np.cos(phase)))[None]

    class Forced(exponax.stepper.NavierStokesVorticity):  # type: ignore[misc]
        def _build_nonlinear_fun(self, derivative_operator: Any) -> Any:
            convection = super()._build_nonlinear_fun(derivative_operator)
            return lambda modes: convection(modes) + forcing.astype(modes.dtype)

    fraction = ((points - 1) // 3 + 1.5) / (points // 2)  # the same modes as ierk
    stepper = Forced(
        2, 1.0, points, 1 / substeps, diffusivity=VISCOSITY, order=4, dealiasing_fraction=fraction
    )

    def to_next_frame(modes: Any, _: None) -> tuple[Any, Any]:
        modes = jax.lax.fori_loop(0, substeps, lambda _, state: stepper.step_fourier(state), modes)
        return modes, jax.numpy.fft.irfft2(modes[0])

    def solve(initial: Any) -> Any:
        later = jax.lax.scan(to_next_frame, jax.numpy.fft.rfft2(initial)[None], length=frames - 1)
        return jax.numpy.concatenate([initial[None], later[1]])

    compiled = jax.jit(jax.vmap(solve))
    return lambda initial: np.asarray(compiled(initial))


def tune_exponax(
    initial: Array, reference: Array, goal: float, is_double: bool
) -> tuple[int, float]:
    """The fewest steps a frame that reach the goal, and their error."""
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # XLA takes every core it finds
    import jax

    jax.config.update("jax_enable_x64", is_double)
    substeps, before = 8, np.inf
    while True:
        solve = exponax_solver(substeps, reference.shape[1])
        error = error_of(solve(initial[:CHECKED]), reference)
        if error <= goal or 0.9 * before < error < 1e-2:  # rounding may stop it first
            return substeps, error
        before = error if np.isfinite(error) else np.inf
        substeps = int(
            np.ceil(substeps * np.clip(np.nan_to_num(error / goal, nan=9) ** 0.25, 1.05, 2))
        )


def rate_of_exponax(initial: Array, substeps: int, frames: int) -> float:
    """Members a second, at the better of two sizes of a batch."""
    solve = exponax_solver(substeps, frames)
    rates = []
    for batch in (CHECKED, MEMBERS // 2):
        start = time.perf_counter()
        solve(initial[:batch])
        rates.append(batch / (time.perf_counter() - start))
    return max(rates)


def members_per_second(folder: Path, rounds: int) -> None:
    reference = fields_of(folder, "time.tolerance=1e-12", f"ensemble.members={CHECKED}")
    fields = fields_of(folder)
    goal = error_of(fields, reference)
    pairs = [(run_ours(folder, 1), run_ours(folder, 2)) for _ in range(rounds)]
    rate = statistics.median(one["rate"] for one, _ in pairs)
    rows: list[list[object]] = [["ierk", "the bundled case", f"{goal:.1e}", f"{rate:.2f}", "1.0"]]
    for name in ("double", "single"):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            tuning = pool.submit(tune_exponax, fields[:, 0], reference, goal, name == "double")
            substeps, error = tuning.result()
            speeds = ["not reached", ""]
            if error <= goal:
                work = (fields[:, 0], substeps, fields.shape[1])
                turns = [
                    (pool.submit(rate_of_exponax, *work).result(), run_ours(folder, 1)["rate"])
                    for _ in range(rounds + 1)
                ][1:]  # the first compiles
                ratio = statistics.median(ours / theirs for theirs, ours in turns)
                speeds = [f"{statistics.median(turn[0] for turn in turns):.2f}", f"{ratio:.1f}"]
        rows.append([f"exponax, {name} precision", f"step 1/{substeps}", f"{error:.1e}", *speeds])
    table(
        "An ensemble on one core",
        ["Contender", "Setting", "Error", "Members a second", "Time ÷ ierk"],
        rows,
    )
    gain = statistics.median(two["rate"] / one["rate"] for one, two in pairs)
    rest = statistics.median(one["rest"] for one, _ in pairs)
    table(
        "Ensembles",
        ["Two cores ÷ one", "Share of set-up and output"],
        [[f"{gain:.2f}", f"{rest:.0%}"]],
    )
