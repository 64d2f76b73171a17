"""The `output` of `solve`: a Zarr store that opens at any moment, and from which a run restarts.

Beside the arrays, the group RESTART holds the members' settings, a line of JSON for each, and each
member's checkpoint as plain arrays. A checkpoint is written after the results that precede it.
"""

import fcntl
import json
import os
import shutil
import threading
import uuid
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ierk.flow import _zarr
from ierk.flow._layout import Layout
from ierk.flow._members import Members
from ierk.flow._native import has_reached
from ierk.flow._plan import Plan
from ierk.flow._provenance import fingerprints_of, refuse_changes
from ierk.flow._spool import Problems

RESTART = "ierk.restart"
_SETTINGS = "settings.jsonl"


class Checkpoint(NamedTuple):
    saved: dict[str, Any]  # The native run gives and takes this.
    method: str


class Store:
    def __init__(self, output: str | os.PathLike[str], restart: bool) -> None:
        """Nothing is written to the store before `prepare`."""
        if not isinstance(output, str | os.PathLike) or not str(output) or "://" in str(output):
            raise ValueError(f"output: expected the path of a local folder, not {output!r}")
        _zarr.library()
        self.path = Path(output).expanduser().resolve()
        self._is_new = not self.path.exists() or (
            self.path.is_dir() and not any(self.path.iterdir())
        )
        if not self._is_new and not (self.path / RESTART / _SETTINGS).is_file():
            raise FileExistsError(
                f"output: {self.path} exists, and is no store that solve can continue; "
                "remove it, or take another name"
            )
        if not (self._is_new or restart):
            raise FileExistsError(
                f"output: {self.path} holds results; pass restart=True to continue that run, "
                "remove it, or take another name"
            )
        self._arrays: dict[str, Any] = {}
        self._layout: Layout = {}
        self._status_lock = threading.Lock()
        self._descriptor: int | None = None
        self._is_extended = False
        self._problems: Problems = []
        self._end = 0.0
        self.earlier_ends: list[float] = []  # Every member lands on these, however far it had got.
        if not self._is_new:
            self._lock_folder(self.path)

    def _lock_folder(self, folder: Path) -> None:
        self._descriptor = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise FileExistsError(f"output: another run is writing to {self.path}") from None
        except OSError:  # Some cluster file systems have no locks.
            pass

    def close(self) -> None:
        if self._descriptor is not None:
            with suppress(OSError):  # A forked process would otherwise keep the lock.
                fcntl.flock(self._descriptor, fcntl.LOCK_UN)
            os.close(self._descriptor)
            self._descriptor = None

    def continue_plan(self, plan: Plan, members: Members) -> Plan:
        """Refuses a plan that does not continue the stored one, and returns the plan to follow."""
        if self._is_new:
            return plan
        stored = _zarr.open_store(self.path)
        end = float(stored["time"][-1])
        given = plan.attributes() | {"members": members.count or "none"}
        old = {name: stored.attrs.get(name, "none") for name in [*given, "average_from"]}
        old["members"] = stored.sizes.get("member", "none")
        if "member" in stored.dims:
            old["member"], given["member"] = int(stored["member"][0]), members.first
        if old["average_from"] == "none" and plan.average_from is not None:
            if has_reached(end, plan.average_from):
                raise ValueError(
                    "average_from: the stored run has no averages, so they can begin only after "
                    f"its end, {end:g}"
                )
            old["average_from"] = plan.average_from
        refuse_changes(old, given)
        frames = stored["frame"].values if "frame" in stored.dims else None
        plan = plan.continuing(stored["time"].values, frames)
        self._is_extended = plan.end > end
        return plan

    def accept_settings(self, problems: Problems, end: float) -> None:
        """Refuses problems that differ from the stored ones, and keeps them for `prepare`."""
        self._problems, self._end = problems, end
        for name in problems[0].hooks.tracer_names:
            if name.startswith(".") or any(letter in name for letter in "/\\"):
                raise ValueError(f"tracers: a Zarr store cannot hold the name {name!r}")
        if self._is_new:
            return
        with (self.path / RESTART / _SETTINGS).open() as file:
            header = json.loads(next(file))
            probed_end = header["end"]
            ends = [*header.get("earlier_ends", []), probed_end]
            self.earlier_ends = [one for one in ends if one < end]
            for member, (line, problem) in enumerate(zip(file, problems, strict=True)):
                given = fingerprints_of(problem.native, problem.hooks, probed_end)
                where = f" in member {member}" if len(problems) > 1 else ""
                # An older store does not name its precision.
                refuse_changes({"precision": "double"} | json.loads(line), given, where)

    def _write_settings(self, folder: Path) -> None:
        with _zarr.replacing(folder / RESTART / _SETTINGS) as file:
            file.write(
                json.dumps({"end": self._end, "earlier_ends": self.earlier_ends}).encode() + b"\n"
            )
            for native, hooks, _ in self._problems:
                file.write(json.dumps(fingerprints_of(native, hooks, self._end)).encode() + b"\n")

    def prepare(self, layout: Layout, attributes: dict[str, Any]) -> None:
        self._layout = layout
        if self._is_new:
            self._create(attributes)
        elif self._is_extended:
            self._write_layout(self.path, attributes)
            self._write_settings(self.path)
        self._arrays = {
            name: _zarr.provide_array(self.path / name, one, self._is_extended and one.is_average)
            for name, one in layout.items()
            if one.values is None
        }
        if "status" in layout and self._is_extended:
            self._arrays["status"][...] = 0

    def _create(self, attributes: dict[str, Any]) -> None:
        """The store appears only when it can be opened."""
        partial = self.path.with_name(f".{self.path.name}.{uuid.uuid4().hex[:8]}.partial")
        partial.mkdir(parents=True)
        try:
            # The group comes first, since zarr 3.0 empties a folder in which it creates one.
            _zarr.write_group(partial, {})
            self._lock_folder(partial)
            _zarr.write_group(partial / RESTART, {})
            self._write_settings(partial)
            self._write_layout(partial, attributes)
            partial.rename(self.path)  # This fails if another run has got there first.
        finally:
            shutil.rmtree(partial, ignore_errors=True)

    def _write_layout(self, folder: Path, attributes: dict[str, Any]) -> None:
        for name, one in self._layout.items():
            array = _zarr.provide_array(folder / name, one, is_cleared=False)
            if one.values is not None:
                array[...] = one.values
            elif name == "status" and self._is_new:
                array[...] = 0
        self._commit(folder, attributes, is_complete=False)

    def _commit(self, folder: Path, attributes: dict[str, Any], is_complete: bool) -> None:
        own: dict[str, Any] = {_zarr.FORMAT_KEY: _zarr.FORMAT, _zarr.COMPLETE_KEY: int(is_complete)}
        coordinates = [name for name, one in self._layout.items() if one.values is not None]
        if swept := [name for name in coordinates if name not in self._layout[name].sizes]:
            own["coordinates"] = " ".join(swept)
        _zarr.write_group(folder, attributes | own)
        _zarr.consolidate(folder, self._layout)

    def write(self, name: str, index: tuple[int | slice, ...], values: Any) -> None:
        if name == "status":  # The members share its chunks.
            with self._status_lock:
                self._arrays[name][index] = values
        else:
            self._arrays[name][index or ...] = np.asarray(values, self._layout[name].dtype)

    def finish(self, attributes: dict[str, Any]) -> xr.Dataset:
        self._commit(self.path, attributes, is_complete=True)
        return _zarr.open_store(self.path)

    def _checkpoint_path(self, member: int) -> Path:
        return self.path / RESTART / f"checkpoint-{member}.npz"

    def write_checkpoint(self, member: int, checkpoint: Checkpoint) -> None:
        saved = checkpoint.saved
        arrays = {"method": np.array(checkpoint.method)}
        arrays |= {f"numbers.{name}": np.array(one) for name, one in saved["numbers"].items()}
        for kind in ("fields", "average_fields"):
            arrays |= {f"{kind}.{place}": field for place, field in enumerate(saved[kind])}
        with _zarr.replacing(self._checkpoint_path(member)) as file:
            np.savez(file, **arrays)

    def read_checkpoint(self, member: int) -> Checkpoint | None:
        path = self._checkpoint_path(member)
        if not path.exists():
            return None
        saved: dict[str, Any] = {"numbers": {}, "fields": [], "average_fields": []}
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                for key in arrays.files:
                    kind, _, name = key.partition(".")
                    if kind == "numbers":
                        saved[kind][name] = arrays[key].tolist()
                    elif kind in saved:
                        saved[kind].append(arrays[key])
                return Checkpoint(saved, str(arrays["method"]))
        except (zipfile.BadZipFile, EOFError, KeyError, ValueError) as error:
            raise ValueError(
                f"restart: {path} is damaged; remove it to repeat that run from its start"
            ) from error
