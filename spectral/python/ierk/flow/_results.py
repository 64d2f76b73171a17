"""The arrays that the members of `solve` fill in, and the data set that they become."""

import re
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ierk.flow._engine import SERIES, Engine, Quantity
from ierk.flow._grid import Grid
from ierk.flow._members import Members
from ierk.flow._native import IntegrationError, optional_fields, version
from ierk.flow._problem import Problem
from ierk.flow._values import Array


def _topic(warning: str) -> str:
    """Members give the same warning with other figures."""
    head, _, rest = warning.partition(": ")
    return head.partition(" = ")[0] + re.sub(r"[\d.e+-]*\d", "", rest)


def groups_of(fields: Sequence[str]) -> set[str]:
    """The groups of quantities that the results hold."""
    known = ["vorticity", *optional_fields, "spectra"]
    if unknown := [name for name in fields if name not in known]:
        raise ValueError(f"fields: expected any of {', '.join(known)}, not {unknown[0]!r}")
    return {"vorticity", "tracers", *SERIES, *fields}


class Results:
    """Each member fills in its own part, from its own thread."""

    def __init__(self, times: list[float], count: int, groups: set[str], first: int) -> None:
        self.first = first  # the number of the first member
        self.times = times
        self.groups = groups
        self.shares = np.zeros(count)
        self._status = np.zeros(count, np.int64)
        self._quantities: list[Quantity] = []
        self._arrays: dict[str, Array] = {}
        self._warnings: list[list[str]] = [[] for _ in range(count)]
        self._methods: set[str] = set()
        self._lock = threading.Lock()

    def run(
        self, member: int, problem: Problem, threads: int | None, between: Callable[[], None]
    ) -> None:
        start, end = self.times[0], self.times[-1]
        engine = Engine(problem.native, problem.hooks, threads)
        with self._lock:
            self._methods.add(engine.method)
            if not self._quantities:
                self._quantities = engine.quantities(self.groups)
                for name, _, shape, _ in self._quantities:
                    self._arrays[name] = np.empty((len(self.shares), len(self.times), *shape))

        def note_progress() -> None:
            self.shares[member] = (engine.time - start) / (end - start or 1)
            between()

        outputs = [(name, array[member]) for name, array in self._arrays.items()]
        with engine.turn() as run:
            run.record(problem.hooks, self.times, outputs)
        try:
            engine.advance(end, note_progress, warns=len(self.shares) == 1)
            self._status[member] = 1
        except IntegrationError as error:
            if len(self.shares) == 1:
                for text in engine.take_warnings():
                    error.add_note(f"Before that, {text}")
                raise
            for name, array in outputs:
                array[run.recorded() :] = array[0] if name == "k" else np.nan
            self._status[member], self.shares[member] = 2, 1
            self._warnings[member].append(
                f"member {self.first + member}: {error}. Its later results are NaN"
            )
        self._warnings[member] += problem.warnings + engine.take_warnings()
        problem.hooks.run = None  # This frees the run at once.

    def warnings(self) -> list[str]:
        """One for each topic. It names its members, unless all say just the same."""
        if len(self._warnings) == 1:
            return self._warnings[0]
        topics: dict[str, dict[int, str]] = {}
        for member, texts in enumerate(self._warnings, self.first):
            for text in texts:
                topics.setdefault(_topic(text), {}).setdefault(member, text)
        found = []
        for by_member in topics.values():
            (first, text), *others = by_member.items()
            is_common = list(by_member.values()) == [text] * len(self._warnings)
            if not (is_common or text.startswith(f"member {first}:")):
                more = ", ".join(str(member) for member, _ in others[:8]) + ", ..." * (
                    len(others) > 8
                )
                text += f" (in member {first}" + (f", and likewise in {more})" if others else ")")
            found.append(text)
        return found

    def data_set(self, grid: Grid, members: Members) -> xr.Dataset:
        coordinates: dict[str, Any] = {"time": self.times, "y": grid.y[:, 0], "x": grid.x[0]}
        variables: dict[str, Any] = {}
        for name, axes, _, attributes in self._quantities:
            array = self._arrays[name]
            if name == "k":
                coordinates[name] = (axes, array[0, 0], attributes)
            elif members.count is None:
                variables[name] = (("time", *axes), array[0], attributes)
            else:
                variables[name] = (("member", "time", *axes), array, attributes)
        if members.count is not None:
            coordinates["member"] = self.first + np.arange(members.count)
            variables["status"] = ("member", self._status)
            for name, values in members.numbers.items():
                label = f"given_{name}" if name in variables else name
                coordinates[label] = ("member", values.copy())
        attributes = {"source": f"ierk {version}", "method": ", ".join(sorted(self._methods))}
        return xr.Dataset(variables, coordinates, attributes)
