"""The variables of the data set that `solve` returns, and a place for them in memory."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ierk.flow._engine import TIME_ATTRIBUTES, Quantity
from ierk.flow._members import Members
from ierk.flow._native import units
from ierk.flow._plan import Plan
from ierk.flow._values import Array

# A variable's records are written in blocks of this size, unless one record is larger.
BLOCK_BYTES = 2**18
BLOCK_RECORDS = 2048


def records_per_block(shape: tuple[int, ...]) -> int:
    return min(max(BLOCK_BYTES // (8 * math.prod(shape)), 1), BLOCK_RECORDS)


@dataclass(frozen=True)
class Variable:
    sizes: dict[str, int]  # by dimension
    attributes: Mapping[str, Any]
    dtype: str = "float64"
    values: NDArray[Any] | None = None  # Only a coordinate has them from the start.

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.sizes.values())

    @property
    def is_average(self) -> bool:
        return "average_rows" in self.attributes


Layout = dict[str, Variable]


def _coordinate(dimension: str, values: NDArray[Any], meaning: str, unit: str) -> Variable:
    attributes = {"long_name": meaning, "units": unit}
    return Variable({dimension: len(values)}, attributes, values.dtype.name, values)


def _unit_of_setting(name: str) -> str:
    key = re.sub(r"^tracers\[\d+\]_", "tracer.N.", name).replace("forcing_", "forcing.")
    keys = [key, *(f"{table}.{key}" for table in ("flow", "time", "ats"))]
    return next((units[one] for one in keys if units.get(one)), "1")


def layout_of(
    plan: Plan,
    members: Members,
    recorded: list[Quantity],
    averages: list[Quantity],
    wavenumbers: tuple[Quantity, Array] | None,
) -> Layout:
    each = {} if members.count is None else {"member": members.count}
    frame = "time" if plan.frames is None else "frame"
    layout: Layout = {}
    for one in recorded:
        along = {frame: len(plan.frame_times)} if one.is_field else {"time": len(plan.times)}
        dtype = plan.dtype if one.is_field else "float64"
        layout[one.name] = Variable(each | along | one.sizes, one.attributes, dtype)
    span = plan.span_of_averages() if averages else {}
    for one in averages:
        layout[one.name] = Variable(each | one.sizes, one.attributes | span)
    layout["time"] = Variable({"time": len(plan.times)}, TIME_ATTRIBUTES, values=plan.times)
    if plan.frames is not None and len(plan.frames):
        if "frame" in layout:
            raise ValueError("frames: a tracer is called frame, as their dimension is; rename it")
        layout["frame"] = _coordinate("frame", plan.frames, "time of the fields", "T")
    layout["y"] = _coordinate("y", plan.frame_grid.y[:, 0], "y", "L")
    layout["x"] = _coordinate("x", plan.frame_grid.x[0], "x", "L")
    if wavenumbers is not None:
        quantity, values = wavenumbers
        layout["k"] = Variable(quantity.sizes, quantity.attributes, values=values)
    if members.count is not None:
        labels = members.first + np.arange(members.count)
        layout["member"] = _coordinate("member", labels, "member", "1")
        meaning = "status of the member: 0 unfinished, 1 finished, 2 blown up"
        layout["status"] = Variable(each, {"long_name": meaning, "units": "1"}, "int64")
        for name, given in members.numbers.items():
            meaning = f"{name.replace('_', ' ')} of the member"
            label = f"given_{name}" if name in layout else name
            layout[label] = _coordinate("member", given.copy(), meaning, _unit_of_setting(name))
    return layout


class InMemory:
    """Holds the results of a run that has no output. A Store has these methods too."""

    def __init__(self) -> None:
        self._layout: Layout = {}
        self._arrays: dict[str, NDArray[Any]] = {}

    def prepare(self, layout: Layout, attributes: dict[str, Any]) -> None:
        self._layout = layout
        for name, one in layout.items():
            self._arrays[name] = (
                np.full(one.shape, 0 if name == "status" else np.nan, one.dtype)
                if one.values is None
                else one.values
            )

    def write(self, name: str, index: tuple[int | slice, ...], values: Any) -> None:
        self._arrays[name][index] = values

    def finish(self, attributes: dict[str, Any]) -> xr.Dataset:
        variables: dict[str, Any] = {}
        coordinates: dict[str, Any] = {}
        for name, one in self._layout.items():
            entry = tuple(one.sizes), self._arrays[name], dict(one.attributes)
            (variables if one.values is None else coordinates)[name] = entry
        return xr.Dataset(variables, coordinates, attributes)
