"""ierk.flow and exponax as contenders that differentiate a run. contenders.py has the protocol.

The gradient is that of half the sum of the final vorticity's squares, by the initial vorticity.
After each timing comes the line "memory PEAK BUFFERS": the most bytes held above those of the
imports, and the bytes of the buffers that XLA has planned.
"""

import importlib
import math
import re
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from contenders import Array
from peers import exponax_stepper, start_jax

Work = Callable[[], tuple[Array, int] | None]  # A gradient comes with its count of steps.


def peak_memory() -> int:
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return 1024 * int(kilobytes)


def work_of_ierk(initial: Array, options: dict[str, str]) -> Work:
    from ierk import flow

    warnings.simplefilter("ignore", RuntimeWarning)  # the coarsest grid hardly resolves the flow
    grid, times = flow.Grid(len(initial)), [0, float(options["end"])]
    settings: dict[str, Any] = {
        "vorticity": initial,
        "viscosity": float(options["viscosity"]),
        "method": options.get("method", "ierk47-opt"),
        "threads": 1,
        "progress": False,
    }
    if "tolerance" in options:
        settings["tolerance"] = float(options["tolerance"])
    else:
        settings |= {"control": "fixed", "step": float(options["step"])}
    budget: dict[str, Any] = {"memory": float(options["memory"])} if "memory" in options else {}
    count = int(options.get("count", 1))

    def solve() -> None:
        flow.solve(grid, times, **settings)

    def lyapunov() -> None:
        flow.lyapunov(grid, times, count=count, average_from=0, **settings)

    def gradient() -> tuple[Array, int]:
        run = flow.linearize(grid, times, **budget, **settings)
        final = run.data.vorticity.values[-1]
        by = run.adjoint(np.stack([0 * final, final]))
        return np.asarray(by.vorticity), int(run.data.steps.values[-1])

    if options["task"] != "tangent":
        return {"solve": solve, "lyapunov": lyapunov, "gradient": gradient}[options["task"]]
    stored = flow.linearize(grid, times, **settings)
    changes = np.stack([np.roll(initial, n + 1, axis=0) for n in range(count)])

    def tangent() -> None:
        stored.tangent(vorticity=changes)

    return tangent


def work_of_exponax(initial: Array, options: dict[str, str]) -> tuple[Work, int]:
    """The compiled gradient of a loop that stays in Fourier space, and the bytes of its buffers."""
    import jax

    length = float(options["step"])
    stepper = exponax_stepper(len(initial), float(options["viscosity"]), length)
    steps = round(float(options["end"]) / length)

    def repeat(function: Any, count: int) -> Any:
        return lambda modes: jax.lax.scan(lambda m, _: (function(m), None), modes, length=count)[0]

    def plain(
        modes: Any,
    ) -> Any:  # A checkpoint must hash its function, and the method has no hash.
        return stepper.step_fourier(modes)

    step = plain if options["checkpoints"] == "none" else jax.checkpoint(plain, prevent_cse=False)
    loops = [repeat(step, steps)]
    if options["checkpoints"] == "nested":
        inner = math.isqrt(steps)
        loops = [repeat(jax.checkpoint(repeat(step, inner), prevent_cse=False), steps // inner)]
        loops += [repeat(step, steps % inner)] if steps % inner else []

    def loss(vorticity: Any) -> Any:
        modes = jax.numpy.fft.rfft2(vorticity)[None]
        for loop in loops:
            modes = loop(modes)
        return (jax.numpy.fft.irfft2(modes[0], initial.shape) ** 2).sum() / 2

    compiled = jax.jit(jax.grad(loss)).lower(initial).compile()
    buffers = compiled.memory_analysis().temp_size_in_bytes
    return lambda: (np.asarray(compiled(initial)), steps), buffers


def main() -> None:
    options = dict(argument.split("=", 1) for argument in sys.argv[1:])
    initial = np.fromfile(options["initial"]).reshape(int(options["points"]), -1)
    if options["kind"] == "exponax":
        start_jax()
        importlib.import_module("exponax")
        imports = peak_memory()
        work, buffers = work_of_exponax(initial, options)
    else:
        import xarray  # noqa: F401

        import ierk.flow  # noqa: F401

        imports = peak_memory()
        work, buffers = work_of_ierk(initial, options), 0
    print("ready", flush=True)
    for _ in sys.stdin:
        start = time.process_time()
        result = work()
        seconds = time.process_time() - start
        if result is not None:
            result[0].tofile(options["result"])
        print("timed", seconds, 1 if result is None else result[1])
        print("memory", peak_memory() - imports, buffers, flush=True)


if __name__ == "__main__":
    main()
