"""Runs that wait for their backward pass, in a framework that can pass only arrays between the two.

The forward pass gives out a ticket, which is a digest of the run's input and result. The backward
pass may never come, so only the newest runs are kept. One that is gone is made again, and its
ticket then shows whether it is the same run.
"""

import hashlib
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ierk.flow._framework import Run

TICKET_SIZE = 16  # bytes
MOST_RUNS = 256


def ticket_of(call: bytes, arrays: Sequence[Any], run: Run) -> NDArray[np.uint8]:
    """Digests the arrays and the run's result. `call` stands for the rest of the input."""
    digest = hashlib.sha256(call)
    for array in (*arrays, run.vorticity):
        digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return np.frombuffer(digest.digest()[:TICKET_SIZE], np.uint8)


class KeptRuns:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: dict[bytes, Run] = {}  # The oldest comes first.
        self._last_used: dict[bytes, Run] = {}  # A Jacobian asks for one run many times.

    def keep(self, ticket: bytes, run: Run, memory: float) -> None:
        """Keeps the newest run in any case, and older ones as far as all fit into `memory`."""
        with self._lock:
            waiting = self._waiting
            waiting.pop(ticket, None)
            waiting[ticket] = run
            self._last_used = {}
            total = sum(one.nbytes for one in waiting.values())
            while len(waiting) > (1 if total > memory else MOST_RUNS):
                total -= waiting.pop(next(iter(waiting))).nbytes

    @contextmanager
    def use(self, ticket: bytes, run_again: Callable[[], Run]) -> Iterator[Run]:
        """Lends a run to the caller. No other thread gets it meanwhile."""
        with self._lock:
            run = self._waiting.pop(ticket, None) or self._last_used.pop(ticket, None)
            self._last_used = {}
        run = run or run_again()
        yield run
        with self._lock:
            self._last_used = {ticket: run}
