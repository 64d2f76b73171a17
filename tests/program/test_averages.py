"""The averages over time of a single run."""

import shutil
import signal

import netCDF4
import numpy as np
import pytest
import xarray as xr

from conftest import DATA, largest, preload

RICH = {
    "flow__mean_flow": [0.3, 0],
    "tracer__1__name": "dye",
    "tracer__1__field": "2 + sin(x)",
    "tracer__1__source": "1",
    "output__fields": ["velocity", "stream_function", "pressure"],
    "output__interval": 0.125,
}
FIELDS = ("vorticity", "u", "v", "stream_function", "pressure", "dye")
SPECTRA = ("energy_spectrum", "energy_flux", "enstrophy_flux", "dye_spectrum")
MONITORS = ["convection_evaluations", "unresolved_share"]


def averages(runs, name):
    return xr.load_dataset(runs.home / name / "averages.nc")


def trapezoid(values, times):
    rule = getattr(np, "trapezoid", None) or np.trapz  # noqa: NPY201
    return rule(values, times, axis=0) / (times[-1] - times[0])


def assert_series_is_averaged(runs, name, start):
    times, found, summary = runs.column(name, "time"), averages(runs, name), runs.summary(name)
    kept = times >= start
    columns = runs.series(name).splitlines()[0].split(",")
    assert columns[-2:] == MONITORS
    for column in columns[4:-2]:
        average = found[f"{column}_average"]
        expected = trapezoid(runs.column(name, column)[kept], times[kept])
        assert float(average) == pytest.approx(expected, rel=1e-12, abs=1e-14)
        assert summary[f"{column}_average"] == float(average)
        span = (average.average_start, average.average_end, average.average_rows)
        assert span == (times[kept][0], times[-1], kept.sum())
        assert average.long_name
        assert average.units == found[f"{column}_average_error"].units


def assert_snapshots_are_averaged(runs, name, start):
    paths = sorted((runs.home / name).glob("snapshot-*.nc"))
    frames = xr.concat([xr.load_dataset(path) for path in paths], "time")
    frames, found = frames.sel(time=slice(start, None)), averages(runs, name)
    for variable in FIELDS + SPECTRA:
        expected = trapezoid(frames[variable].values, frames.time.values)
        assert largest(found[f"{variable}_average"] - expected) < 1e-13 * largest(expected)
    for axis in "xyk":
        assert np.array_equal(found[axis], frames[axis])


def test_averages_are_the_trapezoids_of_the_rows_and_change_nothing_else(runs):
    settings = RICH | {"grid__points": [24, 16], "time__end": 1.05}
    done = runs.attempt("on", output__average_from=0.2, **settings)
    assert_series_is_averaged(runs, "on", 0.2)
    assert_snapshots_are_averaged(runs, "on", 0.2)
    assert "energy_average = " in done.stdout
    assert "the averages from t = 0.25 to 1.05" in done.stderr
    found = averages(runs, "on")
    assert found.ierk_averages_format == 1
    assert "output.average_from = 0.2\n" in found.ierk_case
    assert runs.summary("on")["energy_average_error"] == float(found.energy_average_error)

    runs.run("bare", output__average_from=0.2, output__snapshots=False, **settings)
    assert averages(runs, "bare").equals(found)
    runs.run("bare", "--overwrite", **settings)
    assert "averages.nc" not in runs.files("bare")
    assert runs.series("bare") == runs.series("on")


def test_rows_at_every_step_are_averaged_and_count_the_evaluations(runs):
    summary = runs.run("steps", output__average_from=0, output__series_interval=0)
    assert_series_is_averaged(runs, "steps", 0)
    counts = runs.column("steps", "convection_evaluations")
    assert (np.diff(counts) > 0).all()
    assert counts[-1] == summary["convection_evaluations"]


def test_an_interrupted_run_has_the_averages_of_an_unbroken_one(runs, monkeypatch):
    settings = RICH | {"output__average_from": 0.4, "output__series_interval": 0.005}
    runs.run("whole", **settings)
    preload(monkeypatch, "timed_signal")
    monkeypatch.setenv("IERK_SIGNAL", str(int(signal.SIGTERM)))
    for flags, frame in (([], 1), (["--restart"], 5)):
        monkeypatch.setenv("IERK_SIGNAL_AT", f"snapshot-{frame:06}.nc")
        assert runs.attempt("broken", *flags, **settings).returncode == 143
        assert ("averages.nc" in runs.files("broken")) == (frame == 5)
    assert_series_is_averaged(runs, "broken", 0.4)
    monkeypatch.delenv("IERK_SIGNAL")
    runs.run("broken", "--restart", **settings)
    for file in ("averages.nc", "series.csv"):
        assert runs.files("broken")[file] == runs.files("whole")[file]


@pytest.mark.parametrize(
    ("before", "after"), [(0.5, 0.5), (1, 1), (None, 1), (None, 1.2), (0.5, 1), (0.5, 1.5)]
)
def test_a_restart_may_extend_set_or_move_the_averages(runs, before, after):
    runs.run("run", **RICH, **({} if before is None else {"output__average_from": before}))
    warnings = runs.warnings("run", "--restart", time__end=2, output__average_from=after, **RICH)
    assert ("are dropped" in warnings) == (before not in (None, after))
    assert_series_is_averaged(runs, "run", after)
    assert_snapshots_are_averaged(runs, "run", after)


def test_what_would_make_the_averages_wrong_is_refused(runs):
    assert "lies after time.end" in runs.refusal("new", output__average_from=1.5)
    clash = {"tracer__1__name": "vorticity_average", "output__average_from": 0}
    assert "rename it" in runs.refusal("new", **clash)
    assert not (runs.home / "new").exists()

    runs.run("run", output__average_from=0.5)
    files = runs.files("run")
    for message, settings in (
        ("has passed that time", {"output__average_from": 0.75}),
        ("would be lost", {}),
        ("they cover those fields", {"output__average_from": 0.5, "output__fields": "velocity"}),
    ):
        assert message in runs.refusal("run", "--restart", time__end=2, **settings)
        assert runs.files("run") == files
    with netCDF4.Dataset(runs.home / "run" / "checkpoint.ierk", "a") as checkpoint:
        checkpoint["averaged_1"][1, 1, 0] += 1e-9
    assert "fails the checksum" in runs.refusal("run", "--restart", output__average_from=0.5)


@pytest.mark.readers
def test_a_checkpoint_of_format_3_continues_its_averages(runs):
    """The fixture is its case, run to t = 0.5."""
    shutil.copytree(DATA / "format-3", runs.home / "old")
    case = runs.home / "old" / "case.toml"
    runs.run("whole", case=case)
    runs.run("old", "--restart", case=case)
    assert_series_is_averaged(runs, "old", 0.2)
    xr.testing.assert_allclose(averages(runs, "old"), averages(runs, "whole"), 1e-9, 1e-12)


def test_a_run_of_an_earlier_release_may_begin_averages(runs):
    shutil.copytree(DATA / "format-2", runs.home / "old")
    case = runs.home / "old" / "case.toml"
    summary = runs.run("old", "--restart", case=case, output__average_from=0.5)
    times, energy = runs.column("old", "time"), runs.column("old", "energy")
    expected = trapezoid(energy[times >= 0.5], times[times >= 0.5])
    assert summary["energy_average"] == pytest.approx(expected, rel=1e-13)
