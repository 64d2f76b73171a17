"""Fields and terms of a forcing, from arrays, numbers and functions."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ierk.flow._callbacks import Formula, Hooks
from ierk.flow._grid import Grid
from ierk.flow._settings import Forcing
from ierk.flow._values import Array, Members, number, plane


def _changes(name: str, value: Any) -> bool:
    """Whether it is a function of x, y and t."""
    if not callable(value):
        return False
    try:
        signature = inspect.signature(value)
    except ValueError:  # NumPy's own functions have none
        return False
    names_time = list(signature.parameters)[2:3] in (["t"], ["time"])
    for count in (3, 2) if names_time else (2, 3):
        try:
            signature.bind(*range(count))
        except TypeError:
            continue
        return count == 3
    raise ValueError(f"{name}: a function must take x and y, or x, y and t")


@dataclass(frozen=True)
class Fields:
    """Gives one member's fields, as copies."""

    grid: Grid
    members: Members

    def _sampled(self, name: str, value: Any) -> Any:
        if _changes(name, value):
            raise ValueError(f"{name}: expected a function of x and y alone")
        return value(self.grid.x, self.grid.y) if callable(value) else value

    def scalar(self, name: str, value: Any) -> Array:
        return plane(
            name, self.members.share(name, self._sampled(name, value), 2), self.grid.shape
        ).copy()

    def components(self, name: str, value: Any) -> list[Any]:
        value = self._sampled(name, value)
        if not isinstance(value, list | tuple):
            value = np.atleast_1d(self.members.share(name, value, 3))
        if len(value) != 2:
            raise ValueError(f"{name}: expected the two components, along x and y")
        return list(value)

    def vector(self, name: str, value: Any) -> list[Array]:
        return [self.scalar(name, component) for component in self.components(name, value)]


@dataclass
class Sum:
    """The terms that keep their shape, and for each component the place of the others' formula."""

    fixed: list[dict[str, Any]] = field(default_factory=list)
    places: list[int | None] = field(default_factory=list)


def _as_term(name: str, value: Any) -> Forcing | None:
    """None unless it is a field together with an amplitude."""
    if isinstance(value, Mapping):
        if "field" not in value or value.keys() - {"field", "amplitude"}:
            raise ValueError(f"{name}: a term has a field, and perhaps an amplitude")
        return Forcing(**value)
    if name != "force" and isinstance(value, tuple) and len(value) == 2 and callable(value[1]):
        return Forcing(*value)
    return value if isinstance(value, Forcing) else None


def _listed(name: str, given: Any) -> list[Forcing]:
    if given is None:
        return []
    if term := _as_term(name, given):
        return [term]
    if not isinstance(given, list | tuple):
        return [Forcing(given)]
    terms = [_as_term(name, one) for one in given]
    if any(terms) or not given or (name != "force" and any(map(callable, given))):
        return [term or Forcing(one) for term, one in zip(terms, given, strict=True)]
    if name != "force" and np.ndim(given[0]) == 2:
        raise ValueError(
            f"{name}: a list of arrays could be a sum or members; add them up, or use numpy.stack"
        )
    return [Forcing(given)]


def read_terms(fields: Fields, hooks: Hooks, name: str, given: Any, common: Any = 1.0) -> Sum:
    """`common` multiplies them all. The one that is called force has two components."""
    found = Sum()
    formulas: list[list[Formula]] = [[], []]
    for term in _listed(name, given):
        factor, functions = 1.0, list[Callable[[float], Any]]()
        for amplitude in (term.amplitude, common):
            if callable(amplitude):
                functions.append(amplitude)
            else:
                factor *= number("amplitude", fields.members.share("amplitude", amplitude, 0))
        if not np.isfinite(factor):
            raise ValueError("amplitude: it is not finite")
        is_one_function = name == "force" and _changes(name, term.field)
        parts = (
            [term.field] * 2
            if is_one_function
            else fields.components(name, term.field)
            if name == "force"
            else [term.field]
        )
        shapes = []
        for axis, part in enumerate(parts):
            if _changes(name, part):
                formulas[axis].append(
                    Formula(name, part, axis if is_one_function else None, factor, functions)
                )
                part = 0.0
            shapes.append(factor * fields.scalar(name, part))
        if any(shape.any() for shape in shapes):
            place = len(hooks.amplitudes) if functions else None
            hooks.amplitudes.append(functions)
            found.fixed.append(
                {
                    "name": name,
                    "field": shapes if name == "force" else shapes[0],
                    "amplitude": place,
                }
            )
    for of_component in formulas:
        found.places.append(len(hooks.formulas) if of_component else None)
        hooks.formulas.append(of_component)
    return found
