"""From what users pass to plain numbers and arrays. Each error names its keyword."""

import inspect
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# These look like switches, but True would be a coefficient of 1.
_NOT_SWITCHES = frozenset({"leith", "smagorinsky", "deformation_radius"})


def emit(texts: Iterable[str]) -> None:
    """Issues warnings, and attributes them to the line that called this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for text in dict.fromkeys(texts):
        warnings.warn(text, RuntimeWarning, stacklevel=level)


def _has_masked_values(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(_has_masked_values(one) for one in value if not isinstance(one, float))
    return isinstance(value, np.ma.MaskedArray) and bool(value.mask.any())


def _entries(value: Any) -> Iterator[Any]:
    """Yields whatever lies within lists, tuples and arrays, as Python's own objects."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        for one in value:
            yield from _entries(one)
    else:
        yield value


def refuse_truth_values(name: str, value: Any) -> None:
    for entry in _entries(value):
        if isinstance(entry, bool):
            raise ValueError(
                f"{name}: expected the coefficient's value, not {entry}; for none, leave it out"
            )


def require_arguments(name: str, function: Callable[..., Any], count: int, meaning: str) -> None:
    """Refuses a function that cannot take `count` arguments. One without a signature passes."""
    inner = function.pyfunc if isinstance(function, np.vectorize) else function
    try:
        signature = inspect.signature(inner, follow_wrapped=False)
    except (TypeError, ValueError):
        return
    try:
        signature.bind(*range(count))
    except TypeError:
        raise ValueError(
            f"{name}: expected a function of {meaning}, not of ({', '.join(signature.parameters)})"
        ) from None


def real_array(name: str, value: Any) -> NDArray[Any]:
    """Converts a value to an array of real numbers, without a copy if that is possible."""
    if type(value) is np.ndarray and value.dtype.kind == "f":
        return value
    if _has_masked_values(value):
        raise ValueError(f"{name}: it has masked values")
    try:
        is_tensor = hasattr(value, "__dlpack__") and not hasattr(value, "__array__")
        array = np.from_dlpack(value) if is_tensor else np.asarray(value)
    except (TypeError, ValueError, RuntimeError, BufferError) as error:
        raise ValueError(f"{name}: NumPy cannot view it as an array: {error}") from error
    if name in _NOT_SWITCHES:
        refuse_truth_values(name, [value, array])
    if array.dtype.kind in "OU" and array.ndim > 0:
        for entry in _entries(value if isinstance(value, list | tuple) else array):
            if entry is None or isinstance(entry, str):
                raise ValueError(f"{name}: expected real numbers, but it holds {entry!r}")
    if array.dtype.kind not in "fiub":
        given = type(value).__name__ if array.dtype.kind in "OU" else array.dtype
        raise ValueError(f"{name}: expected real numbers, not {given}")
    return array


def number(name: str, value: Any) -> float:
    if type(value) is float or (type(value) is int and abs(value) < 2**63):
        return float(value)  # This spares the usual case the way through NumPy.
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
    return [float(one) for one in array.ravel().tolist()]
