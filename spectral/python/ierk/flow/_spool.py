"""The problems of all members. Each is made once, since the user's functions may draw at random."""

import os
import pickle
import tempfile
import threading
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ierk.flow._callbacks import Hooks
from ierk.flow._grid import Grid


class MemberProblem(NamedTuple):
    native: dict[str, Any]
    hooks: Hooks
    warnings: list[str]


class _Writer(pickle.Pickler):
    kept: dict[int, Any]

    def persistent_id(self, value: Any) -> int | None:
        if not (callable(value) or isinstance(value, Grid)):
            return None
        self.kept[id(value)] = value
        return id(value)


class _Reader(pickle.Unpickler):
    kept: dict[int, Any]

    def persistent_load(self, key: int) -> Any:
        return self.kept[key]


class SpooledProblems:
    """A list that keeps its problems in a nameless scratch file, so that they take no memory. The
    grid and the functions stay in memory, and the file refers to them."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 (see close)
        self._offsets = array("q")
        self._kept: dict[int, Any] = {}
        self._lock = threading.Lock()

    def append(self, problem: MemberProblem) -> None:
        self._offsets.append(self._file.seek(0, os.SEEK_END))
        writer = _Writer(self._file)
        writer.kept = self._kept
        writer.dump(tuple(problem))

    def __getitem__(self, member: int) -> MemberProblem:
        with self._lock:
            self._file.seek(self._offsets[member])
            reader = _Reader(self._file)
            reader.kept = self._kept
            return MemberProblem(*reader.load())

    def __len__(self) -> int:
        return len(self._offsets)

    def __iter__(self) -> Iterator[MemberProblem]:
        return (self[member] for member in range(len(self)))

    def close(self) -> None:
        self._file.close()


Problems = list[MemberProblem] | SpooledProblems
