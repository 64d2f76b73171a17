"""flow.linearize and flow.lyapunov, against differences, exact rates and each other."""

import gc
import pickle
import re
import signal
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

from conftest import largest
from ierk import flow

pytestmark = pytest.mark.filterwarnings("ignore:.*under-resolved")

GRID = flow.Grid((20, 16), (5.0, 3.0))
X, Y = 2 * np.pi * GRID.x / 5, 2 * np.pi * GRID.y / 3
W = 2 * np.sin(X) * np.cos(Y) + np.cos(2 * X + Y + 1) + np.sin(Y + 2)
TIMES = [0, 0.1, 0.3]
SHAPE = (len(TIMES), *GRID.shape)
FIXED = {"control": "fixed", "step": 0.0125}
PLAIN = {"vorticity": W, "viscosity": 0.01, **FIXED}
WEIGHTS = np.random.default_rng(1).normal(size=SHAPE)
METHODS = ["ierk23", "ierk35", "ierk47", "ierk35-opt", "ierk47-opt", "ierk411-opt", "ierk512-opt"]
CONTROLS = {
    "error": {"tolerance": 1e-7},
    "cfl": {"max_step": 0.004},
    "ats": {"min_step": 0.002, "max_step": 0.008},
    "ats-ld": {"min_step": 0.002, "max_step": 0.008},
    "ats-ldlb": {"min_step": 0.002, "max_step": 0.008},
}


def smooth(random):
    waves = [(m, n) for m in range(3) for n in range(-2, 3) if m > 0 or n > 0]
    return sum(random.normal() * np.cos(m * X + n * Y + 7 * random.random()) for m, n in waves) / 2


def random_problem(seed):
    """Every coefficient, and by turns each of the further terms."""
    random = np.random.default_rng(seed)
    problem = {
        "vorticity": 2 * smooth(random),
        "forcing": smooth(random),
        "viscosity": random.uniform(0.01, 0.03),
        "hyperviscosity": random.uniform(1e-5, 1e-4),
        "hyperviscosity_order": 2 + seed % 2,
        "drag": random.uniform(0.1, 0.3),
        "hypoviscosity": random.uniform(0.1, 0.3),
        "hypoviscosity_order": 1 + seed // 2 % 2,
        "beta": random.normal(),
        "mean_flow": random.normal(size=2) / 2,
        "method": METHODS[seed % len(METHODS)],
        "implicit_forcing": seed % 4 == 3,
    }
    if seed % 3 == 1:
        problem["deformation_radius"] = random.uniform(0.5, 1)
    if seed % 3 == 2:
        problem |= {"inversion": lambda k: 1 / k, "damping": lambda k: 0.05 * k - 0.1}
    if seed % 2:
        problem["topography"] = smooth(random)
    if seed % 5 < 2:
        problem["random_forcing"] = {"band": (2, 5), "rate": 0.3, "correlation_time": seed % 5 / 20}
    return problem, random


def moved(problem, name, change):
    if name == "random_forcing_rate":
        noise = problem["random_forcing"]
        return problem | {"random_forcing": noise | {"rate": noise["rate"] + change}}
    return problem | {name: problem[name] + change}


def difference(problem, name, direction, size=1e-5, times=TIMES):
    """The central difference of solve's vorticity."""
    ahead, behind = (
        flow.solve(GRID, times, **moved(problem, name, sign * size * direction)).vorticity.values
        for sign in (1, -1)
    )
    return (ahead - behind) / (2 * size)


def assert_transposed(run, random):
    """The changes and the weights are white, so they also hold modes that the grid drops."""
    start, term = random.normal(size=(2, *GRID.shape))
    weights = random.normal(size=run.data.vorticity.shape)
    tangent, gradient = run.tangent(start, term).values, run.adjoint(weights)
    back = np.sum(gradient.vorticity.values * start + gradient.forcing.values * term)
    assert abs(np.sum(weights * tangent) - back) < 1e-12 * np.linalg.norm(tangent)


@pytest.mark.parametrize("seed", range(8))
def test_the_derivatives_are_those_of_solve(seed):
    problem, random = random_problem(seed)
    problem |= FIXED
    run = flow.linearize(GRID, TIMES, **problem)
    solved = flow.solve(GRID, TIMES, **problem)
    assert largest(run.data.vorticity - solved.vorticity) < 1e-12
    assert (run.data.attrs, set(run.data)) == (solved.attrs, set(solved))
    assert_transposed(run, random)

    gradient = run.adjoint(WEIGHTS)
    optional = {"deformation_radius", "topography", "random_forcing"}
    has = {name.removesuffix("_rate") for name in gradient}
    assert has & optional == optional & problem.keys()
    assert len(has - optional) == 8
    for name, found in gradient.items():
        if found.ndim:
            direction = smooth(random) if found.ndim == 2 else random.normal(size=2)
        else:
            direction = problem.get(name, 1.0)
        expected = difference(problem, name, direction)
        error = np.sum(found.values * direction) - np.sum(WEIGHTS * expected)
        assert abs(error) < 1e-6 * np.linalg.norm(expected), name
        if name in ("vorticity", "forcing"):
            assert largest(run.tangent(**{name: direction}) - expected) < 1e-7 * largest(expected)


@pytest.mark.parametrize(("seed", "control"), list(zip((4, 2, 3, 12, 19), CONTROLS, strict=True)))
def test_every_control(seed, control):
    problem, random = random_problem(seed)
    run = flow.linearize(GRID, TIMES, control=control, **CONTROLS[control], **problem)
    assert_transposed(run, random)
    direction = smooth(random)
    problem |= {"control": "fixed", "step": 0.002, "method": "ierk47-opt"}
    expected = difference(problem, "vorticity", direction)
    assert largest(run.tangent(direction) - expected) < 1e-5 * largest(expected)


def test_no_amplitude_multiplies_the_change_of_the_forcing():
    pulsed = flow.Forcing(np.cos(Y), lambda t: 3 * np.cos(9 * t))
    change = np.sin(X + Y)
    run = flow.linearize(GRID, TIMES, forcing=[pulsed], **PLAIN)
    ahead, behind = (
        flow.solve(GRID, TIMES, forcing=[pulsed, flow.Forcing(size * change)], **PLAIN).vorticity
        for size in (1e-5, -1e-5)
    )
    assert largest(run.tangent(forcing=change) - (ahead - behind) / 2e-5) < 1e-8


def test_a_rossby_wave_about_rest():
    k, ky, times = 4 * np.pi / 5, 2 * np.pi / 3, np.array([0, 2, 5.0])
    run = flow.linearize(GRID, times, viscosity=0.02, beta=9, mean_flow=(0.3, 0))
    t, square = times[:, None, None], k**2 + ky**2
    exact = np.exp(-0.02 * square * t) * np.cos(2 * X + Y - (0.3 * k - 9 * k / square) * t)
    assert largest(run.tangent(exact[0]) - exact) < 1e-4
    weights = exact * [[[0]], [[0]], [[1]]]
    assert largest(run.adjoint(weights).vorticity - np.exp(-0.2 * square) * exact[0]) < 1e-4


def laminar(reynolds):
    """Kolmogorov flow, forced by sin 4y."""
    forcing = lambda x, y: -4 * np.cos(4 * y)  # noqa: E731
    start = lambda x, y: reynolds / 16 * forcing(x, y)  # noqa: E731
    return {"vorticity": start, "forcing": forcing, "viscosity": 1 / reynolds}


def test_the_growth_about_a_steady_state_is_that_of_a_matrix():
    grid, k, n = flow.Grid(48), 2, np.arange(-15, 16)
    square, speed = k**2 + n**2.0, 40 / 16
    # The waves exp(i k x + i n y) on u = speed sin 4y are coupled to those with n - 4 and n + 4.
    coupling = -k * speed / 2 * (np.eye(len(n), k=-4) - np.eye(len(n), k=4)) * (1 - 16 / square)
    rates, vectors = np.linalg.eig(coupling - np.diag(square / 40))
    rate, vector = rates[rates.real.argmax()], vectors[:, rates.real.argmax()]
    assert rate.real > 2
    mode = np.exp(1j * (k * grid.x[..., None] + n * grid.y[..., None])) @ vector
    run = flow.linearize(grid, [0, 1], **laminar(40))
    assert largest(run.tangent(mode.real)[-1] - (np.exp(rate) * mode).real) < 1e-4 * largest(mode)


def test_several_changes_and_labelled_input(recwarn):
    run = flow.linearize(GRID, TIMES, **PLAIN)
    recwarn.clear()
    changes = np.random.default_rng(2).normal(size=(3, *GRID.shape)) + 1
    several = run.tangent(changes, forcing=W)
    assert several.dims == ("change", "time", "y", "x")
    for change, found in zip(changes, several, strict=True):
        xr.testing.assert_allclose(found, run.tangent(change, W), rtol=0, atol=1e-13)
    labelled = xr.DataArray(changes, dims=("change", "y", "x")).transpose("x", "change", "y")
    xr.testing.assert_identical(run.tangent(labelled, W), several)
    xr.testing.assert_identical(run.tangent(several[:, 1]), run.tangent(several.values[:, 1]))
    assert largest(run.tangent(several[0, 1, ::-1]) - run.tangent(several[0, 1])) < 1e-12
    weights = run.data.vorticity.copy(data=WEIGHTS).transpose("x", "time", "y")
    first = run.adjoint(weights)
    xr.testing.assert_identical(first, run.adjoint(WEIGHTS.tolist()))
    assert not any(one.values.any() for one in run.adjoint(np.zeros(SHAPE)).values())
    assert first.vorticity.values.any()
    assert first.mean_flow.sel(component="y") != 0
    assert not recwarn


@pytest.mark.parametrize("kept", [[1], [0, 2], [1, 2]])
def test_frames_are_the_times_of_the_derivatives(kept):
    whole = flow.linearize(GRID, TIMES, **PLAIN)
    run = flow.linearize(GRID, np.linspace(0, 0.3, 8), frames=np.take(TIMES, kept), **PLAIN)
    tangent = run.tangent(W)
    assert tangent.dims == run.data.vorticity.dims == ("frame", "y", "x")
    assert largest(tangent.values - whole.tangent(W).values[kept]) < 1e-12
    weights = np.zeros(SHAPE)
    weights[kept] = WEIGHTS[kept]
    xr.testing.assert_allclose(run.adjoint(weights[kept]), whole.adjoint(weights), atol=1e-11)


@pytest.mark.parametrize("stepping", [FIXED, FIXED | {"memory": 6e4}, {"tolerance": 1e-9}])
def test_a_feedback_and_the_gradient_by_its_parameter(stepping):
    def feedback(a):
        return lambda t, state: a * (1 + t) * np.sin(state.vorticity) + W * state.stream_function

    def transposed(t, state, weight):
        total.append(np.sum(weight * (1 + t) * np.sin(state.vorticity)))
        # The inversion is symmetric.
        inverted = GRID.filter(W * weight, lambda k: (k > 0) / np.maximum(k, 1) ** 2)
        return 0.7 * (1 + t) * np.cos(state.vorticity) * weight + inverted

    total = []
    problem = {"vorticity": W, "viscosity": 0.01, "feedback": feedback(0.7), **stepping}
    run = flow.linearize(GRID, TIMES, transposed_feedback=transposed, **problem)
    gradient = run.adjoint(WEIGHTS)
    problem.pop("memory", None)
    ahead, behind = (
        flow.solve(GRID, TIMES, **problem | {"feedback": feedback(a)}).vorticity.values
        for a in (0.7001, 0.6999)
    )
    assert sum(total) == pytest.approx(np.sum(WEIGHTS * (ahead - behind)) / 2e-4, rel=1e-6)
    expected = np.sum(WEIGHTS * difference(problem, "vorticity", np.cos(X), 1e-4))
    assert np.sum(gradient.vorticity.values * np.cos(X)) == pytest.approx(expected, rel=1e-6)
    with pytest.raises(ValueError, match="^feedback"):
        run.tangent(W)


def test_a_failed_callback_leaves_the_run_usable():
    def transposed(t, state, weight):
        return faults.pop()() if faults and t < 0.2 else -weight

    faults = []
    run = flow.linearize(
        GRID, TIMES, feedback=lambda t, s: -s.vorticity, transposed_feedback=transposed, **PLAIN
    )
    first = run.adjoint(WEIGHTS)
    for fault, kind, text in (
        (lambda: 1 / 0, ZeroDivisionError, "zero"),
        (lambda: None, ValueError, "transposed_feedback: it returned None"),
        (lambda: W.T, ValueError, "transposed_feedback: expected the shape"),
        (lambda: W * np.nan, ValueError, "transposed_feedback: .* not finite"),
        (lambda: run.adjoint(WEIGHTS), RuntimeError, "a callback cannot use its own"),
    ):
        faults.append(fault)
        with pytest.raises(kind, match=text):
            run.adjoint(WEIGHTS)
        xr.testing.assert_identical(run.adjoint(WEIGHTS), first)


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_a_small_budget_gives_the_same_gradient(seed):
    problem = random_problem(seed)[0] | {"control": "cfl", "max_step": 0.001}
    state = 4500  # bytes, with the library's overhead
    ample, tight = (flow.linearize(GRID, TIMES, memory=m, **problem) for m in (1e8, 50 * state))
    assert ample.data.steps[-1] >= 300
    xr.testing.assert_allclose(tight.adjoint(WEIGHTS), ample.adjoint(WEIGHTS), 1e-11, 1e-12)
    assert largest(tight.tangent(W) - ample.tangent(W)) < 1e-12
    with pytest.raises(ValueError, match="^memory"):
        flow.linearize(GRID, TIMES, memory=5 * state, **problem)


@pytest.mark.parametrize("end", [0.3, 30])
@pytest.mark.parametrize("memory", [1e3, 1.2e4])
def test_the_refusal_of_a_budget_tells_what_is_needed(end, memory):
    problem = {"vorticity": W, "viscosity": 0.01, "forcing": W}
    with pytest.raises(ValueError, match=r"^memory.* 4\.\de\+03 bytes each") as caught:
        flow.linearize(GRID, [0, end], memory=memory, **problem)
    told = float(re.search(r"needs about (\S+) bytes", str(caught.value))[1])
    flow.linearize(GRID, [0, end], memory=2 * told, **problem)
    with pytest.raises(ValueError, match="^memory"):
        flow.linearize(GRID, [0, end], memory=told / 2, **problem)


def with_feedback(term):
    return {"feedback": term, "transposed_feedback": lambda t, state, weight: 0}


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("forcing", lambda a: {"forcing": flow.Forcing(W, lambda t: a[0] * np.cos(t))}),
        ("forcing", lambda a: {"forcing": lambda x, y, t: a[0] * t * W, "amplitude": np.cos}),
        ("force", lambda a: {"force": lambda x, y, t: (W, np.sin(X + a[0] * t))}),
        ("amplitude", lambda a: {"force": (W, W), "amplitude": lambda t: a[0] * max(t - 0.2, 0)}),
        ("amplitude", lambda a: {"forcing": lambda x, y, t: W, "amplitude": lambda t: a[0]}),
        (
            "forcing",
            lambda a: {
                "forcing": (W, lambda t: a[0] * (0.2 <= t < 0.2001)),
                "switch_times": [0.2, 0.2001],
                "control": "cfl",
                "step": None,
            },
        ),
        ("feedback", lambda a: with_feedback(lambda t, s: a[0] * (t > 0.2) * s.velocity[0])),
        ("feedback", lambda a: with_feedback(lambda t, s: a[0] * s.vorticity.clip(max=0))),
        ("feedback", lambda a: with_feedback(lambda t, s: a[0] * s.vorticity) | {"vorticity": 0}),
    ],
)
def test_a_function_that_changes_after_the_run_is_refused(name, keywords):
    factor = [1.0]
    run = flow.linearize(GRID, TIMES, **PLAIN | keywords(factor))
    first = run.adjoint(WEIGHTS)
    factor[0] = 1.001
    for sweep in (lambda: run.adjoint(WEIGHTS), lambda: run.tangent(W)):
        with pytest.raises(ValueError, match=f"^{name}: .* has changed"):
            sweep()
    factor[0] = 1.0
    xr.testing.assert_identical(run.adjoint(WEIGHTS), first)


def test_threads_share_a_run_which_is_freed_at_once():
    run = flow.linearize(GRID, TIMES, **PLAIN)
    calls = [lambda one: one.tangent(W), lambda one: one.adjoint(WEIGHTS)] * 4
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda call, one: call(one), calls, [run] * 8))
    for call, result in zip(calls, found, strict=True):
        xr.testing.assert_identical(result, call(run))
    with pytest.raises(TypeError, match="cannot be pickled"):
        pickle.dumps(run)
    engine = weakref.ref(run._engine)
    gc.disable()
    del run
    is_freed = engine() is None
    gc.enable()
    assert is_freed


def test_an_overflow_says_why():
    run = flow.linearize(GRID, [0, 9], damping=-100, control="fixed", step=0.005)
    for call in (lambda: run.tangent(W), lambda: run.adjoint(WEIGHTS[:2])):
        with pytest.raises(flow.IntegrationError, match="overflow"):
            call()
    assert largest(run.adjoint([W, 0 * W]).vorticity - W) < 1e-13


HEUN = {"a": [[0, 0], [1, 0]], "b": [0.5, 0.5]}
TRAPEZOID = {"implicit": {"a": [[0, 0], [0.5, 0.5]]}, "explicit": HEUN, "order": 2}


@pytest.mark.parametrize("function", [flow.linearize, flow.lyapunov])
@pytest.mark.parametrize(
    "bad",
    [
        {"members": 2},
        {"output": "run.zarr"},
        {"restart": True},
        {"frame_points": 8},
        {"drag": [0.1, 0.2]},
        {"vorticity": [W, W]},
        {"tracers": [W]},
        {"leith": 0.2},
        {"smagorinsky": 0.2},
        {"feedback": lambda t, state: 0},
        {"table": TRAPEZOID},
        {"times": [0]},
        {"average_from": 1},
        {"grid": flow.Grid((20, 16), (5.0, 3.0), dealias=False)},
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_refusals_name_their_keyword(function, bad):
    (name,) = bad
    with pytest.raises(
        ValueError, match="^" + {"grid": "dealias", "table": "method"}.get(name, name)
    ):
        function(**{"grid": GRID, "times": TIMES} | PLAIN | bad)


@pytest.mark.parametrize(
    ("function", "name", "values"),
    [
        (flow.linearize, "memory", [0, -1, np.nan, np.inf, "much"]),
        (flow.linearize, "frames", [[]]),
        (flow.linearize, "transposed_feedback", [print]),
        (flow.lyapunov, "count", [0, 1.5, 300]),
        (flow.lyapunov, "seed", [-1]),
        (flow.lyapunov, "average_from", [0.3, np.nan]),
    ],
)
def test_bad_options(function, name, values):
    for value in values:
        with pytest.raises(ValueError, match=f"^{name}"):
            function(GRID, TIMES, **PLAIN, **{name: value})


def test_weights_are_placed_by_their_labels():
    run = flow.linearize(GRID, TIMES, **PLAIN)
    weights, due = run.data.vorticity.copy(data=WEIGHTS), run.adjoint(WEIGHTS)
    rolled = weights.roll(x=7, roll_coords=True)
    centred = rolled.assign_coords(x=(rolled.x + 1.9) % 5 - 1.9)
    for given in (weights[:, ::-1], rolled, centred, weights.transpose("time", "x", "y")):
        for form in (given, given[::-1], list(given), (WEIGHTS[0], *given[1:])):
            xr.testing.assert_identical(run.adjoint(form), due)
    last = weights[-1]
    xr.testing.assert_identical(
        run.adjoint([0 * last, 0 * last, last]), run.adjoint([0 * W, 0 * W, WEIGHTS[-1]])
    )


def test_bad_weights_and_changes():
    run = flow.linearize(GRID, TIMES, **PLAIN)
    field = run.data.vorticity
    for weights in (
        *(1.0, W, WEIGHTS[:1], WEIGHTS[None], WEIGHTS.T, WEIGHTS * np.nan, WEIGHTS * 1j),
        *(field[-1], field.rename(time="t"), field.assign_coords(x=field.x + 0.1), field[::2]),
        *(field[:, ::2], field[[0, 1, 1]], field.assign_coords(time=[0, 0.1, 0.4])),
        *(list(field[::-1]), list(field.assign_coords(x=field.x + 0.1)), [W, W, W[1:]]),
    ):
        with pytest.raises(ValueError, match="^weights"):
            run.adjoint(weights)
    for change in (W.T, W * np.nan, WEIGHTS[None], WEIGHTS[:0], lambda x, y, t: x, lambda x: x):
        with pytest.raises(ValueError, match="^forcing"):
            run.tangent(forcing=change)
    with pytest.raises(ValueError, match="it has 2 changes, but vorticity has 3"):
        run.tangent(WEIGHTS, WEIGHTS[:2])
    with pytest.raises(ValueError, match="give a change"):
        run.tangent()


def test_a_feedback_with_other_arguments_is_refused_by_name():
    good = with_feedback(lambda t, state: 0)
    for name in good:
        with pytest.raises(ValueError, match=f"^{name}: expected a function of t"):
            flow.linearize(GRID, TIMES, **PLAIN, **good | {name: lambda state: 0})


def test_the_memory_is_checked_beforehand():
    with pytest.raises(MemoryError, match="budget"):
        flow.linearize(GRID, TIMES, memory=1e15, **PLAIN)
    with pytest.raises(MemoryError, match="count = 100000"):
        flow.lyapunov(flow.Grid(512), TIMES, count=100_000)
    run = flow.linearize(GRID, TIMES, **PLAIN)
    with pytest.raises(MemoryError, match="fewer changes"):
        run.tangent(np.broadcast_to(W, (10**10, *W.shape)))


def test_all_exponents_add_up_to_the_trace_of_the_damping():
    grid = flow.Grid(8, (5.0, 3.0))
    m, n = np.meshgrid(np.arange(-2, 3), np.arange(-2, 3))
    squares = np.sort(((2 * np.pi * m / 5) ** 2 + (2 * np.pi * n / 3) ** 2).ravel())[1:]
    rates = -0.01 * squares - 0.05
    common = {"count": 24, "viscosity": 0.01, "drag": 0.05, "beta": 1, "tolerance": 1e-8}
    start = np.random.default_rng(3).normal(size=(5, 5))
    start = 3 * grid.resample(start - start.mean())
    data = flow.lyapunov(grid, [0, 5, 10], vorticity=start, **common)
    assert float(data.exponent.sum()) == pytest.approx(rates.sum(), rel=1e-6)
    assert data.exponent[0] > 0
    assert (np.diff(data.exponent) <= 0).all()
    sums = np.cumsum(data.exponent.values)
    whole = np.count_nonzero(sums >= 0)
    assert data.dimension == pytest.approx(whole - sums[whole - 1] / data.exponent.values[whole])
    assert (data.exponent_error > 0).all()
    assert data.dimension_error > 0
    assert data.exponent.dims == ("index",)
    assert data.attrs["lyapunov_average_from"] == 2
    assert data.frame.values.tolist() == [10]
    assert data.energy.shape == (3,)


def test_the_exponents_of_rest_are_the_slowest_rates():
    data = flow.lyapunov(GRID, [5, 105], count=3, average_from=55, viscosity=0.1, frames=[])
    assert data.exponent.values == pytest.approx(-0.4 * np.pi**2 / np.array([25, 25, 9]), rel=1e-4)
    assert data.dimension == 0
    assert "vorticity" not in data


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize("waves", [{"beta": 20}, {"mean_flow": (15, 0)}])
@pytest.mark.parametrize("steps", [{"control": "cfl"}, {"control": "fixed", "step": 0.06}])
def test_steps_that_shift_the_exponents_get_a_warning(count, waves, steps, recwarn):
    """In this box the slowest decay is that of a wave, which the steps may hide behind others."""
    grid, problem = flow.Grid(8, (6.0, 5.5)), {"count": count, "viscosity": 0.02, **waves}
    exact = -0.02 * (2 * np.pi / 6) ** 2
    data = flow.lyapunov(grid, [0, 300], **problem, **steps)
    assert data.exponent[0] < 1.03 * exact
    assert "shift the rates of growth" in str(recwarn.pop(RuntimeWarning).message)
    recwarn.clear()
    flow.lyapunov(grid, [0, 20], control="fixed", step=0.004, **problem)
    assert not recwarn


def test_white_noise_is_not_taken_for_an_error_of_the_steps(recwarn):
    noise = flow.RandomForcing((3, 5), 0.2)
    problem = {"viscosity": 0.025, "drag": 0.03, "random_forcing": noise, "control": "cfl"}
    assert flow.lyapunov(flow.Grid(32), [0, 150], **problem).exponent > 0
    assert not [one for one in recwarn if "steps of" in str(one.message)]


def test_steps_that_cannot_follow_an_exponent_get_a_warning():
    with pytest.warns(RuntimeWarning, match="too long for the exponents below"):
        flow.lyapunov(flow.Grid(8), [0, 64], count=24, viscosity=1, control="fixed", step=0.5)


def test_an_average_from_before_the_start_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="average_from: 50 lies before the start"):
        data = flow.lyapunov(GRID, [100, 101], average_from=50, viscosity=0.1)
    assert data.attrs["lyapunov_average_from"] == 100


def test_too_few_exponents_have_no_dimension():
    found = []
    for seed in (1, 1, 2):
        with pytest.warns(RuntimeWarning, match="count: the dimension is NaN"):
            found.append(flow.lyapunov(GRID, [0, 0.5], count=2, seed=seed, damping=-5, **PLAIN))
    assert np.isnan(found[0].dimension)
    assert found[0].exponent[0] == found[1].exponent[0] != found[2].exponent[0]


def interrupted(work):
    """The timer counts processor time, so a busy machine does not make it early."""
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.03)
    with pytest.raises(KeyboardInterrupt) as caught:
        work()
    return [entry.name for entry in caught.traceback]


def test_ctrl_c():
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        for function in (flow.linearize, flow.lyapunov):
            interrupted(lambda function=function: function(GRID, [0, 1e6], **PLAIN))
        run = flow.linearize(GRID, [0, 0.1, 200], **PLAIN)
        # The signal is heard within the sweep, and not only after it.
        assert "listen" in interrupted(lambda: run.tangent([W] * 8))
        assert "listen" in interrupted(lambda: run.adjoint(WEIGHTS))
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    short = flow.linearize(GRID, [0, 0.1], **PLAIN).adjoint([W, W])
    xr.testing.assert_allclose(run.adjoint([W, W, 0 * W]), short, atol=1e-11)


@pytest.mark.long
def test_progress_and_a_sweep_at_the_exit():
    script = """
import threading, time, numpy as np
from ierk import flow
grid = flow.Grid(32)
run = flow.linearize(grid, [0, 100], vorticity=np.cos(grid.x), control="fixed", step=0.01)
threading.Thread(target=run.tangent, args=(np.ones((500, 32, 32)),), daemon=True).start()
time.sleep(3)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=25
    )
    assert done.returncode == 0
    assert "s left" in done.stderr
