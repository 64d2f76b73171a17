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
from contextlib import ExitStack, closing
from pathlib import Path

from contenders import (
    HEATS,
    MKL,
    PROGRAMS,
    Contender,
    Options,
    race,
    relative_error,
    steps_at,
    table,
    time_together,
)
from derivatives import cost_of_derivatives
from ensemble import members_per_second
from from_python import cost_of_python
from physics import beside_pyqg, cost_of_terms
from solution import time_to_solution
from whole_runs import against_baseline, cost_of_averages, cost_of_rows, memory, sharing
from work_precision import compare_tables

BACK_ENDS = ("pyfftw", "fftw2d", "fftw1d")
HAS_DEDALUS = importlib.util.find_spec("dedalus") is not None
HAS_MPI = shutil.which("mpirun") is not None and os.environ.get("IERK_MPI") != "OFF"


def check_agreement(folder: Path) -> None:
    """A short run, on which every contender must reach ierk's answer."""
    run: Options = {"kind": "ierk", "points": 128, "end": 0.05, "step": 2e-4}
    others: dict[str, Options] = {
        "two threads": {"threads": 2},
        "Kokkos back end": {"kokkos": 1},
        "error control": {"tolerance": 1e-9},
        "ATS-LDLB": {"ats": 1},
        "mixed precision": {"mixed": 1},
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
        "Stage of ierk512-opt ÷ stage, both held to AVX2": ("ierk512", "avx2"),
        "Stage in mixed precision ÷ stage": ("mixed", "stage"),
        "The same for ierk512-opt, both held to AVX2": ("mixed ierk512", "ierk512"),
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
            "mixed": stage | {"mixed": 1},
            "mixed ierk512": stage | {"method": "ierk512-opt", "bits": 256, "mixed": 1},
            "ierk512": stage | {"method": "ierk512-opt", "bits": 256},
            "avx2": stage | {"bits": 256},
            "error": stage | {"tolerance": 1e-6},
            "ats": stage | {"ats": 1},
            "threads": stage | {"threads": 2},
            **({"ranks": stage | {"ranks": 2}} if HAS_MPI else {}),
            "kokkos": stage | {"kokkos": 1},
            "eight": kernel | {"kind": "transforms", "collocation": 1},
            "collocation": kernel | {"kind": "convection", "collocation": 1},
        }
        raced = race(folder, entrants, rounds // HEATS + 1, HEATS)
        ratios = [f"{raced.ratio(*pair):.2f}" for pair in measures.values()]
        columns.append([*ratios, f"{1e3 * raced.median('stage').each:.3g}"])
    labels = [*measures, "Whole stage, ms"]
    table("Kernels", ["Measure", *(f"{n}²" for n in sizes)], zip(labels, *columns, strict=True))


def tracers(folder: Path, sizes: list[int], rounds: int) -> None:
    ratios = []
    for points in sizes:
        stage = steps_at(points)
        raced = race(
            folder, {"alone": stage, "tracer": stage | {"tracer": 1}}, rounds // HEATS + 1, HEATS
        )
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
        raced = race(folder, entrants, rounds)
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
    raced = race(folder, {str(points): steps_at(points) for points in sizes}, rounds)
    work = {n: n**2 * math.log2(n) for n in sizes}
    cost = {n: raced.median(str(n)).each / work[n] for n in sizes}
    table(
        "Time of a stage per point ÷ log₂ N",
        ["Grid", "ns", f"÷ {sizes[0]}²"],
        ([f"{n}²", f"{1e9 * cost[n]:.2f}", f"{cost[n] / cost[sizes[0]]:.2f}"] for n in sizes),
    )


def two_cores(folder: Path, points: int, rounds: int) -> None:
    """Two separate runs share the memory too, so they are what two cores can give."""
    stage = steps_at(points) | {"repeats": 3, "free": 1}
    shared = {"threads": stage | {"threads": 2}}
    if HAS_MPI:
        shared["ranks"] = stage | {"ranks": 2}
    with ExitStack() as stack:
        first, second, *others = (
            stack.enter_context(closing(Contender(folder, options)))
            for options in (stage, stage, *shared.values())
        )
        ratios = []
        for _ in range(rounds):
            apart = sum(1 / timing.each for timing in time_together(first, second))
            ratios.append([1 / other.time().each / apart for other in others])
    table(
        f"Stages a second at {points}² ÷ those of two separate runs side by side",
        [f"Two {name}" for name in shared],
        [[f"{statistics.median(column):.2f}" for column in zip(*ratios, strict=True)]],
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
        "physics",
        "ensemble",
        "plugin",
        "rows",
        "python",
        "derivatives",
        "tables",
    )
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument(
        "--sizes", nargs="+", type=int, default=[64, 128, 256, 384, 512, 1000, 1024]
    )
    parser.add_argument("--rounds", type=int, default=7, choices=range(3, 1000), metavar="N")
    parser.add_argument("--plot", type=Path, help="a file for the plot of error against time")
    parser.add_argument("--tables-plot", type=Path, help="a file for the plot of the part tables")
    parser.add_argument(
        "--baseline", type=Path, help="the folder of programs of another build, to compare with"
    )
    parser.add_argument("--pyqg", type=Path, help="a Python that has pyqg, for the part physics")
    parser.add_argument("--list", action="store_true", help="only name the parts that would run")
    options = parser.parse_args()
    if options.list:
        parser.exit(0, " ".join(options.only) + "\n")
    if "tables" in options.only:
        compare_tables(options.tables_plot)
    if set(options.only) - {"tables", "physics"}:
        names = ["fluidsim", "fluidfft", "exponax", "jax", *(["dedalus"] if HAS_DEDALUS else [])]
        names += ["mkl"] if MKL else []
        print(", ".join(f"{name} {importlib.metadata.version(name)}" for name in names))

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        few = max(3, options.rounds // 3)  # for the slow parts
        if {"kernels", "peers", "solution"} & set(options.only):
            check_agreement(folder)
        if "plugin" in options.only:
            plugin_overhead()
        if "python" in options.only:
            cost_of_python(folder, options.rounds)
        if "derivatives" in options.only:
            cost_of_derivatives(folder, few)
        if "tracers" in options.only:
            tracers(folder, options.sizes, options.rounds)
        if "physics" in options.only:
            cost_of_terms(folder, options.sizes, options.rounds, options.baseline)
            if options.pyqg:
                beside_pyqg(folder, options.pyqg.absolute(), few)
        if "ensemble" in options.only:
            members_per_second(folder, options.rounds)
        if "memory" in options.only:
            memory(folder, 2048, options.baseline)
        if "sharing" in options.only:
            sharing(folder, few)
            two_cores(folder, 1024, options.rounds)
        if "rows" in options.only:
            cost_of_rows(folder, options.rounds)
            cost_of_averages(folder, options.rounds)
            if options.baseline:
                against_baseline(folder, options.baseline, few)
        if "kernels" in options.only:
            kernels(folder, options.sizes, options.rounds)
        if "peers" in options.only or "solution" in options.only:
            sizes = {*(options.sizes if "peers" in options.only else []), 128, 256, 512}
            back_ends = peers(folder, sorted(sizes), few)
        if "solution" in options.only:
            time_to_solution(folder, back_ends, few, options.plot, options.baseline)
        if "growth" in options.only:
            growth(folder, [1024, 2048, 4096], few)


if __name__ == "__main__":
    main()
