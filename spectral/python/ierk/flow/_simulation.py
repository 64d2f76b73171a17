"""A run that its caller steers."""

import copy
import math
from typing import Any, Unpack

import numpy as np
import xarray as xr

from ierk.flow._callbacks import Tracers
from ierk.flow._engine import SERIES, TIME_ATTRIBUTES, Engine
from ierk.flow._grid import Grid, require_grid
from ierk.flow._members import Members
from ierk.flow._native import check_memory, has_reached
from ierk.flow._planes import plane
from ierk.flow._problem import Problem
from ierk.flow._progress import Progress
from ierk.flow._provenance import attributes_of
from ierk.flow._settings import Settings
from ierk.flow._values import Array, emit, number

PICKLE_FORMAT = 2


def _saved_from_format_1(saved: dict[str, Any]) -> dict[str, Any]:
    """Format 1 had the numbers beside the fields, and two of them under other names."""
    names = {"history": "controller_history", "means": "tracer_means"}
    numbers = {
        names.get(name, name): np.ravel(values).astype(float).tolist()
        for name, values in saved.items()
        if name != "fields"
    }
    return {"numbers": numbers, "fields": saved["fields"]}


class _OwnTracers(Tracers):
    def __init__(self, run: "Simulation") -> None:
        super().__init__(run._engine.hooks.tracer_names, run._values)
        self._run = run

    def __setitem__(self, key: str | int, values: Any) -> None:
        place = self._place(key)
        self._run._replace(place + 1, self._names[place], values)


class Simulation:
    """One run of a flow, which you advance, look at and change as you like.

        run = flow.Simulation(grid, vorticity=w, viscosity=1e-3)
        run.advance_to(1.5)
        run.vorticity = 0.9 * run.vorticity

    It takes the keywords of `solve`, whose help gives the equation and the units, but it has no
    members. It begins at `start`, and needs no `end`. The fields that it gives are copies, so
    assign a whole array to change one.

    After an exception in a callback, a blow-up or Ctrl-C, it stands at its last good step and can
    go on. It can be pickled if your functions of the time can.
    """

    # An assignment such as run.viscosity = 1 would have no effect, so it raises.
    __slots__ = ("__weakref__", "_engine", "_native", "_shows_progress", "_threads")

    def __init__(
        self,
        grid: Grid,
        *,
        start: float = 0.0,
        end: float | None = None,
        threads: int | None = None,
        progress: bool = True,
        **settings: Unpack[Settings],
    ) -> None:
        require_grid(grid)
        members = Members()
        problem = Problem(grid, settings, members, number("start", start))
        if members.count is not None:
            raise ValueError(
                f"{members.counted_by}: a Simulation is one flow; flow.solve runs members"
            )
        check_memory(grid, problem.native, 1, 0.0, False)
        self._native = problem.native | {"end": math.inf if end is None else number("end", end)}
        self._threads = threads
        self._shows_progress = progress
        self._engine = Engine(self._native, problem.hooks, threads)
        emit(problem.warnings + self._engine.take_warnings())

    def advance_to(self, time: float) -> None:
        """Takes steps until the run lands exactly on `time`."""
        time, start, end = number("time", time), self.time, self._native["end"]
        if not (math.isfinite(time) and has_reached(time, start) and has_reached(end, time)):
            raise ValueError(f"time: {time} does not lie between now, {start}, and the end, {end}")
        with Progress(self._shows_progress and time > start) as bar:
            self._engine.advance(
                min(time, end),
                lambda: bar.show((self.time - start) / (time - start or 1)),
                lands=True,
            )
        emit(self._engine.take_warnings())

    @property
    def grid(self) -> Grid:
        """The grid of the run."""
        return self._engine.hooks.grid

    @property
    def time(self) -> float:
        """The time that the run has reached."""
        return self._engine.time

    @property
    def method(self) -> str:
        """The name of the table that runs."""
        return self._engine.method

    def _values(self, *names: str) -> Array:
        with self._engine.locked_run():
            values = self._engine.hooks.fields(*names)
        emit(self._engine.take_warnings())
        return values

    def _data_set(self, *groups: str) -> xr.Dataset:
        quantities = self._engine.quantities(groups)
        arrays = {one.name: np.empty(one.shape) for one in quantities}
        with self._engine.locked_run() as run:
            run.measure(self._engine.hooks, list(arrays.items()))
        variables = {one.name: (one.axes, arrays[one.name], one.attributes) for one in quantities}
        attributes = attributes_of(self._native, self._engine.hooks) | {"method": self.method}
        return xr.Dataset(variables, {"time": ((), self.time, TIME_ATTRIBUTES)}, attributes)

    def _replace(self, index: int, name: str, values: Any) -> None:
        array = plane(name, values, self.grid)
        with self._engine.locked_run() as run:
            run.replace(self._engine.hooks, index, name, array)
        emit(self._engine.take_warnings())

    @property
    def vorticity(self) -> Array:
        """The vorticity, as an array [y, x]. Assign to it, and the run carries on from that."""
        return self._values("vorticity")

    @vorticity.setter
    def vorticity(self, values: Any) -> None:
        self._replace(0, "vorticity", values)

    @property
    def velocity(self) -> Array:
        """The velocity, including the mean flow, with u and v along the first axis."""
        return self._values("u", "v")

    @property
    def stream_function(self) -> Array:
        """The stream function, as an array [y, x]."""
        return self._values("stream_function")

    @property
    def pressure(self) -> Array:
        """The pressure divided by the density, with mean zero."""
        return self._values("pressure")

    @property
    def tracers(self) -> _OwnTracers:
        """The tracers' fields by name. To replace one, write run.tracers["dye"] = c."""
        return _OwnTracers(self)

    @tracers.setter
    def tracers(self, fields: dict[str, Any]) -> None:
        for name, values in fields.items():
            self.tracers[name] = values

    @property
    def diagnostics(self) -> xr.Dataset:
        """The present energy, enstrophy, budgets, counts and unresolved share."""
        return self._data_set(*SERIES)

    @property
    def spectra(self) -> xr.Dataset:
        """The spectra and the fluxes, against the wavenumber k."""
        return self._data_set("spectra")

    def __repr__(self) -> str:
        nx, ny = self.grid.points
        tracers = "".join(f", tracer {name}" for name in self._engine.hooks.tracer_names)
        return f"<Simulation on {nx} x {ny} points at t = {self.time:g}, by {self.method}{tracers}>"

    def __getstate__(self) -> dict[str, Any]:
        with self._engine.locked_run() as run:
            saved = run.save()
        native = self._native | {"saved": saved, "method": self.method}
        native["breakpoints"] = [*native.get("breakpoints", []), *saved["numbers"]["time"]]
        return {
            "format": PICKLE_FORMAT,
            "native": native,
            "hooks": copy.copy(self._engine.hooks),
            "threads": self._threads,
            "progress": self._shows_progress,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > PICKLE_FORMAT:
            raise ValueError(f"this Simulation has format {state['format']}, from a newer ierk")
        self._native, self._threads, self._shows_progress = (
            state["native"],
            state["threads"],
            state["progress"],
        )
        if state["format"] == 1:
            self._native["saved"] = _saved_from_format_1(self._native["saved"])
        self._engine = Engine(self._native, state["hooks"], self._threads)
        self._engine.take_warnings()  # They were given when the run began.
