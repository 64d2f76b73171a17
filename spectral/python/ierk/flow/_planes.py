"""From what users pass as fields to arrays [..., y, x] on the grid."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ierk.flow._grid import Grid
from ierk.flow._native import axis_likeness, place_on_grid
from ierk.flow._values import Array, emit, real_array


def role_of(dimension: Hashable) -> str:
    """What the name of a dimension in front of y and x says: "members", "components" or nothing."""
    name = str(dimension).lower()
    if name.startswith(("member", "ensemble", "realization", "sample", "batch")):
        return "members"
    return "components" if name.startswith(("comp", "vector", "direction")) else ""


def _find_axis(data: xr.DataArray, axis: int) -> tuple[Hashable | None, list[float]]:
    """The dimension that its own name or a coordinate's marks as x or y, and its coordinates."""
    names = [*data.dims, *(name for name in data.coords if data[name].ndim == 1)]
    scores = {
        name: 3
        if str(data[name].attrs.get("axis")).lower() == "xy"[axis]
        else axis_likeness(str(name), axis)
        for name in names
    }
    best = max(scores, key=lambda name: (scores[name], name in data.coords), default=None)
    if best is None or scores[best] == 0:
        return None, []
    has_places = best in data.coords and data[best].dtype.kind in "fiu"
    return data[best].dims[0], data[best].values.astype(float).tolist() if has_places else []


def _in_order(name: str, data: xr.DataArray) -> tuple[xr.DataArray, list[list[float]]]:
    """Orders the dimensions as members, components, y and x. Also gives the places of x and y."""
    (x, x_places), (y, y_places) = _find_axis(data, 0), _find_axis(data, 1)
    if x is not None and x == y:
        raise ValueError(f"{name}: x and y share the dimension {x!r}, so it is no field on a grid")
    is_profile = data.ndim == 1 and (x, y) != (None, None)
    unnamed = [one for one in data.dims if one not in (x, y) and not role_of(one)]
    if (x, y) == (None, None) and len(unnamed) < 2:
        return data, [[], []]
    axes = []
    for letter, found in (("x", x), ("y", y)):
        if found is None and (is_profile or not unnamed):
            data = data.expand_dims(f"_{letter}")
            unnamed.append(f"_{letter}")
        axes.append(unnamed.pop() if found is None else found)
    others = [one for one in data.dims if one not in axes]
    others.sort(key=lambda one: ["members", "", "components"].index(role_of(one)))
    if others and [str(label)[-1:].lower() for label in data[others[-1]].values] in (
        ["v", "u"],
        ["y", "x"],
    ):
        data = data.isel({others[-1]: [1, 0]})
    return data.transpose(*others, *axes[::-1]), [x_places, y_places]


def _placed(name: str, given: xr.DataArray, grid: Grid) -> NDArray[Any]:
    data, places = _in_order(name, given)
    array = real_array(name, data.values)
    own = [grid.x[0], grid.y[:, 0]]
    if all(
        len(found) < 2
        or (len(found) == len(due) and np.allclose(found, due, rtol=0, atol=1e-3 * due[1]))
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
        values, told = place_on_grid(grid, name, np.ascontiguousarray(array[index], float), places)
        placed[index] = values.reshape(grid.shape)
        notes = notes or told
    emit(notes)
    return placed


def on_grid(name: str, value: Any, grid: Grid) -> NDArray[Any]:
    """An xarray lies where its labels and coordinates say, as a file does, also within a list."""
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
