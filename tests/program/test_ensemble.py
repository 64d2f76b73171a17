"""Many members in one file."""

import shutil
import signal
import time
import zlib

import h5py
import numpy as np
import pytest
import xarray as xr

from conftest import DATA, execute, largest, peak_bytes

CASE = """
grid.points = 16
flow.viscosity = 0.02
initial.covariance = "40*exp(-k^2/2)"
random_forcing = {band = [1, 2], rate = 0.01, correlation_time = 0.5}
tracer = [{name = "dye", field = "1 + sin(x)", diffusivity = 0.1}]
time.end = 1
output = {interval = 0.5, series_interval = 0.2, pictures = false}
ensemble.members = 5
"""


@pytest.fixture
def runs(runs):
    runs.case.write_text(CASE)
    return runs


def stored(runs, name):
    return xr.load_dataset(runs.home / name / "ensemble.nc")


def place_of(path, variable):
    with h5py.File(path) as file:
        return file[variable].id.get_offset()


def await_members(path, count):
    place = place_of(path, "status")
    while not np.fromfile(path, "i8", count, offset=place).all():
        time.sleep(0.001)


def test_a_member_is_the_same_in_any_company_and_alone(runs):
    summary = runs.run("five", threads=2)
    runs.run("three", ensemble__members=3)
    five = stored(runs, "five")
    assert five.vorticity.dims == five.dye.dims == ("member", "time", "y", "x")
    xr.testing.assert_equal(five.isel(member=slice(3)), stored(runs, "three"))
    assert len(set(five.energy[:, 0].values)) == 5
    assert len(set(five.steps[:, -1].values)) > 1

    runs.run("alone", ensemble__member=3, threads=2)
    for frame in range(3):
        assert np.array_equal(runs.snapshot("alone", frame).dye, five.dye[3, frame])
    runs.run("seeded", ensemble__member=0, initial__seed=int(five.initial_seed[3]))
    assert np.array_equal(runs.snapshot("seeded").vorticity, five.vorticity[3, 0])
    runs.run("next", initial__seed=2)
    assert not set(stored(runs, "next").initial_seed.values) & set(five.initial_seed.values)

    assert list(runs.column("five", "time")) == [0, 0.2, 0.4, 0.6, 0.8, 1]
    enstrophy = np.mean(five.vorticity.data[:, -1] ** 2) / 2
    assert [summary["enstrophy"], runs.column("five", "enstrophy")[-1]] == pytest.approx(
        [enstrophy] * 2
    )


def test_the_checksum_is_that_of_zlib(runs):
    """Each field is read in two pieces, and ends within a block of the fast algorithm."""
    runs.run("large", ensemble__members=1, ensemble__points=[105, 107])
    with h5py.File(runs.home / "large" / "ensemble.nc") as file:
        results = [file[name][0] for name in sorted(file) if file[name].ndim > 1]
        assert file["checksum"][0] == zlib.crc32(b"".join(one.tobytes() for one in results))


def test_single_precision_on_a_coarser_grid(runs):
    runs.run("full")
    runs.run(
        "small", ensemble__precision="single", ensemble__points=[8, 6], output__fields=["velocity"]
    )
    with h5py.File(runs.home / "small" / "ensemble.nc") as file:
        assert (file["u"].shape, file["u"].dtype) == ((5, 3, 6, 8), np.float32)
        small = np.fft.fft2(file["vorticity"][:].astype(float)) / 48
    full = np.fft.fft2(stored(runs, "full").vorticity) / 256
    assert largest(small[..., :3, :4] - full[..., :3, :4]) < 1e-7


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_restart_keeps_the_finished_members(runs, number):
    settings = {"ensemble__members": 60, "time__end": 10, "output__interval": 5}
    runs.run("whole", threads=2, **settings)
    process = runs.start("out", threads=2, **settings)
    runs.await_file("out", "ensemble.nc")
    await_members(runs.home / "out" / "ensemble.nc", 3)
    process.send_signal(number)
    process.communicate()
    assert process.returncode in (-signal.SIGKILL, 128 + signal.SIGTERM)
    broken = stored(runs, "out")
    assert 3 <= broken.status.sum() < 60
    assert broken.vorticity[-1].isnull().all()

    with h5py.File(runs.home / "out" / "ensemble.nc", "a") as file:
        file["time_reached"][0] = 99  # a mark that shows whether the member runs again
        file["dye"][1, 1, 1, 1] = 0
    done = runs.attempt("out", "--restart", **settings)
    assert "member 1 in" in done.stderr
    assert "members  0:00:" in done.stderr
    resumed = stored(runs, "out")
    assert resumed.time_reached[0] == 99
    xr.testing.assert_equal(
        *(d.drop_vars("time_reached") for d in (resumed, stored(runs, "whole")))
    )
    assert runs.series("out") == runs.series("whole")


@pytest.mark.parametrize("variable", ["status", "energy"])
def test_an_ensemble_that_has_lost_a_write_is_not_called_finished(runs, variable):
    settings = {"ensemble__members": 20, "time__end": 10, "output__interval": 5}
    path = runs.home / "out" / "ensemble.nc"
    process = runs.start("out", **settings)
    runs.await_file("out", "ensemble.nc")
    await_members(path, 1)
    process.send_signal(signal.SIGSTOP)
    with path.open("r+b") as file:
        file.seek(place_of(path, variable))
        file.write(bytes(8))
    process.send_signal(signal.SIGCONT)
    assert "1 of 20 members are missing" in process.communicate()[1]
    assert (process.returncode, runs.summary("out")["status"]) == (1, "failed")
    assert runs.run("out", "--restart", **settings)["finished_members"] == 20


@pytest.mark.parametrize("number", [1, 2])
def test_an_ensemble_of_a_released_format_opens_and_grows(runs, number):
    shutil.copytree(DATA / f"format-{number}-ensemble", runs.home / "old")
    case = {"case": runs.home / "old" / "case.toml"}
    before = stored(runs, "old")
    assert before.attrs["ierk_ensemble_format"] == number
    if number == 1:
        assert "fewer" in runs.refusal("old", "--restart", ensemble__members=1, **case)
    assert "time.end is 2, but was 1" in runs.refusal("old", "--restart", time__end=2, **case)
    assert "--overwrite" in runs.refusal("old", **case)
    runs.run("old", "--restart", ensemble__members=3, **case)
    runs.run("new", ensemble__members=3, **case)
    xr.testing.assert_equal(stored(runs, "old").isel(member=slice(2)), before)
    assert largest(stored(runs, "old").vorticity - stored(runs, "new").vorticity) < 1e-6


def test_members_that_blow_up_are_marked_and_the_rest_go_on(runs):
    settings = {
        "ensemble__members": 12,
        "time__control": "fixed",
        "time__end": 30,
        "output__interval": 10,
    }
    settings |= {"flow__viscosity": 0, "random_forcing__rate": 0, "output__series_interval": 10}
    settings |= {"time__method": "ierk35-opt"}
    done = runs.attempt("out", threads=2, time__step=0.25, **settings)
    data = stored(runs, "out")
    good = data.status == 1
    assert 0 < good.sum() < 12
    assert done.returncode == 1
    assert f"{int((data.status == 2).sum())} of 12 members blew up" in done.stderr
    assert data.vorticity[~good, -1].isnull().all()
    assert runs.column("out", "energy")[-1] == pytest.approx(float(data.energy[good, -1].mean()))
    assert runs.run("out", "--restart", time__step=0.1, **settings)["finished_members"] == 12
    xr.testing.assert_equal(stored(runs, "out").vorticity[good], data.vorticity[good])


def test_bad_input_and_a_small_disk_stop_it_at_once(runs):
    assert "random_forcing.band" in runs.refusal("out", random_forcing__band=[1, 99])
    assert "share their times" in runs.refusal("out", output__series_interval=0)
    assert not (runs.home / "out").exists()
    done = execute(*runs.command("out", ensemble__members=10**9, ensemble__points=4096))
    assert done.returncode == 1
    assert "there is room for" in done.stderr
    late = runs.attempt(
        "late", threads=2, forcing__1__field="sin(x)", forcing__1__amplitude="sqrt(0.5 - t)"
    )
    assert (late.returncode, late.stderr.count("NaN")) == (2, 1)


def test_memory_does_not_grow_with_the_members(runs):
    short = {"grid__points": 32, "time__end": 1e-3, "time__method": "euler", "time__control": "cfl"}
    few, many = (peak_bytes(runs.command(str(n), ensemble__members=n, **short)) for n in (5, 500))
    assert many - few < 1e6  # their fields take 16 MB
