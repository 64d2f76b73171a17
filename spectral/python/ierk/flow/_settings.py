"""The keywords that `solve` and `Simulation` share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from ierk.flow._callbacks import Feedback
from ierk.flow._wavenumbers import OfWavenumber

FieldLike = ArrayLike | Callable[..., Any]
OfWavenumberByMember = OfWavenumber | Sequence[OfWavenumber] | ArrayLike


@dataclass(frozen=True)
class Forcing:
    """The forcing field * amplitude(t), which is far quicker than a function of x, y and t."""

    field: FieldLike | Sequence[FieldLike]
    amplitude: ArrayLike | Callable[[float], Any] = 1.0


Terms = FieldLike | Forcing | Sequence[FieldLike | Forcing]


@dataclass(frozen=True)
class RandomForcing:
    """Noise in the modes whose |k| lies in `band`, at a mean injection of energy `rate`.

    All those modes get equal power, unless `spectrum`, a function of k, gives the shape of the
    injection per unit wavenumber.

    With no correlation time it is white noise, which needs the control "fixed" or "cfl". Members
    get different noise from one seed, and a list of seeds gives each its own.
    """

    band: ArrayLike
    rate: ArrayLike
    correlation_time: ArrayLike = 0.0
    seed: ArrayLike = 1
    spectrum: OfWavenumberByMember | None = None


@dataclass(frozen=True)
class Tracer:
    """A passive tracer c, which the flow carries.

        c_t + u.grad(c) + u.mean_gradient = diffusivity lap(c) - damping(k) c + source

    It starts from c = field. The mean decays at damping(0), unless that is not finite.
    """

    name: str = ""
    field: FieldLike = 0.0
    diffusivity: ArrayLike = 0.0
    mean_gradient: ArrayLike = (0.0, 0.0)
    source: Terms | None = None
    damping: OfWavenumberByMember | None = None


class Settings(TypedDict, total=False):
    """The keywords that `solve` and `Simulation` share, with their types. `solve` explains them."""

    vorticity: FieldLike
    velocity: FieldLike | Sequence[FieldLike]
    stream_function: FieldLike
    viscosity: ArrayLike
    hyperviscosity: ArrayLike
    hyperviscosity_order: ArrayLike
    drag: ArrayLike
    hypoviscosity: ArrayLike
    hypoviscosity_order: ArrayLike
    beta: ArrayLike
    mean_flow: ArrayLike
    deformation_radius: ArrayLike
    inversion: OfWavenumberByMember
    topography: FieldLike
    damping: OfWavenumberByMember
    leith: ArrayLike
    smagorinsky: ArrayLike
    forcing: Terms
    force: Terms
    amplitude: ArrayLike | Callable[[float], Any]
    switch_times: ArrayLike
    random_forcing: RandomForcing | Mapping[str, Any]
    tracers: Sequence[Tracer | Mapping[str, Any] | FieldLike] | Mapping[str, Any]
    feedback: Feedback | Sequence[Feedback]
    method: str | Sequence[str]
    table: Any
    control: str | Sequence[str]
    step: ArrayLike
    tolerance: ArrayLike
    absolute_tolerance: ArrayLike
    min_step: ArrayLike
    max_step: ArrayLike
    cfl: ArrayLike
    cfl_guard: bool
    breakpoints: ArrayLike
    implicit_forcing: bool
    precision: str | Sequence[str]
    sensitivity: ArrayLike
    max_growth: ArrayLike
    delay: ArrayLike
    variance_tolerance: ArrayLike
    backtrack_threshold: ArrayLike
    member: int
