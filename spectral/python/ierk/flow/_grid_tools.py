"""Derivatives, filters, resampling and interpolation: the work behind the methods of Grid."""

import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ierk.flow import _native
from ierk.flow._grid import Grid, require_grid
from ierk.flow._planes import on_grid, role_of, with_axes_in_order
from ierk.flow._values import Array, number, real_array, whole


def _finite(name: str, value: Any) -> Array:
    values = np.asarray(real_array(name, value), np.float64)
    if not np.isfinite(values).all():
        raise ValueError(f"{name}: it holds a value that is not finite (NaN or infinity)")
    return values


def _stacked(values: Array) -> Array:
    return np.ascontiguousarray(values.reshape(math.prod(values.shape[:-2]), *values.shape[-2:]))


def _resampled(grid: Grid, values: Array) -> Array:
    if values.ndim < 2 or not all(4 <= size <= 65536 for size in values.shape[-2:]):
        raise ValueError(
            f"f: expected the axes [..., y, x] with 4 to 65536 points each, not {values.shape}"
        )
    if values.shape[-2:] == grid.shape:
        return values
    out = np.empty((*values.shape[:-2], *grid.shape))
    _native.resample_planes(grid, _stacked(values), _stacked(out))
    return out


def _labelled_on_grid(grid: Grid, f: xr.DataArray) -> xr.DataArray:
    """Brings a DataArray to the grid. Its leading axes keep their order and their coordinates."""
    ordered, places = with_axes_in_order("f", f)
    axes = ordered.dims[-2:]
    if len(axes) < 2 or any(one in ("time", "frame") or role_of(one) for one in axes):
        raise ValueError(f"f: expected dimensions for y and x, not {f.dims}")
    leading = [one for one in f.dims if one not in axes]
    if absent := [one for one in axes if one not in f.dims]:
        if f.ndim > 1:
            raise ValueError(f"f: expected dimensions for y and x, not {f.dims}")
        f = f.expand_dims({one: grid.shape[axes.index(one)] for one in absent})  # It is a profile.
    values = _finite("f", f.transpose(*leading, *axes).values)
    if min(values.shape[-2:]) >= 4:
        coordinates = {axis: found for axis, found in zip("xy", places, strict=True) if found}
        planes = xr.DataArray(_stacked(values), coordinates, ("plane", "y", "x"))
        placed = on_grid("f", planes, grid)
        values = placed.reshape(*values.shape[:-2], *placed.shape[-2:])
    kept = {
        name: one.variable
        for name, one in f.coords.items()
        if set(one.dims) <= set(leading) and name not in ("x", "y")
    }
    own = {"y": grid.y[:, 0], "x": grid.x[0]}
    return xr.DataArray(_resampled(grid, values), kept | own, (*leading, "y", "x"))


def _fields(grid: Grid, f: Any, may_differ: bool = False) -> tuple[Array, Callable[[Array], Any]]:
    """Returns the values [..., y, x] on the grid, and a function that gives a result the labels of
    f. The caller must check that the values are finite."""
    require_grid(grid)
    if type(f) is not np.ndarray and isinstance(f, xr.DataArray | xr.Variable):
        placed = _labelled_on_grid(grid, xr.DataArray(f))
        return placed.values, lambda result: placed.copy(data=result)
    values = np.asarray(on_grid("f", f, grid), np.float64)
    if values.shape[-2:] != grid.shape and not may_differ:
        is_transposed = values.shape[-2:] == grid.points
        hint = "the axes are [y, x]" if is_transposed else "resample takes fields of other grids"
        raise ValueError(
            f"f: expected a shape that ends in {grid.shape}, not {values.shape}; {hint}"
        )
    return values, lambda result: result


def _refuse_result(values: Array) -> NoReturn:
    """A transform spreads a value that is not finite, so f is checked only after such a result."""
    _finite("f", values)
    raise ValueError("f: the result is too large for double precision")


def derivative(grid: Grid, f: Any, x: int | None, y: int) -> Any:
    along_y = whole("y", y, 0, 64)
    along_x = int(along_y == 0) if x is None else whole("x", x, 0, 64)
    values, label = _fields(grid, f)
    out = _native.differentiate_planes(grid, np.ascontiguousarray(values), along_x, along_y)
    if out is None:
        _refuse_result(values)
    return label(out)


def _gains_of_function(gain: Callable[[Any], Any], k: Array) -> NDArray[Any]:
    """A function that cannot take an array is called with each distinct wavenumber."""
    with np.errstate(all="ignore"):
        try:
            found = gain(k.copy())
        except (TypeError, ValueError):
            distinct, places = np.unique(k.ravel(), return_inverse=True)
            found = np.array([number("gain", gain(one)) for one in distinct])[places]
            found = found.reshape(k.shape)
    return real_array("gain", found)


def apply_filter(grid: Grid, f: Any, gain: Any) -> Any:
    require_grid(grid)
    k = np.hypot(grid.kx, grid.ky)
    gains = _gains_of_function(gain, k) if callable(gain) else real_array("gain", gain)
    fits = gains.ndim == 2 and all(
        size in (1, full) for size, full in zip(gains.shape, k.shape, strict=True)
    )
    if gains.ndim > 0 and not fits:
        raise ValueError(
            f"gain: expected the shape {k.shape}, as grid.kx and grid.ky give, not {gains.shape}"
        )
    is_finite = np.broadcast_to(np.isfinite(gains), k.shape)
    if not is_finite.all():
        raise ValueError(f"gain: it is not finite at k = {k[~is_finite].min():g}")
    values, label = _fields(grid, f)
    out = np.empty(values.shape)
    by_column = np.array(np.broadcast_to(gains, k.shape).T, np.float64, order="C")
    _native.multiply_modes(grid, _stacked(values), by_column, _stacked(out))
    if not np.isfinite(out).all():
        _refuse_result(values)
    return label(out)


def resample(grid: Grid, f: Any) -> Any:
    values, label = _fields(grid, f, may_differ=True)
    return label(_resampled(grid, _finite("f", values)).copy())


def interpolate(grid: Grid, f: Any, x: Any, y: Any) -> Array:
    values, _ = _fields(grid, f)
    if isinstance(x, xr.DataArray) and isinstance(y, xr.DataArray):
        x, y = xr.broadcast(x, y)
    x, y = _finite("x", x), _finite("y", y)
    try:
        shape = np.broadcast_shapes(x.shape, y.shape)
    except ValueError:
        raise ValueError(f"x and y: the shapes {x.shape} and {y.shape} do not broadcast") from None
    planes = _stacked(_finite("f", values))
    out = np.empty((len(planes), math.prod(shape)))
    x, y = (np.broadcast_to(one, shape).flatten() for one in (x, y))
    _native.interpolate_planes(grid, planes, x, y, out)
    return out.reshape((*values.shape[:-2], *shape))
