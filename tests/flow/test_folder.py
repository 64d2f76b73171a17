"""A folder of the program's results opens as the data set that `solve` would give."""

import pickle
import shutil
import tracemalloc

import numpy as np
import pytest
import xarray as xr

from conftest import DATA, ROOT, largest
from ierk import flow
from ierk.flow._folder import open_folder

DECAY = {"flow__vorticity": "cos(x + 2*y)", "flow__drag": 1, "time__end": 1}


def assert_is_described(data):
    for name, variable in data.variables.items():
        assert variable.attrs["long_name"], name
        assert variable.attrs["units"], name


def test_a_folder_has_the_names_dimensions_and_units_of_solve(blank):
    dye = {"tracer__1__name": "dye", "tracer__1__field": "2 + sin(y)"}
    blank.run("out", output__interval=0.5, output__fields=["velocity"], **DECAY, **dye)
    grid = flow.Grid(32)
    start = {"vorticity": np.cos(grid.x + 2 * grid.y), "tracers": {"dye": 2 + np.sin(grid.y)}}
    solved = flow.solve(grid, [0, 0.5, 1], fields=["velocity", "spectra"], drag=1, **start)
    data = open_folder(blank.home / "out")
    assert_is_described(data)
    assert "flow.drag = 1" in data.ierk_case
    for name, due in solved.variables.items():
        assert data[name].dims == due.dims
        assert data[name].attrs.get("units") == due.attrs.get("units", data[name].units)
        if "step" not in name and name != "convection_evaluations":
            assert largest(data[name].values - due.values) < 1e-5, name


def test_frames_are_read_on_demand_and_take_any_index(blank):
    blank.run("out", output__interval=0.05, output__series_interval=0.5, grid__points=64, **DECAY)
    open_folder(blank.home / "out")  # This imports netCDF4.
    tracemalloc.start()
    data = open_folder(blank.home / "out")
    assert tracemalloc.get_traced_memory()[1] < data.vorticity.nbytes / 2
    tracemalloc.stop()
    assert (data.energy.dims, data.energy_spectrum.dims) == (("time",), ("frame", "k"))
    exact = np.exp(-data.frame) * np.cos(2 * data.y + data.x)
    points = xr.DataArray([3, 1, 3], dims="point")
    for key in (
        {"frame": -1},
        {"frame": 2, "x": 3, "y": 4},
        {"frame": [4, 1, 1], "x": [5, 2], "y": slice(None, None, -2)},
        {"frame": points, "x": points},
        {"frame": [2], "x": [3], "y": 1},
        {"frame": slice(0, 0)},
    ):
        found = pickle.loads(pickle.dumps(data)).vorticity.isel(key)
        xr.testing.assert_allclose(found, exact.isel(key).transpose(*found.dims), atol=1e-5)
    blank.run("out", "--overwrite", output__interval=0.5, **DECAY)
    with pytest.raises(OSError, match="another run has replaced"):
        data.vorticity[0].load()


def test_a_run_that_is_still_going_or_has_changed_its_fields(blank):
    folder = blank.home / "out"
    blank.run("out", output__interval=1, **DECAY)
    more = DECAY | {"time__end": 2, "output__fields": ["velocity"]}
    blank.run("out", "--restart", output__interval=1, **more)
    with (folder / "series.csv").open("a") as series:
        series.write("3,0.1")
    data = open_folder(folder)
    assert data.u.notnull().all(["x", "y"]).values.tolist() == [False, False, True]
    assert data.time.values.tolist() == [0, 1, 2]
    (folder / "series.csv").write_text("")
    assert dict(open_folder(folder).vorticity.sizes) == {"frame": 3, "y": 32, "x": 32}
    (folder / "series.csv").unlink()
    assert open_folder(folder).vorticity.dims == ("time", "y", "x")
    with pytest.raises(FileNotFoundError, match=r"holds no series\.csv"):
        open_folder(blank.home)


def test_a_sweep_has_its_members_and_their_values(blank):
    sweep = {"parameters__r": 0, "flow__drag": "r", "ensemble__sweep__r": [1, 2]}
    blank.run("out", output__interval=1, output__series_interval=0.25, **DECAY | sweep)
    data = open_folder(blank.home / "out")
    assert_is_described(data)
    assert data.vorticity.dims == ("member", "frame", "y", "x")
    assert data.coords["r"].values.tolist() == [1, 2]
    assert largest(data.enstrophy - np.exp(-2 * data.r * data.time) / 4) < 1e-5
    assert largest(data.vorticity[:, :, 0, 0] - np.exp(-data.r * data.frame)) < 1e-5


@pytest.mark.parametrize(
    "case", sorted(DATA.glob("format-*/case.toml")), ids=lambda p: p.parent.name
)
def test_the_folders_of_older_releases_open(case, tmp_path):
    data = open_folder(shutil.copytree(case.parent, tmp_path / "old")).load()
    assert_is_described(data)
    assert data.energy.units == "L^2/T^2"
    assert "grid.points" in data.ierk_case
    assert data.energy.min() > 0
    data.to_netcdf(tmp_path / "all.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "all.nc"), data)


@pytest.mark.parametrize("more", [{}, {"ensemble__members": 2, "ensemble__points": 8}])
def test_the_averages_join_the_data_set(blank, more):
    blank.run("out", output__series_interval=0.01, output__average_from=0, **DECAY, **more)
    data = open_folder(blank.home / "out")
    assert_is_described(data)
    assert largest(data.vorticity_average - (1 - 1 / np.e) * np.cos(data.x + 2 * data.y)) < 1e-4
    assert data.energy_average_error.dims == data.energy.dims[:-1]
    assert data.energy_spectrum_average.average_rows == 101
    assert data.energy_spectrum_average.units == "L^3/T^2"


def test_averages_from_before_a_restart_with_more_members_are_left_out(blank):
    path = blank.home / "out" / "averages.nc"
    blank.run("out", output__average_from=0, ensemble__members=2, **DECAY)
    earlier = path.read_bytes()
    blank.run("out", "--restart", output__average_from=0, ensemble__members=3, **DECAY)
    path.write_bytes(earlier)
    with pytest.warns(RuntimeWarning, match="a restart has added members"):
        data = open_folder(path.parent)
    assert (data.sizes["member"], "energy_average" in data) == (3, False)


def test_the_snippet_of_the_tutorial(runs, monkeypatch, capsys):
    text = (ROOT / "docs" / "tutorial.md").read_text()
    case, snippet = (text.split(f"```{kind}\n")[1].split("```")[0] for kind in ("toml", "python"))
    runs.case.write_text(case)
    runs.run("results/jet", time__end=15, grid__points=24, output__pictures=False)
    monkeypatch.chdir(runs.home)
    exec(snippet, {})
    due = runs.summary("results/jet")["energy"], runs.snapshot("results/jet", -1).dye.max().item()
    assert [float(word) for word in capsys.readouterr().out.split()] == pytest.approx(due)


def test_a_run_that_failed_is_opened_with_a_warning(runs):
    runs.attempt("out", time__control="fixed", time__step=0.5, time__end=50)
    with pytest.warns(RuntimeWarning, match=r"has not finished \(failed\)"):
        flow.open(runs.home / "out")
