"""Which quantities the members of a run record and average. The first to start finds that out."""

from dataclasses import dataclass
from typing import NamedTuple

from ierk.flow._engine import Engine, Quantity
from ierk.flow._layout import records_per_block
from ierk.flow._plan import Plan
from ierk.flow._values import Array


class Track(NamedTuple):
    """Quantities of one shape, which are recorded at the same times."""

    names: list[str]
    times: Array
    shape: tuple[int, ...]  # The buffers have this shape, with the axes [name, record, ...].


def on_frame_grid(plan: Plan, quantities: list[Quantity]) -> list[Quantity]:
    return [
        one._replace(shape=plan.frame_grid.shape) if one.is_field else one for one in quantities
    ]


@dataclass(frozen=True)
class Contents:
    recorded: list[Quantity]
    tracks: list[Track]
    averaged: list[str]

    @staticmethod
    def of(engine: Engine, plan: Plan) -> "Contents":
        recorded = [
            one
            for one in on_frame_grid(plan, engine.quantities(plan.groups))
            if one.name != "k" and (len(plan.frame_times) or not one.is_field)
        ]
        tracks = []
        for axes, times in ((), plan.times), (("k",), plan.times), (("y", "x"), plan.frame_times):
            if quantities := [one for one in recorded if one.axes == axes]:
                names, shape = [one.name for one in quantities], quantities[0].shape
                capacity = min(records_per_block(shape), len(times))
                tracks.append(Track(names, times, (len(names), capacity, *shape)))
        averaged = [one.name for one in engine.quantities(plan.groups | {"spectra"})]
        return Contents(recorded, tracks, averaged)
