"""Samples of the user's functions of the time, which show whether these have changed since.

A function that closes over a variable of a loop changes with it. A run or a sweep that calls it
later would then solve another problem than the one that was posed.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ierk.flow._callbacks import Hooks
from ierk.flow._provenance import ProbedHooks, irregular_values
from ierk.flow._values import Array, number

# A smaller change may be rounding, since a function may work in single precision on a GPU.
TOLERANCE = 1e-6
_GOLDEN_SHARE = (math.sqrt(5) - 1) / 2

Sampler = Callable[[float], Sequence[float]]  # It gives a size, and then numbers on that scale.


def _times_to_sample(native: Mapping[str, Any], end: float, count: int) -> list[float]:
    """Returns times that spread evenly but avoid round numbers. More lie between neighbouring
    jumps, which may enclose a brief pulse."""
    start = native["start"]
    times = [start + (n * _GOLDEN_SHARE % 1) * (end - start) for n in range(1, count + 1)]
    jumps = np.union1d(native["switch_times"], native.get("breakpoints", []))
    middles = (jumps[1:] + jumps[:-1]) / 2
    return [*times, *middles[(start < middles) & (middles < end)].tolist()]


def _amplitudes(
    native: Mapping[str, Any], hooks: Hooks
) -> Iterator[tuple[str, Callable[[float], Any]]]:
    """Yields each function of t, with the keyword of the term that it multiplies."""
    for owner in (native, *native["tracers"]):
        for term in owner["terms"]:
            if term["amplitude"] is not None:
                yield from ((term["name"], one) for one in hooks.amplitudes[term["amplitude"]])
    for formulas in hooks.formulas:
        for formula in formulas:
            yield from ((formula.name, one) for one in formula.amplitudes)


def _sample_of_amplitude(function: Callable[[float], Any], time: float) -> Sequence[float]:
    value = function(time)
    value = value if isinstance(value, float) else number("amplitude", value)
    return abs(value), value


def _sample_of_field(field: Callable[[float], Any], weights: Array, time: float) -> Sequence[float]:
    values = np.asarray(field(time)).reshape(-1, weights.size)
    return math.sqrt(np.square(values).sum()), (values * weights).sum()


def _term_of_feedback(hooks: Hooks, time: float) -> list[Array]:
    try:
        return [term for term in hooks.feedback(time) if term is not None]
    except Exception:  # The feedback may refuse a state that no run would have at this time.
        return []


def _samplers(
    native: Mapping[str, Any], hooks: Hooks, common_amplitude: Any
) -> Iterator[tuple[str, Sampler]]:
    """Yields each sampler, with the words that name its function. Amplitudes come first, since a
    formula includes them."""
    for name, function in _amplitudes(native, hooks):
        is_common = function is common_amplitude
        subject = "amplitude: its function" if is_common else f"{name}: its amplitude"
        yield subject, partial(_sample_of_amplitude, function)
    fields: list[tuple[str, Callable[[float], Any]]] = [
        (formula.name, partial(formula.on_grid, hooks.grid))
        for formulas in hooks.formulas
        for formula in formulas
    ]
    if hooks.user_feedback is not None:
        # The flow's own state has the right size, but a flow at rest would show nothing.
        probed = ProbedHooks(hooks.grid, hooks.tracer_names, user_feedback=hooks.user_feedback)
        fields += [("feedback", partial(_term_of_feedback, one)) for one in (hooks, probed)]
    weights = irregular_values(math.prod(hooks.grid.shape) if fields else 0, 0) - 0.5
    for name, field in fields:
        yield f"{name}: its function", partial(_sample_of_field, field, weights)


class Samples:
    """A feedback is shown the state of the hooks' run, which must therefore have ended."""

    def __init__(
        self, native: Mapping[str, Any], hooks: Hooks, end: float, count: int, common_amplitude: Any
    ) -> None:
        samplers = list(_samplers(native, hooks, common_amplitude))
        self._times = _times_to_sample(native, end, count) if samplers else []
        self._originals = [
            (subject, sampler, self._sample(sampler)) for subject, sampler in samplers
        ]

    def _sample(self, sampler: Sampler) -> Array:
        with np.errstate(all="ignore"):
            return np.array([sampler(time) for time in self._times])

    def refuse_changes(self, since: str) -> None:
        for subject, sampler, old in self._originals:
            new = self._sample(sampler)
            if new.tobytes() == old.tobytes():
                continue
            with np.errstate(all="ignore"):
                is_same = (new == old) | (np.abs(new - old) <= TOLERANCE * old[:, :1])
            has_changed = ~(is_same | (np.isnan(new) & np.isnan(old))).all(axis=1)
            if has_changed.any():
                raise ValueError(
                    f"{subject} has changed since {since}, at t = "
                    f"{self._times[has_changed.argmax()]:g}. It must keep giving the same values; "
                    "if it uses a variable of a loop, bind that with functools.partial"
                )
