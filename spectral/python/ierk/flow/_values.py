"""From what users pass to plain numbers and arrays. Each error names its keyword."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def real_array(name: str, value: Any) -> NDArray[Any]:
    """A view if that can be had. An xarray's axes y and x go last, in that order."""
    dimensions = getattr(value, "dims", ())
    if isinstance(dimensions, tuple) and {"x", "y"} <= set(dimensions):
        value = value.transpose(..., "y", "x")
    if isinstance(value, np.ma.MaskedArray) and value.mask.any():
        raise ValueError(f"{name}: it has masked values")
    try:
        is_tensor = hasattr(value, "__dlpack__") and not hasattr(value, "__array__")
        array = np.from_dlpack(value) if is_tensor else np.asarray(value)
    except (TypeError, ValueError, RuntimeError, BufferError) as error:
        raise ValueError(f"{name}: NumPy cannot view it as an array: {error}") from error
    if array.dtype.kind not in "fiub":
        given = type(value).__name__ if array.dtype.kind in "OU" else array.dtype
        raise ValueError(f"{name}: expected real numbers, not {given}")
    return array


def number(name: str, value: Any) -> float:
    array = real_array(name, value)
    if array.ndim != 0:
        raise ValueError(f"{name}: expected one number, not the shape {array.shape}")
    return float(array)


def whole(name: str, value: Any, lowest: int = 0, highest: int = 2**31 - 1) -> int:
    given = number(name, value)
    if not (lowest <= given <= highest and given.is_integer()):
        raise ValueError(f"{name}: expected a whole number from {lowest} to {highest}, not {value}")
    return min(int(value), highest)


def numbers(name: str, value: Any, count: int | None = None) -> list[float]:
    array = real_array(name, value)
    if array.ndim > 1 or count not in (None, array.size):
        raise ValueError(
            f"{name}: expected {count or 'a list of'} numbers, not the shape {array.shape}"
        )
    return [float(one) for one in array.ravel()]


def plane(name: str, value: Any, shape: tuple[int, int], may_overflow: bool = False) -> Array:
    """One number stands for all points, and so does an axis of length 1."""
    array = real_array(name, value)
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


class Members:
    """Picks one member's share of each setting, and learns on the way how many there are."""

    def __init__(self, index: int = 0, count: int | None = None) -> None:
        self.index = index
        self.count = count
        self.counted_by = "members"
        self.numbers: dict[str, NDArray[Any]] = {}  # those that differ from member to member

    def pick(self, name: str, values: Any) -> Any:
        if self.count is None:
            self.count, self.counted_by = len(values), name
        if len(values) != self.count:
            raise ValueError(
                f"{name}: it has {len(values)} members, but {self.counted_by} has {self.count}"
            )
        if self.count == 0:
            raise ValueError(f"{name}: it has no members")
        return values[self.index]

    def share(self, name: str, value: Any, rank: int) -> NDArray[Any]:
        """One member's value has `rank` axes, and one more in front makes members."""
        array = real_array(name, value)
        if array.ndim != rank + 1:
            return array
        if rank == 0:
            self.numbers[name.replace(".", "_")] = array
        return np.asarray(self.pick(name, array))

    def choose(self, name: str, value: Any) -> Any:
        """For a name or a function, of which a list makes members."""
        return self.pick(name, value) if isinstance(value, list | tuple | np.ndarray) else value
