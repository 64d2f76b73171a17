"""Times ierk against its peers, and prints the ratios as Markdown."""

import argparse
import importlib.metadata
import importlib.util
import math
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

from contenders import MKL, PROGRAMS, Options, race, relative_error, table
from ensemble import members_per_second
from solution import time_to_solution

BACK_ENDS = ("pyfftw", "fftw2d", "fftw1d")
HAS_DEDALUS = importlib.util.find_spec("dedalus") is not None
HAS_MPI = shutil.which("mpirun") is not None and os.environ.get("IERK_MPI") != "OFF"


def steps_at(points: int) -> Options:
    """Some short steps: enough to time, and too short to be unstable."""
    repeats = max(1, 2**19 // points**2)
    return {"kind": "ierk", "points": points, "repeats": repeats, "end": 1e3, "step": 0.02 / points}


def check_agreement(folder: Path) -> None:
    """A short run, on which every contender must reach ierk's answer."""
    run: Options = {"kind": "ierk", "points": 128, "end": 0.05, "step": 2e-4}
    others: dict[str, Options] = {
        "two threads": {"threads": 2},
        "Kokkos back end": {"kokkos": 1},
        "error control": {"tolerance": 1e-9},
        "ATS-LDLB": {"ats": 1},
        "128-bit SIMD": {"bits": 128},
        "plain SUNDIALS": {"kind": "plain"},
        "exponax": {"kind": "exponax"},
        **{f"fluidsim, {name}": {"kind": "fluidsim", "fft": name} for name in BACK_ENDS},
    }
    if HAS_DEDALUS:
        others["Dedalus"] = {"kind": "dedalus"}
    if HAS_MPI:
        others["two ranks"] = {"ranks": 2}
    results = race(folder, {"ierk": run} | {k: run | v for k, v in others.items()}, 1).results
    errors = {name: relative_error(results[name], results["ierk"]) for name in others}
    table("Agreement", ["Contender", "Difference"], ([k, f"{e:.0e}"] for k, e in errors.items()))
    if not all(error < 1e-7 for error in errors.values()):
        raise SystemExit("The contenders do not reach the same answer.")


def kernels(folder: Path, sizes: list[int], rounds: int) -> None:
    measures = {  # the contenders above and below the fraction bar
        "Dealiased convection ÷ five MKL transforms": ("convection", "mkl"),
        "Whole stage ÷ five MKL transforms": ("stage", "mkl"),
        "Whole stage ÷ five FFTW transforms": ("stage", "five"),
        "Collocation convection ÷ eight FFTW transforms": ("collocation", "eight"),
        "Stage of the Kokkos back end ÷ five FFTW transforms": ("kokkos", "five"),
        "Stage held to AVX2 ÷ stage": ("avx2", "stage"),
        "Stage of ierk512-opt ÷ stage": ("ierk512", "stage"),
        "Stage under error control ÷ fixed": ("error", "stage"),
        "Stage under ATS-LDLB ÷ fixed": ("ats", "stage"),
        "One thread ÷ two threads": ("stage", "threads"),
        **({"One rank ÷ two ranks": ("stage", "ranks")} if HAS_MPI else {}),
    }
    measures = {label: pair for label, pair in measures.items() if MKL or "mkl" not in pair}
    columns = []
    for points in sizes:
        stage = steps_at(points)
        kernel: Options = {"points": points, "repeats": max(1, 2**21 // points**2)}
        entrants: dict[str, Options] = {
            "five": kernel | {"kind": "transforms"},
            **({"mkl": kernel | {"kind": "transforms", "mkl": 1}} if MKL else {}),
            "convection": kernel | {"kind": "convection"},
            "stage": stage,
            "ierk512": stage | {"method": "ierk512-opt"},
            "avx2": stage | {"bits": 256},
            "error": stage | {"tolerance": 1e-6},
            "ats": stage | {"ats": 1},
            "threads": stage | {"threads": 2},
            **({"ranks": stage | {"ranks": 2}} if HAS_MPI else {}),
            "kokkos": stage | {"kokkos": 1},
            "eight": kernel | {"kind": "transforms", "collocation": 1},
            "collocation": kernel | {"kind": "convection", "collocation": 1},
        }
        raced = race(folder, entrants, rounds if points < 2048 else rounds // 2)
        ratios = [f"{raced.ratio(*pair):.2f}" for pair in measures.values()]
        columns.append([*ratios, f"{1e3 * raced.median('stage').each:.3g}"])
    labels = [*measures, "Whole stage, ms"]
    table("Kernels", ["Measure", *(f"{n}²" for n in sizes)], zip(labels, *columns, strict=True))


def tracers(folder: Path, sizes: list[int], rounds: int) -> None:
    ratios = []
    for points in sizes:
        stage = steps_at(points)
        raced = race(folder, {"alone": stage, "tracer": stage | {"tracer": 1}}, rounds)
        ratios.append(f"{raced.ratio('tracer', 'alone'):.2f}")
    table(
        "Tracers",
        ["Measure", *(f"{n}²" for n in sizes)],
        [["Stage with a tracer ÷ stage", *ratios]],
    )


def peers(folder: Path, sizes: list[int], rounds: int) -> dict[int, str]:
    """Returns fluidsim's fastest back end at each size."""
    rows, fastest = [], {}
    for points in sizes:
        stage = steps_at(points)
        entrants = {"ierk": stage} | {n: stage | {"kind": "fluidsim", "fft": n} for n in BACK_ENDS}
        entrants["exponax"] = stage | {"kind": "exponax"}
        if HAS_DEDALUS and points <= 512:  # beyond that its set-up takes minutes
            entrants["Dedalus"] = stage | {"kind": "dedalus"}
        raced = race(folder, entrants, rounds // 2)
        ratios = {name: raced.ratio(name, "ierk") for name in entrants}
        best = fastest[points] = min(BACK_ENDS, key=ratios.__getitem__)
        dedalus = f"{ratios['Dedalus']:.1f}" if "Dedalus" in ratios else "not run"
        rows.append(
            [f"{points}²", f"{ratios[best]:.1f}", best, f"{ratios['exponax']:.1f}", dedalus]
        )
    header = ["Grid", "fluidsim ÷ ierk", "Its fastest back end", "exponax ÷ ierk", "Dedalus ÷ ierk"]
    table("Time per right-hand side", header, rows)
    return fastest


def growth(folder: Path, sizes: list[int], rounds: int) -> None:
    raced = race(folder, {str(points): steps_at(points) for points in sizes}, rounds // 3)
    work = {n: n**2 * math.log2(n) for n in sizes}
    cost = {n: raced.median(str(n)).each / work[n] for n in sizes}
    table(
        "Time of a stage per point ÷ log₂ N",
        ["Grid", "ns", f"÷ {sizes[0]}²"],
        ([f"{n}²", f"{1e9 * cost[n]:.2f}", f"{cost[n] / cost[sizes[0]]:.2f}"] for n in sizes),
    )
    project(cost[sizes[-1]])


def project(seconds_per_work: float) -> None:
    """The model of docs/mpi.md, with its assumed network."""
    points, bandwidth, latency = 16384, 0.4e9, 1e-6
    columns = (points - 1) // 3 + 1
    rows = []
    for ranks in (64, 128, 256, 512, 1024):
        compute = seconds_per_work * points**2 * math.log2(points) / ranks
        lines = 16 * math.ceil(columns / ranks / 8) + 1  # of one rank, in whole blocks of eight
        sent = 2 * 16 * lines * math.ceil(points / ranks) * (ranks - 1)
        network = sent / bandwidth + 2 * (ranks - 1) * latency
        times = [f"{1e3 * seconds:.1f}" for seconds in (compute, network, compute + network)]
        rows.append([ranks, f"{sent / 1e6:.1f}", *times])
    header = ["Ranks", "MB sent by each", "Computing, ms", "Network, ms", "Stage, ms"]
    table("A projection for 16384², not a measurement", header, rows)


def memory(folder: Path, points: int) -> None:
    """Of the whole program, with its output."""
    rows = []
    for method in ("ierk47-opt", "ierk49-opt", "ierk512-opt"):
        command = [
            str(PROGRAMS / "ierk"),
            "run",
            "decaying-turbulence",
            "--threads=1",
            "--overwrite",
        ]
        command += [f"--set=grid.points={points}", f"--set=time.method={method}"]
        command += ["--set=time.end=0.002", "--set=output.interval=1e-3"]
        process = subprocess.Popen(
            command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise SystemExit("The run for the peak memory failed.")
        rows.append([method, f"{usage.ru_maxrss * 1024 / points**2:.0f}"])
    table(f"Peak memory at {points}²", ["Method", "Bytes a point"], rows)


def sharing(folder: Path, rounds: int) -> None:
    """Two runs of the whole program, each on as many threads as there are cores."""

    def start(name: str) -> "subprocess.Popen[bytes]":
        command = [str(PROGRAMS / "ierk"), "run", "shear-layer", "--overwrite", f"--output={name}"]
        command += ["--set=output.snapshots=false", "--set=output.pictures=false"]
        quiet = subprocess.DEVNULL
        return subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)

    def seconds(batches: Iterable[str]) -> float:
        begin = time.perf_counter()
        for names in batches:
            codes = [process.wait() for process in [start(name) for name in names]]
            if any(codes):
                raise SystemExit("A run that shared its cores failed.")
        return time.perf_counter() - begin

    ratio = statistics.median(seconds(["ab"]) / seconds(["a", "b"]) for _ in range(rounds // 4 + 1))
    table(
        "Two threaded runs", ["Grid", "Together ÷ one after the other"], [["256²", f"{ratio:.2f}"]]
    )


def plugin_overhead() -> None:
    ratios = subprocess.check_output([PROGRAMS / "ierk_plugin_overhead"], text=True).split()
    table("IERKSetMethod ÷ ARKODE's own calls", ["A step", "A life of five steps"], [ratios])


def main() -> None:
    parts = (
        "kernels",
        "peers",
        "solution",
        "growth",
        "memory",
        "sharing",
        "tracers",
        "ensemble",
        "plugin",
    )
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument(
        "--sizes", nargs="+", type=int, default=[64, 128, 256, 384, 512, 1000, 1024]
    )
    parser.add_argument("--rounds", type=int, default=21, choices=range(3, 1000), metavar="N")
    parser.add_argument("--plot", type=Path, help="a file for the plot of error against time")
    parser.add_argument("--list", action="store_true", help="only name the parts that would run")
    options = parser.parse_args()
    if options.list:
        parser.exit(0, " ".join(options.only) + "\n")
    names = ["fluidsim", "fluidfft", "exponax", "jax", *(["dedalus"] if HAS_DEDALUS else [])]
    names += ["mkl"] if MKL else []
    print(", ".join(f"{name} {importlib.metadata.version(name)}" for name in names))

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if {"kernels", "peers", "solution"} & set(options.only):
            check_agreement(folder)
        if "plugin" in options.only:
            plugin_overhead()
        if "tracers" in options.only:
            tracers(folder, options.sizes, options.rounds)
        if "ensemble" in options.only:
            members_per_second(folder, max(3, options.rounds // 4))
        if "memory" in options.only:
            memory(folder, 2048)
        if "sharing" in options.only:
            sharing(folder, options.rounds)
        if "kernels" in options.only:
            kernels(folder, options.sizes, options.rounds)
        if "peers" in options.only or "solution" in options.only:
            sizes = {*(options.sizes if "peers" in options.only else []), 256, 512}
            back_ends = peers(folder, sorted(sizes), options.rounds)
        if "solution" in options.only:
            time_to_solution(folder, back_ends, max(1, options.rounds // 7), options.plot)
        if "growth" in options.only:
            growth(folder, [1024, 2048, 4096], options.rounds)


if __name__ == "__main__":
    main()
