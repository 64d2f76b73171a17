"""The periodic box, and random fields on it."""

import importlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ierk.flow import _native
from ierk.flow._values import Array, emit, number, numbers, whole
from ierk.flow._wavenumbers import OfWavenumber, tabulate, wavenumbers


def _per_axis(name: str, value: Any) -> list[float]:
    given = numbers(name, value)
    return numbers(name, given * 2 if len(given) == 1 else given, 2)


@dataclass(frozen=True, init=False)
class Grid:
    """A periodic box with its points. Every field on it is an array [y, x].

    points:  (nx, ny), or one number for both. Multiples of 8 with small factors are fastest.
    length:  the sides of the box, or one length for both. Point i lies at i * length / points.
    dealias: keep only the waves that fit fewer than points / 3 times into the box.
    """

    points: tuple[int, int]
    length: tuple[float, float]
    dealias: bool

    def __init__(
        self,
        points: int | Sequence[int],
        length: float | Sequence[float] = 2 * math.pi,
        dealias: bool = True,
    ) -> None:
        counts = tuple(whole("points", count, 4, 65536) for count in _per_axis("points", points))
        object.__setattr__(self, "points", counts)
        object.__setattr__(self, "length", tuple(_per_axis("length", length)))
        object.__setattr__(self, "dealias", bool(whole("dealias", dealias, 0, 1)))
        # Making a domain checks the grid. While it lives, runs and tools reuse its FFT plans.
        object.__setattr__(self, "_domain", _native.make_domain(self))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Grid, (self.points, self.length, self.dealias)

    @cached_property
    def shape(self) -> tuple[int, int]:
        """The shape of a field, which is (ny, nx)."""
        return self.points[1], self.points[0]

    def _places(self, axis: int) -> Array:
        return (
            np.arange(self.points[axis], dtype=np.float64) * self.length[axis] / self.points[axis]
        )

    @cached_property
    def x(self) -> Array:
        """The coordinate x of every point, as a field."""
        return _read_only(np.tile(self._places(0), (self.points[1], 1)))

    @cached_property
    def y(self) -> Array:
        """The coordinate y of every point, as a field."""
        return _read_only(np.tile(self._places(1)[:, None], (1, self.points[0])))

    @cached_property
    def kx(self) -> Array:
        """The wavenumbers of numpy.fft.rfft2's columns, in radians per length, as a row."""
        return _read_only(
            2 * np.pi * np.fft.rfftfreq(self.points[0], self.length[0] / self.points[0])[None]
        )

    @cached_property
    def ky(self) -> Array:
        """The wavenumbers of numpy.fft.rfft2's rows, in radians per length, as a column."""
        return _read_only(
            2 * np.pi * np.fft.fftfreq(self.points[1], self.length[1] / self.points[1])[:, None]
        )

    def derivative(self, f: ArrayLike, x: int | None = None, y: int = 0) -> Any:
        """Returns the spectral derivative of f[..., y, x], of order `x` along x and `y` along y.

        derivative(f) and derivative(f, x=1) are df/dx, and derivative(f, y=1) is df/dy.
        Like `filter` and `resample`, it returns a DataArray for a DataArray, and else an array.
        """
        return _tools().derivative(self, f, x, y)

    def filter(self, f: ArrayLike, gain: Callable[[Any], Any] | ArrayLike) -> Any:
        """Multiplies each Fourier mode of f[..., y, x] by a real gain.

        The gain is a function of the wavenumber k, or an array of the shape that kx and ky
        broadcast to. The mean is multiplied by the gain at k = 0.
        """
        return _tools().apply_filter(self, f, gain)

    def resample(self, f: ArrayLike) -> Any:
        """Brings f[..., y, x] from any other grid on this box to this one, in Fourier space."""
        return _tools().resample(self, f)

    def interpolate(self, f: ArrayLike, x: ArrayLike, y: ArrayLike) -> Array:
        """Evaluates the Fourier series of f[..., y, x] at any points, to 1e-8 of its largest value.

        The result has the leading axes of f, and then the shape that x and y broadcast to.
        """
        values: Array = _tools().interpolate(self, f, x, y)
        return values


@cache
def _tools() -> ModuleType:
    """The tools import this module, so they are imported when they are first used."""
    return importlib.import_module("ierk.flow._grid_tools")


def _read_only(array: Any) -> Array:
    values = np.asarray(array, np.float64)
    values.flags.writeable = False
    return values


def require_grid(grid: object) -> None:
    """Checks the type, and on a large grid the free memory. On a small one that check would take
    longer than a tool does."""
    if not isinstance(grid, Grid):
        raise TypeError(f"grid: expected a flow.Grid, not {type(grid).__name__}")
    if math.prod(grid.points) > 512**2:
        _native.check_memory(grid, None, 1, 0.0, False)


def _equation(
    grid: Grid, deformation_radius: float | None, inversion: OfWavenumber | None
) -> dict[str, Any]:
    """Returns the keywords that define the energy, as the native code takes them."""
    require_grid(grid)
    found: dict[str, Any] = {}
    if deformation_radius is not None:
        found["deformation_radius"] = number("deformation_radius", deformation_radius)
    if inversion is not None:
        found["inversion"] = tabulate("inversion", inversion, wavenumbers(grid))
    return found


def _draw(
    grid: Grid,
    name: str,
    shape: Callable[[float], Any],
    seed: int,
    members: int | None,
    energy: float | None,
    equation: dict[str, Any],
) -> Array:
    if not callable(shape):
        raise ValueError(f"{name}: expected a function of k")
    remembered = cache(lambda k: number(name, shape(k)))
    seed = whole("seed", seed, 0, 2**63)
    energy = None if energy is None else number("energy", energy)
    fields = [
        _native.random_field(
            grid, name == "covariance", remembered, seed, member, energy, equation
        ).reshape(grid.shape)
        for member in range(1 if members is None else whole("members", members, 1))
    ]

    def beyond_the_grid(k: float) -> float:
        try:
            return remembered(k)
        except (ArithmeticError, LookupError, ValueError):  # It need not be defined that far.
            return 0.0

    with np.errstate(all="ignore"):
        if lost := _native.random_field_warning(grid, name == "covariance", beyond_the_grid):
            emit([f"{name}: {lost}"])
    return fields[0] if members is None else np.stack(fields)


def random_vorticity(
    grid: Grid,
    spectrum: Callable[[float], Any],
    seed: int = 1,
    *,
    energy: float | None = None,
    members: int | None = None,
    deformation_radius: float | None = None,
    inversion: OfWavenumber | None = None,
) -> Array:
    """Returns a vorticity with random phases, whose energy per unit wavenumber is spectrum(k).

    It is the field of a case file's initial.spectrum. `energy` scales it to that mean of
    (u^2 + v^2) / 2. With `members`, the result has a leading axis of that many fields.

    For a run with a `deformation_radius` or an `inversion`, give the same here. The spectrum and
    the energy are then those of that equation, whose energy is the mean of psi w / 2.
    """
    equation = _equation(grid, deformation_radius, inversion)
    return _draw(grid, "spectrum", spectrum, seed, members, energy, equation)


def gaussian_field(
    grid: Grid,
    covariance: Callable[[float], Any],
    seed: int = 1,
    *,
    energy: float | None = None,
    members: int | None = None,
    deformation_radius: float | None = None,
    inversion: OfWavenumber | None = None,
) -> Array:
    """Returns a Gaussian field of mean zero, as a case file's initial.covariance does.

    Its coefficients in the box's orthonormal Fourier basis are independent, and have the mean
    square covariance(k). The other arguments are those of random_vorticity, but here
    `deformation_radius` and `inversion` only say what `energy` means.
    """
    equation = _equation(grid, deformation_radius, inversion)
    if energy is None:
        emit(f"{name} has no effect without energy" for name in equation)
    return _draw(grid, "covariance", covariance, seed, members, energy, equation)
