"""The keywords of a call as they are now, for a framework that may start the run much later."""

import dataclasses
import hashlib
import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ierk.flow._framework import Call, leaves
from ierk.flow._members import Members
from ierk.flow._problem import Problem
from ierk.flow._samples import Samples
from ierk.flow._settings import Forcing, RandomForcing, Settings, Tracer

SAMPLE_COUNT = 32


def _map_leaves(change: Callable[[Any], Any], value: Any) -> Any:
    """Copies the containers, and applies `change` to every other value."""
    if isinstance(value, Forcing | RandomForcing | Tracer):
        return dataclasses.replace(value, **_map_leaves(change, vars(value)))
    if isinstance(value, Mapping):
        return {key: _map_leaves(change, one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        entries = [_map_leaves(change, one) for one in value]
        return entries if isinstance(value, list) else tuple(entries)
    return change(value)


def _copy(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray | xr.DataArray | xr.Variable) else value


class _Remembered:
    """Wraps a user's function, and repeats its first result for the same arguments."""

    def __init__(self, function: Callable[..., Any], guarded: Callable[..., Any]) -> None:
        self._function = partial(guarded, function)
        self.follows_time = False  # Such a function is called at times that only the run knows.
        self._results: dict[tuple[Any, ...], Any] = {}
        with suppress(ValueError):  # NumPy's own functions have no signature.
            inner = function.pyfunc if isinstance(function, np.vectorize) else function
            self.__signature__ = inspect.signature(inner)

    def __call__(self, *arguments: Any) -> Any:
        if self.follows_time:
            return self._function(*arguments)
        key = tuple(
            (one.shape, hashlib.sha256(one.tobytes()).digest()) for one in map(np.array, arguments)
        )
        if key not in self._results:
            self._results[key] = _map_leaves(_copy, self._function(*arguments))
        return self._results[key]


def _frozen(guarded: Callable[..., Any], value: Any) -> Any:
    return _Remembered(value, guarded) if callable(value) else _copy(value)


def freeze(call: Call, guarded: Callable[..., Any]) -> Samples | None:
    """Copies the call's arrays, and evaluates its functions of k and of x and y. Returns samples of
    its functions of the time. guarded(keyword, function, *arguments) makes each call."""
    call.fixed = {
        key: _map_leaves(partial(_frozen, partial(guarded, key)), one)
        for key, one in call.fixed.items()
    }
    if not any(map(callable, leaves(call.fixed))):
        return None
    settings = {key: one for key, one in call.fixed.items() if key in Settings.__annotations__}
    problem = Problem(call.grid, settings, Members(), float(call.times[0]))
    formulas = problem.hooks.formulas
    of_time = [(one.function, one.amplitudes) for terms in formulas for one in terms]
    for function in leaves([problem.hooks.amplitudes, of_time]):
        function.follows_time = True
    end = float(call.times[-1])
    return Samples(problem.native, problem.hooks, end, SAMPLE_COUNT, settings.get("amplitude"))
