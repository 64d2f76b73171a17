"""The flow solver as a function of JAX, for grad, jit and vmap."""

import uuid
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ierk.flow._framework import Call, Framework, Run, cast, check_feedback, leaves
from ierk.flow._framework_frozen import freeze
from ierk.flow._framework_kept import TICKET_SIZE, KeptRuns, ticket_of
from ierk.flow._framework_state import Feedback, Operators, State, arguments_of
from ierk.flow._grid import Grid
from ierk.flow._samples import Samples
from ierk.flow._values import Array

try:
    import jax
    import jax.numpy as jnp
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"ierk.flow.jax needs JAX, which `pip install jax` installs ({error})", name=error.name
    ) from error

__all__ = ["State", "solve"]

_kept = KeptRuns()


def _is_traced(value: Any) -> bool:
    return isinstance(value, jax.core.Tracer)


def _is_inexact(array: Any) -> bool:
    return bool(jnp.issubdtype(array.dtype, jnp.inexact))


def _type_of(array: Any) -> Any:
    return jax.ShapeDtypeStruct(array.shape, array.dtype)


def _untraced(keyword: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Calls a keyword's function, which may compute with JAX, for its plain values."""
    refusal = f"{keyword}: its function uses a traced value, as only a feedback may"
    try:
        found = function(*arguments)
    except (
        jax.errors.ConcretizationTypeError,
        jax.errors.TracerArrayConversionError,
        jax.errors.UnexpectedTracerError,
    ) as error:
        raise ValueError(refusal) from error
    if not isinstance(found, float) and any(map(_is_traced, leaves(found))):
        raise ValueError(refusal)
    return found


def _on_host(function: Callable[..., Any], types: Any, *arguments: Any) -> Any:
    """Calls the function directly if the values are known, so that an exception keeps its type."""
    if not any(map(_is_traced, jax.tree.leaves(arguments))):
        return jax.tree.map(jnp.asarray, function(*arguments))

    def refuse(*_: Any) -> None:
        raise TypeError("ierk.flow.jax.solve has no second derivatives")

    call = jax.custom_jvp(partial(jax.pure_callback, function, types, vmap_method="sequential"))
    call.defjvp(refuse)
    return call(*arguments)


class _Compiled:
    """A function of the time and the vorticity. The traced values that it closes over, which
    include the feedback's parameters, become its `operands`."""

    def __init__(self, function: Callable[[Any, Any], Any], grid: Grid, dtype: Any) -> None:
        self.dtype = dtype
        traced = jax.make_jaxpr(function)(
            *(jax.ShapeDtypeStruct(shape, dtype) for shape in ((), grid.shape))
        )
        program = traced.jaxpr
        self.operands = [one for one in traced.consts if _is_traced(one)]
        # An array of NumPy's may change before the functions below are compiled.
        constants = [
            None if _is_traced(one) else one if isinstance(one, jax.Array) else np.array(one)
            for one in traced.consts
        ]

        def value(operands: Sequence[Any], time: Any, vorticity: Any) -> Any:
            given = iter(operands)
            filled = [next(given) if one is None else one for one in constants]
            return jax.core.eval_jaxpr(program, filled, time, vorticity)[0]

        def transposed(operands: Sequence[Any], time: Any, vorticity: Any, weight: Any) -> Any:
            _, pull_back = jax.vjp(lambda given, w: value(given, time, w), operands, vorticity)
            by_operands, by_vorticity = pull_back(weight)
            pairs = zip(by_operands, operands, strict=True)
            return by_vorticity, *(by for by, operand in pairs if _is_inexact(operand))

        self.value, self.transposed = jax.jit(value), jax.jit(transposed)


class _Term:
    def __init__(self, compiled: _Compiled, operands: Sequence[Any]) -> None:
        self._compiled = compiled
        # The arrays that JAX passes to a callback are valid only during that call.
        self._operands = [jnp.array(one) for one in operands]

    def _apply(self, function: Callable[..., Any], *arrays: Any) -> Any:
        with np.errstate(over="ignore"):  # The library judges a trial stage that overflows.
            given = [np.array(one, self._compiled.dtype) for one in arrays]
        return function(self._operands, *given)

    def __call__(self, time: float, vorticity: Array) -> Any:
        return np.array(self._apply(self._compiled.value, time, vorticity), np.float64)

    def transposed(self, time: float, vorticity: Array, weight: Array) -> Sequence[Any]:
        found = self._apply(self._compiled.transposed, time, vorticity, weight)
        return [np.array(one) for one in found]


class _Passes:
    """The passes of one call. Each takes the call's inputs and then the feedback's operands."""

    def __init__(
        self, call: Call, samples: Samples | None, compiled: _Compiled | None, dtype: Any
    ) -> None:
        self._call = call
        self._samples = samples
        self._compiled = compiled
        self._result = jax.ShapeDtypeStruct(call.shape, dtype)
        self._name = uuid.uuid4().bytes

    def _start(self, solver: Callable[..., Any], arrays: Sequence[Any]) -> Any:
        values = dict(zip(self._call.inputs, arrays, strict=False))
        term = _Term(self._compiled, arrays[len(values) :]) if self._compiled else None
        if self._samples is not None:
            self._samples.refuse_changes("the call of solve")
        return solver(values, term)

    def _run(self, arrays: Sequence[Any]) -> tuple[Run, Any]:
        run = self._start(partial(Run, self._call), arrays)
        is_key = partial(jax.dtypes.issubdtype, b=jax.dtypes.prng_key)
        plain = [jax.random.key_data(one) if is_key(one.dtype) else one for one in arrays]
        return run, ticket_of(self._name, plain, run)

    def plain(self, *arrays: Any) -> Any:
        def work(*arrays: Any) -> Any:
            return cast("the vorticity", self._start(self._call.solve, arrays), self._result.dtype)

        return _on_host(work, self._result, *arrays)

    def forward(self, *arrays: Any) -> Any:
        def work(*arrays: Any) -> Any:
            run, ticket = self._run(arrays)
            result = cast("the vorticity", run.vorticity, self._result.dtype)
            _kept.keep(ticket.tobytes(), run, self._call.memory)
            return result, ticket

        types = self._result, jax.ShapeDtypeStruct((TICKET_SIZE,), np.uint8)
        result, ticket = _on_host(work, types, *arrays)
        return result, (ticket, [jnp.asarray(one) for one in arrays])

    def backward(self, saved: Any, weights: Any) -> Any:
        ticket, arrays = saved
        types = [_type_of(one) for one in arrays if _is_inexact(one)]

        def work(ticket: Any, weights: Any, *arrays: Any) -> Any:
            def run_again() -> Run:
                run, new_ticket = self._run(arrays)
                if not np.array_equal(new_ticket, ticket):
                    raise RuntimeError(
                        "the run was repeated for its gradient, and gave another result; no "
                        "function among its keywords may change before the backward pass"
                    )
                return run

            with _kept.use(np.asarray(ticket).tobytes(), run_again) as run:
                return run.gradients(weights, types)

        found = iter(_on_host(work, types, ticket, weights, *arrays))
        return tuple(next(found) if _is_inexact(one) else None for one in arrays)


def solve(
    grid: Grid,
    times: ArrayLike,
    *,
    feedback: Feedback | None = None,
    parameters: Any = None,
    memory: float = 1e9,
    **keywords: Any,
) -> Any:
    """Runs one flow as flow.solve does, and returns its vorticity as an array (time, y, x).

    These may be traced, and have gradients: vorticity, forcing and topography as arrays,
    viscosity, hyperviscosity, drag, hypoviscosity, beta, mean_flow, deformation_radius, the rate of
    random_forcing, and whatever the feedback uses. Any other traced keyword raises ValueError.

    feedback     feedback(t, state, parameters) returns an array that adds to w_t. It is compiled
                 with jit. The state has vorticity, velocity, stream_function, derivative, filter.
    parameters   any pytree
    memory       the bytes for the states of all runs that wait for their backward pass

    Arrays, and functions of k or of x and y, are read during this call. A function of t is called
    by the run, perhaps much later, and it is an error if it has changed by then.

    The run is in double precision, on the CPU. The result and the feedback have the precision of
    the JAX arrays that are given. There are no forward mode and no second derivatives.
    """
    check_feedback(feedback, parameters)
    given = [*leaves(keywords), *jax.tree.leaves(parameters)]
    floats = [
        x for x in given if isinstance(x, jax.Array) and jnp.issubdtype(x.dtype, jnp.floating)
    ]
    dtype = jnp.promote_types(jnp.result_type(float, *floats), np.float32)

    def as_array(value: Any) -> Any:
        if jnp.iscomplexobj(value):
            raise ValueError("expected real numbers in the keywords and from the feedback")
        return jnp.asarray(value, dtype)

    framework = Framework(jnp, as_array, _is_traced)
    call = Call(framework, grid, times, keywords, memory)
    with jax.ensure_compile_time_eval():
        samples = freeze(call, _untraced)
    arrays, compiled = list(call.inputs.values()), None
    if feedback is not None:
        operators, arguments = Operators(framework, call), arguments_of(call, parameters)
        compiled = _Compiled(lambda t, w: operators.term(feedback, t, w, arguments), grid, dtype)
        arrays += compiled.operands
    passes = _Passes(call, samples, compiled, dtype)
    function = jax.custom_vjp(passes.plain)
    function.defvjp(passes.forward, passes.backward)
    return function(*arrays)
