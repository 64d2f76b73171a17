"""The user's functions, as the native run calls them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ierk.flow._grid import Grid
from ierk.flow._native import Run
from ierk.flow._values import Array, number, plane


class Tracers(Mapping[str, Array]):
    """The tracers' fields by name, or by number. Each is made when it is asked for."""

    def __init__(self, names: list[str], fetch: Callable[[int], Array]) -> None:
        self._names = names
        self._fetch = fetch

    def _place(self, key: str | int) -> int:
        if isinstance(key, int):
            return range(len(self._names))[key]
        if key not in self._names:
            raise KeyError(f"there is no tracer {key!r}; the tracers are {self._names}")
        return self._names.index(key)

    def __getitem__(self, key: str | int) -> Array:
        return self._fetch(self._place(key))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<tracers {', '.join(self._names) or '(none)'}>"


def values_of(run: Run, grid: Grid, quantity: str | int) -> Array:
    """A number names a tracer."""
    values = np.empty(grid.shape)
    if isinstance(quantity, str):
        run.write_values(quantity, 0, values)
    else:
        run.write_values("tracer", quantity, values)
    return values


class State:
    """What a feedback sees: the fields of one stage, as arrays [y, x].

    Each is made when it is first asked for, which must be during that call of the feedback.
    """

    def __init__(self, grid: Grid, names: list[str], run: Run) -> None:
        self.grid = grid
        self._names = names
        self._run: Run | None = run
        self._made: dict[str | int, Array] = {}

    def _values(self, quantity: str | int) -> Array:
        if quantity not in self._made:
            if self._run is None:
                raise RuntimeError("this state is gone; keep its arrays instead")
            self._made[quantity] = values_of(self._run, self.grid, quantity)
        return self._made[quantity]

    @property
    def vorticity(self) -> Array:
        return self._values("vorticity")

    @property
    def velocity(self) -> Array:
        """u and v along the first axis, with the mean flow."""
        if "velocity" not in self._made:
            self._made["velocity"] = np.stack([self._values("u"), self._values("v")])
        return self._made["velocity"]

    @property
    def stream_function(self) -> Array:
        return self._values("stream_function")

    @property
    def pressure(self) -> Array:
        return self._values("pressure")

    @property
    def tracers(self) -> Tracers:
        return Tracers(self._names, self._values)


Feedback = Callable[[float, State], Any]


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

    def on(self, x: Array, y: Array, time: float) -> Array:
        found = self.function(x, y, time)
        if self.component is not None:
            if not hasattr(found, "__len__") or len(found) != 2:
                raise ValueError(f"{self.name}: expected the two components")
            found = found[self.component]
        factor = self.factor * _product(self.amplitudes, time)
        return factor * plane(self.name, found, (x.shape[0], x.shape[1]))

    def at_points(self, grid: Grid, x: Array, y: Array, time: float) -> Array:
        """The look-ahead asks for a few of the grid's points. A function that uses an array of
        the grid's shape can only give them all."""
        if not self.needs_whole_grid:
            try:
                return self.on(x[None], y[None], time)
            except ValueError:
                self.on(grid.x, grid.y, time)  # raises again if the shape was not the cause
                self.needs_whole_grid = True
        i, j = (
            np.rint(a * n / side).astype(int)
            for a, n, side in zip((x, y), grid.points, grid.length, strict=True)
        )
        return np.asarray(self.on(grid.x, grid.y, time)[j, i])


@dataclass
class Hooks:
    """The native run names the functions by their places in these lists."""

    grid: Grid
    tracer_names: list[str] = field(default_factory=list)
    amplitudes: list[list[Callable[[float], Any]]] = field(default_factory=list)  # products
    formulas: list[list[Formula]] = field(default_factory=list)  # sums
    user_feedback: Feedback | None = None
    run: Run | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"run": None}

    def amplitude(self, index: int, time: float) -> float:
        return _product(self.amplitudes[index], time)

    def formula(self, index: int, x: Array, y: Array, time: float) -> Array:
        grid = self.grid
        is_grid = x.size == grid.x.size and y[1] == y[0]
        total = np.zeros(x.size)
        for term in self.formulas[index]:
            total += (
                term.on(grid.x, grid.y, time) if is_grid else term.at_points(grid, x, y, time)
            ).ravel()
        return total

    def feedback(self, time: float) -> list[Array | None]:
        """The library judges values that are not finite, since a trial stage may overflow."""
        assert self.run is not None
        assert self.user_feedback is not None
        state = State(self.grid, self.tracer_names, self.run)
        try:
            found = self.user_feedback(time, state)
        finally:
            state._run = None
        if type(found) is np.ndarray and found.shape == self.grid.shape and found.dtype == float:
            return [np.ascontiguousarray(found)]  # the usual case
        if found is None:
            raise ValueError("feedback: it returned None; for no term, return 0")
        if not isinstance(found, Mapping):
            return [plane("feedback", found, self.grid.shape, may_overflow=True)]
        names = ["vorticity", *self.tracer_names]
        if unknown := [key for key in found if key not in names]:
            raise ValueError(f"feedback: there is no field {unknown[0]!r}; the fields are {names}")
        return [
            plane(f"feedback[{name!r}]", found[name], self.grid.shape, may_overflow=True)
            if name in found
            else None
            for name in names
        ]
