"""What `solve` is to keep of a run: at which times, on which points, and with which averages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ierk.flow._engine import SERIES
from ierk.flow._grid import Grid
from ierk.flow._native import has_reached, optional_fields, time_resolution
from ierk.flow._values import Array, number, numbers, real_array, whole


def _list_of_times(name: str, given: ArrayLike) -> Array:
    array = real_array(name, given)
    if array.ndim > 1:
        raise ValueError(f"{name}: expected a list of numbers, not the shape {array.shape}")
    return np.array(array, np.float64, ndmin=1)


def _are_rising(times: Array) -> bool:
    return bool(np.isfinite(times).all() and (times[1:] > times[:-1]).all())


def _coincide(one: Array, other: Array) -> Any:
    return np.abs(one - other) <= time_resolution * np.abs(other)


def times_of(given: ArrayLike) -> Array:
    times = _list_of_times("times", given)
    if len(times) == 1 and times[0] > 0:
        raise ValueError(f"times: the run starts at the first, so write [0, {times[0]:g}]")
    if not (len(times) and times[0] >= 0 and _are_rising(times)):
        raise ValueError("times: expected finite times that rise, from 0 or later")
    return times


def _snapped(frames: Array, times: Array) -> Array:
    """A frame that differs from one of the times only by rounding gets that time."""
    above = np.searchsorted(times, frames).clip(max=len(times) - 1)
    for near in (times[(above - 1).clip(min=0)], times[above]):
        frames = np.where(_coincide(frames, near), near, frames)
    return frames


def _frames_of(given: ArrayLike, times: Array) -> Array:
    if real_array("frames", given).dtype == bool:
        raise ValueError("frames: expected times, as in times[::10], or [] for none")
    frames = _snapped(_list_of_times("frames", given), times)
    if not (_are_rising(frames) and ((times[0] <= frames) & (frames <= times[-1])).all()):
        raise ValueError(
            f"frames: expected times that rise, within the run from {times[0]:g} to {times[-1]:g}"
        )
    return frames


def _groups_of(fields: Sequence[str]) -> set[str]:
    known = ["vorticity", *optional_fields, "spectra"]
    if unknown := [name for name in fields if name not in known]:
        raise ValueError(f"fields: expected any of {', '.join(known)}, not {unknown[0]!r}")
    return {"vorticity", "tracers", *SERIES, *fields}


def _grid_of_frames(grid: Grid, given: Any) -> Grid:
    counts = numbers("frame_points", given)
    counts = numbers("frame_points", counts * 2 if len(counts) == 1 else counts, 2)
    points = tuple(whole("frame_points", count, 4, 65536) for count in counts)
    return grid if points == grid.points else Grid(points, grid.length, dealias=False)


def _dtype_of(given: DTypeLike) -> str:
    try:
        name = np.dtype(given).name
    except (TypeError, ValueError):
        name = ""
    if name not in ("float32", "float64"):
        raise ValueError(f'dtype: expected "float32" or "float64", not {given!r}')
    return name


def _extended_times(name: str, stored: Array, given: Array, end: float) -> Array:
    """The stored times, and then the given ones that follow the stored `end`."""
    old, new = given[: len(stored)], given[len(stored) :]
    if len(old) < len(stored) or not _coincide(old, stored).all():
        raise ValueError(
            f"{name}: a restart must begin with the {len(stored)} stored {name}, from "
            f"{stored[0]:g} to {stored[-1]:g}, and may add later ones"
        )
    if len(new) and has_reached(end, new[0]):
        raise ValueError(f"{name}: a restart can add {name} only after the stored end, {end:g}")
    return np.concatenate([stored, new])


@dataclass(frozen=True)
class Plan:
    times: Array
    frames: Array | None  # With None, the fields are kept at all the times.
    groups: set[str]  # These are groups of the library's quantities.
    frame_grid: Grid  # The fields are kept on its points.
    dtype: str
    average_from: float | None

    @staticmethod
    def from_keywords(
        grid: Grid,
        times: ArrayLike,
        fields: Sequence[str],
        frames: ArrayLike | None,
        frame_points: int | Sequence[int] | None,
        dtype: DTypeLike,
        average_from: float | None,
    ) -> "Plan":
        moments = times_of(times)
        if isinstance(average_from, bool | np.bool_):
            raise ValueError(f"average_from: expected a time, not {average_from}")
        if average_from is not None:
            average_from = number("average_from", average_from)
            if not (average_from >= 0 and has_reached(moments[-1], average_from)):
                raise ValueError(
                    f"average_from: expected a time from 0 to the end, {moments[-1]:g}, "
                    f"not {average_from:g}"
                )
        return Plan(
            moments,
            None if frames is None else _frames_of(frames, moments),
            _groups_of([fields] if isinstance(fields, str) else fields),
            grid if frame_points is None else _grid_of_frames(grid, frame_points),
            _dtype_of(dtype),
            average_from,
        )

    @property
    def start(self) -> float:
        return float(self.times[0])

    @property
    def end(self) -> float:
        return float(self.times[-1])

    @property
    def frame_times(self) -> Array:
        return self.times if self.frames is None else self.frames

    def attributes(self) -> dict[str, Any]:
        """Returns the keywords that the coordinates do not show."""
        asked = [name for name in ("vorticity", *optional_fields, "spectra") if name in self.groups]
        kept = "at all times" if self.frames is None else "chosen" if len(self.frames) else "none"
        return {
            "fields": ", ".join(asked),
            "frames": kept,
            "frame_points": list(self.frame_grid.points),
            "frame_dtype": self.dtype,
        } | ({} if self.average_from is None else {"average_from": self.average_from})

    def span_of_averages(self) -> dict[str, Any]:
        """Returns the attributes of an average."""
        rows = self.times[self.times * (1 + time_resolution) >= (self.average_from or 0)]
        return {"average_start": float(rows[0]), "average_end": self.end, "average_rows": len(rows)}

    def continuing(self, times: Array, frames: Array | None) -> "Plan":
        """Adapts the plan to a run that has stored these times and frames."""
        plan = replace(self, times=_extended_times("times", times, self.times, times[-1]))
        if frames is None:
            return plan
        given = _snapped(self.frame_times, plan.times)
        return replace(plan, frames=_extended_times("frames", frames, given, times[-1]))
