"""A run that remembers its steps, with its tangent and its adjoint."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn, Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, DTypeLike

from ierk.flow._callbacks import Feedback, TransposedFeedback
from ierk.flow._engine import leave_at_exit
from ierk.flow._fields import depends_on_time
from ierk.flow._grid import Grid, require_grid
from ierk.flow._native import Run
from ierk.flow._plan import Plan
from ierk.flow._planes import on_grid, plane
from ierk.flow._progress import Progress
from ierk.flow._settings import FieldLike, Settings
from ierk.flow._single import SingleFlow
from ierk.flow._values import Array, number, require_arguments
from ierk.flow._weights import Axis, weights_of

# For a smaller tangent, asking the system for its memory is not worthwhile.
UNCHECKED_BYTES = 2**25
_AXES_OF_GRADIENT = {
    **dict.fromkeys(("vorticity", "forcing", "topography"), ("y", "x")),
    "mean_flow": ("component",),
}


def _stacked(name: str, changes: Array, count: int, grid: Grid) -> Array:
    """Brings an array [y, x] or [change, y, x] to the second form."""
    if changes.ndim != 3:
        return np.stack([plane(name, changes, grid)] * count)
    return np.stack([plane(name, one, grid) for one in changes])


class Linearization:
    """What `linearize` returns: the results of a run in `data`, and the run's derivatives.

    Call `tangent` and `adjoint` as often as you like. Calls from several threads take turns. After
    Ctrl-C or any other exception, the run is as usable as before.
    """

    data: xr.Dataset  #: The results of the run, as `solve` returns them.

    def __init__(
        self, single: SingleFlow, first: int, threads: int | None, shows_progress: bool
    ) -> None:
        """Use `linearize` to make one."""
        self.data, self._engine = single.run(threads, shows_progress)
        self._single, self._first, self._shows_progress = single, first, shows_progress
        self._grid = single.hooks.grid
        field = self.data.vorticity
        self._coordinates = {str(name): field[name].variable.copy() for name in field.dims}
        self._axes = {name: one.values for name, one in self._coordinates.items()}
        self._shape = field.shape
        # Giving new values to a copy of an xarray is several times as fast as making one.
        self._blank_tangents: dict[tuple[int, ...], xr.DataArray] = {}
        self._blank_gradient: xr.Dataset | None = None
        # A sweep calls each function several times a step, so these samples add little to it.
        count = min(max(int(self.data["steps"].values[-1]) // 4, 4), 256)
        with self._engine.locked_run() as run:
            self._engine.hooks.run = run
            self._samples = single.samples(count)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {len(values)}" for name, values in self._axes.items())
        return f"<ierk.flow.Linearization ({sizes})>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Linearization cannot be pickled or copied, but its data can")

    @contextmanager
    def _sweep(self) -> Iterator[tuple[Run, Callable[[float], None]]]:
        with self._engine.locked_run() as run, Progress(self._shows_progress) as bar:

            def listen(share: float) -> None:
                leave_at_exit()
                bar.show(share)

            self._engine.hooks.run = run  # A callback's state takes its fields from it.
            self._samples.refuse_changes("the run")
            yield run, listen

    def tangent(
        self, vorticity: FieldLike | None = None, forcing: FieldLike | None = None
    ) -> xr.DataArray:
        """Returns the first-order change of `data.vorticity` under a change of the input.

            vorticity [1/T]    a change of the initial vorticity
            forcing [1/T^2]    a steady term that adds to the forcing; no amplitude multiplies it

        Give either or both, as fields. A change loses its mean and the modes that the grid does not
        keep. A leading axis gives several changes at once, and the result then has the dimension
        "change" in front of (time, y, x). A single field beside several belongs to each of them.

        A flow with a feedback raises ValueError, and an overflow raises IntegrationError.
        """
        grid = self._grid
        given = {
            name: self._changes_of(name, value)
            for name, value in (("vorticity", vorticity), ("forcing", forcing))
            if value is not None
        }
        if not given:
            raise ValueError("tangent: give a change of the vorticity, of the forcing, or of both")
        counts = [len(one) for one in given.values() if one.ndim == 3]
        if len(set(counts)) > 1:
            raise ValueError(f"forcing: it has {counts[1]} changes, but vorticity has {counts[0]}")
        if 0 in counts:
            raise ValueError(f"{' and '.join(given)}: the leading axis has no changes")
        count = max(counts, default=1)
        # The library's fields and our arrays exist side by side.
        size = 16.0 * count * (self._shape[0] + 2) * math.prod(grid.shape)
        if size > UNCHECKED_BYTES:
            self._single.check_memory(0, size, "take fewer changes at once, or fewer times")
        start, term = (
            _stacked(name, given[name], count, grid) if name in given else None
            for name in ("vorticity", "forcing")
        )
        values = np.empty((count, *self._shape))
        with self._sweep() as (run, listen):
            run.tangent(self._engine.hooks, start, term, self._first, values, listen)
        return self._labelled_tangent(values if counts else values[0])

    def adjoint(self, weights: ArrayLike) -> xr.Dataset:
        """Returns the gradient of sum(weights * data.vorticity).

        The weights have just the shape of `data.vorticity`, (time, y, x). A DataArray, also within
        a list, may have its dimensions and the run's labels in any order. For any other function of
        the vorticity, give its partial derivatives as the weights. For sum((w - observed)**2) / 2
        they are w - observed.

        The data set holds plain partial derivatives, by each number and by each entry of an array:
            vorticity(y, x)    by the whole initial vorticity, in whichever form you gave it
            forcing(y, x)      by a steady term that adds to the forcing; no amplitude multiplies it
            viscosity, hyperviscosity, drag, hypoviscosity, beta, mean_flow(component)
            deformation_radius, topography(y, x), random_forcing_rate    if the flow has them,
                               and the rate is not 0
        Each holds the initial vorticity and all the others fixed.

        Weights of another shape raise ValueError. The gradient of a chaotic run grows exponentially
        with its length, and if it overflows, that raises IntegrationError.
        """
        periods = dict(zip("xy", self._grid.length, strict=True))
        axes = [Axis(name, labels, periods.get(name)) for name, labels in self._axes.items()]
        values = weights_of(weights, axes)
        with self._sweep() as (run, listen):
            found = run.adjoint(self._engine.hooks, values, self._first, listen)
        return self._labelled_gradient(found)

    def _changes_of(self, name: str, value: Any) -> Array:
        """Brings changes to the grid. A slice of an earlier result skips the search for its axes,
        which takes a millisecond."""
        grid = self._grid
        if depends_on_time(name, value):
            raise ValueError(f"{name}: a change is steady, so expected a function of x and y alone")
        if isinstance(value, xr.DataArray) and value.dims[-2:] == ("y", "x"):
            labels = value.coords.variables
            if all(one in labels and np.array_equal(labels[one], self._axes[one]) for one in "yx"):
                value = value.values
        return on_grid(name, value(grid.x, grid.y) if callable(value) else value, grid)

    def _labelled_tangent(self, values: Array) -> xr.DataArray:
        if values.shape not in self._blank_tangents:
            self._blank_tangents[values.shape] = xr.DataArray(
                np.broadcast_to(0.0, values.shape),
                self._coordinates,
                ("change", *self._axes)[-values.ndim :],
                "vorticity",
                {"long_name": "change of the vorticity", "units": "1/T"},
            )
        return self._blank_tangents[values.shape].copy(deep=False, data=values)

    def _labelled_gradient(self, found: dict[str, Any]) -> xr.Dataset:
        axes = {name: _AXES_OF_GRADIENT.get(name, ()) for name in found}
        arrays = {
            name: one.reshape(self._grid.shape) if "x" in axes[name] else np.asarray(one)
            for name, one in found.items()
        }
        if self._blank_gradient is None:
            self._blank_gradient = xr.Dataset(
                {
                    name: (
                        axes[name],
                        np.broadcast_to(0.0, one.shape),
                        {"long_name": f"derivative by the {name.replace('_', ' ')}"},
                    )
                    for name, one in arrays.items()
                },
                {name: self._coordinates[name] for name in "yx"} | {"component": ["x", "y"]},
            )
        return self._blank_gradient.copy(data=arrays)


def _check_feedback(feedback: Feedback | None, transposed: object) -> None:
    if transposed is None:
        if feedback is not None:
            raise ValueError("feedback: linearize needs its derivative, as transposed_feedback")
    elif feedback is None:
        raise ValueError("transposed_feedback: it needs the feedback whose derivative it is")
    elif not callable(transposed):
        raise ValueError("transposed_feedback: expected a function of t, the state and a weight")
    else:
        require_arguments("feedback", feedback, 2, "t and the state")
        require_arguments("transposed_feedback", transposed, 3, "t, the state and a weight")


def linearize(
    grid: Grid,
    times: ArrayLike,
    *,
    memory: float = 1e9,
    transposed_feedback: TransposedFeedback | None = None,
    fields: Sequence[str] = (),
    frames: ArrayLike | None = None,
    dtype: DTypeLike = "float64",
    average_from: float | None = None,
    threads: int | None = None,
    progress: bool = True,
    **settings: Unpack[Settings],
) -> Linearization:
    """Runs one flow as `solve` does, and remembers its steps, so that it can be differentiated.

        run = flow.linearize(grid, [0, 1, 2], vorticity=w, viscosity=1e-3)
        run.data                                    # as from solve
        run.tangent(vorticity=change)               # how data.vorticity changes with the start
        run.adjoint(run.data.vorticity - observed)  # the gradient of half the squared misfit

    The derivatives are exactly those of the steps that were taken, with their lengths held fixed.
    The steps land on the `times`, so the data differ from those of `solve` within the steps' error.
    White noise is drawn for each step, so it is the same only if the steps are: give `solve` the
    times as `breakpoints`.

        memory           the bytes for stored states, which must be free. If the states of all steps
                         do not fit, it keeps fewer, and each adjoint takes the steps once more.
                         n steps need room for about 2 sqrt(n) states.
        frames           the times at which to keep the fields. They then replace the `times` as
                         those of the tangent and the weights, along the dimension "frame", and as
                         those on which the steps land.
        transposed_feedback
                         A feedback needs its derivative. transposed_feedback(t, state, weight)
                         returns the gradient of sum(weight * feedback(t, state)) by the entries of
                         state.vorticity, also where the feedback goes through state.velocity or
                         state.stream_function. Both the weight and the gradient are arrays [y, x].
                         An adjoint calls it for each stage. Add up the gradients of that same sum
                         by the feedback's own parameters over those calls, and you have the
                         gradient of sum(weights * data.vorticity) by them.

    The other keywords are those of `solve`. It refuses members, output, restart, frame_points,
    tracers, the closures, a grid without dealiasing, and a table that lacks the structure of the
    IERK methods. The derivatives may call your functions again, so these must keep giving the same
    values for as long as you use the run. Each sweep compares samples of them with the run's, and
    raises ValueError if one has changed.
    """
    require_grid(grid)
    plan = Plan.from_keywords(grid, times, fields, frames, None, dtype, average_from)
    if len(plan.frame_times) == 0:
        raise ValueError("frames: linearize needs at least one, since it differentiates the fields")
    budget = number("memory", memory)
    if not 0 < budget < math.inf:
        raise ValueError(f"memory: expected a positive, finite number of bytes, not {budget:g}")
    single = SingleFlow("linearize", grid, plan, settings)
    _check_feedback(single.hooks.user_feedback, transposed_feedback)
    single.hooks.user_transposed_feedback = transposed_feedback
    single.check_memory(1, budget, f"that is with the budget memory = {budget:g}")
    landings = np.union1d(plan.frame_times, [plan.start, plan.end])
    single.native["linearize"] = {"times": landings.tolist(), "memory": budget}
    return Linearization(single, int(plan.frame_times[0] > plan.start), threads, progress)
