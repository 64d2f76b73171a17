"""Several ranks give what one gives, and fail together."""

import os
import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from PIL import Image

from conftest import (
    BACKEND,
    DATA,
    EXPECTED,
    PROGRAM,
    assert_matches_reference,
    execute,
    largest,
    launcher,
    means,
    peak_bytes,
    preload,
)

RANDOM = {
    "initial__spectrum": "exp(-k)",
    "random_forcing__band": [1, 1],
    "random_forcing__rate": 0.1,
    "time__control": "cfl",
    "output__fields": ["velocity", "stream_function"],
    "output__pictures": True,
    "flow__velocity": ["1 + sin(y)", "0"],
    "tracer__1__field": "1 + sin(x + y)",
    "tracer__1__mean_gradient": [1, 0],
    "tracer__1__source": "1 + cos(y - t)",
}


@pytest.mark.parametrize(("name", "ranks"), list(zip(EXPECTED, [2, 3, 4, 1, 3, 2], strict=True)))
def test_reference_cases(runs, name, ranks):
    assert_matches_reference(
        runs.run("out", case=DATA / "cases" / f"{name}.toml", ranks=ranks), name
    )


@pytest.mark.parametrize(
    ("points", "dealias", "ranks", "threads"),
    [
        ([25, 19], True, 3, 1),
        ([18, 14], False, 4, 1),
        ([4, 4], True, 4, 1),
        ([6, 4], False, 5, 1),
        ([24, 24], True, 1, 2),
    ],
)
def test_the_files_do_not_depend_on_the_ranks(runs, points, dealias, ranks, threads):
    """The small grids leave some ranks without columns, and one without rows."""
    settings = RANDOM | {"grid__points": points, "grid__dealias": dealias}
    assert (
        runs.run("many", ranks=ranks, threads=threads, **settings)["steps"]
        == runs.run("one", **settings)["steps"]
    )
    assert runs.files("many").keys() == runs.files("one").keys()
    one, many = (
        xr.load_dataset(runs.home / name / "snapshot-000002.nc") for name in ("one", "many")
    )
    xr.testing.assert_allclose(one, many, rtol=0, atol=1e-12)
    assert one.attrs.pop("mean_flow") == pytest.approx(many.attrs.pop("mean_flow"), abs=1e-15)
    assert one.attrs == many.attrs
    one, many = (
        np.asarray(Image.open(runs.home / name / "vorticity-000002.png"), int)
        for name in ("one", "many")
    )
    assert abs(one - many).max() <= 1


def test_an_ensemble_does_not_depend_on_the_ranks_even_on_nfs(runs, monkeypatch):
    settings = RANDOM | {"ensemble__members": 7}
    runs.run("one", **settings)
    if BACKEND == "cpu":  # the other runs one member at a time
        runs.run("threaded", ranks=2, threads=2, **settings)
        assert runs.series("threaded") == runs.series("one")
    preload(monkeypatch, "network_pages")
    runs.run("many", ranks=3, ensemble__members=2, **RANDOM)  # one rank has nothing to do
    runs.run("many", "--restart", ranks=2, **settings)
    xr.testing.assert_equal(
        *(xr.load_dataset(runs.home / n / "ensemble.nc") for n in ("one", "many"))
    )
    assert runs.series("many") == runs.series("one")


@pytest.mark.long
def test_the_python_tools_run_under_a_launcher_with_one_rank(tmp_path, monkeypatch):
    monkeypatch.setenv("IERK_PYTHON", sys.executable)
    paper = [PROGRAM, "paper", "--quick", "--only", "breakpoints", "--output", tmp_path / "paper"]
    assert "2 of 2 checks hold" in execute(*launcher(1), *paper).stdout
    assert "without mpirun" in execute(*launcher(2), *paper).stderr
    assert execute(PROGRAM, "run", "taylor-green", "--output", tmp_path / "run").returncode == 0
    assert "overview.png" in execute(*launcher(1), PROGRAM, "plot", tmp_path / "run").stdout


def test_ranks_find_a_pulse_and_read_a_file_alike(blank):
    settings = {
        "initial__file": str(DATA / "written-elsewhere" / "dedalus.h5"),
        "flow__drag": 1,
        "forcing__1__field": "cos(y - t)*exp(-100*(t - 70)^2)",
        "time__end": 72,
        "grid__points": 12,
    }
    one, many = blank.run("one", **settings), blank.run("many", ranks=3, **settings)
    assert one["enstrophy"] == pytest.approx(np.pi / 400 * np.exp(-4), rel=1e-4)
    assert means(many) == pytest.approx(means(one), rel=1e-5)
    assert largest(blank.snapshot("one").vorticity - blank.snapshot("many").vorticity) < 1e-13


def test_threads_inside_ranks(runs, monkeypatch):
    monkeypatch.setenv("OMP_WAIT_POLICY", "passive")  # there may be fewer cores than threads
    assert means(runs.run("many", ranks=2, threads=2)) == pytest.approx(
        means(runs.run("one")), rel=1e-10
    )


def test_a_checkpoint_and_a_snapshot_move_between_rank_counts(runs):
    settings = RANDOM | {"time__control": "fixed", "time__step": 0.05}
    whole = runs.run("whole", time__end=3, **settings)
    runs.run("out", ranks=3, **settings)
    runs.run("out", "--restart", time__end=2, **settings)
    moved = runs.run("out", "--restart", ranks=4, time__end=3, **settings)
    assert means(moved) == pytest.approx(means(whole), rel=1e-12)
    assert moved["tracer1_variance"] == pytest.approx(whole["tracer1_variance"], rel=1e-12)

    start = {
        "initial__file": str(runs.home / "out" / "snapshot-000006.nc"),
        "grid__points": [31, 20],
    }
    assert means(runs.run("a", ranks=3, **start)) == pytest.approx(
        means(runs.run("b", **start)), rel=1e-10
    )


@pytest.mark.parametrize(
    ("settings", "code", "message"),
    [
        ({"time__ned": 1}, 2, "unknown key"),
        (
            {"flow__vorticity": "sqrt(5.5 - y)"},
            2,
            "NaN at x = 0, y = 5.7",
        ),  # on the last rank alone
        ({"forcing__1__field": "sin(x)*sqrt(6.3 - y - t)"}, 2, "NaN"),  # there too, in mid-run
        (
            {"time__control": "fixed", "time__step": 1, "time__end": 99, "flow__viscosity": 0},
            1,
            "blew up",
        ),
    ],
)
def test_a_failure_ends_every_rank_with_one_message(runs, settings, code, message):
    done = runs.attempt("out", ranks=3, **settings)
    assert done.returncode == code
    assert done.stderr.count(message) == 1


def test_a_failed_write_ends_every_rank(runs):
    process = runs.start("out", ranks=3, time__end=1e4, output__interval=1)
    runs.await_file("out", "snapshot-000001.nc")
    (runs.home / "out").rename(runs.home / "moved")
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 1
    assert "No such file" in errors
    assert len(re.findall("^ierk: (?!warning)", errors, re.M)) == 1


def children_of(process):
    lists = Path(f"/proc/{process}/task").glob("*/children")
    return [int(word) for path in lists for word in path.read_text().split()]


@pytest.mark.parametrize("target", ["launcher", "one rank"])
def test_sigterm_saves_and_ends_every_rank(runs, target):
    endless = {"time__end": 1e6, "output__interval": 1e6}
    process = runs.start("out", ranks=2, **endless)
    runs.await_file("out", "snapshot-000000.nc")
    last = process.pid
    while target == "one rank" and children_of(last):  # MPICH has a proxy in between
        last = children_of(last)[-1]
    os.kill(last, signal.SIGTERM)
    reports = process.communicate(timeout=60)[0].count("interrupted")
    assert reports == 1 or (reports == 0 and target == "launcher")  # Open MPI 5 drops it then
    assert runs.summary("out")["status"] == "interrupted"
    steps = runs.summary("out")["steps"]
    assert runs.run("out", "--restart", checkpoint__wall_limit=1e-9, **endless)["steps"] == steps


@pytest.mark.long
def test_memory_per_rank_falls_with_the_ranks(runs):
    def peak(points, ranks):
        settings = {"grid__points": points, "time__end": 1e-4, "output__pictures": True}
        return peak_bytes(runs.command(f"{points}-{ranks}", ranks=ranks, **settings))

    one, four = (peak(2048, ranks) - peak(16, ranks) for ranks in (1, 4))
    assert four < 0.3 * one


def test_averages_continue_on_another_number_of_ranks(runs):
    settings = {
        "grid__points": [18, 14],
        "tracer__1__field": "1 + sin(x + y)",
        "output__fields": ["velocity", "pressure"],
        "output__series_interval": 0.1,
        "output__average_from": 0.2,
    }
    runs.run("one", time__end=0.5, **settings)
    halfway = runs.files("one")["averages.nc"]
    runs.run("one", "--restart", **settings)
    runs.run("many", time__end=0.5, **settings)
    runs.run("many", "--restart", ranks=3, time__end=0.5, **settings)
    runs.run("many", "--restart", time__end=0.5, **settings)
    assert runs.files("many")["averages.nc"] == halfway
    runs.run("many", "--restart", ranks=2, **settings)
    one, many = (xr.load_dataset(runs.home / name / "averages.nc") for name in ("one", "many"))
    xr.testing.assert_allclose(one, many, rtol=1e-10, atol=1e-12)


def test_the_averages_of_a_sweep_do_not_depend_on_the_ranks(runs):
    settings = {
        "parameters__n": 16,
        "grid__points": "n",
        "output__average_from": 0,
        "ensemble__points": 8,
        "ensemble__sweep__n": [16, 24, 20],
    }
    runs.run("one", **settings)
    runs.run("many", ranks=2, **settings)
    assert runs.files("many")["averages.nc"] == runs.files("one")["averages.nc"]


def test_geophysical_terms_agree_with_one_rank_across_a_restart(runs):
    x, y = np.meshgrid(*[np.arange(16) * np.pi / 8] * 2)
    np.save(runs.home / "hills.npy", np.sin(x) * np.cos(2 * y))
    given = {
        "flow__inversion": "1/k",
        "flow__damping": "0.01*k - 0.02",
        "flow__leith": 0.3,
        "flow__smagorinsky": 0.2,
        "flow__velocity": ["0.3 + sin(2*y)", "0"],
        "topography__file": str(runs.home / "hills.npy"),
        "topography__axes": "yx",
        "initial__spectrum": "exp(-k^2/4)",
        "initial__energy": 0.1,
        "random_forcing__band": [2, 5],
        "random_forcing__rate": 0.1,
        "random_forcing__spectrum": "k^2",
        "tracer__1__field": "1 + sin(x)",
        "tracer__1__damping": "0.1 + 0.02*k",
        "time__control": "fixed",
        "time__step": 1 / 64,
    }
    one = runs.run("one", **given)
    runs.run("several", ranks=3, time__end=0.5, **given)
    several = runs.run("several", "--restart", ranks=2, **given)
    del one["stepping_seconds"], several["stepping_seconds"]
    assert several == pytest.approx(one, rel=1e-9)
    # Only the last rank holds a mode at which this is negative.
    bad = given | {"flow__inversion": "k < 9.5 ? 1/k : -1"}
    assert "flow.inversion: " in runs.refusal("bad", ranks=2, **bad)
