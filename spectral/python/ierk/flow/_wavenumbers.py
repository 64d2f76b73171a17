"""Functions of the wavenumber, as tables. A run then never calls them, and a pickle holds none."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ierk.flow._values import Array, number, real_array, refuse_truth_values, require_arguments

if TYPE_CHECKING:
    from ierk.flow._grid import Grid

OfWavenumber = Callable[[Any], Any] | float
# A table has the wavenumbers in rising order under "k", and the function under "values".
Table = dict[str, Array]


@lru_cache(maxsize=1)
def _distinct_wavenumbers(grid: "Grid") -> Array:
    kx, ky = (
        np.arange(((points - 1) // 3 if grid.dealias else points // 2) + 1) * (2 * math.pi / length)
        for points, length in zip(grid.points, grid.length, strict=True)
    )
    return np.asarray(np.unique(np.sqrt(kx**2 + ky[:, None] ** 2)))


def wavenumbers(grid: "Grid", has_mean: bool = False, band: Sequence[float] = ()) -> Array:
    """Returns each |k| that the grid keeps, in rising order, and 0 only with `has_mean`."""
    k = _distinct_wavenumbers(grid)[0 if has_mean else 1 :]
    return k[(k >= band[0] * (1 - 1e-9)) & (k <= band[1] * (1 + 1e-9))] if band else k


def _value_at(name: str, function: Callable[[Any], Any], k: float) -> float:
    try:
        found = function(k)
    except Exception as error:
        if isinstance(error, TypeError):
            require_arguments(name, function, 1, "k alone, the length of the wave vector")
        if k == 0 and isinstance(error, ArithmeticError | ValueError):
            return math.nan
        error.add_note(f"This was in {name}, at k = {k:g}.")
        raise
    return number(name, found)


def _values_at(name: str, function: Callable[[Any], Any], k: Array) -> Array:
    """A function that cannot take an array is called with each wavenumber."""
    try:
        found = real_array(name, function(k.copy()))
    except Exception:  # A single number raises it again, unless the array was the cause.
        found = None
    if found is not None and found.shape == k.shape:
        return np.array(found, np.float64)
    return np.array([_value_at(name, function, one) for one in k], np.float64)


def tabulate(name: str, given: Any, k: Array) -> Table | float:
    """Tabulates a function, and leaves a plain number as it is. The library checks the values."""
    if callable(given):
        with np.errstate(all="ignore"):
            # The mean is asked for apart, so that the function sees the same array for every field.
            values = [
                _values_at(name, given, subset) for subset in (k[k == 0], k[k > 0]) if subset.size
            ]
        return {"k": k, "values": np.concatenate([np.empty(0), *values])}
    refuse_truth_values(name, given)
    try:
        return number(name, given)
    except ValueError:
        shape = getattr(given, "shape", ())
        found = f"an array of the shape {shape}" if shape else repr(given)
        raise ValueError(f"{name}: expected a function of k or a number, not {found}") from None
