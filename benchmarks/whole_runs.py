"""Runs of the whole program, with its set-up and output."""

import json
import os
import statistics
import subprocess
import time
from pathlib import Path

from contenders import PROGRAMS, table

NO_FRAMES = ("--set=output.snapshots=false", "--set=output.pictures=false")


def start(
    folder: Path, case: str, *options: str, programs: Path = PROGRAMS
) -> "subprocess.Popen[bytes]":
    command = [str(programs / "ierk"), "run", case, "--overwrite", *options]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)


def seconds_of(*processes: "subprocess.Popen[bytes]") -> float:
    """From now, for runs that have just started."""
    begin = time.perf_counter()
    codes = [process.wait() for process in processes]
    if any(codes):
        raise SystemExit(f"This run failed: {processes[0].args!r}")
    return time.perf_counter() - begin


def summary_of(folder: Path, case: str) -> dict[str, float]:
    return dict(json.loads((folder / "results" / case / "summary.json").read_text()))


def cost_of_rows(folder: Path, rounds: int) -> None:
    """As many rows as steps, which fall within the steps, against a row at each end."""
    rows = []
    for case, end in (("kolmogorov", 20), ("shear-layer", 5)):
        plain = (case, "--threads=1", f"--set=time.end={end}", *NO_FRAMES)

        def with_rows(interval: float, options: tuple[str, ...] = plain) -> float:
            return seconds_of(start(folder, *options, f"--set=output.series_interval={interval}"))

        with_rows(end)
        step = end / summary_of(folder, case)["steps"]
        ratio = statistics.median(with_rows(step) / with_rows(end) for _ in range(rounds))
        rows.append([case, f"{ratio:.2f}"])
    table("Rows of the series", ["Case", "A row for every step ÷ none"], rows)


def cost_of_averages(folder: Path, rounds: int) -> None:
    """At the case's own rows, and at a row after every step, which is the dearest."""
    rows = []
    for case, end in (("kolmogorov", 20), ("shear-layer", 5)):
        ratios = []
        for every_row in ([], ["--set=output.series_interval=0"]):
            plain = (case, "--threads=1", f"--set=time.end={end}", *NO_FRAMES, *every_row)
            ratio = statistics.median(
                seconds_of(start(folder, *plain, "--set=output.average_from=0"))
                / seconds_of(start(folder, *plain))
                for _ in range(rounds)
            )
            ratios.append(f"{ratio:.2f}")
        rows.append([case, *ratios])
    table("A run with averages ÷ one without", ["Case", "Its own rows", "At every step"], rows)


def against_baseline(folder: Path, baseline: Path, rounds: int) -> None:
    rows = []
    for case in ("shear-layer", "kolmogorov"):
        ratios = []
        for _ in range(rounds):
            theirs = seconds_of(start(folder, case, "--threads=1", programs=baseline))
            evaluations = summary_of(folder, case)["convection_evaluations"]
            ratios.append(seconds_of(start(folder, case, "--threads=1")) / theirs)
        fewer = summary_of(folder, case)["convection_evaluations"] / evaluations
        rows.append([case, f"{statistics.median(ratios):.2f}", f"{fewer:.2f}"])
    table("Bundled cases ÷ the baseline", ["Case", "Time", "Evaluations"], rows)


def memory(folder: Path, points: int, baseline: Path | None) -> None:
    def bytes_a_point(method: str, programs: Path) -> str:
        settings = (f"grid.points={points}", f"time.method={method}", "time.end=0.002")
        options = [f"--set={one}" for one in (*settings, "output.interval=1e-3")]
        process = start(folder, "decaying-turbulence", "--threads=1", *options, programs=programs)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise SystemExit("The run for the peak memory failed.")
        return f"{usage.ru_maxrss * 1024 / points**2:.0f}"

    builds = {"Bytes a point": PROGRAMS} | ({"The baseline's": baseline} if baseline else {})
    rows = (
        [method, *(bytes_a_point(method, programs) for programs in builds.values())]
        for method in ("ierk47-opt", "ierk49-opt", "ierk512-opt")
    )
    table(f"Peak memory at {points}²", ["Method", *builds], rows)


def sharing(folder: Path, rounds: int) -> None:
    """Two runs, each on as many threads as there are cores."""

    def run(*names: str) -> float:
        return seconds_of(
            *(start(folder, "shear-layer", f"--output={n}", *NO_FRAMES) for n in names)
        )

    ratio = statistics.median(run("a", "b") / (run("a") + run("b")) for _ in range(rounds))
    table(
        "Two threaded runs", ["Grid", "Together ÷ one after the other"], [["256²", f"{ratio:.2f}"]]
    )
