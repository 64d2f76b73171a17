"""No run is ever lost."""

import os
import random
import resource
import shutil
import signal
import time

import netCDF4
import numpy as np
import pytest

from conftest import DATA, execute, means, preload

LONG = {
    "time__end": 40,
    "output__interval": 1,
    "output__series_interval": 0.1,
    "time__breakpoints": [7],
}


def stirred(control):
    white = control in ("fixed", "cfl")
    return {
        "time__control": control,
        **({"tracer__1__mean_gradient": [1, 0]} if control in ("cfl", "error") else {}),
        **({"time__min_step": 5e-3} if "ats" in control else {}),
        "random_forcing__band": [2, 4],
        "random_forcing__rate": 0.01,
        "random_forcing__correlation_time": 0 if white else 0.5,
        **({"time__step": 0.02} if control == "fixed" else {"time__max_step": 0.5}),
    }


def results(runs, name):
    """All but the two files that record the wall time."""
    files = runs.files(name)
    return {key: files[key] for key in files.keys() - {"summary.json", "checkpoint.ierk"}}


@pytest.mark.parametrize("control", ["fixed", "cfl", "error", "ats", "ats-ld", "ats-ldlb"])
def test_an_interrupted_run_equals_an_unbroken_one_bit_for_bit(runs, control, monkeypatch):
    settings = LONG | stirred(control) | {"grid__points": 48, "time__end": 12}
    whole = runs.run("whole", **settings)
    preload(monkeypatch, "timed_signal")
    for flags, number, frame in (([], signal.SIGINT, 4), (["--restart"], signal.SIGTERM, 9)):
        monkeypatch.setenv("IERK_SIGNAL", str(int(number)))
        monkeypatch.setenv("IERK_SIGNAL_AT", f"snapshot-{frame:06}.nc")
        done = runs.attempt("broken", *flags, output__pictures=True, **settings)
        assert "--restart" in done.stderr
        assert done.returncode == 128 + number
        assert runs.summary("broken")["status"] == "interrupted"
    monkeypatch.delenv("IERK_SIGNAL")
    resumed = runs.run("broken", "--restart", threads=2, **settings)
    assert (resumed["steps"], resumed["rejected_steps"]) == (
        whole["steps"],
        whole["rejected_steps"],
    )
    final = [
        netCDF4.Dataset(runs.home / name / "snapshot-000012.nc") for name in ("whole", "broken")
    ]
    for name in {"vorticity", "tracer1"} & final[0].variables.keys():
        assert np.array_equal(final[0][name][:], final[1][name][:])
    assert means(resumed) == pytest.approx(means(whole), rel=1e-14)


@pytest.mark.long
def test_sixty_kills_at_random_moments_lose_nothing(runs):
    settings = LONG | stirred("ats-ldlb") | {"checkpoint__interval": 0.05, "output__pictures": True}
    start = time.monotonic()
    runs.run("whole", **settings)
    duration = time.monotonic() - start
    chance = random.Random(1)
    folder = runs.home / "killed"
    kills = 0
    while kills < 60:
        shutil.rmtree(folder, ignore_errors=True)
        code = None
        while code != 0:
            flags = ["--restart"] if (folder / ".ierk.lock").exists() else []
            process = runs.start("killed", *flags, **settings)
            time.sleep(chance.uniform(0, max(0.15, duration / 5)))
            process.kill()
            errors = process.communicate()[1]
            code = process.returncode
            assert code in (0, -signal.SIGKILL), errors
            kills += code != 0
            for path in folder.glob("*.nc"):
                assert path.read_bytes() == (runs.home / "whole" / path.name).read_bytes()
        assert results(runs, "killed") == results(runs, "whole")


@pytest.mark.parametrize("room", [1000, 6000, 30000])  # fails a checkpoint, a snapshot, the series
def test_a_full_disk_loses_nothing(runs, room):
    settings = LONG | {"checkpoint__interval": 1}
    runs.run("whole", **settings)
    done = execute(
        *runs.command("full", **settings),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert done.returncode == 1
    assert "cannot write" in done.stderr
    runs.run("full", "--restart", **settings)
    assert results(runs, "full") == results(runs, "whole")


def test_a_finished_run_continues_to_a_later_end(runs):
    fixed = {"time__control": "fixed", "time__step": 0.05}
    whole = runs.run("whole", time__end=2, **fixed)
    runs.run("out", **fixed)
    series = runs.series("out")
    runs.run("out", "--restart", **fixed)
    assert runs.series("out") == series
    later = runs.run("out", "--restart", time__end=2, **fixed)
    assert later["steps"] == 40
    assert means(later) == pytest.approx(means(whole), rel=1e-13)
    assert [row.split(",")[0] for row in runs.series("out").split()[1:]] == [
        "0",
        "0.5",
        "1",
        "1.5",
        "2",
    ]


UNSTABLE = {
    "fixed": {"time__step": 1},
    "cfl": {"time__cfl": 9, "time__max_step": 9},
    "ats-ldlb": {"time__min_step": 1, "time__max_step": 1},
}


@pytest.mark.parametrize(
    ("control", "advice", "remedy"),
    [
        ("fixed", "smaller step", {"time__step": 0.05}),
        ("fixed", 'control "cfl"', {"time__control": "cfl"}),
        ("cfl", "lower cfl", {"time__cfl": 0.9}),
        ("cfl", "or max_step", {"time__max_step": 0.05}),
        (
            "ats-ldlb",
            "lower min_step and max_step",
            {"time__min_step": 0.01, "time__max_step": 0.05},
        ),
        ("ats-ldlb", 'control "error"', {"time__control": "error"}),
    ],
)
def test_each_remedy_for_a_blow_up_works_on_restart(runs, control, advice, remedy):
    settings = {"time__control": control, "time__end": 8, "flow__viscosity": 0.005}
    settings |= UNSTABLE[control] | {"output__interval": 5}
    done = runs.attempt("out", **settings)
    assert done.returncode == 1
    assert advice in done.stderr.splitlines()[-1]
    assert runs.run("out", "--restart", **settings | remedy)["status"] == "finished"


def test_the_remedy_for_another_case_works(runs):
    first = runs.run("out")
    assert "initial.file in place of" in runs.refusal("out", "--restart", flow__drag=1)
    snapshot = str(runs.home / "out" / "snapshot-000002.nc")
    runs.run("next", flow__drag=1, flow__vorticity="0", initial__file=snapshot)
    assert runs.column("next", "energy")[0] == pytest.approx(first["energy"], rel=1e-12)


def test_a_wall_limit_saves_and_stops(runs):
    endless = {"time__end": 1e6, "output__interval": 1e6, "checkpoint__wall_limit": 1}
    first = runs.run("out", **endless)
    assert first["status"] == "stopped"
    assert runs.run("out", "--restart", **endless)["steps"] > first["steps"]


@pytest.mark.readers
def test_bad_checkpoints_are_refused_and_left_alone(runs):
    assert "no checkpoint" in runs.refusal("out", "--restart")
    runs.run("out")
    path = runs.home / "out" / "checkpoint.ierk"
    good = path.read_bytes()

    def refusal(**settings):
        before = runs.files("out")
        message = runs.refusal("out", "--restart", **{"time__end": 2} | settings)
        assert runs.files("out") == before
        return message

    assert "grid.points is [32, 32], but was [24, 24]" in refusal(grid__points=32)
    assert "flow.viscosity is 0.1, but was 0.05" in refusal(flow__viscosity=0.1)
    assert "forcing.2.field" in refusal(forcing__2__field="sin(x)")
    assert "time.method" in refusal(time__method="euler")
    assert "before the checkpoint's time" in refusal(time__end=0.5)
    for length in (0, 3, 100, len(good) // 2, len(good) - 8):
        path.write_bytes(good[:length])
        assert "truncated" in refusal()
    path.write_bytes(good[:-100] + bytes([good[-100] ^ 1]) + good[-99:])
    assert "checksum" in refusal()
    shutil.copy(runs.home / "out" / "snapshot-000000.nc", path)
    assert "not a checkpoint" in refusal()
    for attribute, message in (("ierk_checkpoint_format", "newer ierk"), ("time", "checksum")):
        path.write_bytes(good)
        with netCDF4.Dataset(path, "a") as file:
            file.setncattr(attribute, 4.0)
        assert message in refusal()
    path.write_bytes(good)
    (runs.home / "out" / "series.csv").write_text("time\n")
    assert "gap" in refusal()
    path.unlink()
    assert "no checkpoint" in refusal()


def test_overwrite_is_needed_and_removes_only_our_files(runs):
    runs.run("out", output__interval=0.1)
    theirs = {"notes.txt", "snapshot-mine.nc", "snapshot-1.nc", "vorticity-000001.png.bak"}
    for name in theirs:
        (runs.home / "out" / name).write_text("mine")
    before = runs.files("out")
    assert "--overwrite" in runs.refusal("out")
    runs.refusal("out", "--overwrite", flow__vorticity="1/x")
    assert runs.files("out") == before
    runs.run("out", "--overwrite")
    assert theirs <= runs.files("out").keys()
    assert "snapshot-000003.nc" not in runs.files("out")


def test_two_runs_cannot_share_a_folder(runs):
    with runs.start("out", time__end=1e6, output__interval=1e6) as first:
        try:
            runs.await_file("out", "series.csv")
            for flag in ("--overwrite", "--restart"):
                assert "another run" in runs.refusal("out", flag)
        finally:
            first.kill()


@pytest.mark.readers
def test_files_of_format_1_still_open(runs):
    """The fixture is a run of its case, interrupted in the middle of a delay."""
    shutil.copytree(DATA / "format-1", runs.home / "old")
    case = runs.home / "old" / "case.toml"
    snapshot = str(runs.home / "old" / "snapshot-000000.nc")
    whole = runs.run("whole", case=case)
    for summary in (
        runs.run("new", case=case, flow__vorticity="0", initial__file=snapshot),
        runs.run("old", "--restart", case=case),
    ):
        assert summary["steps"] == whole["steps"]
        assert means(summary) == pytest.approx(means(whole), rel=1e-8)
    assert len(runs.series("old").split()) == len(runs.series("whole").split())


def test_a_restart_keeps_the_table_that_the_run_began_with(runs):
    """The fixture is a finished run of release 1.0, whose default was ierk47-opt."""
    shutil.copytree(DATA / "format-1-default-method", runs.home / "old")
    longer = {"case": runs.home / "old" / "case.toml", "time__end": 2}
    assert runs.run("new", **longer)["method"] == "ierk49-opt"
    shutil.copytree(runs.home / "old", runs.home / "named")
    references = [runs.run("named", "--restart", time__method="ierk47-opt", **longer)]
    # The fixture began with the first step that SUNDIALS 7.1 picks, and later releases pick others.
    if os.environ.get("IERK_SUNDIALS_RELEASE", "7.1") == "7.1":
        whole = runs.run("whole", time__method="ierk47-opt", time__breakpoints=[1], **longer)
        references.append(whole)
    continued = runs.run("old", "--restart", **longer)
    for reference in references:
        assert (continued["method"], continued["steps"]) == ("ierk47-opt", reference["steps"])
        assert means(continued) == pytest.approx(means(reference), rel=1e-10)

    longer["time__end"] = 3
    tighter = runs.run("new", "--restart", time__method="auto", time__tolerance=1e-10, **longer)
    assert tighter["method"] == "ierk49-opt"


@pytest.mark.parametrize("control", ["cfl", "error", "ats-ldlb"])
def test_a_checkpoint_moves_between_the_back_ends(runs, control):
    settings = {"time__control": control, "time__breakpoints": [1, 2]}
    whole = runs.run("whole", time__end=3, **settings)
    runs.run("out", "--backend", "cpu", **settings)
    runs.run("out", "--restart", "--backend", "kokkos", time__end=2, **settings)
    moved = runs.run("out", "--restart", "--backend", "cpu", time__end=3, **settings)
    assert moved["steps"] == whole["steps"]
    assert means(moved) == pytest.approx(means(whole), rel=1e-10)
