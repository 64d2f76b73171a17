"""A line of progress on stderr, for runs that take a while."""

import sys
import time


class Progress:
    """A terminal and a notebook get one line that is redrawn, and a log a line for each tenth."""

    def __init__(self, is_wanted: bool) -> None:
        self._is_wanted = is_wanted and sys.stderr is not None
        self._start = time.monotonic()
        self._next = self._start + 2
        self._tenths = -1

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        if self._tenths >= 0:
            if kind is None:
                self._draw(1.0)
            if self._redraws():
                print(file=sys.stderr)

    def show(self, share: float) -> None:
        if self._is_wanted and time.monotonic() >= self._next:
            self._next = time.monotonic() + 0.25
            self._draw(min(share, 1.0))

    @staticmethod
    def _redraws() -> bool:
        return "ipykernel" in sys.modules or sys.stderr.isatty()

    def _draw(self, share: float) -> None:
        seconds = time.monotonic() - self._start
        left = f", {seconds * (1 - share) / share:.0f} s left" if 0 < share < 1 else ""
        line = f"[{'#' * int(30 * share):<30}] {share:4.0%}  {seconds:.0f} s{left}"
        if self._redraws():
            print(f"\r{line:<64}", end="", file=sys.stderr, flush=True)
        elif int(10 * share) > self._tenths:
            print(line, file=sys.stderr, flush=True)
        self._tenths = int(10 * share)
