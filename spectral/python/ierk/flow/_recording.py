"""One member's run, whose records go to the results in blocks."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ierk.flow._contents import Contents, on_frame_grid
from ierk.flow._engine import Engine
from ierk.flow._layout import InMemory, Layout, layout_of
from ierk.flow._members import Members
from ierk.flow._plan import Plan
from ierk.flow._spool import MemberProblem
from ierk.flow._store import Checkpoint, Store
from ierk.flow._values import Array

CHECKPOINT_SECONDS = 2.0  # At least this much time passes between two checkpoints.
CHECKPOINT_PATIENCE = 50.0  # A run steps this many times as long as its last checkpoint took.


@dataclass
class _Buffers:
    """The buffers of one track. Record n of each quantity is at the index n % capacity."""

    names: list[str]
    values: Array  # [name, place, ...]
    written: int


class Recording:
    def __init__(
        self,
        member: int | None,
        problem: MemberProblem,
        threads: int | None,
        plan: Plan,
        target: InMemory | Store,
        contents: Contents | None,
    ) -> None:
        """`member` is None if the results have no such dimension. The `contents` are those of an
        earlier member, if there is one."""
        self._plan, self._target, self._member = plan, target, member or 0
        self._index = () if member is None else (member,)
        native, hooks = problem.native, problem.hooks
        last = target.read_checkpoint(self._member) if isinstance(target, Store) else None
        ends = target.earlier_ends if isinstance(target, Store) else []
        native = native | {"breakpoints": [*native.get("breakpoints", []), *ends]}
        if last:
            native |= {"saved": last.saved, "method": last.method}
        self.engine = Engine(native, hooks, threads)
        self.contents = contents or Contents.of(self.engine, plan)
        self._next_checkpoint = time.monotonic() + CHECKPOINT_SECONDS
        self._tracks: list[_Buffers] = []
        with self.engine.locked_run() as run:
            self._recorder = run.start_recording(
                None if plan.frame_grid is hooks.grid else plan.frame_grid
            )
            for number, (names, times, shape) in enumerate(self.contents.tracks):
                values = np.empty(shape)
                run.record(times, names, values)
                self._tracks.append(_Buffers(names, values, self._recorder.recorded(number)))
            if plan.average_from is not None:
                fields = last.saved["average_fields"] if last else []
                run.average(hooks, self.contents.averaged, plan.average_from, fields)
            described = self._recorder.describe_averages()
        self._averages = on_frame_grid(plan, [self.engine.quantity(*row) for row in described])
        hooks.write_records = self._write_records

    def layout(self, members: Members) -> Layout:
        wavenumbers = None
        if "spectra" in self._plan.groups or self._averages:
            (k,) = (one for one in self.engine.quantities(["spectra"]) if one.name == "k")
            wavenumbers = k, np.empty(k.shape)
            with self.engine.locked_run() as run:
                run.measure(self.engine.hooks, [("k", wavenumbers[1])])
        return layout_of(self._plan, members, self.contents.recorded, self._averages, wavenumbers)

    def run(self, on_pause: Callable[[], None], warns: bool) -> str:
        """Steps to the end, and returns the warning about the averages, which may be empty. If it
        `warns`, it gives the other warnings as they arise."""

        def after_some_steps() -> None:
            if time.monotonic() >= self._next_checkpoint and self.engine.time < self._plan.end:
                self._write_checkpoint()
            on_pause()

        try:
            with self.engine.locked_run() as run:
                run.observe(self.engine.hooks)
            self.engine.advance(self._plan.end, after_some_steps, warns=warns)
        finally:
            # After an exception the records are sound, but the run may stand between two of them.
            # So it gets no checkpoint.
            self._write_all_records()
        if self._averages:
            self._write_averages()
        self._write_checkpoint()
        return self._recorder.warning()

    def close(self) -> None:
        """Breaks the cycles through the hooks, so that the run is freed at once."""
        self.engine.hooks.run = self.engine.hooks.write_records = None

    def _write_records(self, number: int) -> None:
        track, count = self._tracks[number], self._recorder.recorded(number)
        if count > track.written:
            first = track.written % track.values.shape[1]
            block = track.values[:, first : first + count - track.written]
            index = (*self._index, slice(track.written, count))
            for name, records in zip(track.names, block, strict=True):
                self._target.write(name, index, records)
            track.written = count

    def _write_all_records(self) -> None:
        for number in range(len(self._tracks)):
            self._write_records(number)

    def _write_averages(self) -> None:
        arrays = [np.empty(one.shape) for one in self._averages]
        with self.engine.locked_run():
            self._recorder.read_averages(arrays)
        for one, values in zip(self._averages, arrays, strict=True):
            self._target.write(one.name, self._index, values)

    def _write_checkpoint(self) -> None:
        if not isinstance(self._target, Store) or self.engine.time == self._plan.start:
            return
        began = time.monotonic()
        self._write_all_records()
        with self.engine.locked_run() as run:
            saved = run.save()
        self._target.write_checkpoint(self._member, Checkpoint(saved, self.engine.method))
        now = time.monotonic()
        self._next_checkpoint = now + max(CHECKPOINT_SECONDS, CHECKPOINT_PATIENCE * (now - began))
