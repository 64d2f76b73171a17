"""Runs the members of `solve`, and gathers their status and their warnings."""

import re
import threading
from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np
import xarray as xr

from ierk.flow._contents import Contents
from ierk.flow._engine import Engine
from ierk.flow._layout import InMemory
from ierk.flow._members import Members
from ierk.flow._native import IntegrationError
from ierk.flow._plan import Plan
from ierk.flow._recording import Recording
from ierk.flow._spool import MemberProblem
from ierk.flow._store import Store


def _topic(warning: str) -> str:
    """Members give the same warning with other figures."""
    head, _, rest = warning.partition(": ")
    return head.partition(" = ")[0] + re.sub(r"[\d.e+-]*\d", "", rest)


class Results:
    """Gathers the results of all members. Each fills in its own, from its own thread."""

    def __init__(
        self, plan: Plan, members: Members, attributes: dict[str, Any], target: InMemory | Store
    ) -> None:
        self.shares = np.zeros(members.count or 1)
        self._plan, self._members, self._target = plan, members, target
        self._attributes = attributes | plan.attributes()
        self._warnings: list[tuple[str, ...]] = [()] * len(self.shares)
        self._methods: set[str] = set()
        self._contents: Contents | None = None
        self._failure: BaseException | None = None
        self._lock = threading.Lock()

    def _prepare(self, recording: Recording) -> None:
        """The first member to start tells which variables there are."""
        with self._lock:
            self._methods.add(recording.engine.method)
            if self._failure is not None:
                raise self._failure
            if self._contents is None:
                try:
                    self._target.prepare(recording.layout(self._members), self._all_attributes())
                except BaseException as error:
                    self._failure = error
                    raise
                self._contents = recording.contents

    def _all_attributes(self) -> dict[str, Any]:
        return self._attributes | {"method": ", ".join(sorted(self._methods))}

    def run(
        self, member: int, problem: MemberProblem, threads: int | None, on_pause: Callable[[], None]
    ) -> Engine:
        """The native run lives for as long as the caller keeps the engine."""
        start, end = self._plan.start, self._plan.end
        place = None if self._members.count is None else member
        recording = Recording(place, problem, threads, self._plan, self._target, self._contents)
        with closing(recording):
            self._prepare(recording)
            engine = recording.engine

            def note_progress() -> None:
                self.shares[member] = (engine.time - start) / (end - start or 1)
                on_pause()

            try:
                status, before, after = 1, "", recording.run(note_progress, len(self.shares) == 1)
            except IntegrationError as error:
                if len(self.shares) == 1:
                    for text in engine.take_warnings():
                        error.add_note(f"Before that, {text}")
                    raise
                status, after = 2, ""
                before = (
                    f"member {self._members.first + member}: {error}. Its later results are NaN"
                )
                self.shares[member] = 1
            if place is not None:
                self._target.write("status", (member,), status)
            texts = [before, *problem.warnings, *engine.take_warnings(), after]
            self._warnings[member] = tuple(filter(None, texts))
        return engine

    def warnings(self) -> list[str]:
        """Returns one warning for each topic. It names its members, unless all say the same."""
        if len(self._warnings) == 1:
            return list(self._warnings[0])
        topics: dict[str, dict[int, str]] = {}
        for member, texts in enumerate(self._warnings, self._members.first):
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

    def data_set(self) -> xr.Dataset:
        return self._target.finish(self._all_attributes())
