"""Whole runs, side by side, as one data set."""

import copy
import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ierk.flow._engine import SLICE, Engine, cores
from ierk.flow._grid import Grid, require_grid
from ierk.flow._members import Members
from ierk.flow._native import check_memory, optional_fields, unpin_thread
from ierk.flow._problem import Problem
from ierk.flow._progress import Progress
from ierk.flow._results import Results, groups_of
from ierk.flow._settings import Settings
from ierk.flow._values import emit, numbers, whole


class _StoppedError(Exception):
    """Another member has failed, or the user has pressed Ctrl-C."""


def _in_member(error: BaseException, member: int) -> BaseException:
    """A refusal names the member in its message. The user's own exceptions get a note."""
    if type(error) is ValueError and len(error.args) == 1:
        error.args = (f"{error} (in member {member})",)
    else:
        error.add_note(f"This was in member {member}.")
    return error


def _problem_of(
    member: int, grid: Grid, settings: Settings, members: Members, start: float
) -> Problem:
    members.index = member
    try:
        return Problem(grid, settings, members, start)
    except ValueError as error:
        if member > 0:
            _in_member(error, members.first + member)
        raise


def _side_by_side(
    run: Callable[[int, Callable[[], None]], None],
    first: int,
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
                    raise _in_member(error, first + members[future])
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
        member           gives a run the noise of that member; `members` then count on from it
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
    require_grid(grid)
    layout = Members(None if members is None else whole("members", members, 1))
    if members is not None and settings.get("member") is not None:
        layout.first = whole("member", settings["member"])
    problems = [_problem_of(0, grid, settings, layout, moments[0])]  # It finds the count.
    count = layout.count or 1
    groups = groups_of([fields] if isinstance(fields, str) else fields)
    planes = 1 + len(problems[0].hooks.tracer_names) + len(groups.intersection(optional_fields))
    planes += "velocity" in groups
    stored = 8.0 * math.prod(grid.points) * planes * count * (len(moments) + 1)  # with the input
    need = min(count, cores(threads)), stored, "pressure" in groups
    check_memory(grid, problems[0].native, *need)
    problems += [_problem_of(n, grid, settings, layout, moments[0]) for n in range(1, count)]
    for problem in problems:
        problem.native["end"] = moments[-1] if moments[-1] > moments[0] else math.inf
    by_table = {
        tuple(one.native.get(key) for key in ("method", "control", "tolerance")): one.native
        for one in problems
    }
    for native in by_table.values():
        check_memory(grid, native, *need)
    results = Results(moments, count, groups, layout.first)

    def check(member: int, _: Callable[[], None]) -> None:
        Engine(problems[member].native, copy.copy(problems[member].hooks), 1)

    def run(member: int, between: Callable[[], None]) -> None:
        results.run(member, problems[member], threads if count == 1 else 1, between)

    with Progress(progress) as bar:

        def show() -> None:
            bar.show(float(results.shares.mean()))

        if count == 1:
            run(0, show)
        else:
            if layout.differ_in_settings:
                _side_by_side(check, layout.first, count, cores(threads), show)
            _side_by_side(run, layout.first, count, cores(threads), show)
    emit(results.warnings())
    return results.data_set(grid, layout)
