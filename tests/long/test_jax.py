"""ierk.flow.jax, against differences of plain runs and against exponax."""

import gc
import re
import subprocess
import sys

import exponax
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from conftest import ROOT
from ierk import flow
from ierk.flow._framework import Run
from ierk.flow.jax import solve
from wrapped_flows import (
    EQUATIONS,
    GRID,
    INPUTS,
    START,
    STEPS,
    TIMES,
    WEIGHTS,
    assert_agrees_with_differences,
    count_runs,
    field,
    in_numpy,
    with_everything,
)

pytestmark = pytest.mark.filterwarnings("ignore:the flow is under-resolved")


@pytest.fixture(autouse=True)
def _double_precision():
    jax.config.update("jax_enable_x64", True)


@pytest.fixture
def _single_precision(_double_precision):
    jax.config.update("jax_enable_x64", False)


def loss(drag, **keywords):
    keywords = {"vorticity": START, "viscosity": 0.02, **STEPS, **keywords}
    return jnp.sum(WEIGHTS * solve(GRID, TIMES, drag=drag, **keywords))


def slope(drag):
    return float(loss(drag + 1e-5) - loss(drag - 1e-5)) / 2e-5


def loss_of_everything(inputs):
    found = with_everything(solve, inputs)
    return jnp.sum(WEIGHTS.astype(found.dtype) * found)


@pytest.mark.parametrize("transform", [lambda f: f, jax.jit], ids=["eager", "jit"])
def test_all_gradients_agree_with_differences_after_one_run(transform, monkeypatch):
    calls = count_runs(monkeypatch)
    value, gradient = jax.block_until_ready(
        transform(jax.value_and_grad(loss_of_everything))(INPUTS)
    )
    assert calls == ["linearize"]
    assert value == pytest.approx(np.sum(WEIGHTS * with_everything(in_numpy, INPUTS)), 1e-11)
    assert_agrees_with_differences(gradient)


@pytest.mark.usefixtures("_single_precision")
def test_single_precision_gives_the_same_gradients():
    gradient = jax.jit(jax.grad(loss_of_everything))(INPUTS)
    assert {one.dtype.name for one in gradient.values()} == {"float32"}
    assert_agrees_with_differences(gradient, 1e-4)


@pytest.mark.parametrize("equation", EQUATIONS, ids=lambda one: "-".join(one))
def test_a_feedback_sees_the_state_of_the_library(equation):
    inputs = {key: INPUTS[key] for key in ("vorticity", "viscosity", "gain", "pattern")}
    found, due = (with_everything(one, inputs, **equation) for one in (solve, in_numpy))
    assert abs(found - due).max() < 1e-12


@pytest.mark.parametrize(
    ("steps", "tolerance"), [(STEPS, 1e-12), ({"control": "error", "step": None}, 1e-5)]
)
def test_a_call_without_a_gradient_stores_no_states(steps, tolerance, monkeypatch):
    calls = count_runs(monkeypatch)
    value = float(jax.jit(lambda drag: loss(drag, **steps))(0.1))
    assert calls == ["solve"]
    assert jax.value_and_grad(loss)(0.1, **steps)[0] == pytest.approx(value, tolerance)


def test_the_transformations_compose(monkeypatch):
    drags = jnp.array([0.1, 0.5, 0.9])
    due = [slope(drag) for drag in drags]
    calls = count_runs(monkeypatch)
    for function in (
        jax.vmap(jax.grad(loss)),
        jax.jit(jax.vmap(jax.grad(jax.jit(loss)))),
        jax.grad(lambda drags: jax.vmap(loss)(drags).sum()),
        jax.jit(jax.grad(lambda drags: jax.lax.map(loss, drags).sum())),
        lambda drags: jax.lax.scan(lambda _, drag: (0, jax.grad(loss)(drag)), 0, drags)[1],
    ):
        calls.clear()
        np.testing.assert_allclose(function(drags), due, 1e-7)
        assert calls == ["linearize"] * len(drags)
    twins = jax.grad(lambda drags: jax.vmap(loss)(drags).sum())(jnp.tile(drags, 2))
    np.testing.assert_allclose(twins, due * 2, 1e-7)
    assert jax.jit(jax.grad(jax.checkpoint(loss)))(0.1) == pytest.approx(due[0], 1e-7)


def test_a_jacobian_takes_one_run(monkeypatch):
    def row(drag):
        return solve(GRID, TIMES, vorticity=START, drag=drag, **STEPS)[-1, 0, :4]

    due = (row(0.1 + 1e-5) - row(0.1 - 1e-5)) / 2e-5
    calls = count_runs(monkeypatch)
    np.testing.assert_allclose(jax.jacrev(row)(0.1), due, 1e-7)
    assert calls == ["linearize"]


def test_a_feedback_may_close_over_traced_values_of_any_type():
    def damped(rate, count, key):
        def feedback(t, state, _):
            return -rate * count * state.vorticity + 0.1 * jax.random.normal(key, GRID.shape)

        return loss(0.0, feedback=feedback)

    key = jax.random.key(0)
    due = float(damped(0.1 + 1e-5, 2, key) - damped(0.1 - 1e-5, 2, key)) / 2e-5
    assert jax.jit(jax.grad(damped))(0.1, 2, key) == pytest.approx(due, 1e-7)


def test_runs_without_a_backward_pass_are_dropped_and_made_again_if_need_be(monkeypatch):
    drags = np.linspace(0.1, 1, 12)
    passes = [jax.vjp(lambda drag: loss(drag, memory=3e5), drag)[1] for drag in drags]
    assert 1 <= sum(type(one) is Run for one in gc.get_objects()) <= 4
    due = [slope(drags[n]) for n in (-1, 0)]
    calls = count_runs(monkeypatch)
    assert passes[-1](1.0)[0] == pytest.approx(due[0], 1e-7)
    assert not calls
    assert passes[0](1.0)[0] == pytest.approx(due[1], 1e-7)
    assert calls == ["linearize"]


def test_a_run_that_cannot_be_made_again_is_an_error():
    def feedback(t, state, _):
        return jax.pure_callback(term.copy, jax.ShapeDtypeStruct(term.shape, term.dtype))

    term = field(2)
    passes = [jax.vjp(lambda d: loss(d, feedback=feedback, memory=5e4), d)[1] for d in (0.1, 0.2)]
    term *= 2
    with pytest.raises(RuntimeError, match="gave another result"):
        passes[0](1.0)


def chained(drag, keywords, is_shared):
    """Two runs in a row. If they share their array `a`, it changes under the first run's hands."""
    w, a = START, np.zeros(1)
    for value in (0.1, 2.0):
        a = a if is_shared else np.zeros(1)
        a[0] = value
        w = solve(GRID, TIMES, vorticity=w, drag=drag, **STEPS, **keywords(a))[-1]
    return jnp.sum(WEIGHTS[-1] * w)


@pytest.mark.parametrize(
    "keywords",
    [
        lambda a: {"damping": lambda k: a[0] * jnp.sqrt(k)},
        lambda a: {"inversion": lambda k: max(k, 2) ** -a[0]},
        lambda a: {"topography": np.vectorize(lambda x, y: a[0] * np.sin(x))},
        lambda a: {"velocity": lambda x, y: (0 * x, a[0] * jnp.sin(x))},
        lambda a: {"forcing": (lambda x, y: a[0] * START, np.cos)},
        lambda a: {"force": [flow.Forcing((0, lambda x, y: a[0] * START), np.cos)]},
        lambda a: {"random_forcing": flow.RandomForcing((1, 3), 1, spectrum=lambda k: k ** a[0])},
        lambda a: {"viscosity": a.reshape(()), "forcing": START, "amplitude": a.reshape(())},
        lambda a: {"feedback": lambda t, state, p: -p * state.vorticity, "parameters": a},
    ],
    ids=lambda keywords: next(iter(keywords(np.zeros(1)))),
)
def test_the_keywords_are_read_when_solve_is_called(keywords):
    due = jax.value_and_grad(chained)(0.1, keywords, False)
    found = jax.value_and_grad(lambda drag: chained(drag, keywords, True))
    for function in (found, jax.jit(found)):
        np.testing.assert_allclose(function(0.1), due, 1e-12)


def test_the_functions_of_a_tracer_are_read_when_solve_is_called():
    def keywords(a):
        tracer = flow.Tracer(field=lambda x, y: seen.append(a[0]) or x, damping=lambda k: a[0] * k)
        return {"tracers": [tracer]}

    seen = []
    float(jax.jit(lambda drag: chained(drag, keywords, True))(0.1))
    assert seen == [0.1, 2.0]


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("forcing", lambda a: {"forcing": flow.Forcing(START, lambda t: a[0] * np.cos(t))}),
        ("forcing", lambda a: {"forcing": lambda x, y, t: a[0] * t * np.sin(x)}),
        ("amplitude", lambda a: {"forcing": START, "amplitude": lambda t: a[0] * t}),
    ],
)
def test_a_function_of_the_time_that_changes_is_refused(name, keywords):
    for transform in (jax.grad, jax.jit):
        with pytest.raises(Exception, match=f"{name}: .* has changed"):
            float(transform(lambda drag: chained(drag, keywords, True))(0.1))
    jitted = jax.jit(lambda drag: chained(drag, keywords, False))
    assert jitted(0.1) == pytest.approx(float(chained(0.1, keywords, True)), 1e-12)


def test_scan_carries_the_flow_from_run_to_run():
    def step(w, rate):
        keywords = {"feedback": lambda t, state, p: -p * state.vorticity**3, "parameters": rate}
        w = solve(GRID, TIMES, vorticity=w, damping=lambda k: k / 9, **keywords, **STEPS)[-1]
        return w, jnp.sum(WEIGHTS[-1] * w)

    def total(rates):
        return jax.lax.scan(step, START, rates)[1].sum()

    rates, change = np.array([0.01, 0.03, 0.02]), np.array([1, -2, 3])
    due = float(total(rates + 1e-6 * change) - total(rates - 1e-6 * change)) / 2e-6
    assert jax.jit(jax.grad(total))(rates) @ change == pytest.approx(due, 1e-7)


def test_a_cotangent_that_is_not_finite_is_called_so():
    with pytest.raises(ValueError, match="^the cotangent .* not finite"):
        jax.grad(lambda drag: jnp.sqrt(-(loss(drag) ** 2)))(0.1)


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("step", lambda a: {"step": a}),
        ("force", lambda a: {"force": (a * START, START)}),
        ("velocity", lambda a: {"velocity": (a * START, START)}),
        ("amplitude", lambda a: {"forcing": START, "amplitude": a}),
        ("forcing", lambda a: {"forcing": a * START, "amplitude": np.cos}),
        ("forcing", lambda a: {"forcing": flow.Forcing(a * START, np.cos)}),
        ("forcing", lambda a: {"forcing": lambda x, y: a * np.sin(x)}),
        ("damping", lambda a: {"damping": lambda k: a * k}),
        ("damping", lambda a: {"damping": lambda k: np.exp(a * k)}),
        ("amplitude", lambda a: {"forcing": START, "amplitude": lambda t: a * t}),
        ("feedback", lambda a: {"feedback": lambda t, state: a * state.vorticity}),
        ("random_forcing", lambda a: {"random_forcing": flow.RandomForcing((1, 3), 0.1, a)}),
        ("deformation_radius", lambda a: {"deformation_radius": a, "stream_function": START}),
        ("viscosity", lambda a: {"viscosity": a * jnp.ones(2)}),
        ("leith", lambda a: {"leith": 0.2, "beta": a}),
        ("members", lambda a: {"viscosity": [0.1, 0.2]}),
        ("feedback", lambda a: {"feedback": lambda t, state, _: a * state.velocity}),
        ("parameters", lambda a: {"parameters": a}),
    ],
)
def test_what_has_no_gradient_is_refused_by_name(name, keywords):
    with pytest.raises(ValueError, match=name):
        jax.grad(lambda a: loss(0.1, **keywords(a)))(0.05)


def test_other_derivatives_are_refused():
    with pytest.raises(ValueError, match="times"):
        jax.grad(lambda end: solve(GRID, [0, end], vorticity=START).sum())(1.0)
    with pytest.raises(TypeError, match="forward-mode"):
        jax.jacfwd(loss)(0.1)
    for second in (jax.hessian(loss), jax.jit(jax.grad(jax.grad(loss)))):
        with pytest.raises(TypeError, match="second derivatives"):
            second(0.1)


def test_errors_and_warnings_of_the_run_reach_the_user():
    with pytest.raises(ValueError, match="viscosity"):
        jax.grad(loss)(0.1, viscosity=-1)
    with pytest.raises(Exception, match="viscosity: expected 0 or a positive"):
        float(jax.jit(lambda one: loss(0.1, viscosity=one))(-1.0))
    with pytest.warns(RuntimeWarning, match="amplitude has no effect"):
        float(jax.jit(jax.grad(lambda drag: loss(drag, amplitude=2)))(0.1))


@pytest.mark.usefixtures("_single_precision")
def test_an_overflow_of_single_precision_says_why():
    with pytest.raises(OverflowError, match="gradient by drag .* too large for float32"):
        jax.vjp(lambda drag: solve(GRID, TIMES, vorticity=START, drag=drag), 0.1)[1](
            np.float32(1e38 * np.sign(START) * np.ones((3, 1, 1)))
        )


def test_the_gradient_tends_to_that_of_exponax():
    grid, end, viscosity = flow.Grid(32), 0.5, 0.01
    start, target = (
        flow.random_vorticity(grid, lambda k: np.exp(-((k - 3) ** 2) / 4), seed, energy=0.5)
        for seed in (1, 2)
    )

    def theirs(w, viscosity):
        # Its velocity has the opposite sign, which its opposite order of axes undoes.
        stepper = exponax.stepper.NavierStokesVorticity(
            2,
            2 * np.pi,
            32,
            end / 200,
            diffusivity=viscosity,
            order=4,
            dealiasing_fraction=11.5 / 16,
        )
        return jnp.sum((exponax.repeat(stepper, 200)(w[None])[0] - target) ** 2)

    def ours(w, viscosity, step):
        keywords = {"viscosity": viscosity, "method": "ierk35:1.2", "control": "fixed"}
        return jnp.sum(
            (solve(grid, [0, end], vorticity=w, step=step, **keywords)[-1] - target) ** 2
        )

    by_start, by_viscosity = jax.jit(jax.grad(theirs, (0, 1)))(start, viscosity)
    by_start = grid.filter(by_start, np.maximum(grid.kx, abs(grid.ky)) < 10.5)  # the modes we keep
    by_start -= by_start.mean()
    errors = []
    for step in (0.01, 0.005):
        found = jax.grad(ours, (0, 1))(start, viscosity, step)
        misfit = np.linalg.norm(found[0] - by_start) / np.linalg.norm(by_start)
        errors.append([misfit, abs(found[1] / by_viscosity - 1)])
    assert np.max(errors[1]) < 1e-5
    np.testing.assert_allclose(
        np.log2(np.divide(*np.array(errors))), 3, atol=0.3
    )  # the table's order


@pytest.mark.usefixtures("_single_precision")
def test_the_example_learns_the_coefficient_of_the_taylor_series(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples" / "python")
    from learn_closure import run

    path, (without, learned) = run()
    assert path[-1, 0] == pytest.approx(1, abs=0.2)
    assert learned[-1] < without[-1] / 2


@pytest.mark.usefixtures("_single_precision")
def test_the_snippets_of_the_manual_run():
    page, scope = (ROOT / "docs" / "jax-and-pytorch.md").read_text(), {}
    for snippet in re.findall(r"^```python\n(.*?)^```", page, re.M | re.S):
        if "torch" not in snippet:
            exec(snippet, scope)
    assert scope["gradient"]["rate"] < 0


def test_a_framework_is_imported_only_on_demand_and_named_if_it_is_missing():
    script = """
import importlib, sys
import ierk.flow
for name in ("jax", "torch"):
    assert name not in sys.modules
    sys.modules[name] = None
    try:
        importlib.import_module("ierk.flow." + name)
    except ImportError as error:
        print(error)
"""
    told = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "pip install jax" in told
    assert "pip install torch" in told
