"""The solver for an implicit part that is diagonal, perhaps after a transform."""

import ctypes
import threading
import traceback
from collections.abc import Callable
from ctypes import byref, c_int, c_long, c_void_p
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


def _symbol_array(symbol: ArrayLike) -> NDArray[Any]:
    """Returns a contiguous copy."""
    given = np.asarray(symbol)
    if given.dtype.kind not in "iufc":
        raise TypeError(f"the symbol must hold real or complex numbers, not {given.dtype}")
    return np.array(given, dtype=complex if given.dtype.kind == "c" else float, order="C")


def _pairs(values: ArrayLike) -> Array:
    """Returns a flat copy of complex numbers, with real and imaginary parts alternating."""
    return np.array(values, dtype=np.complex128, order="C").ravel().view(np.float64)


class DiagonalSolver:
    """A solver from attach_diagonal_solver. The integrator keeps working if you drop it."""

    #: The last exception that a transform raised within ARKodeEvolve, which then returns a negative
    #: flag.
    exception: BaseException | None = None

    def __init__(
        self, symbol: ArrayLike, length: int, transforms: tuple[Transform, Transform] | None
    ) -> None:
        """Use `attach_diagonal_solver` to make one."""
        self._symbol = _symbol_array(symbol)
        self._is_complex = np.iscomplexobj(self._symbol)
        self._length = length
        self._transforms = transforms
        self._number = 0  # The plugin numbers the solver when it is attached.
        if transforms is None:
            if self._symbol.size * (2 if self._is_complex else 1) != length or not length:
                hint = "; a complex symbol needs two, re and im, for each" * self._is_complex
                raise ValueError(
                    f"the symbol has {self._symbol.size} entries, and the state has {length}{hint}"
                )
            self._type = self._symbol.dtype
            return
        spectrum = np.asarray(transforms[0](np.zeros(length)))
        if spectrum.size != self._symbol.size or not spectrum.size:
            raise ValueError(
                f"the symbol has {self._symbol.size} entries, "
                f"and the result of forward has {spectrum.size}"
            )
        if spectrum.shape != self._symbol.shape:
            raise ValueError(
                f"the symbol has the shape {self._symbol.shape}, but forward gives {spectrum.shape}"
            )
        if self._is_complex and not np.iscomplexobj(spectrum):
            raise TypeError("the symbol is complex, so forward must give complex numbers")
        self._type = np.dtype(complex if np.iscomplexobj(spectrum) else float)

    def apply(self, y: ArrayLike) -> Array:
        """Returns the implicit part at the state y, for use in its right-hand side.

        Both are real arrays, as the integrator holds them. A complex state is pairs (re, im).
        """
        state = real_array(y, "y")
        if self._transforms is not None:
            forward, backward = self._transforms
            result = self._as_state(backward(self._symbol * np.asarray(forward(state))))
        elif state.size != self._length:
            raise ValueError(f"y has {state.size} entries, and the state has {self._length}")
        else:
            result = (self._symbol.ravel() * state.ravel().view(self._type)).view(np.float64)
        return result.reshape(state.shape)

    def set_symbol(self, symbol: ArrayLike) -> None:
        """Replaces the symbol by one of the same shape. If that is refused, the old one stays.

        Call it between calls of ARKodeEvolve, after one that has ended on a stop time. Unless the
        tables are from set_method, follow it with ARKodeReset.
        """
        new = _symbol_array(symbol)
        if np.iscomplexobj(new) and not self._is_complex:
            raise TypeError(
                "the solver was attached with a real symbol, so it takes no complex one"
            )
        if new.shape != self._symbol.shape:
            raise ValueError(
                f"the new symbol has the shape {new.shape}, and the old one {self._symbol.shape}"
            )
        new = new.astype(self._symbol.dtype)
        entries = self._entries_of(new)
        call("ierk_set_diagonal_symbol", c_long(self._number), entries.ctypes, c_long(entries.size))
        self._symbol = new

    def _entries_of(self, symbol: NDArray[Any]) -> Array:
        """Returns the symbol as the plugin takes it, with an entry for each real number it acts
        on."""
        if self._is_complex:
            return _pairs(symbol)
        return np.repeat(symbol.ravel(), 2 if self._type.kind == "c" else 1)

    def _as_state(self, values: ArrayLike) -> Array:
        """Converts the result of backward, which may be complex if the state is."""
        if np.iscomplexobj(values) and 2 * np.size(values) == self._length:
            return _pairs(values)
        return real_array(values, "the result of backward")

    def _forward(self, state: Array) -> Array:
        assert self._transforms is not None
        spectrum = np.asarray(self._transforms[0](state)).astype(self._type, casting="same_kind")
        return spectrum.ravel().view(np.float64)

    def _backward(self, entries: Array) -> Array:
        assert self._transforms is not None
        spectrum = entries.view(self._type).reshape(self._symbol.shape)
        return self._as_state(self._transforms[1](spectrum))

    def _transform(self, is_forward: bool, source: int, target: int) -> bool:
        """The plugin calls this with two vectors. It returns whether the transform worked."""
        try:
            out = _view(target)
            given = _view(source).copy()  # The transform may keep its argument.
            out[:] = (self._forward if is_forward else self._backward)(given).reshape(out.shape)
        except BaseException as error:  # An exception cannot pass through ARKODE.
            self.exception = error
            is_main = threading.current_thread() is threading.main_thread()
            if isinstance(error, KeyboardInterrupt) and is_main:
                raise  # The plugin raises it again, once ARKODE has returned.
            if self._number:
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
    """Solves the stages of an implicit part that multiplies each entry by that of a symbol.

    With a complex symbol the state holds pairs (re, im), one for each of the symbol's entries.

    With transforms, the symbol multiplies forward(state) instead, and has the shape of that array,
    which may be complex. Then backward must undo forward, as numpy.fft.irfft undoes numpy.fft.rfft;
    ValueError says if it does not. A complex symbol then suits a real state too. For a complex
    state, forward is given the pairs, and backward may return pairs or complex numbers.

    Call it before the first step. It takes the place of a linear solver and of ARKodeSetLinear.
    """
    if (forward is None) != (backward is None):
        raise ValueError("give both forward and backward, or neither")
    if forward is not None and not (callable(forward) and callable(backward)):
        raise TypeError("forward and backward must be functions")
    length = c_long()
    call("ierk_state_length", memory_of(ark), byref(length))
    transforms = None if forward is None or backward is None else (forward, backward)
    solver = DiagonalSolver(symbol, length.value, transforms)
    entries = solver._entries_of(solver._symbol)
    memory = memory_of(ark)
    number = c_long()
    try:
        call(
            "ierk_attach_diagonal_solver",
            memory,
            entries.ctypes,
            c_long(entries.size),
            c_int(solver._is_complex),
            None if transforms is None else ctypes.py_object(solver),
            byref(number),
        )
    except RuntimeError:
        if solver.exception is not None:  # The plugin has tried the transforms.
            raise solver.exception from None
        raise
    solver._number = number.value
    if transforms is not None:
        _cycles.watch(solver, memory)
    return solver
