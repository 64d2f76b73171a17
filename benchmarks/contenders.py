"""Runs the contenders, each in a process of its own, and times them in turn.

A contender takes key=value arguments, sets itself up and prints "ready". For each line of input it
then does its work once and prints "timed SECONDS EVALUATIONS". With `repeats` the work is that many
steps or evaluations; without, it is a whole run, whose final vorticity goes to the file `result`.
"""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

HERE = Path(__file__).resolve().parent
PROGRAMS = HERE.parent / "build" / "bin"
MKL = next((Path(sys.prefix) / "lib").glob("libmkl_rt.so*"), None)
VISCOSITY = 2e-4
HEATS = 3

Options = dict[str, str | int | float]
Array = NDArray[np.float64]


@dataclass(frozen=True)
class Timing:
    seconds: float
    evaluations: float

    @property
    def each(self) -> float:
        return self.seconds / self.evaluations


def turbulence(points: int) -> Array:
    """Vorticity with random phases, E(k) ~ k^4 exp(-2 (k/8)^2) and an RMS speed of 1."""
    index = np.fft.fftfreq(points, 1 / points)
    k = np.hypot(index[:, None], index[None, : points // 2 + 1])
    noise = np.fft.rfft2(np.random.default_rng(1).standard_normal((points, points)))
    modes = noise / np.abs(noise) * k**2.5 * np.exp(-((k / 8) ** 2)) * (3 * k < points)
    speed = np.fft.irfft2(modes / np.maximum(k, 1), (points, points))
    return np.asarray(np.fft.irfft2(modes, (points, points)) / np.sqrt(np.mean(speed**2)))


def steps_at(points: int) -> Options:
    """Some short steps: enough to time, and too short to be unstable."""
    repeats = max(1, 2**19 // points**2)
    return {"kind": "ierk", "points": points, "repeats": repeats, "end": 1e3, "step": 0.02 / points}


class Contender:
    def __init__(self, folder: Path, options: Options) -> None:
        initial = folder / f"initial-{options['points']}"
        if not initial.exists():
            turbulence(int(options["points"])).tofile(initial)
        options = {"viscosity": VISCOSITY, "initial": str(initial), **options}
        self.result = folder / f"result-{id(self)}"
        if "repeats" not in options:
            shutil.copy(initial, self.result)
            options["result"] = str(self.result)

        command = [str(options.get("program", PROGRAMS / "ierk_contender"))]
        if options["kind"] in ("fluidsim", "dedalus", "exponax", "pyqg"):
            command = [str(options.get("python", sys.executable)), str(HERE / "peers.py")]
        if options["kind"] == "python":
            command = [sys.executable, str(HERE / "from_python.py")]
        if "task" in options:
            command = [sys.executable, str(HERE / "differentiators.py")]
        # A neighbour may slow one core and not the other, so those that need one share it.
        if not options.keys() & {"threads", "ranks", "free"}:
            command = ["taskset", "--cpu-list", str(max(os.sched_getaffinity(0))), *command]
        if "ranks" in options:
            command = ["mpirun", "--allow-run-as-root", "-n", str(options["ranks"]), *command]
        environment = {**os.environ, "OMP_NUM_THREADS": "1", "FLUIDSIM_PATH": str(folder)}
        if "mkl" in options:  # it has FFTW's interface
            environment |= {"LD_PRELOAD": str(MKL), "MKL_THREADING_LAYER": "SEQUENTIAL"}
        if "bits" in options:
            environment["IERK_SIMD_BITS"] = str(options["bits"])
        self.process = subprocess.Popen(
            command + [f"{key}={value}" for key, value in options.items()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=folder,
            env=environment,
        )
        self.await_line("ready")

    def await_line(self, word: str) -> list[str]:
        assert self.process.stdout is not None
        for line in self.process.stdout:
            if line.startswith(word):
                return line.split()[1:]
        raise RuntimeError(f"this contender failed: {self.process.args!r}")

    def time(self) -> Timing:
        return time_together(self)[0]

    def close(self) -> None:
        self.process.communicate()


def time_together(*contenders: Contender) -> list[Timing]:
    time.sleep(0.05)  # until the threads of the one before have stopped spinning
    for contender in contenders:
        print(file=contender.process.stdin, flush=True)
    return [Timing(*map(float, contender.await_line("timed"))) for contender in contenders]


@dataclass(frozen=True)
class Race:
    timings: dict[str, list[Timing]]
    results: dict[str, Array]

    def median(self, name: str) -> Timing:
        timings = self.timings[name]
        return Timing(statistics.median(t.seconds for t in timings), timings[-1].evaluations)

    def ratio(self, above: str, below: str) -> float:
        """The median, over the rounds, of one's time per evaluation over the other's."""
        pairs = zip(self.timings[above], self.timings[below], strict=True)
        return statistics.median(a.each / b.each for a, b in pairs)

    def whole_ratio(self, above: str, below: str) -> float:
        """The same for their whole times."""
        pairs = zip(self.timings[above], self.timings[below], strict=True)
        return statistics.median(a.seconds / b.seconds for a, b in pairs)


def race(folder: Path, entrants: dict[str, Options], rounds: int, heats: int = 1) -> Race:
    """Each heat has that many rounds, in new processes. Where a process' memory happens to lie can
    decide how well it fits the cache."""
    timings: dict[str, list[Timing]] = {name: [] for name in entrants}
    for _ in range(heats):
        with ExitStack() as stack:
            ready = {
                name: stack.enter_context(closing(Contender(folder, options)))
                for name, options in entrants.items()
            }
            for _ in range(rounds):
                for name, contender in ready.items():
                    timings[name].append(contender.time())
            results = {
                name: np.fromfile(c.result) for name, c in ready.items() if c.result.exists()
            }
            for contender in ready.values():
                contender.result.unlink(missing_ok=True)
    return Race(timings, results)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def relative_error(values: Array, reference: Array) -> float:
    return float(np.linalg.norm(values - reference) / np.linalg.norm(reference))
