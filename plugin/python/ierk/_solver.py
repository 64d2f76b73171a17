"""The solver for an implicit part that is diagonal, perhaps after a transform."""

import ctypes
import threading
import traceback
from collections.abc import Callable
from ctypes import byref, c_long, c_void_p
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ierk import _cycles
from ierk._native import Array, Integrator, call, memory_of, real_array, sundials

Transform = Callable[[NDArray[Any]], ArrayLike]

_entries = ctypes.PYFUNCTYPE(ctypes.POINTER(ctypes.c_double), c_void_p)(
    ("N_VGetArrayPointer", sundials)
)
_length = ctypes.PYFUNCTYPE(ctypes.c_int64, c_void_p)(("N_VGetLength", sundials))


def _view(vector: int) -> Array:
    return np.ctypeslib.as_array(_entries(vector), (_length(vector),))


class DiagonalSolver:
    """What attach_diagonal_solver returns. The integrator keeps what it needs of it."""

    exception: BaseException | None = None
    """The last that a transform raised within ARKodeEvolve, which then returns a negative flag."""

    def __init__(
        self, symbol: ArrayLike, length: int, transforms: tuple[Transform, Transform] | None
    ) -> None:
        self._symbol = real_array(symbol, "the symbol")
        self._transforms = transforms
        spectrum = (
            np.zeros(length) if transforms is None else np.asarray(transforms[0](np.zeros(length)))
        )
        if spectrum.size != self._symbol.size or not spectrum.size:
            owner = "state" if transforms is None else "result of forward"
            raise ValueError(
                f"the symbol has {self._symbol.size} entries, and the {owner} has {spectrum.size}"
            )
        if transforms is not None and spectrum.shape != self._symbol.shape:
            raise ValueError(
                f"the symbol has the shape {self._symbol.shape}, but forward gives {spectrum.shape}"
            )
        self._type = np.complex128 if np.iscomplexobj(spectrum) else np.float64
        self._is_attached = False

    def apply(self, y: ArrayLike) -> Array:
        """The implicit part at the state y, for use in its right-hand side."""
        state = real_array(y, "y")
        if self._transforms is None:
            return state * self._symbol.reshape(state.shape)
        forward, backward = self._transforms
        return real_array(
            backward(self._symbol * np.asarray(forward(state))), "the result of backward"
        ).reshape(state.shape)

    def _forward(self, state: Array) -> Array:
        assert self._transforms is not None
        spectrum = np.asarray(self._transforms[0](state)).astype(self._type, casting="same_kind")
        return spectrum.ravel().view(np.float64)

    def _backward(self, entries: Array) -> Array:
        assert self._transforms is not None
        spectrum = entries.view(self._type).reshape(self._symbol.shape)
        return real_array(self._transforms[1](spectrum), "the result of backward")

    def _transform(self, is_forward: bool, source: int, target: int) -> bool:
        """The plugin calls this with two vectors. It returns whether the transform worked."""
        try:
            out = _view(target)
            given = _view(source).copy()  # the transform may keep it
            out[:] = (self._forward if is_forward else self._backward)(given).reshape(out.shape)
        except BaseException as error:  # it cannot pass through ARKODE
            self.exception = error
            is_main = threading.current_thread() is threading.main_thread()
            if isinstance(error, KeyboardInterrupt) and is_main:
                raise  # the plugin raises it again, once ARKODE has returned
            if self._is_attached:
                traceback.print_exception(error)
            return False
        return True


def attach_diagonal_solver(
    ark: Integrator,
    symbol: ArrayLike,
    *,
    forward: Transform | None = None,
    backward: Transform | None = None,
) -> DiagonalSolver:
    """Solves the stages of an implicit part that multiplies each entry by that of a real symbol.

    With transforms, the symbol multiplies forward(state) instead, and has the shape of that array,
    which may be complex. Then backward must undo forward, as numpy.fft.irfft undoes numpy.fft.rfft;
    ValueError says if it does not. Call it before the first step. It takes the place of a linear
    solver and of ARKodeSetLinear.
    """
    if (forward is None) != (backward is None):
        raise ValueError("give both forward and backward, or neither")
    if forward is not None and not (callable(forward) and callable(backward)):
        raise TypeError("forward and backward must be functions")
    length = c_long()
    call("ierk_state_length", memory_of(ark), byref(length))
    transforms = None if forward is None or backward is None else (forward, backward)
    solver = DiagonalSolver(symbol, length.value, transforms)
    entries = np.repeat(solver._symbol.ravel(), 2 if solver._type is np.complex128 else 1)
    memory = memory_of(ark)
    try:
        owner = None if transforms is None else ctypes.py_object(solver)
        call("ierk_attach_diagonal_solver", memory, entries.ctypes, c_long(entries.size), owner)
    except RuntimeError:
        if solver.exception is not None:  # the plugin has tried the transforms
            raise solver.exception from None
        raise
    solver._is_attached = True
    if transforms is not None:
        _cycles.watch(solver, memory)
    return solver
