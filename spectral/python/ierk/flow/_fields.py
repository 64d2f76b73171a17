"""Fields and terms of a forcing, from arrays, numbers and functions."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from ierk.flow._callbacks import Formula, Hooks
from ierk.flow._grid import Grid
from ierk.flow._members import Members
from ierk.flow._planes import on_grid, plane, role_of
from ierk.flow._settings import Forcing
from ierk.flow._values import Array, number


def depends_on_time(name: str, value: Any) -> bool:
    """Tells whether the value is a function of x, y and t."""
    if not callable(value):
        return False
    try:
        signature = inspect.signature(value.pyfunc if isinstance(value, np.vectorize) else value)
    except ValueError:  # NumPy's own functions have no signature.
        return False
    names_time = list(signature.parameters)[2:3] in (["t"], ["time"])
    for count in (3, 2) if names_time else (2, 3):
        try:
            signature.bind(*range(count))
        except TypeError:
            continue
        return count == 3
    raise ValueError(f"{name}: a function must take x and y, or x, y and t")


def _first_axis(value: Any) -> str:
    """Tells what the first axis of a value with several fields runs over: "components", "members",
    or "either" if there are two and nothing tells."""
    if isinstance(value, xr.DataArray):
        roles = sorted(filter(None, map(role_of, value.dims)))
        if roles:
            return roles[0]
    if isinstance(value, list | tuple):
        return "either" if len(value) == 2 else ""
    return "either" if getattr(value, "ndim", 0) == 3 and len(value) == 2 else ""


@dataclass(frozen=True)
class Fields:
    """Gives one member's fields, as copies."""

    grid: Grid
    members: Members
    start: float
    warnings: list[str]

    def _sampled(self, name: str, value: Any, rank: int) -> Any:
        """A function is called for each member, unless it gives all of them."""
        if not callable(value):
            return value
        if depends_on_time(name, value):
            raise ValueError(f"{name}: expected a function of x and y alone")

        def has_members(found: Any) -> bool:
            if isinstance(found, list | tuple):
                return any(np.ndim(one) >= rank for one in found if not isinstance(one, tuple))
            return bool(np.ndim(found) > rank)

        return self.members.cached(
            "call", value, lambda: value(self.grid.x, self.grid.y), has_members
        )

    def _pick_field(self, name: str, value: Any, rank: int) -> Any:
        if self.members.index == 0:
            self.members.check_labels(name, value)
        array = self.members.cached("field", value, lambda: on_grid(name, value, self.grid))
        return self.members.pick(name, array) if array.ndim == rank + 1 else array

    def scalar(self, name: str, value: Any) -> Array:
        return plane(
            name, self._pick_field(name, self._sampled(name, value, 2), 2), self.grid
        ).copy()

    def _lists_members(self, name: str, value: Any) -> bool:
        """Tells whether a list has one vector for each member, rather than the two components."""
        if value and not depends_on_time(name, value[0]) and self.gives_pair(name, value[0]):
            return True
        if len(value) != 2:
            return bool(value) and _first_axis(value[0]) in ("components", "either")
        kinds = {_first_axis(one) for one in value}
        tuples = [isinstance(one, tuple) for one in value]
        if "components" in kinds or (isinstance(value, list) and all(tuples)):
            return True
        if kinds == {"either"} and (isinstance(value, list) or any(tuples)):
            self.warnings.append(
                f"{name}: it is taken for two components with two members each; to be clear, write "
                "a list of pairs [(x0, y0), (x1, y1)] for members, or a pair of arrays (x, y)"
            )
        return False

    def components(self, name: str, value: Any) -> list[Any]:
        value = self._sampled(name, value, 3)
        if isinstance(value, list | tuple):
            if self._lists_members(name, value):
                return self.components(name, self.members.pick(name, value))
        elif _first_axis(value) == "members" and np.ndim(value) < 4:
            raise ValueError(f"{name}: it has members, but no dimension for the two components")
        else:
            value = np.atleast_1d(self._pick_field(name, value, 3))
        if len(value) != 2:
            raise ValueError(f"{name}: expected the two components, along x and y")
        return list(value)

    def gives_pair(self, name: str, value: Any) -> bool:
        """Tells whether the value is a function that returns both components of a vector."""
        if not callable(value):
            return False
        if not depends_on_time(name, value):
            found = value(self.grid.x, self.grid.y)
            return isinstance(found, tuple) and len(found) == 2
        return _first_axis(value(self.grid.x, self.grid.y, self.start)) in ("components", "either")

    def vector(self, name: str, value: Any) -> list[Array]:
        return [self.scalar(name, component) for component in self.components(name, value)]


@dataclass
class ForcingTerms:
    """The terms that keep their shape, and for each component the index in Hooks.formulas of the
    terms that do not."""

    fixed: list[dict[str, Any]] = field(default_factory=list)
    places: list[int | None] = field(default_factory=list)


def _as_term(name: str, value: Any) -> Forcing | None:
    """Returns a Forcing if the value is a field together with an amplitude, and otherwise None."""
    if isinstance(value, Mapping):
        if "field" not in value or value.keys() - {"field", "amplitude"}:
            raise ValueError(f"{name}: a term has a field, and perhaps an amplitude")
        return Forcing(**value)
    if name != "force" and isinstance(value, tuple) and len(value) == 2 and callable(value[1]):
        return Forcing(*value)
    return value if isinstance(value, Forcing) else None


def _as_terms(fields: Fields, name: str, given: Any) -> list[Forcing]:
    if given is None:
        return []
    if term := _as_term(name, given):
        return [term]
    if not isinstance(given, list | tuple):
        return [Forcing(given)]
    terms = [_as_term(name, one) for one in given]
    may_be_components = name == "force" and len(given) == 2
    has_function = any(
        fields.gives_pair(name, one) if may_be_components else callable(one) for one in given
    )
    if any(terms) or not given or has_function:
        return [term or Forcing(one) for term, one in zip(terms, given, strict=True)]
    if name != "force" and np.ndim(given[0]) == 2:
        raise ValueError(
            f"{name}: a list of arrays could be a sum or members; add them up, or use numpy.stack"
        )
    return [Forcing(given)]


def read_terms(
    fields: Fields, hooks: Hooks, name: str, given: Any, common: Any = 1.0
) -> ForcingTerms:
    """Reads a forcing or a source, whose terms `common` multiplies. A force has two components."""
    found = ForcingTerms()
    formulas: list[list[Formula]] = [[], []]
    for term in fields.members.cached(name, given, lambda: _as_terms(fields, name, given)):
        factor, functions = 1.0, list[Callable[[float], Any]]()
        for amplitude in (term.amplitude, common):
            if callable(amplitude):
                functions.append(amplitude)
            else:
                factor *= number(
                    "amplitude", fields.members.pick_numbers("amplitude", amplitude, 0)
                )
        if not np.isfinite(factor):
            raise ValueError("amplitude: it is not finite")
        is_one_function = name == "force" and depends_on_time(name, term.field)
        components: list[Any] = [term.field] * (2 if is_one_function else 1)
        if name == "force" and not is_one_function:
            components = fields.components(name, term.field)
        shapes = []
        for axis, component in enumerate(components):
            if depends_on_time(name, component):
                formulas[axis].append(
                    Formula(name, component, axis if is_one_function else None, factor, functions)
                )
                component = 0.0
            shapes.append(factor * fields.scalar(name, component))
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
