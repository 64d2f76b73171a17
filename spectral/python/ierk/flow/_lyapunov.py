"""The Lyapunov exponents of a run."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, DTypeLike

from ierk.flow._grid import Grid, require_grid
from ierk.flow._plan import Plan
from ierk.flow._settings import Settings
from ierk.flow._single import SingleFlow
from ierk.flow._values import emit, whole

# The flow settles for this share of the run, unless average_from is given.
SETTLING_SHARE = 0.2
_VARIABLES = {
    "exponent": (("index",), "Lyapunov exponent", "1/T"),
    "exponent_error": (("index",), "standard error of the Lyapunov exponent", "1/T"),
    "dimension": ((), "Kaplan-Yorke dimension", "1"),
    "dimension_error": ((), "standard error of the Kaplan-Yorke dimension", "1"),
}


def lyapunov(
    grid: Grid,
    times: ArrayLike,
    *,
    count: int = 1,
    average_from: float | None = None,
    seed: int = 1,
    fields: Sequence[str] = (),
    frames: ArrayLike | None = None,
    dtype: DTypeLike = "float64",
    threads: int | None = None,
    progress: bool = True,
    **settings: Unpack[Settings],
) -> xr.Dataset:
    """Runs one flow as `solve` does, and finds its largest Lyapunov exponents.

        data = flow.lyapunov(grid, [0, 1000], count=20, vorticity=w, viscosity=0.025, forcing=g)
        data.exponent, data.exponent_error, data.dimension

    The run carries `count` small perturbations and keeps them orthonormal. The exponents are their
    mean rates of growth. Each perturbation costs about as much as the flow itself.

        count            how many exponents to find
        average_from     the time from which the growth is averaged. Until then the flow and the
                         perturbations settle, by default for the first fifth of the run. Unlike
                         that of `solve`, it adds no other averages.
        seed             of the random perturbations at the start
        frames           the times at which to keep the fields, by default only the last

    The other keywords are those of `solve`. It refuses members, output, restart, frame_points,
    tracers, a feedback, the closures, a grid without dealiasing, and a table that lacks the
    structure of the IERK methods.

    The data set is that of `solve`, with the series at all the `times`, and with
        exponent(index) [1/T]    from the largest down
        exponent_error(index)    standard errors, from the means over 16 stretches of the run. They
                                 are sound if a stretch is longer than the flow's memory.
        dimension                the Kaplan-Yorke dimension of the attractor. It is NaN, with a
                                 warning, unless the exponents add up to less than 0.
        dimension_error          its standard error
    """
    require_grid(grid)
    plan = Plan.from_keywords(grid, times, fields, frames, None, dtype, average_from)
    settled = plan.average_from
    if settled is None:
        settled = plan.start + SETTLING_SHARE * (plan.end - plan.start)
    elif settled < plan.start:
        emit(
            [
                f"average_from: {settled:g} lies before the start, {plan.start:g}, so the "
                "perturbations get no time to settle; it is a time of the run, not a duration"
            ]
        )
        settled = plan.start
    plan = replace(
        plan, frames=plan.times[-1:].copy() if frames is None else plan.frames, average_from=None
    )
    count = whole("count", count, 1, math.prod(grid.points))
    options = {"count": count, "average_from": settled, "seed": whole("seed", seed, 0, 2**63)}
    single = SingleFlow("lyapunov", grid, plan, settings)
    single.check_memory(
        min(count, 3), 32.0 * count * math.prod(grid.points), f"that is with count = {count}"
    )
    single.native["lyapunov"] = options
    data, engine = single.run(threads, progress)
    with engine.locked_run() as run:
        found = run.exponents(engine.hooks)
        new_warnings = run.take_warnings(False)
    emit(new_warnings)
    if count > 1 and math.isnan(found["dimension"]):
        total = found["exponent"].sum()
        emit(
            [
                f"count: the dimension is NaN, since it needs so many exponents that their sum is "
                f"negative, and with count = {count} the sum is {total:.3g}"
            ]
        )
    for name, (axes, meaning, unit) in _VARIABLES.items():
        data[name] = axes, found[name], {"long_name": meaning, "units": unit}
    place = {"long_name": "place of the exponent, from the largest down", "units": "1"}
    data.coords["index"] = "index", np.arange(count), place
    data.attrs |= {f"lyapunov_{name}": value for name, value in options.items()}
    return data
