"""What a feedback sees in JAX or PyTorch. It is formed there, so it can be differentiated."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ierk.flow._fields import Fields
from ierk.flow._framework import Call, Framework, as_field
from ierk.flow._members import Members
from ierk.flow._values import whole
from ierk.flow._wavenumbers import tabulate, wavenumbers

Arguments = tuple[Any, Any, Any]
Feedback = Callable[[Any, "State", Any], Any]


class Operators:
    """What is the same at every stage of a run."""

    def __init__(self, framework: Framework, call: Call) -> None:
        self.framework = framework
        self.grid = grid = call.grid
        self.k = np.hypot(grid.kx, grid.ky)
        inversion = call.fixed.get("inversion")
        if inversion is None:
            self.inversion = 1 / np.where(self.k > 0, self.k, np.inf) ** 2
        else:
            table = tabulate("inversion", inversion, wavenumbers(grid))
            gains = (
                np.interp(self.k, table["k"], table["values"]) if isinstance(table, dict) else table
            )
            self.inversion = np.where(self.k > 0, gains, 0.0)
        self.drift = [0.0, 0.0]  # The mean of an initial velocity adds to the mean flow.
        if "velocity" in call.fixed:
            fields = Fields(grid, Members(None), call.times[0], [])
            self.drift = [one.mean() for one in fields.vector("velocity", call.fixed["velocity"])]

    def term(self, feedback: Feedback, time: Any, vorticity: Any, arguments: Arguments) -> Any:
        """The feedback's term, as a whole field."""
        parameters, mean_flow, radius = arguments
        found = feedback(time, State(self, vorticity, mean_flow, radius), parameters)
        if found is None or isinstance(found, Mapping):
            raise ValueError("feedback: expected it to return one array; for no term, return 0")
        return as_field(self.framework.xp, "feedback", self.framework.as_array(found), self.grid)


def arguments_of(call: Call, parameters: Any) -> Arguments:
    """Returns everything that a term depends on, apart from the time and the vorticity."""
    return parameters, call.setting("mean_flow"), call.setting("deformation_radius")


class State:
    """The fields of one stage as the framework's arrays [y, x], and spectral tools for them."""

    def __init__(self, operators: Operators, vorticity: Any, mean_flow: Any, radius: Any) -> None:
        """Only the run makes one."""
        self.grid = operators.grid  #: The grid of the run.
        self.vorticity = vorticity  #: The vorticity of this stage.
        self._operators = operators
        self._xp, self._as_array, _ = operators.framework
        self._mean_flow = (0.0, 0.0) if mean_flow is None else mean_flow
        self._radius = radius

    @cached_property
    def k(self) -> Any:
        """The wavenumber of each mode, in the layout of rfft2."""
        return self._as_array(self._operators.k)

    @property
    def stream_function(self) -> Any:
        """The stream function, under the run's deformation radius or inversion."""
        gain = self._as_array(self._operators.inversion)
        if self._radius is not None:
            gain = gain / (1 + gain / self._as_array(self._radius) ** 2)
        return self.filter(self.vorticity, gain)

    @property
    def velocity(self) -> Any:
        """The velocity, including the mean flow, with u and v along the first axis."""
        psi = self.stream_function
        u, v = (
            self._as_array(self._mean_flow[n]) + float(self._operators.drift[n]) for n in (0, 1)
        )
        return self._xp.stack([u + self.derivative(psi, y=1), v - self.derivative(psi, x=1)])

    def filter(self, f: Any, gain: Any) -> Any:
        """Multiplies each mode of f[..., y, x] by a real gain: an array or a function of k."""
        return self._multiplied(f, self._as_array(gain(self.k) if callable(gain) else gain))

    def derivative(self, f: Any, x: int | None = None, y: int = 0) -> Any:
        """Returns the spectral derivative of f[..., y, x], as Grid.derivative does."""
        along_y = whole("y", y, 0, 64)
        along_x = int(along_y == 0) if x is None else whole("x", x, 0, 64)
        gain, grid = np.ones(()), self.grid
        for k, points, order in zip(
            (grid.kx, grid.ky), grid.points, (along_x, along_y), strict=True
        ):
            factor = k**order
            if order % 2 == 1 and points % 2 == 0:
                factor.flat[points // 2] = 0  # The Nyquist cosine turns into a sine.
            gain = gain * factor
        return self._multiplied(f, self._as_array(gain) * 1j ** (along_x + along_y))

    def _multiplied(self, f: Any, gain: Any) -> Any:
        return self._xp.fft.irfft2(gain * self._xp.fft.rfft2(f), s=self.grid.shape)
