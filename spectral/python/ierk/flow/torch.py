"""The flow solver as a function of PyTorch, for backward."""

import copy
from collections.abc import Iterator, Sequence
from functools import reduce
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ierk.flow._framework import Call, Framework, Run, cast, check_feedback, leaves
from ierk.flow._framework_state import Arguments, Feedback, Operators, State, arguments_of
from ierk.flow._grid import Grid
from ierk.flow._values import Array

try:
    import torch
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"ierk.flow.torch needs PyTorch, which `pip install torch` installs ({error})",
        name=error.name,
    ) from error

__all__ = ["State", "solve"]


def _tensors(value: Any) -> Iterator[Any]:
    for leaf in leaves(value):
        if isinstance(leaf, torch.nn.Module):
            yield from leaf.parameters()
        elif isinstance(leaf, torch.Tensor):
            yield leaf


def _needs_gradient(tensor: Any) -> bool:
    if torch.autograd.forward_ad.unpack_dual(tensor).tangent is not None:
        raise TypeError("ierk.flow.torch.solve has no forward mode")
    return bool(tensor.requires_grad and torch.is_grad_enabled())


def _is_traced(value: Any) -> bool:
    return isinstance(value, torch.Tensor) and _needs_gradient(value)


def _to_numpy(tensor: Any) -> Any:
    wide = torch.complex128 if tensor.is_complex() else torch.float64
    try:
        return tensor.to(wide).numpy(force=True)
    except RuntimeError as error:
        raise TypeError(
            f"ierk.flow.torch.solve needs a tensor's values, which torch.func hides ({error})"
        ) from error


class _Term:
    """A feedback that works on copies of its arguments. So a later change of them cannot reach the
    backward pass, and a term that still needs a gradient has taken a tensor from elsewhere."""

    def __init__(self, operators: Operators, feedback: Feedback, arguments: Arguments) -> None:
        self._operators, self._feedback = operators, feedback
        originals = {id(one): one for one in _tensors(arguments)}
        copies = {key: one.detach().clone() for key, one in originals.items()}
        self.parameters = [one for one in originals.values() if _needs_gradient(one)]
        self._copies = [copies[id(one)] for one in self.parameters]
        self._arguments = copy.deepcopy(arguments, copies)
        self._is_recording = torch.is_grad_enabled()

    def __call__(self, time: float, vorticity: Array) -> Any:
        given = self._operators.framework.as_array(vorticity)
        generator = torch.get_rng_state() if self._is_recording else None
        with torch.set_grad_enabled(self._is_recording):
            term = self._operators.term(self._feedback, time, given, self._arguments)
            if generator is not None and not torch.equal(generator, torch.get_rng_state()):
                raise ValueError(
                    "feedback: it draws random numbers, so the backward pass could not repeat it; "
                    "for a module with dropout, call eval()"
                )
            if _needs_gradient(term):
                raise ValueError(
                    "feedback: it uses a tensor that requires a gradient, and that it did not take "
                    "from its `parameters`; pass it there, or detach it"
                )
        return _to_numpy(term)

    def transposed(self, time: float, vorticity: Array, weight: Array) -> Sequence[Any]:
        as_array = self._operators.framework.as_array
        inputs = [one.requires_grad_() for one in (as_array(vorticity), *self._copies)]
        try:
            with torch.enable_grad():
                term = self._operators.term(self._feedback, time, inputs[0], self._arguments)
            if not term.requires_grad:
                return [np.zeros(one.shape) for one in inputs]
            found = torch.autograd.grad(term, inputs, as_array(weight), materialize_grads=True)
            return [_to_numpy(one) for one in found]
        finally:
            for one in inputs:
                one.requires_grad_(False)


def _numpy_type(tensor: Any) -> SimpleNamespace:
    """NumPy lacks bfloat16, whose range is that of float32."""
    name = str(tensor.dtype).removeprefix("torch.").replace("bfloat16", "float32")
    return SimpleNamespace(shape=tuple(tensor.shape), dtype=name, device=tensor.device)


class _Result(torch.autograd.Function):  # type: ignore[misc]
    """Makes the result of a finished run depend on the tensors."""

    @staticmethod
    def forward(context: Any, run: Run, result: list[Any], *tensors: Any) -> Any:
        context.run, context.types = run, [_numpy_type(one) for one in tensors]
        return result[0]

    @staticmethod
    def backward(context: Any, weights: Any) -> Any:
        if torch.is_grad_enabled():
            raise TypeError("create_graph: ierk.flow.torch.solve has no second derivatives")
        if context.run is None:
            raise RuntimeError("the run is freed; for a second backward pass, use retain_graph")
        found = context.run.gradients(_to_numpy(weights), context.types)
        # PyTorch frees only tensors here, and a list of losses would keep all their runs.
        if not getattr(torch._C._autograd, "_get_current_graph_task_keep_graph", lambda: True)():
            context.run = None
        pairs = zip(found, context.types, strict=True)
        return None, None, *(torch.from_numpy(one).to(kind.device) for one, kind in pairs)


@torch.compiler.disable  # type: ignore[misc]
def solve(
    grid: Grid,
    times: ArrayLike,
    *,
    feedback: Feedback | None = None,
    parameters: Any = None,
    memory: float = 1e9,
    **keywords: Any,
) -> Any:
    """Runs one flow as flow.solve does, and returns its vorticity as a tensor (time, y, x).

    These may require a gradient: vorticity, forcing and topography as tensors, viscosity,
    hyperviscosity, drag, hypoviscosity, beta, mean_flow, deformation_radius, the rate of
    random_forcing, and the parameters. Any other keyword that requires one raises ValueError.

    feedback     feedback(t, state, parameters) returns a tensor that adds to w_t. The state has
                 vorticity, velocity, stream_function, derivative and filter.
    parameters   tensors or Modules, also within lists, tuples, dicts and data classes
    memory       the bytes for the states of this run

    The run is in double precision, on the CPU. The result and the feedback have the precision of
    the tensors that are given. There are no forward mode, no second derivatives and no torch.func.
    """
    check_feedback(feedback, parameters)
    given = [one for one in _tensors([keywords, parameters]) if one.is_floating_point()]
    dtypes = [one.dtype for one in given] or [torch.get_default_dtype()]
    dtype = reduce(torch.promote_types, dtypes, torch.float32)
    device = next((one.device for one in given if not one.is_cpu), "cpu")

    def as_array(value: Any) -> Any:
        tensor = value if isinstance(value, torch.Tensor) else torch.from_numpy(np.array(value))
        if tensor.is_complex():
            raise ValueError("expected real numbers in the keywords and from the feedback")
        return tensor.to(device, dtype)

    for key, value in keywords.items():
        if isinstance(value, torch.Tensor) and not _needs_gradient(value):
            keywords[key] = _to_numpy(value)
    framework = Framework(torch, as_array, _is_traced)
    call = Call(framework, grid, times, keywords, memory)
    values = {key: _to_numpy(one) for key, one in call.inputs.items()}
    tensors, term = list(call.inputs.values()), None
    if feedback is not None:
        term = _Term(Operators(framework, call), feedback, arguments_of(call, parameters))
        tensors += term.parameters
    run = Run(call, values, term) if tensors else None
    vorticity = run.vorticity if run else call.solve(values, term)
    result = as_array(cast("the vorticity", vorticity, str(dtype).removeprefix("torch.")))
    return _Result.apply(run, [result], *tensors) if run else result
