"""The paper's step controllers."""

import ctypes
import weakref
from ctypes import byref, c_double, c_long, c_void_p
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ierk._native import Array, Integrator, c_text, call, library, memory_of, real_array

_STRATEGIES = ("ats", "ats-ld", "ats-ldlb")
_HISTORY_LENGTH = 7


class _CStats(ctypes.Structure):
    _fields_ = (
        *((name, c_long) for name in ("steps", "held_steps", "backtracks", "repeated_steps")),
        ("rate", c_double),
    )


@dataclass(frozen=True)
class ControllerStats:
    """What a controller has done so far."""

    steps: int  #: The number of accepted steps.
    held_steps: int  #: The number of accepted steps after which the delay kept the step size.
    backtracks: int  #: The number of steps that the strategy rejected.
    rate: float  #: The norm of the last step's change, divided by its length.


class _Parameter:
    """An attribute that stands for an IERKParameter."""

    def __init__(self, number: int, meaning: str) -> None:
        self._number = number
        self.__doc__ = meaning

    def __get__(self, controller: "Controller | None", _: type) -> Any:
        if controller is None:
            return self
        value = c_double()
        call("IERKGetControllerParameter", controller._handle, self._number, byref(value))
        return value.value

    def __set__(self, controller: "Controller", value: float) -> None:
        call("IERKSetControllerParameter", controller._handle, self._number, c_double(value))


class Controller:
    """A step controller from attach_controller. Read and set its parameters as attributes.

    You may drop it and its integrator in either order.
    """

    __slots__ = ("__weakref__", "_handle", "_memory", "_shared", "_strategy")

    min_step = _Parameter(0, "The first step, and the shortest.")
    max_step = _Parameter(1, "The longest step.")
    sensitivity = _Parameter(2, "The paper's beta: how strongly a high rate shortens the step.")
    max_growth = _Parameter(3, "The largest ratio of a step to the one before.")
    delay = _Parameter(4, "For how many steps a falling rate holds the step.")
    variance_tolerance = _Parameter(5, "The variance of the rate under which that delay ends.")
    backtrack_threshold = _Parameter(6, "The rise of the rate at which a step is taken again.")
    cell_volume = _Parameter(7, "The norm of v is sqrt(cell_volume * sum(v**2)).")
    exact_solves = _Parameter(
        8, "Whether changes within the solves' tolerance can cause a backtrack."
    )

    def __init__(
        self,
        ark: Integrator,
        strategy: str,
        min_step: float,
        max_step: float,
        **parameters: float | None,
    ) -> None:
        """Use `attach_controller` to make one."""
        name = c_text(strategy, "the strategy").decode().lower().replace("_", "-")
        if name not in _STRATEGIES:
            raise ValueError(
                f"unknown strategy {strategy!r}; the strategies are {', '.join(_STRATEGIES)}"
            )
        steps = c_double(min_step), c_double(max_step)
        shared, handle = c_void_p(), c_void_p()
        call(
            "ierk_new_controller",
            memory_of(ark),
            _STRATEGIES.index(name),
            *steps,
            byref(shared),
            byref(handle),
        )
        weakref.finalize(self, library.ierk_drop_controller, shared).atexit = False
        self._shared, self._handle, self._strategy = shared, handle, name
        for key, value in parameters.items():
            if value is not None:
                setattr(self, key, value)
        self._memory = memory_of(ark)
        call("ierk_attach_controller", self._memory, shared)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a controller cannot be copied or pickled; save its history instead")

    def __repr__(self) -> str:
        return f"<ierk.Controller {self.strategy}, steps {self.min_step:g} to {self.max_step:g}>"

    @property
    def strategy(self) -> str:
        """The name of the strategy, which is "ats", "ats-ld" or "ats-ldlb"."""
        return self._strategy

    @property
    def stats(self) -> ControllerStats:
        """The counts of steps so far, and the last rate."""
        found = _CStats()
        call("IERKGetControllerStats", self._handle, byref(found))
        return ControllerStats(found.steps, found.held_steps, found.backtracks, found.rate)

    @property
    def history(self) -> Array:
        """The controller's state. Save it in a checkpoint with ARKodeGetCurrentStep's step."""
        values = np.zeros(_HISTORY_LENGTH)
        call("IERKGetControllerHistory", self._handle, values.ctypes)
        return values

    def resume(self, history: ArrayLike, next_step: float) -> None:
        """Makes a new integrator carry on as the one whose controller had this history."""
        values, step = real_array(history, "the history"), c_double(next_step)
        if values.shape != (_HISTORY_LENGTH,):
            raise ValueError(f"a history has {_HISTORY_LENGTH} entries")
        if not library.ierk_is_kept(self._shared):
            raise ValueError("the controller is attached no more")
        call("IERKSetControllerHistory", self._memory, values.ctypes, step)

    def detach(self) -> None:
        """Returns the integrator to ARKODE's error control, if this controller still has it."""
        if library.ierk_is_kept(self._shared):
            call("ierk_detach_controller", self._memory)


def attach_controller(
    ark: Integrator,
    strategy: str = "ats-ldlb",
    *,
    min_step: float,
    max_step: float,
    sensitivity: float | None = None,
    max_growth: float | None = None,
    delay: int | None = None,
    variance_tolerance: float | None = None,
    backtrack_threshold: float | None = None,
    cell_volume: float | None = None,
    exact_solves: bool | None = None,
) -> Controller:
    """Puts the strategy "ats", "ats-ld" or "ats-ldlb" in charge of an integrator's steps.

    It takes about max_step / sqrt(1 + sensitivity * rate**2), where the rate is how fast the state
    changes, and does not control the error. Controller explains the parameters; those that are left
    out have the paper's values.
    """
    return Controller(
        ark,
        strategy,
        min_step,
        max_step,
        sensitivity=sensitivity,
        max_growth=max_growth,
        delay=delay,
        variance_tolerance=variance_tolerance,
        backtrack_threshold=backtrack_threshold,
        cell_volume=cell_volume,
        exact_solves=exact_solves,
    )
