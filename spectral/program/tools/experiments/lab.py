"""Runs the solver for the experiments, and collects their report."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from matplotlib.figure import Figure

from results import Array, Series, read_series, read_variables, snapshots

Key = TypeVar("Key")
Value = TypeVar("Value")
Settings = dict[str, Any]


class RunError(Exception):
    pass


class BlowUpError(RunError):
    pass


@dataclass(frozen=True)
class Run:
    summary: dict[str, Any]
    series: Series
    vorticity: Array  # at the end; empty without snapshots

    @property
    def attempts(self) -> int:
        return int(self.summary["steps"] + self.summary["rejected_steps"])

    def error_against(self, reference: "Run") -> float:
        difference = np.linalg.norm(self.vorticity - reference.vorticity)
        return float(difference / np.linalg.norm(reference.vorticity))


def bundled(name: str) -> Path:
    """The path of a file that comes with the program, which sets IERK_DATA_FOLDER."""
    return Path(os.environ["IERK_DATA_FOLDER"]) / name


def ierk(*arguments: str) -> str:
    done = subprocess.run(
        [os.environ["IERK_PROGRAM"], *arguments],
        capture_output=True,
        text=True,
        check=False,
        env=os.environ | {"OMP_PROC_BIND": "false"},  # or all runs would bind to the first core
    )
    if done.returncode != 0:
        kind = BlowUpError if "blew up" in done.stderr else RunError
        raise kind(f"ierk {' '.join(arguments)}: {done.stderr.strip()[-300:]}")
    return done.stdout


def run(case: str, settings: Settings) -> Run:
    """Runs a bundled case on one thread."""
    quiet = {"output.pictures": False, "output.snapshots": False, "output.interval": 1e9}
    overrides = [f"--set={key}={json.dumps(value)}" for key, value in (quiet | settings).items()]
    path = bundled(f"cases/{case}.toml")
    with tempfile.TemporaryDirectory() as name:
        ierk("run", str(path), "--threads=1", "--output", name, *overrides)
        folder = Path(name)
        files = snapshots(folder)
        return Run(
            json.loads((folder / "summary.json").read_text()),
            read_series(folder),
            read_variables(files[-1], "vorticity")[0] if files else np.empty(0),
        )


def for_each(keys: Iterable[Key], work: Callable[[Key], Value]) -> dict[Key, Value]:
    """Does the work for each key, on all the cores that this process was given."""
    listed = list(keys)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return dict(zip(listed, pool.map(work, listed), strict=True))


class Lab:
    def __init__(self, folder: Path, quick: bool) -> None:
        self.folder = folder
        self.quick = quick
        self.points = 8 if quick else 128  # for the paper's examples, which hold one mode
        self.paragraphs: list[str] = []
        self.checks: list[bool] = []

    def say(self, text: str) -> None:
        self.paragraphs.append(text)
        encoding = sys.stdout.encoding
        print(text.encode(encoding, "replace").decode(encoding), end="\n\n", flush=True)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        cells = [list(header), ["---"] * len(header), *([str(c) for c in row] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = (" | ".join(map(str.ljust, row, widths)) for row in cells)
        self.say("\n".join(f"| {line} |" for line in lines))

    def plot(self, figure: Figure, name: str, caption: str) -> None:
        figure.savefig(self.folder / f"{name}.png")
        self.paragraphs.append(f"![{caption}]({name}.png)")

    def check(self, holds: bool, claim: str) -> None:
        self.checks.append(bool(holds))
        self.say(f"**{'Holds' if holds else 'FAILS'}:** {claim}")
