"""Whole runs, side by side, as one data set."""

import copy
import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from typing import Any, Unpack

import xarray as xr
from numpy.typing import ArrayLike, DTypeLike

from ierk.flow._engine import SLICE, Engine, cores
from ierk.flow._grid import Grid, require_grid
from ierk.flow._layout import InMemory
from ierk.flow._members import Members
from ierk.flow._native import check_memory, optional_fields, unpin_thread
from ierk.flow._plan import Plan
from ierk.flow._problem import Problem
from ierk.flow._progress import Progress
from ierk.flow._provenance import attributes_of, common_attributes, kinds_of_inputs
from ierk.flow._results import Results
from ierk.flow._settings import Settings
from ierk.flow._spool import MemberProblem, Problems, SpooledProblems
from ierk.flow._store import Store
from ierk.flow._values import emit, whole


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
) -> MemberProblem:
    members.index = member
    try:
        problem = Problem(grid, settings, members, start)
    except ValueError as error:
        if member > 0:
            _in_member(error, members.first + member)
        raise
    return MemberProblem(problem.native, problem.hooks, problem.warnings)


def bytes_of_results(
    grid: Grid, plan: Plan, native: dict[str, Any], count: int, running: int, is_stored: bool
) -> float:
    """Estimates the memory for the input, the buffers, the averages and the kept fields."""
    tracers = len(native["tracers"])
    planes = 1 + tracers + len(plan.groups.intersection(optional_fields))
    planes += "velocity" in plan.groups
    own, shown = (8.0 * planes * math.prod(one.points) for one in (grid, plan.frame_grid))
    given = 8.0 * (1 + tracers + ("topography" in native)) * math.prod(grid.points)
    has_averages = plan.average_from is not None
    working = running * (shown + 4 * own * has_averages)
    if is_stored:
        return working + running * given
    frames = len(plan.frame_times) * (0.5 if plan.dtype == "float32" else 1)
    return working + count * (given + shown * (frames + has_averages))


def _side_by_side(
    run: Callable[[int, Callable[[], None]], None],
    first: int,
    count: int,
    threads: int,
    show: Callable[[], None],
) -> None:
    stop = threading.Event()

    def on_pause() -> None:
        if stop.is_set():
            raise _StoppedError

    waiting, lock = iter(range(count)), threading.Lock()

    def run_members() -> None:
        while not stop.is_set():
            with lock:
                member = next(waiting, None)
            if member is None:
                return
            try:
                run(member, on_pause)
            except BaseException as error:
                _in_member(error, first + member)
                raise

    pool = ThreadPoolExecutor(min(threads, count), "ierk", unpin_thread)
    try:
        pending = {pool.submit(run_members) for _ in range(min(threads, count))}
        while pending:
            done, pending = wait(pending, 2 * SLICE, FIRST_EXCEPTION)
            for future in done:
                future.result()
            show()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _run_members(
    problems: Problems, results: Results, members: Members, threads: int | None, progress: bool
) -> None:
    count = len(problems)

    def check(member: int, _: Callable[[], None]) -> None:
        native, hooks, _warnings = problems[member]
        own = copy.copy(hooks)
        Engine(native, own, 1)
        own.run = None  # This frees the run at once.

    def run(member: int, on_pause: Callable[[], None]) -> None:
        results.run(member, problems[member], threads if count == 1 else 1, on_pause)

    with Progress(progress) as bar:

        def show() -> None:
            bar.show(float(results.shares.mean()))

        if count == 1:
            run(0, show)
        else:
            if members.differ_in_settings:
                _side_by_side(check, members.first, count, cores(threads), show)
            _side_by_side(run, members.first, count, cores(threads), show)


def solve(
    grid: Grid,
    times: ArrayLike,
    *,
    fields: Sequence[str] = (),
    frames: ArrayLike | None = None,
    frame_points: int | Sequence[int] | None = None,
    dtype: DTypeLike = "float64",
    average_from: float | None = None,
    output: str | os.PathLike[str] | None = None,
    restart: bool = False,
    members: int | None = None,
    threads: int | None = None,
    progress: bool = True,
    **settings: Unpack[Settings],
) -> xr.Dataset:
    """Runs a flow from the first of `times` to the last, and returns it at each of them.

    For the vorticity w and each tracer c, it solves

        w_t + u.grad(w + topography) + beta v
            = viscosity lap(w) - hyperviscosity (-lap)^n w - drag w - hypoviscosity (-lap)^-m w
              - damping(k) w + closures + forcing + feedback,
        c_t + u.grad(c) + u.mean_gradient = diffusivity lap(c) - damping(k) c + source + feedback,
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

    Geophysical flows and closures (each is absent by default)
        deformation_radius [L]    R in -lap(psi) + psi / R^2 = w
        inversion        any positive a(k) in psi = a(k) w, in place of -lap(psi) = w. With
                         lambda k: 1 / k the flow is surface quasi-geostrophic. Under this or a
                         radius, "vorticity" means w everywhere, and the energy is psi w / 2.
        topography [1/T] a field
        damping [1/T]    a further implicit rate, as a function of k; a negative one is backscatter
        leith            C in the closure div(nu grad(w)), with nu = (C D)^3 |grad(w)|
        smagorinsky      C in the closure curl(div(2 nu S)), with the strain S and
                         nu = (C D)^2 sqrt(2 S:S). In both, D = sqrt(dx dy).
        A function of k is evaluated before the run, at the grid's wavenumbers, and a number stands
        for a constant one. A flow with a radius, an inversion or topography has no pressure, and
        one with an inversion takes no force.

    The steps
        method           "auto", or the name of a table; or `table` for one of your own
        control          "error", with tolerance = 1e-6 and absolute_tolerance = 1e-12 [1/T];
                         "fixed", with step; "cfl"; or "ats", "ats-ld" or "ats-ldlb", with
                         min_step, sensitivity, max_growth, delay, variance_tolerance and
                         backtrack_threshold
        precision        "double", or "mixed", which is faster and typically adds an error of 1e-7
        max_step, cfl, cfl_guard, breakpoints, implicit_forcing    as in a case file

    The run
        fields           more results: "velocity", "stream_function", "pressure" or "spectra"
        members          how many to run. A leading axis on a field, or a list in place of a
                         number or of a function of k, makes members too. They run side by side,
                         and each gives what it would alone. One that blows up gets NaN, the
                         status 2 and a warning.
        member           gives a run the noise of that member; `members` then count on from it
        threads          by default, all cores
        progress         whether a run of over two seconds shows its progress

    Long runs
        frames           the times at which to keep the fields, along the dimension "frame", as in
                         times[::100]; [] keeps none. The series and spectra keep all the times.
        frame_points     keeps the fields and their averages on this many points, or on (nx, ny),
                         without the waves that do not fit
        dtype            "float32" keeps the frames in single precision
        average_from     averages over the `times` from this one on. It adds NAME_average for the
                         series, the fields, the spectra and the fluxes, and for each series the
                         standard error NAME_average_error.
        output           the path of a Zarr store, which is written as the run goes and returned
                         unloaded. It needs the package zarr, and flow.open opens it again.
        restart          True continues the run in `output`, if there is one. Repeat the call that
                         made it; only later times and frames may be added.

    The data set holds vorticity([member,] time, y, x), the tracers, and the columns of the
    program's series, such as energy. Its attributes are the settings. Bad input raises ValueError,
    an `output` that is taken raises FileExistsError, and a single flow that blows up raises
    IntegrationError.
    """
    require_grid(grid)
    plan = Plan.from_keywords(grid, times, fields, frames, frame_points, dtype, average_from)
    if whole("restart", restart, 0, 1) and output is None:
        raise ValueError("restart: it needs the output of the run that is to continue")
    ensemble = Members(None if members is None else whole("members", members, 1))
    if members is not None and settings.get("member") is not None:
        ensemble.first = whole("member", settings["member"])
    with ExitStack() as stack:
        store = None if output is None else stack.enter_context(closing(Store(output, restart)))
        first = _problem_of(0, grid, settings, ensemble, plan.start)  # It finds the count.
        count = ensemble.count or 1
        running = min(count, cores(threads))
        kept = bytes_of_results(grid, plan, first.native, count, running, store is not None)
        problems: Problems = []
        if store is not None:
            plan = store.continue_plan(plan, ensemble)
            if count > 1:
                near = next(folder for folder in store.path.parents if folder.is_dir())
                problems = stack.enter_context(closing(SpooledProblems(near)))
        attributes = attributes_of(first.native, first.hooks)
        first_kinds = kinds_of_inputs(first.native, first.hooks)
        tables: set[tuple[Any, ...]] = set()
        for member in range(count):
            problem = _problem_of(member, grid, settings, ensemble, plan.start) if member else first
            native = problem.native
            native["end"] = plan.end if plan.end > plan.start else math.inf
            native["groups"] = sorted(plan.groups)
            table = tuple(native.get(key) for key in ("method", "control", "tolerance"))
            if table not in tables:
                check_memory(grid, native, running, kept, "pressure" in plan.groups)
                tables.add(table)
            if ensemble.differ_in_settings or kinds_of_inputs(native, problem.hooks) != first_kinds:
                attributes = common_attributes(attributes, attributes_of(native, problem.hooks))
            problems.append(problem)
        if store is not None:
            store.accept_settings(problems, plan.end)
        results = Results(plan, ensemble, attributes, store or InMemory())
        _run_members(problems, results, ensemble, threads, progress)
        data = results.data_set()
    emit(results.warnings())
    return data
