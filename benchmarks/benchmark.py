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
from collections.abc import Iterable, Sequence
from pathlib import Path

from contenders import PROGRAMS, Array, Options, race, relative_error

BACK_ENDS = ("pyfftw", "fftw2d", "fftw1d")
HAS_DEDALUS = importlib.util.find_spec("dedalus") is not None
HAS_MPI = shutil.which("mpirun") is not None and os.environ.get("IERK_MPI") != "OFF"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def steps_at(points: int) -> Options:
    """Some short steps: enough to time, and too short to be unstable."""
    repeats = max(1, 2**21 // points**2)
    return {"kind": "ierk", "points": points, "repeats": repeats, "end": 1e3, "step": 0.02 / points}


def check_agreement(folder: Path) -> None:
    """A short run, on which every contender must reach ierk's answer."""
    run: Options = {"kind": "ierk", "points": 128, "end": 0.05, "step": 2e-4}
    others: dict[str, Options] = {
        "two threads": {"threads": 2},
        "Kokkos back end": {"kokkos": 1},
        "error control": {"tolerance": 1e-9},
        "ATS-LDLB": {"ats": 1},
        "plain SUNDIALS": {"kind": "plain"},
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
        "Dealiased convection ÷ five transforms": ("convection", "five"),
        "Collocation convection ÷ eight transforms": ("collocation", "eight"),
        "Whole stage ÷ five transforms": ("stage", "five"),
        "Stage of the Kokkos back end ÷ five transforms": ("kokkos", "five"),
        "Stage under error control ÷ fixed": ("error", "stage"),
        "Stage under ATS-LDLB ÷ fixed": ("ats", "stage"),
        "One thread ÷ two threads": ("stage", "threads"),
        **({"One rank ÷ two ranks": ("stage", "ranks")} if HAS_MPI else {}),
    }
    columns = []
    for points in sizes:
        stage = steps_at(points)
        kernel: Options = {"points": points, "repeats": max(2, 2**23 // points**2)}
        entrants: dict[str, Options] = {
            "five": kernel | {"kind": "transforms"},
            "convection": kernel | {"kind": "convection"},
            "eight": kernel | {"kind": "transforms", "collocation": 1},
            "collocation": kernel | {"kind": "convection", "collocation": 1},
            "stage": stage,
            "kokkos": stage | {"kokkos": 1},
            "error": stage | {"tolerance": 1e-6},
            "ats": stage | {"ats": 1},
            "threads": stage | {"threads": 2},
            **({"ranks": stage | {"ranks": 2}} if HAS_MPI else {}),
        }
        raced = race(folder, entrants, rounds if points < 2048 else rounds // 2)
        ratios = [f"{raced.ratio(*pair):.2f}" for pair in measures.values()]
        columns.append([*ratios, f"{1e3 * raced.median('stage').each:.3g}"])
    labels = [*measures, "Whole stage, ms"]
    table("Kernels", ["Measure", *(f"{n}²" for n in sizes)], zip(labels, *columns, strict=True))


def peers(folder: Path, sizes: list[int], rounds: int) -> str:
    """Returns fluidsim's fastest back end at 512², or at the nearest size tried."""
    rows, fastest = [], {}
    for points in sizes:
        stage = steps_at(points)
        entrants = {"ierk": stage} | {n: stage | {"kind": "fluidsim", "fft": n} for n in BACK_ENDS}
        if HAS_DEDALUS and points <= 512:  # beyond that its set-up takes minutes
            entrants["Dedalus"] = stage | {"kind": "dedalus"}
        raced = race(folder, entrants, rounds // 2)
        ratios = {name: raced.ratio(name, "ierk") for name in entrants}
        best = fastest[points] = min(BACK_ENDS, key=ratios.__getitem__)
        dedalus = f"{ratios['Dedalus']:.1f}" if "Dedalus" in ratios else "not run"
        rows.append([f"{points}²", f"{ratios[best]:.2f}", best, dedalus])
    header = ["Grid", "fluidsim ÷ ierk", "Its fastest back end", "Dedalus ÷ ierk"]
    table("Time per right-hand side", header, rows)
    return fastest[min(sizes, key=lambda points: abs(points - 512))]


def tune(folder: Path, run: Options, order: int, reference: Array) -> tuple[float, Options]:
    """Brings the error to just under 1e-6, by the step or the tolerance. Returns the time too."""
    best, fewest = (math.inf, run), math.inf
    for _ in range(6):
        try:
            raced = race(folder, {"run": run}, 1)
        except RuntimeError:  # the step has become unstable
            break
        error, timing = relative_error(raced.results["run"], reference), raced.median("run")
        if error <= 1e-6:
            best = (timing.seconds, run)
            if error >= 0.85e-6 or timing.evaluations >= fewest:  # or stability sets the step
                break
            fewest = timing.evaluations
        change = min(0.95e-6 / error, 100)
        if "tolerance" in run:
            run = run | {"tolerance": min(float(run["tolerance"]) * change, 1e-3)}
        else:
            end = float(run["end"])
            run = run | {"step": end / math.ceil(end / float(run["step"]) / change ** (1 / order))}
    return best


def time_to_solution(folder: Path, points: int, back_end: str) -> None:
    flow: Options = {"points": points, "end": 0.5}
    exact = flow | {"kind": "ierk", "method": "ark548", "tolerance": 1e-11, "threads": 2}
    reference = race(folder, {"exact": exact}, 1).results["exact"]
    controls: list[Options] = [{"step": 0.5 / points}, {"tolerance": 1e-7}]
    candidates: dict[str, list[tuple[Options, int]]] = {
        "ierk": [
            ({"kind": "ierk", "method": method, **control}, 4)
            for method in ("ierk47-opt", "ierk48-opt")
            for control in controls
        ],
        "ierk, ARKODE's tables": [
            ({"kind": "ierk", "method": method, **control}, order)
            for method, order in (("ark437", 4), ("ark548", 5))
            for control in controls
        ],
        "fluidsim": [({"kind": "fluidsim", "fft": back_end, **controls[0]}, 4)],
        "plain SUNDIALS": [({"kind": "plain", **control}, 4) for control in controls],
    }
    best = {
        name: min(
            (tune(folder, flow | run, order, reference) for run, order in runs), key=lambda t: t[0]
        )[1]
        for name, runs in candidates.items()
    }
    raced = race(folder, best, 3)
    if not all(relative_error(result, reference) <= 1e-6 for result in raced.results.values()):
        raise SystemExit("A contender did not reach the error asked for.")
    rows = []
    for name, run in best.items():
        control = "tolerance" if "tolerance" in run else "step"
        timing = raced.median(name)
        rows.append(
            [name, f"{run.get('method', '')} {control} {float(run[control]):.2g}".strip()]
            + [f"{relative_error(raced.results[name], reference):.1e}", f"{timing.evaluations:.0f}"]
            + [f"{timing.seconds:.2f}", f"{timing.seconds / raced.median('ierk').seconds:.2f}"]
        )
    header = ["Contender", "Best settings", "Error", "Evaluations", "Seconds", "÷ ierk"]
    table(f"Time to an error of 1e-6 at {points}²", header, rows)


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
        pitch = (math.ceil(points / ranks / 8) * 8) | 4  # the padded rows of one rank
        sent = 4 * 16 * math.ceil(columns / ranks) * pitch * (ranks - 1)
        network = sent / bandwidth + 4 * (ranks - 1) * latency
        times = [f"{1e3 * seconds:.1f}" for seconds in (compute, network, compute + network)]
        rows.append([ranks, f"{sent / 1e6:.1f}", *times])
    header = ["Ranks", "MB sent by each", "Computing, ms", "Network, ms", "Stage, ms"]
    table("A projection for 16384², not a measurement", header, rows)


def memory(folder: Path, points: int) -> None:
    """Of the whole program, with its output."""
    command = [str(PROGRAMS / "ierk"), "run", "decaying-turbulence", "--threads=1"]
    command += ["--set=time.method=ierk47-opt"]
    command += [f"--set=grid.points={points}", "--set=time.end=0.002", "--set=output.interval=1e-3"]
    process = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit("The run for the peak memory failed.")
    row = [f"{points}²", f"{usage.ru_maxrss * 1024 / points**2:.0f}"]
    table("Peak memory", ["Grid", "Bytes a point"], [row])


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


def main() -> None:
    parts = ("kernels", "peers", "solution", "growth", "memory", "sharing")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument(
        "--sizes", nargs="+", type=int, default=[128, 256, 384, 512, 1000, 1024, 2048]
    )
    parser.add_argument("--rounds", type=int, default=21, choices=range(3, 1000), metavar="N")
    options = parser.parse_args()
    names = ["fluidsim", "fluidfft", *(["dedalus"] if HAS_DEDALUS else [])]
    print(", ".join(f"{name} {importlib.metadata.version(name)}" for name in names))

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        check_agreement(folder)
        if "memory" in options.only:
            memory(folder, 2048)
        if "sharing" in options.only:
            sharing(folder, options.rounds)
        if "kernels" in options.only:
            kernels(folder, options.sizes, options.rounds)
        if "peers" in options.only or "solution" in options.only:
            sizes = options.sizes if "peers" in options.only else [512]
            back_end = peers(folder, sizes, options.rounds)
        if "solution" in options.only:
            time_to_solution(folder, 512, back_end)
        if "growth" in options.only:
            growth(folder, [512, 1024, 2048, 4096], options.rounds)


if __name__ == "__main__":
    main()
