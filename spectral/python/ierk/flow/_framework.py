"""What the wrappers for JAX and PyTorch share: sorting the keywords, and running in NumPy."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import ModuleType
from typing import Any, NamedTuple, Protocol

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ierk import flow
from ierk.flow._grid import Grid, require_grid
from ierk.flow._plan import times_of
from ierk.flow._problem import as_record
from ierk.flow._settings import RandomForcing
from ierk.flow._values import Array, number, numbers, require_arguments

FIELDS = ("vorticity", "forcing", "topography")
NUMBERS = ("viscosity", "hyperviscosity", "drag", "hypoviscosity", "beta", "deformation_radius")
RATE = "random_forcing_rate"
_ABOUT_RESULTS = ("fields", "frames", "frame_points", "dtype", "average_from", "output", "restart")


class Framework(NamedTuple):
    xp: ModuleType  # This module has the framework's functions on arrays.
    # This gives an array of the call's precision, and keeps any gradient.
    as_array: Callable[[Any], Any]
    is_traced: Callable[[Any], bool]  # This tells whether a value may need a gradient.


class Term(Protocol):
    """A feedback together with its parameters, as a function of the time and the vorticity."""

    def __call__(self, time: float, vorticity: Array) -> Any: ...

    def transposed(self, time: float, vorticity: Array, weight: Array) -> Sequence[Any]:
        """Returns the gradients of sum(weight * term), for the vorticity and each parameter."""


def leaves(value: Any) -> Iterator[Any]:
    """Yields whatever lies within lists, tuples, dicts and data classes."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for entry in value:
            yield from leaves(entry)
    else:
        yield value


def check_feedback(feedback: Any, parameters: Any) -> None:
    meaning = "t, the state and the parameters"
    if callable(feedback):
        require_arguments("feedback", feedback, 3, meaning)
    elif feedback is not None:
        raise ValueError(f"feedback: expected a function of {meaning}")
    elif parameters is not None:
        raise ValueError("parameters: there is no feedback to take them")


def cast(name: str, values: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    with np.errstate(over="ignore"):
        found = np.array(values, dtype)
    if not np.isfinite(values).all():
        raise FloatingPointError(f"{name} is not finite")
    if not np.isfinite(found).all():
        raise OverflowError(
            f"{name} reaches {np.abs(values).max():.3g}, which is too large for {found.dtype}; use "
            "float64, or a shorter run, since the gradient of a chaotic flow grows exponentially"
        )
    return found


class Call:
    """One call of a wrapper. Its `inputs` are the traced keywords, and the others are `fixed`."""

    def __init__(
        self, framework: Framework, grid: Grid, times: Any, keywords: dict[str, Any], memory: float
    ) -> None:
        require_grid(grid)
        self.grid = grid
        self.fixed = {key: value for key, value in keywords.items() if value is not None}
        for key in self.fixed.keys() & {*_ABOUT_RESULTS, "members", "transposed_feedback"}:
            raise TypeError(f"there is no keyword {key!r} here; the result is one flow's vorticity")
        self.inputs = self._pop_traced_inputs(framework)
        for key, value in {"times": times, "memory": memory, **self.fixed}.items():
            if any(map(framework.is_traced, leaves(value))):
                raise ValueError(
                    f"{key}: it has no gradient in this form, so give it plain numbers or NumPy "
                    f"arrays. These have one, as arrays: {', '.join(FIELDS + NUMBERS)}, mean_flow, "
                    "the rate of random_forcing, and the parameters of a feedback"
                )
        self.times = times_of(times)
        self.memory = number("memory", memory)
        self.shape = (len(self.times), *grid.shape)

    def _pop_traced_inputs(self, framework: Framework) -> dict[str, Any]:
        xp, as_array, is_traced = framework
        fixed = self.fixed
        found = {
            key: as_array(fixed.pop(key))
            for key in (*FIELDS, *NUMBERS, "mean_flow")
            if is_traced(fixed.get(key))
        }
        pair = fixed.get("mean_flow")
        if isinstance(pair, list | tuple) and any(map(is_traced, pair)):
            found["mean_flow"] = xp.stack([as_array(one) for one in fixed.pop("mean_flow")])
        if "random_forcing" in fixed:
            noise = as_record(RandomForcing, "random_forcing", fixed["random_forcing"])
            if is_traced(noise.rate):
                found[RATE] = as_array(noise.rate)
                fixed["random_forcing"] = dataclasses.replace(noise, rate=0.0)
        if "forcing" in found and callable(fixed.get("amplitude")):
            raise ValueError(
                "forcing: it has no gradient if its amplitude is a function; a feedback can give "
                "that term, with the field among its parameters"
            )
        if "deformation_radius" in found and fixed.keys() & {"velocity", "stream_function"}:
            raise ValueError("deformation_radius: its gradient needs the start as a vorticity")
        for key, value in found.items():
            if key in FIELDS:
                found[key] = as_field(xp, key, value, self.grid)
            elif value.shape != (shape := (2,) if key == "mean_flow" else ()):
                raise ValueError(f"{key}: expected the shape {shape}, not {tuple(value.shape)}")
        return found

    def setting(self, key: str) -> Any:
        return self.inputs.get(key, self.fixed.get(key))

    def keywords(self, values: Mapping[str, Any], term: Term | None) -> dict[str, Any]:
        """Returns the keywords of flow.solve, with these values for the inputs."""
        found: dict[str, Any] = {key: np.array(one, np.float64) for key, one in values.items()}
        if RATE in found:
            noise = self.fixed["random_forcing"]
            found["random_forcing"] = dataclasses.replace(noise, rate=found.pop(RATE))
        if term is not None:
            found["feedback"] = lambda time, state: term(time, state.vorticity)
        return self.fixed | found

    def solve(self, values: Mapping[str, Any], term: Term | None) -> Array:
        """Runs without storing states, but lands on the times as a run with a gradient does."""
        keywords = self.keywords(values, term)
        landings = numbers("breakpoints", keywords.get("breakpoints", []))
        keywords["breakpoints"] = np.union1d(landings, self.times[1:-1])
        return _vorticity_of(flow.solve(self.grid, self.times, **keywords))


class Run:
    """A run that has stored its states, and so can give gradients."""

    def __init__(self, call: Call, values: Mapping[str, Any], term: Term | None) -> None:
        self._call = call
        keywords = call.keywords(values, term)
        # The function below must not refer to this object, which a cycle would keep alive.
        self._sums = sums = dict[int, Array]()
        if term is not None:

            def transposed(time: float, state: flow.State, weight: Array) -> Any:
                by_vorticity, *by_parameters = term.transposed(time, state.vorticity, weight)
                for place, one in enumerate(by_parameters):
                    sums[place] = sums.get(place, np.zeros(())) + np.asarray(one)
                return by_vorticity

            keywords["transposed_feedback"] = transposed
        self._run = flow.linearize(call.grid, call.times, memory=call.memory, **keywords)
        self.vorticity = _vorticity_of(self._run.data)
        # This estimate counts the states, the result, and some tens of fields to work in.
        field = self.vorticity[0].nbytes
        states = min(call.memory, field * float(self._run.data.steps[-1]))
        self.nbytes = states + self.vorticity.nbytes + 50 * field

    def gradients(self, weights: ArrayLike, like: Sequence[Any]) -> list[NDArray[Any]]:
        """Returns the gradients for the call's inputs, and then for the term's parameters. `like`
        has their types."""
        cotangent = np.asarray(weights, np.float64)
        if not np.isfinite(cotangent).all():
            raise ValueError(
                "the cotangent of the vorticity is not finite: what is computed from the result of "
                "solve has a derivative that is NaN or infinite, as a square root has at 0"
            )
        self._sums.clear()
        by = self._run.adjoint(cotangent)
        found = []
        for key in self._call.inputs:
            if key not in by:
                raise ValueError(f"{key}: the flow has no gradient by it at this value")
            factor = self._call.fixed.get("amplitude", 1.0) if key == "forcing" else 1.0
            found.append((key, number("amplitude", factor) * by[key].values))
        for place, one in enumerate(like[len(found) :]):
            found.append(("parameters", self._sums.get(place, np.zeros(one.shape))))
        return [
            cast(f"the gradient by {key}", values, one.dtype)
            for (key, values), one in zip(found, like, strict=True)
        ]


def as_field(xp: ModuleType, name: str, array: Any, grid: Grid) -> Any:
    """One number stands for all points, and so does an axis of length 1."""
    shape = tuple(array.shape)
    sizes = zip(shape, grid.shape, strict=False)
    if len(shape) not in (0, 2) or any(size not in (1, full) for size, full in sizes):
        raise ValueError(f"{name}: expected the shape {grid.shape}, not {shape}")
    return xp.broadcast_to(array, grid.shape)


def _vorticity_of(data: xr.Dataset) -> Array:
    if "member" in data.dims:
        raise ValueError("a keyword has members, but this runs one flow; map over it instead")
    return np.asarray(data.vorticity.values)
