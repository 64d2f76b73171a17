"""Loads the plugin on top of sundials4py, and turns its messages into exceptions and warnings."""

import ctypes
import os
import struct
import warnings
from ctypes import c_char_p, c_int, c_void_p
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integrator = Any  # what ARKStepCreate returns, or the capsule from its get()

_HERE = Path(__file__).parent
_BAD_INPUT = -9998  # SUN_ERR_ARG_INCOMPATIBLE


def _require_release() -> None:
    """SUNDIALS changes its structures from one minor release to the next."""
    built = (_HERE / "sundials4py-release").read_text().split(".")[:2]
    try:
        found = version("sundials4py")
    except PackageNotFoundError:
        found = "none"
    if found.split(".")[:2] != built:
        raise ImportError(
            f"this ierk was built for sundials4py {'.'.join(built)}, and the one here is {found}. "
            f"Run: pip install 'sundials4py=={'.'.join(built)}.*'. Or, to keep yours, install "
            "scikit-build-core and build ierk again with: "
            "pip install --no-build-isolation --no-deps --force-reinstall SOURCE"
        )


_require_release()
import sundials4py  # noqa: E402

# A PyDLL keeps the interpreter's lock, so no other thread can free an integrator during a call.
sundials = ctypes.PyDLL(sundials4py.__file__, mode=ctypes.RTLD_GLOBAL)
library = ctypes.PyDLL(str(_HERE / "libnative.so"))
library.ierk_begin_capture.restype = c_void_p
library.ierk_captured_error.restype = library.ierk_captured_warnings.restype = c_char_p

_pointer_in = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def call(name: str, *arguments: object) -> None:
    """Calls a function of the plugin that returns an error code."""
    capture = c_void_p(library.ierk_begin_capture())
    if not capture:
        raise MemoryError
    try:
        flag = getattr(library, name)(*arguments)
        error = library.ierk_captured_error(capture).decode(errors="replace")
        remarks = library.ierk_captured_warnings(capture).decode(errors="replace")
    finally:
        library.ierk_end_capture(capture)
    for remark in remarks.splitlines():
        warnings.warn(remark, skip_file_prefixes=(str(_HERE),), stacklevel=2)
    if flag != 0:
        raise (ValueError if flag == _BAD_INPUT else RuntimeError)(error)


def text_of(name: str, *arguments: object) -> str:
    """Calls a function whose last argument receives a text."""
    text = c_char_p()
    call(name, *arguments, ctypes.byref(text))
    return (text.value or b"").decode()


def c_text(value: object, what: str) -> bytes:
    if not isinstance(value, str):
        raise TypeError(f"{what} must be a str, not {type(value).__name__}")
    if "\0" in value:
        raise ValueError(f"{what} holds a null character")
    return value.encode()


def c_whole(value: object, what: str) -> c_int:
    if not isinstance(value, int | np.integer):
        raise TypeError(f"{what} must be an int, not {type(value).__name__}")
    if abs(int(value)) > 10**6:
        raise ValueError(f"{what} is out of range")
    return c_int(int(value))


def real_array(values: object, what: str) -> Array:
    """Returns a contiguous copy."""
    given = np.asarray(values)
    if given.dtype.kind not in "iuf":
        raise TypeError(f"{what} must hold real numbers, not {given.dtype}")
    return np.array(given, dtype=np.float64, order="C")


def _is_live_arkstep(address: int) -> bool:
    """A capsule may be of another solver, or outlive its integrator, so the kernel reads for us.

    A live integrator holds the address of ARKStep's memory just before that of its set-up function.
    """
    memory = os.open("/proc/self/mem", os.O_RDONLY)
    try:
        words = struct.unpack("32Q", os.pread(memory, 256, address))
    except (OSError, OverflowError, struct.error):
        return False
    finally:
        os.close(memory)
    set_up = ctypes.cast(sundials.arkStep_Init, c_void_p).value
    return set_up in words[1:] and words[words.index(set_up) - 1] != 0


def memory_of(ark: Integrator) -> c_void_p:
    """Returns the arkode_mem of the C interface."""
    capsule = (
        ark.get() if type(ark).__module__.startswith("sundials4py") and hasattr(ark, "get") else ark
    )
    if type(capsule).__name__ != "PyCapsule":
        raise TypeError(f"expected an integrator from ARKStepCreate, not {type(ark).__name__}")
    # This raises ValueError for a capsule of another kind.
    address = _pointer_in(capsule, b"nb_handle")
    if not _is_live_arkstep(address):
        raise ValueError("the integrator is not one of ARKStep, or has been freed")
    return c_void_p(address)
