"""The user's functions, as the native run calls them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ierk.flow._grid import Grid
from ierk.flow._native import Run
from ierk.flow._planes import plane
from ierk.flow._values import Array, number, real_array


class Tracers(Mapping[str, Array]):
    """The tracers' fields by name, or by number. Each is made when it is asked for."""

    def __init__(self, names: list[str], fetch: Callable[[str], Array]) -> None:
        self._names = names
        self._fetch = fetch

    def _place(self, key: str | int) -> int:
        if isinstance(key, int):
            return range(len(self._names))[key]
        if key not in self._names:
            raise KeyError(f"there is no tracer {key!r}; the tracers are {self._names}")
        return self._names.index(key)

    def __getitem__(self, key: str | int) -> Array:
        return self._fetch(self._names[self._place(key)])

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<tracers {', '.join(self._names) or '(none)'}>"


class State:
    """What a feedback sees: the fields of one stage, as arrays [y, x].

    Each is made when it is first asked for, which must be during that call of the feedback.
    """

    def __init__(self, hooks: "Hooks") -> None:
        """Only the run makes one."""
        self.grid = hooks.grid  #: The grid of the run.
        self._names = hooks.tracer_names
        self._hooks: Hooks | None = hooks
        self._made: dict[tuple[str, ...], Array] = {}

    def _values(self, *names: str) -> Array:
        if names not in self._made:
            if self._hooks is None:
                raise RuntimeError("this state is gone; keep its arrays instead")
            self._made[names] = self._hooks.fields(*names)
        return self._made[names]

    @property
    def vorticity(self) -> Array:
        """The vorticity of this stage."""
        return self._values("vorticity")

    @property
    def velocity(self) -> Array:
        """The velocity, including the mean flow, with u and v along the first axis."""
        return self._values("u", "v")

    @property
    def stream_function(self) -> Array:
        """The stream function of this stage."""
        return self._values("stream_function")

    @property
    def pressure(self) -> Array:
        """The pressure divided by the density, with mean zero."""
        return self._values("pressure")

    @property
    def tracers(self) -> Tracers:
        """The tracers' fields, by name or by number."""
        return Tracers(self._names, self._values)


#: feedback(t, state) returns terms that depend on the state, as `solve` explains.
Feedback = Callable[[float, State], Any]
#: transposed_feedback(t, state, weight) is a feedback's derivative, as `linearize` explains.
TransposedFeedback = Callable[[float, State, Array], Any]


def _product(amplitudes: list[Callable[[float], Any]], time: float) -> float:
    product = 1.0
    for function in amplitudes:
        value = function(time)
        product *= value if isinstance(value, float) else number("amplitude", value)
    return product


@dataclass
class Formula:
    """One function of x, y and t, or one component of a function that returns two."""

    name: str
    function: Callable[..., Any]
    component: int | None
    factor: float
    amplitudes: list[Callable[[float], Any]]
    needs_whole_grid: bool = False
    is_pointwise: bool = False  # It has been seen to give the same on a few points as on all.

    def _call(self, x: Array, y: Array, time: float) -> Any:
        found = self.function(x, y, time)
        if self.component is None:
            return found
        if not hasattr(found, "__len__") or len(found) != 2:
            raise ValueError(f"{self.name}: expected the two components")
        return found[self.component]

    def on_grid(self, grid: Grid, time: float) -> Array:
        values = plane(self.name, self._call(grid.x, grid.y, time), grid)
        return self.factor * _product(self.amplitudes, time) * values

    def at_points(self, grid: Grid, x: Array, y: Array, time: float) -> Array:
        """Evaluates the function on the few points that the look-ahead asks for. A function that
        treats its arguments as whole fields, by indexing them or through other arrays, is evaluated
        on the whole grid instead."""
        values = None
        if not self.needs_whole_grid:
            with suppress(Exception):  # The whole grid raises it again, unless that was the cause.
                found = np.broadcast_to(real_array(self.name, self._call(x, y, time)), x.shape)
                values = self.factor * _product(self.amplitudes, time) * found
            if values is not None and (self.is_pointwise or not values.any()):
                return values
        i, j = (
            np.rint(a * n / side).astype(int)
            for a, n, side in zip((x, y), grid.points, grid.length, strict=True)
        )
        whole = self.on_grid(grid, time)[j, i]
        self.is_pointwise = values is not None and np.allclose(
            values, whole, rtol=0, atol=1e-9 * np.abs(whole).max()
        )
        self.needs_whole_grid = not self.is_pointwise
        return np.asarray(whole)


@dataclass
class Hooks:
    """The user's functions, which the native run names by their indices in these lists."""

    grid: Grid
    tracer_names: list[str] = field(default_factory=list)
    # Each amplitude is a product of functions, and each formula is a sum of terms.
    amplitudes: list[list[Callable[[float], Any]]] = field(default_factory=list)
    formulas: list[list[Formula]] = field(default_factory=list)
    user_feedback: Feedback | None = None
    run: Run | None = None
    write_records: Callable[[int], None] | None = None  # It empties a track's full buffers.
    user_transposed_feedback: TransposedFeedback | None = None
    # What the feedback made last stays until its next call ends. Otherwise all of its arrays would
    # go at once, and the C library would give their pages back to the kernel after every stage.
    last_result: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"run": None}

    def amplitude(self, index: int, time: float) -> float:
        return _product(self.amplitudes[index], time)

    def formula(self, index: int, x: Array, y: Array, time: float) -> Array:
        if x.size == self.grid.x.size and y[1] == y[0]:
            return self.on_grid([index], time)[0].ravel()
        terms = (term.at_points(self.grid, x, y, time) for term in self.formulas[index])
        return sum(terms, np.zeros(x.size))

    def on_grid(self, indices: list[int | None], time: float) -> list[Array]:
        totals = [np.zeros(self.grid.shape) for _ in indices]
        for total, index in zip(totals, indices, strict=True):
            for term in [] if index is None else self.formulas[index]:
                total += term.on_grid(self.grid, time)
        return totals

    def fields(self, *names: str) -> Array:
        """Returns fields of the run, or of the current stage in a feedback. Several are stacked."""
        assert self.run is not None
        return self.run.fields(self, names)

    def _call_on_stage(self, function: Callable[..., Any], time: float, *more: Array) -> Any:
        state = State(self)
        try:
            return function(time, state, *more)
        finally:
            state._hooks = None

    def transposed_feedback(self, time: float, weight: Array) -> Array:
        """An overflow that comes from the growth of the weight is left to the library to
        explain."""
        assert self.user_transposed_feedback is not None
        may_overflow = not np.abs(weight).max() < 1e100
        found = self._call_on_stage(
            self.user_transposed_feedback, time, weight.reshape(self.grid.shape)
        )
        if found is None:
            raise ValueError("transposed_feedback: it returned None; for no gradient, return 0")
        return plane("transposed_feedback", found, self.grid, may_overflow)

    def feedback(self, time: float) -> list[Array | None]:
        """Values that are not finite are left to the library, since a trial stage may overflow. A
        term that is one finite number is not expanded to a field."""
        assert self.user_feedback is not None
        found = self.last_result = self._call_on_stage(self.user_feedback, time)
        if type(found) is np.ndarray and found.shape == self.grid.shape and found.dtype == float:
            return [np.ascontiguousarray(found)]  # the usual case
        if type(found) in (int, float) and abs(found) < 2**63:
            return [np.array(found, float)]
        if found is None:
            raise ValueError("feedback: it returned None; for no term, return 0")
        if not isinstance(found, Mapping):
            return [plane("feedback", found, self.grid, may_overflow=True)]
        names = ["vorticity", *self.tracer_names]
        if unknown := [key for key in found if key not in names]:
            raise ValueError(f"feedback: there is no field {unknown[0]!r}; the fields are {names}")
        return [
            plane(f"feedback[{name!r}]", found[name], self.grid, may_overflow=True)
            if name in found
            else None
            for name in names
        ]
