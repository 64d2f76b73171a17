"""ierk.flow.torch, against differences of plain runs. PyTorch is large, so run this by hand:

cd tests && PYTHONPATH=../build/python python3 -m pytest long/test_torch.py
"""

import gc
import re

import numpy as np
import pytest

from conftest import ROOT

torch = pytest.importorskip("torch")

from ierk import flow  # noqa: E402
from ierk.flow._framework import Run  # noqa: E402
from ierk.flow.torch import solve  # noqa: E402
from wrapped_flows import (  # noqa: E402
    EQUATIONS,
    GRID,
    INPUTS,
    START,
    STEPS,
    TIMES,
    WEIGHTS,
    assert_agrees_with_differences,
    count_runs,
    in_numpy,
    with_everything,
)

pytestmark = pytest.mark.filterwarnings("ignore:the flow is under-resolved")
FIELD = torch.tensor(START)


def variable(value, dtype=torch.float64):
    return torch.tensor(value, dtype=dtype, requires_grad=True)


def loss(**keywords):
    keywords = {"vorticity": FIELD, "viscosity": 0.02, **STEPS, **keywords}
    return (torch.tensor(WEIGHTS) * solve(GRID, TIMES, **keywords)).sum()


@pytest.mark.parametrize(("dtype", "tolerance"), [(torch.float64, 1e-6), (torch.float32, 1e-4)])
def test_all_gradients_agree_with_differences_after_one_run(dtype, tolerance, monkeypatch):
    calls = count_runs(monkeypatch)
    inputs = {key: variable(value, dtype) for key, value in INPUTS.items()}
    found = with_everything(solve, inputs)
    (torch.tensor(WEIGHTS) * found).sum().backward()
    assert (calls, found.dtype) == (["linearize"], dtype)
    assert_agrees_with_differences({key: one.grad for key, one in inputs.items()}, tolerance)


@pytest.mark.parametrize("equation", EQUATIONS, ids=lambda one: "-".join(one))
def test_a_feedback_sees_the_state_of_the_library(equation):
    inputs = {key: INPUTS[key] for key in ("vorticity", "viscosity", "gain", "pattern")}
    tensors = {key: torch.tensor(one, dtype=torch.float64) for key, one in inputs.items()}
    found = with_everything(solve, tensors, **equation).numpy()
    assert abs(found - with_everything(in_numpy, inputs, **equation)).max() < 1e-12


def test_a_call_without_a_gradient_stores_no_states(monkeypatch):
    calls = count_runs(monkeypatch)
    with torch.no_grad():
        value = loss(drag=variable(0.1), step=variable(0.05))
    assert loss(drag=0.1) == value
    assert calls == ["solve"] * 2
    assert loss(drag=variable(0.1)).item() == pytest.approx(value.item(), 1e-12)


def test_a_module_gets_the_gradient_at_the_values_of_the_forward_pass():
    torch.manual_seed(0)
    net = torch.nn.Sequential(torch.nn.Conv2d(2, 1, 3, padding=1), torch.nn.Tanh()).double()
    closure = {"feedback": lambda t, state, net: net(state.velocity)[0], "parameters": net}
    value, ends = loss(**closure), []
    with torch.no_grad():
        for change in (1e-5, -2e-5):
            net[0].weight[0, 1, 2, 0] += change
            ends.append(loss(**closure).item())
        net[0].weight += 1
    value.backward()
    assert net[0].weight.grad[0, 1, 2, 0].item() == pytest.approx((ends[0] - ends[1]) / 2e-5, 1e-7)


def test_runs_can_be_chained_and_parameters_can_depend_on_each_other():
    def twice(a):
        def feedback(t, state, parameters):
            return parameters[0] * parameters[1] * state.stream_function

        keywords = {"feedback": feedback, "parameters": (a, 2 * a, a), "mean_flow": (a, 0.1)}
        middle = solve(GRID, TIMES, vorticity=FIELD, **STEPS, **keywords)[-1]
        return loss(vorticity=middle, **keywords)

    assert torch.autograd.gradcheck(twice, variable(0.3), rtol=1e-6)


def test_the_backward_pass_frees_the_run_unless_it_retains_the_graph():
    gc.collect()
    drag = variable(0.1)
    value = loss(drag=drag)
    (first,) = torch.autograd.grad(value, drag, retain_graph=True)
    value.backward()
    assert drag.grad == first
    assert not any(type(one) is Run for one in gc.get_objects())


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("step", lambda a: {"step": a}),
        ("force", lambda a: {"force": (a * FIELD, FIELD)}),
        ("forcing", lambda a: {"forcing": a * FIELD, "amplitude": np.cos}),
        ("forcing", lambda a: {"forcing": flow.Forcing(a * FIELD, np.cos)}),
        ("forcing", lambda a: {"forcing": lambda x, y: a * FIELD}),
        ("amplitude", lambda a: {"forcing": FIELD, "amplitude": lambda t: a * t}),
        ("damping", lambda a: {"damping": lambda k: a * torch.as_tensor(k)}),
        ("feedback", lambda a: {"feedback": lambda t, state, _: a * state.vorticity}),
        ("feedback", lambda a: {"feedback": lambda t, _, p: a if t > 0.2 else p, "parameters": a}),
        ("viscosity", lambda a: {"viscosity": -a}),
    ],
)
def test_what_has_no_gradient_is_refused_by_name(name, keywords):
    with pytest.raises(ValueError, match=name):
        loss(**keywords(variable(0.05)))


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("forcing", lambda a: {"forcing": flow.Forcing(START, lambda t: a[0] * t)}),
        ("feedback", lambda a: {"feedback": lambda t, state, _: -a[0] * state.vorticity}),
    ],
)
def test_a_function_that_changes_before_the_backward_pass_is_refused(name, keywords):
    factor = [1.0]
    value = loss(drag=variable(0.1), **keywords(factor))
    factor[0] = 2.0
    with pytest.raises(ValueError, match=f"^{name}: .* has changed"):
        value.backward()


def test_a_feedback_with_dropout_is_refused():
    def dropped(t, state, rate):
        return -rate * torch.nn.functional.dropout(state.vorticity)

    with pytest.raises(ValueError, match="draws random numbers"):
        solve(GRID, TIMES, vorticity=START, feedback=dropped, parameters=variable(0.1))


def test_other_derivatives_are_refused():
    drag = variable(0.1)
    with pytest.raises(TypeError, match="second derivatives"):
        torch.autograd.grad(loss(drag=drag), drag, create_graph=True)
    forward = torch.autograd.forward_ad
    with forward.dual_level(), pytest.raises(TypeError, match="forward mode"):
        loss(vorticity=forward.make_dual(FIELD, FIELD))
    for transform, drags in ((torch.func.grad, torch.ones(())), (torch.func.vmap, torch.ones(2))):
        with pytest.raises(TypeError, match="torch.func"):
            transform(lambda drag: loss(drag=drag))(drags)


def test_an_overflow_of_single_precision_says_why():
    found = solve(GRID, TIMES, vorticity=START, drag=variable(0.1, torch.float32))
    with pytest.raises(OverflowError, match="gradient by drag .* too large for float32"):
        found.backward(1e38 * found.detach().sign())


def test_the_snippet_of_the_manual_runs():
    page, scope = (ROOT / "docs" / "jax-and-pytorch.md").read_text(), {}
    for snippet in re.findall(r"^```python\n(.*?)^```", page, re.M | re.S):
        if "torch" in snippet:
            exec(snippet, scope)
    assert scope["net"].weight.grad.abs().min() > 0
