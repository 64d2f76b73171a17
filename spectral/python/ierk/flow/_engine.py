"""Keeps a native run safe from threads, from its own callbacks and from the interpreter's exit."""

import atexit
import os
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ierk.flow._callbacks import Hooks
from ierk.flow._native import Run, available_cores, default_threads
from ierk.flow._values import emit, whole

SERIES = ("counts", "means", "details", "monitors")  # These groups hold single numbers.
TIME_ATTRIBUTES = {"long_name": "time", "units": "T"}
SLICE = 0.05  # A run steps for this many seconds before Python looks for Ctrl-C.
_IMPORTING_THREAD = threading.current_thread()


class _ExitGuard:
    """The interpreter kills a daemon thread that outlives it, which native code does not survive.
    So the exit waits for such threads to leave native code, and keeps them from entering again."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.inside: list[object] = []
        self.closing_thread: int | None = None

    def close(self) -> None:
        self.closing_thread = threading.get_ident()
        pause = threading.Event()
        for _ in range(3000):
            if not self.inside:
                return
            pause.wait(0.01)


_exit_guard = _ExitGuard()
atexit.register(_exit_guard.close)
os.register_at_fork(after_in_child=_exit_guard.reset)


def leave_at_exit() -> None:
    """Ends this thread's work, if another thread is ending the interpreter."""
    if _exit_guard.closing_thread not in (None, threading.get_ident()):
        raise SystemExit


@contextmanager
def _in_native_code() -> Iterator[None]:
    inside, token = _exit_guard.inside, object()
    try:
        inside.append(token)
        leave_at_exit()
        yield
    finally:
        if token in inside:
            inside.remove(token)


def cores(threads: int | None) -> int:
    return available_cores() if threads is None else whole("threads", threads, 1, 4096)


class Quantity(NamedTuple):
    name: str
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    attributes: dict[str, str]

    @property
    def is_field(self) -> bool:
        return len(self.axes) == 2

    @property
    def sizes(self) -> dict[str, int]:
        return dict(zip(self.axes, self.shape, strict=True))


class Engine:
    def __init__(self, native: dict[str, Any], hooks: Hooks, threads: int | None) -> None:
        """By default, only a large grid gets several threads. A run that is made in one of the
        user's own threads gets one, since it probably has others beside it."""
        self.hooks = hooks
        self._lock = threading.RLock()
        self._is_busy = False
        is_alone = threading.current_thread() in (_IMPORTING_THREAD, threading.main_thread())
        if threads is None:
            threads = default_threads(hooks.grid) if is_alone else 1
        with _in_native_code():
            hooks.run = self._run = Run(native, hooks, cores(threads))
        self.time = self._run.time()
        self.method = self._run.method()

    @contextmanager
    def locked_run(self) -> Iterator[Run]:
        with self._lock, _in_native_code():
            if self._is_busy:
                raise RuntimeError(
                    "a callback cannot use its own run; the feedback's state has the fields"
                )
            try:
                self._is_busy = True
                yield self._run
            finally:
                self._is_busy = False
                self.hooks.last_result = None
                self.time = self._run.time()

    def advance(
        self, time: float, on_pause: Callable[[], None], lands: bool = False, warns: bool = True
    ) -> None:
        """Steps to `time`, and calls `on_pause` now and then. If `warns` is set, it gives the
        warnings as they arise."""
        has_arrived = False
        while not has_arrived:
            with self.locked_run() as run:
                if lands and time > run.time():
                    run.land_on(time)
                has_arrived = run.advance(self.hooks, time, SLICE)
                new_warnings = run.take_warnings(False) if warns else []
            emit(new_warnings)
            on_pause()

    def quantity(self, name: str, unit: str, meaning: str, kind: str) -> Quantity:
        """The kind is "number", "spectrum" or "field"."""
        attributes = {"long_name": meaning, "units": unit}
        if kind == "number":
            return Quantity(name, (), (), attributes)
        if kind == "field":
            return Quantity(name, ("y", "x"), self.hooks.grid.shape, attributes)
        with self.locked_run() as run:
            return Quantity(name, ("k",), (run.shells(),), attributes)

    def quantities(self, groups: Collection[str]) -> list[Quantity]:
        """Lists the quantities of the given groups."""
        kinds = dict.fromkeys(SERIES, "number") | {"spectra": "spectrum"}
        with self.locked_run() as run:
            described = run.describe()
        return [
            self.quantity(name, unit, meaning, kinds.get(group, "field"))
            for group, name, unit, meaning in described
            if group in groups
        ]

    def take_warnings(self) -> list[str]:
        with self.locked_run() as run:
            return run.take_warnings(True)
