"""From what users pass as fields to arrays [..., y, x] on the grid."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ierk.flow._grid import Grid
from ierk.flow._native import axis_likeness, place_on_grid
from ierk.flow._values import Array, emit, real_array

ROLES = ["members", "", "components"]  # The axes come in this order.


def role_of(dimension: Hashable) -> str:
    """Tells from its name whether a dimension holds "members" or "components", or neither."""
    name = str(dimension).lower()
    if name.startswith(("member", "ensemble", "realization", "sample", "batch")):
        return "members"
    return "components" if name.startswith(("comp", "vector", "direction")) else ""


def in_order_of_axes(value: Any) -> Any:
    """Puts a labelled array's members first and its components last, with x before y."""
    if not isinstance(value, xr.DataArray) or value.ndim == 0:
        return value
    value = value.transpose(*sorted(value.dims, key=lambda one: ROLES.index(role_of(one))))
    return _x_before_y(value, value.dims[-1])


def _x_before_y(data: xr.DataArray, dimension: Hashable) -> xr.DataArray:
    letters = [str(label)[-1:].lower() for label in data[dimension].values[:3]]
    return data.isel({dimension: [1, 0]}) if letters in (["v", "u"], ["y", "x"]) else data


def _coordinate_line(data: xr.DataArray, name: Hashable) -> tuple[Hashable | None, list[float]]:
    """Returns the one dimension along which a coordinate varies, if any, and its values there."""
    if name not in data.coords:
        return name, []
    found = data.coords[name].variable
    varying = [one for one in found.dims if (found.values != found.isel({one: [0]}).values).any()]
    along = found.dims if found.ndim == 1 else varying
    if len(along) != 1:
        return None, []
    line = found.isel({one: 0 for one in found.dims if one != along[0]}).values
    return along[0], line.astype(float).tolist() if line.dtype.kind in "fiu" else []


def _find_axis(data: xr.DataArray, axis: int) -> tuple[Hashable | None, list[float]]:
    """Finds the dimension that its name or a coordinate's marks as x or y. The last wins a tie."""

    def rank(name: Hashable) -> tuple[int, bool]:
        is_marked = str(data.coords[name].attrs.get("axis") if name in data.coords else "").lower()
        return 3 if is_marked == "xy"[axis] else axis_likeness(str(name), axis), name in data.coords

    names = [*(name for name in data.coords if name not in data.dims), *data.dims]
    for name in sorted(names, key=rank)[::-1]:
        if rank(name)[0] > 0 and (found := _coordinate_line(data, name))[0] is not None:
            return found
    return None, []


def with_axes_in_order(name: str, data: xr.DataArray) -> tuple[xr.DataArray, list[list[float]]]:
    """Orders the dimensions as members, components, y and x. Also gives the places of x and y."""
    (x, x_places), (y, y_places) = _find_axis(data, 0), _find_axis(data, 1)
    if x is not None and x == y:
        raise ValueError(f"{name}: x and y share the dimension {x!r}, so it is no field on a grid")
    is_profile = data.ndim == 1 and (x, y) != (None, None)
    unnamed = [one for one in data.dims if one not in (x, y) and not role_of(one)]
    if (x, y) == (None, None) and len(unnamed) < 2:
        return data, [[], []]
    axes, places = [x, y], [x_places, y_places]
    for axis in (0, 1):
        if axes[axis] is None and (is_profile or not unnamed):
            axes[axis] = f"_{axis}"
            data = data.expand_dims(axes[axis])
        elif axes[axis] is None:
            axes[axis] = unnamed.pop()
            if data[axes[axis]].dtype.kind == "f":  # Whole numbers would only count the points.
                places[axis] = _coordinate_line(data, axes[axis])[1]
    others = [one for one in data.dims if one not in axes]
    others.sort(key=lambda one: ROLES.index(role_of(one)))
    data = _x_before_y(data, others[-1]) if others else data
    return data.transpose(*others, *axes[::-1]), places


def _placed(name: str, given: xr.DataArray, grid: Grid) -> NDArray[Any]:
    data, places = with_axes_in_order(name, given)
    array = real_array(name, data.values)
    marker = given.attrs.get("_FillValue", given.attrs.get("missing_value"))
    if marker and np.isin(array, marker).any():
        raise ValueError(f"{name}: it has missing values, which its attributes mark as {marker}")
    own = [grid.x[0], grid.y[:, 0]]
    if all(
        len(found) < 2
        or (len(found) == len(due) and np.allclose(found, due, rtol=0, atol=1e-9 * due[1]))
        for found, due in zip(places, own, strict=True)
    ):
        return array
    for axis in (0, 1):
        size = array.shape[-1 - axis]
        if size == 1:
            array = np.repeat(array, len(own[axis]), -1 - axis)
        if size == 1 or (size == len(own[axis]) and not places[axis]):
            places[axis] = own[axis].tolist()
    placed = np.empty((*array.shape[:-2], *grid.shape))
    notes: list[str] = []
    for index in np.ndindex(array.shape[:-2]):
        try:
            values, plane_notes = place_on_grid(
                grid, name, np.ascontiguousarray(array[index], float), places
            )
        except ValueError as error:
            if array.shape[-2:] != grid.shape or not np.isfinite(array).all():
                raise
            emit([f"{error}. Its values are taken to lie on the grid's points, as from .values"])
            return array
        placed[index] = values.reshape(grid.shape)
        notes = notes or plane_notes
    emit(notes)
    return placed


def on_grid(name: str, value: Any, grid: Grid) -> NDArray[Any]:
    """An xarray lies where its labels and coordinates say, as a file does, also within a list."""
    if type(value) is np.ndarray:
        return real_array(name, value)
    if isinstance(value, xr.Variable):
        value = xr.DataArray(value)
    if isinstance(value, xr.DataArray):
        return _placed(name, value, grid)
    if isinstance(value, list | tuple) and not all(isinstance(one, float) for one in value):
        value = [on_grid(name, one, grid) for one in value]
    return real_array(name, value)


def plane(name: str, value: Any, grid: Grid, may_overflow: bool = False) -> Array:
    """One number stands for all points, and so does an axis of length 1."""
    array, shape = on_grid(name, value, grid), grid.shape
    if array.shape != shape:
        fits = array.ndim == 2 and all(
            size in (1, full) for size, full in zip(array.shape, shape, strict=True)
        )
        if array.ndim > 0 and not fits:
            hint = "; the axes are [y, x]" if array.shape == shape[::-1] else ""
            raise ValueError(f"{name}: expected the shape {shape}, not {array.shape}{hint}")
        array = np.broadcast_to(array, shape)
    values = np.ascontiguousarray(array, np.float64)
    if not (may_overflow or np.isfinite(values).all()):
        raise ValueError(f"{name}: it holds a value that is not finite (NaN or infinity)")
    return values
