"""From the weights of an adjoint, as users give them, to an array on the run's times and points.

Labels may put the entries in another order. Unlike a field, weights cannot be brought from other
points, since each belongs to one value of the result.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ierk.flow._values import Array, real_array


class Axis(NamedTuple):
    name: str
    labels: Array  # They are in rising order.
    period: float | None = None

    def order_of(self, given: Any) -> NDArray[np.intp] | None:
        """Finds each of the run's labels among the given ones, or returns None if they differ."""
        found, due = real_array(f"weights.{self.name}", given).astype(np.float64), self.labels
        if found.shape != due.shape or not np.isfinite(found).all():
            return None
        if self.period is not None:
            half_cell = self.period / len(due) / 2
            found = (found + half_cell) % self.period - half_cell
        order = np.argsort(found, kind="stable")
        return order if np.abs(found[order] - due).max() <= 1e-6 * due[-1] else None


def _require_shape(shape: tuple[int, ...], axes: Sequence[Axis]) -> None:
    if shape != (due := tuple(len(axis.labels) for axis in axes)):
        names = ", ".join(axis.name for axis in axes)
        raise ValueError(f"weights: expected the shape {due} of ({names}), not {shape}")


def _from_labelled(given: xr.DataArray | xr.Variable, axes: Sequence[Axis]) -> NDArray[Any]:
    names = tuple(axis.name for axis in axes)
    if set(given.dims) != set(names):
        raise ValueError(f"weights: expected the dimensions {names}, not {given.dims}")
    array = real_array("weights", given).transpose([given.dims.index(name) for name in names])
    _require_shape(array.shape, axes)
    labels = given.coords.variables if isinstance(given, xr.DataArray) else {}
    for place, axis in enumerate(axes):
        if axis.name not in labels or np.array_equal(labels[axis.name].values, axis.labels):
            continue
        order = axis.order_of(labels[axis.name].values)
        if order is None:
            raise ValueError(f"weights: their coordinate {axis.name} is not that of the run")
        array = array.take(order, place)
    return array


def _refuse_other_order(entries: Sequence[Any], axis: Axis) -> None:
    """The entries of a list go by their positions. One field may serve at several times, so their
    labels contradict that only if they are the run's own in another order."""
    if all(isinstance(one, xr.DataArray) and axis.name in one.coords for one in entries):
        order = axis.order_of([one.coords.variables[axis.name].values for one in entries])
        if order is not None and (np.diff(order) < 0).any():
            raise ValueError(f"weights: the list is not in the order of its labels of {axis.name}")


def _in_order(given: Any, axes: Sequence[Axis]) -> Any:
    """An xarray goes by its labels, also within a list."""
    if isinstance(given, xr.DataArray | xr.Variable):
        return _from_labelled(given, axes)
    if isinstance(given, list | tuple) and len(axes) > 1:
        entries = [_in_order(one, axes[1:]) for one in given]
        _refuse_other_order(given, axes[0])
        return entries
    return given


def weights_of(given: Any, axes: Sequence[Axis]) -> Array:
    array = real_array("weights", _in_order(given, axes))
    _require_shape(array.shape, axes)
    if not np.isfinite(array).all():
        raise ValueError("weights: they hold a value that is not finite (NaN or infinity)")
    return np.ascontiguousarray(array, np.float64)
