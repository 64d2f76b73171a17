"""Whole runs, side by side, as one data set."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ierk.flow._engine import SLICE, Engine, cores, emit
from ierk.flow._grid import Grid
from ierk.flow._native import IntegrationError, check_memory, unpin_thread, version
from ierk.flow._problem import Problem
from ierk.flow._progress import Progress
from ierk.flow._settings import Settings
from ierk.flow._values import Array, Members, numbers, whole

FIELDS = {
    "vorticity": (),
    "velocity": ("u", "v"),
    "stream_function": ("stream_function",),
    "pressure": ("pressure",),
    "spectra": (),
}


class _StoppedError(Exception):
    """Another member has failed, or the user has pressed Ctrl-C."""


def _quantities(fields: Sequence[str]) -> list[str]:
    for name in fields:
        if name not in FIELDS:
            raise ValueError(f"fields: expected any of {', '.join(FIELDS)}, not {name!r}")
    return ["vorticity", *(one for name in fields for one in FIELDS[name])]


class _Results:
    """Each member fills in its own part, from its own thread."""

    def __init__(self, times: list[float], count: int, fields: Sequence[str]) -> None:
        self.times = times
        self.quantities = _quantities(fields)
        self.has_spectra = "spectra" in fields
        self.arrays: dict[str, Array] = {}
        self.shares = np.zeros(count)
        self.status = np.zeros(count, np.int64)
        self.warnings: list[list[str]] = [[] for _ in range(count)]
        self.methods: set[str] = set()
        self._lock = threading.Lock()

    def _store(self, member: int, frame: int | slice, found: Mapping[str, Any]) -> None:
        for name, values in found.items():
            if name not in self.arrays:
                with self._lock:
                    if name not in self.arrays:
                        self.arrays[name] = np.empty(
                            (len(self.status), len(self.times), *np.shape(values))
                        )
            self.arrays[name][member, frame] = values

    def run(
        self, member: int, problem: Problem, threads: int | None, between: Callable[[], None]
    ) -> None:
        start, end = self.times[0], self.times[-1]
        engine = Engine(
            problem.native | {"start": start} | ({"end": end} if end > start else {}),
            problem.hooks,
            threads,
        )
        self.methods.add(engine.method)

        def note_progress() -> None:
            self.shares[member] = (engine.time - start) / (end - start or 1)
            between()

        tracers = problem.hooks.tracer_names
        quantities: list[str | int] = [*self.quantities, *range(len(tracers))]
        frame = 0
        try:
            for frame, time in enumerate(self.times):
                engine.advance(time, note_progress)
                found: dict[str, Any] = dict(
                    zip(self.quantities + tracers, engine.values(time, quantities), strict=True)
                )
                with engine.turn() as run:
                    found |= run.diagnostics(problem.hooks)
                    found |= run.spectra() if self.has_spectra else {}
                self._store(member, frame, found)
            self.status[member] = 1
        except IntegrationError as error:
            if len(self.status) == 1 or frame == 0:
                raise
            self._store(member, slice(frame, None), dict.fromkeys(list(self.arrays), np.nan))
            self.status[member], self.shares[member] = 2, 1
            self.warnings[member].append(f"member {member}: {error}. Its later results are NaN")
        finally:
            self.warnings[member] += problem.warnings + engine.take_warnings()

    def data_set(self, grid: Grid, members: Members) -> xr.Dataset:
        axes = {2: (), 3: ("k",), 4: ("y", "x")}
        coordinates: dict[str, Any] = {"time": self.times, "y": grid.y[:, 0], "x": grid.x[0]}
        if self.has_spectra:
            coordinates["k"] = self.arrays.pop("k")[0, 0]
        variables: dict[str, Any] = {
            name: (("member", "time", *axes[array.ndim]), array)
            for name, array in self.arrays.items()
        }
        if members.count is None:
            variables = {name: (names[1:], array[0]) for name, (names, array) in variables.items()}
        else:
            coordinates["member"] = np.arange(members.count)
            variables["status"] = ("member", self.status)
            for name, values in members.numbers.items():
                coordinates[f"given_{name}" if name in variables else name] = (
                    "member",
                    values.copy(),
                )
        return xr.Dataset(
            variables,
            coordinates,
            {"source": f"ierk {version}", "method": ", ".join(sorted(self.methods))},
        )


def _side_by_side(
    run: Callable[[int, Callable[[], None]], None],
    count: int,
    threads: int,
    show: Callable[[], None],
) -> None:
    stop = threading.Event()

    def between() -> None:
        if stop.is_set():
            raise _StoppedError

    pool = ThreadPoolExecutor(min(threads, count), "ierk", unpin_thread)
    try:
        members = {pool.submit(run, member, between): member for member in range(count)}
        pending = set(members)
        while pending:
            done, pending = wait(pending, 2 * SLICE, FIRST_EXCEPTION)
            for future in done:
                if error := future.exception():
                    error.add_note(f"This was in member {members[future]}.")
                    raise error
            show()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def solve(
    grid: Grid,
    times: ArrayLike,
    *,
    fields: Sequence[str] = (),
    members: int | None = None,
    threads: int | None = None,
    progress: bool = True,
    **settings: Unpack[Settings],
) -> xr.Dataset:
    """Runs a flow from the first of `times` to the last, and returns it at each of them.

    For the vorticity w and each tracer c, it solves

        w_t + u.grad(w) + beta v = viscosity lap(w) - hyperviscosity (-lap)^n w - drag w
                                   - hypoviscosity (-lap)^-m w + forcing + feedback,
        c_t + u.grad(c) + u.mean_gradient = diffusivity lap(c) + source + feedback,
        -lap(psi) = w,    (u, v) = (psi_y, -psi_x) + mean_flow.

    Use any consistent units; L is that of length, and T that of time. A field is an array [y, x],
    a number, or a function of the arrays x and y. The vorticity has no mean, so that of any term
    in its equation is removed.

    The start (what you give adds up; by default the flow is at rest)
        vorticity [1/T], velocity [L/T] as (u, v), stream_function [L^2/T]

    The equation (each is 0 by default)
        viscosity [L^2/T], drag [1/T], beta [1/(L T)], mean_flow [L/T] as (u, v)
        hyperviscosity [L^2n/T], with n = hyperviscosity_order = 2
        hypoviscosity [1/(L^2m T)], with m = hypoviscosity_order = 1
        forcing [1/T^2]  a field, a Forcing(field, amplitude), a function of x, y and t, or a list
                         of the last two. The functions are called ahead of time, to find pulses.
        force [L/T^2]    the same for a body force (fx, fy), whose curl adds to the forcing
        amplitude        a number or a function of t, which multiplies those two
        switch_times     times at which they may jump, however briefly
        random_forcing   a RandomForcing
        tracers          a list of Tracer, or a dict of them or of fields, by name
        feedback         feedback(t, state) returns an array that adds to w_t, or a dict of arrays
                         for "vorticity" and any tracers. It is called at every stage, also in
                         steps that are then rejected, so it should keep no memory of its calls.
                         It is explicit, so a stiff one needs short steps.

    The steps
        method           "auto", or the name of a table; or `table` for one of your own
        control          "error", with tolerance = 1e-6 and absolute_tolerance = 1e-12 [1/T];
                         "fixed", with step; "cfl"; or "ats", "ats-ld" or "ats-ldlb", with
                         min_step, sensitivity, max_growth, delay, variance_tolerance and
                         backtrack_threshold
        max_step, cfl, cfl_guard, breakpoints, implicit_forcing    as in a case file

    The run
        fields           more results: "velocity", "stream_function", "pressure" or "spectra"
        members          how many to run. A leading axis on a field, or a list in place of a
                         number, makes members too. They run side by side, and each gives what it
                         would alone. One that blows up gets NaN, the status 2 and a warning.
        member           gives a run the noise of that member
        threads          by default, all cores
        progress         whether a run of over two seconds shows its progress

    The data set holds vorticity([member,] time, y, x), the tracers, and the columns of the
    program's series, such as energy. Bad input raises ValueError, and a single flow that blows up
    raises IntegrationError.
    """
    moments = numbers("times", times)
    if len(moments) == 1 and moments[0] > 0:
        raise ValueError(f"times: the run starts at the first, so write [0, {moments[0]:g}]")
    if not (moments and 0 <= moments[0] <= moments[-1] < np.inf and np.all(np.diff(moments) > 0)):
        raise ValueError("times: expected finite times that rise, from 0 or later")
    layout = Members(0, None if members is None else whole("members", members, 1))
    first = Problem(grid, settings, layout)
    count = layout.count or 1
    fields = [fields] if isinstance(fields, str) else fields
    tracers = len(first.hooks.tracer_names)
    planes = count * len(moments) * (len(_quantities(fields)) + tracers)
    need = min(count, cores(threads)), 8.0 * planes * math.prod(grid.points), "pressure" in fields
    for native in first.each_table():
        check_memory(grid, native, *need)
    results = _Results(moments, count, fields)

    def run(member: int, between: Callable[[], None]) -> None:
        problem = Problem(grid, settings, Members(member, count)) if member > 0 else first
        results.run(member, problem, 1, between)

    with Progress(progress) as bar:

        def show() -> None:
            bar.show(float(results.shares.mean()))

        if count == 1:
            results.run(0, first, threads, show)
        else:
            _side_by_side(run, count, cores(threads), show)
    # Members give the same warning with other figures.
    by_topic = {
        text.partition(" = ")[0]: text for texts in results.warnings[::-1] for text in texts
    }
    emit(by_topic.values())
    return results.data_set(grid, layout)
