"""The bundled data set, made by `ierk run` and by exponax under vmap, to the same error."""

import json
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
from peers import exponax_stepper, start_jax

MEMBERS = 24
CHECKED = 4  # the members on which errors are measured
POINTS = 64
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
    import jax

    x = np.arange(POINTS) / POINTS
    phase = 2 * np.pi * (x[:, None] + x[None, :])
    forcing = 0.1 * (np.sin(phase) + np.cos(phase))
    stepper = exponax_stepper(POINTS, VISCOSITY, 1 / substeps, forcing, length=1.0)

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
    start_jax(is_double)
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


def beside_exponax(
    folder: Path, reference: Array, precision: str, rounds: int
) -> tuple[list[str], float]:
    """Returns a row of the table, and the share of set-up and output. The rates are geometric means
    over the same rounds, so their quotient is the mean of the rounds' ratios."""
    setting = f"time.precision={precision}"
    fields = fields_of(folder, setting)
    goal = error_of(fields, reference)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        substeps, error = pool.submit(tune_exponax, fields[:, 0], reference, goal, True).result()
        if error > goal:
            raise SystemExit(f"exponax did not reach the error {goal:.1e}.")
        work = (fields[:, 0], substeps, fields.shape[1])
        turns = [
            (pool.submit(rate_of_exponax, *work).result(), run_ours(folder, 1, setting))
            for _ in range(rounds + 1)
        ][1:]  # the first compiles
    theirs = statistics.geometric_mean(rate for rate, _ in turns)
    ours = statistics.geometric_mean(run["rate"] for _, run in turns)
    row = [precision, f"{goal:.1e}", f"{ours:.1f}", f"1/{substeps}", f"{error:.1e}"]
    rest = statistics.median(run["rest"] for _, run in turns)
    return [*row, f"{theirs:.2f}", f"{ours / theirs:.1f}"], rest


def members_per_second(folder: Path, rounds: int) -> None:
    reference = fields_of(folder, "time.tolerance=1e-12", f"ensemble.members={CHECKED}")
    found = [beside_exponax(folder, reference, one, rounds) for one in ("double", "mixed")]
    header = ["ierk's precision", "Its error", "Its members a second"]
    header += ["exponax's step", "Its error", "Its members a second", "ierk's rate ÷ exponax's"]
    table("An ensemble on one core", header, (row for row, _ in found))
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        _, least_error = pool.submit(tune_exponax, reference[:, 0], reference, 1e-9, False).result()
    gain = statistics.median(
        run_ours(folder, 2)["rate"] / run_ours(folder, 1)["rate"] for _ in range(rounds)
    )
    rows = [
        *([f"Set-up and output, in {row[0]} precision", f"{rest:.0%}"] for row, rest in found),
        ["Members a second on two cores ÷ on one", f"{gain:.2f}"],
        ["The least error of exponax in single precision", f"{least_error:.0e}"],
    ]
    table("Ensembles", ["Measure", "Value"], rows)
