"""`ierk plot`."""

import sys

import numpy as np
import pytest
import xarray as xr
from PIL import Image

from conftest import BUILD, PROGRAM, execute


@pytest.fixture(autouse=True)
def _tools(monkeypatch):
    monkeypatch.setenv("IERK_PYTHON", sys.executable)
    monkeypatch.syspath_prepend(BUILD / "share" / "ierk" / "tools")


def plot(*arguments, **options):
    done = execute(PROGRAM, "plot", *arguments, **options)
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    return {line.split("/")[-1] for line in done.stdout.splitlines()}


def test_an_animation_has_one_colour_scale(blank):
    decay = {"flow__vorticity": "cos(x)", "flow__drag": 3, "time__end": 1, "output__interval": 0.5}
    blank.run("out", tracer__1__name="dye", tracer__1__field="cos(y)", **decay)
    figures = {
        "overview.png",
        "spectra.png",
        "zonal-mean.png",
        "vorticity.png",
        "vorticity.gif",
        "dye.png",
        "dye.gif",
    }
    assert plot(blank.home / "out") == figures
    film = Image.open(blank.home / "out" / "vorticity.gif")
    strengths = []
    for frame in range(film.n_frames):
        film.seek(frame)
        red, _, blue = np.asarray(film.convert("RGB"), int)[film.height // 2, 80:400].T
        strengths.append(abs(red - blue).max())
    assert len(strengths) == 3
    assert strengths[0] > 1.5 * strengths[1] > 3 * strengths[2]  # the flow fades, and so do they
    assert execute(PROGRAM, "plot", blank.home).returncode == 2


def test_a_run_beside_an_ensemble_and_one_without_snapshots(runs):
    runs.run("one")
    runs.run("many", ensemble__members=2, initial__covariance="k^-6")
    runs.run("bare", output__snapshots=False, output__pictures=True)
    assert "spectra.png" in plot("one", "many", "bare", cwd=runs.home)
    assert Image.open(runs.home / "comparison" / "vorticity.png").width > 900
    assert "vorticity.gif" in plot(runs.home / "bare")


def test_spectra_are_averaged_over_the_window(blank):
    from figures.spectra import averaged
    from results import Results

    blank.run("out", forcing__1__field="cos(2*y)", time__end=2, output__interval=0.1)
    run = Results(blank.home / "out", "")
    for window, mean_square_of_time in ((None, 7 / 3), ([0, 1], 1 / 3)):
        (k, spectrum), _ = averaged(run, ["energy_spectrum"], window)
        assert spectrum[k == 2] == pytest.approx((mean_square_of_time + 0.01 / 6) / 16)
    with pytest.raises(ValueError, match="no snapshot from t = 5"):
        averaged(run, ["energy_spectrum"], [5, 6])


def test_the_step_panel_does_not_magnify_rounding():
    from figures.series import draw_steps
    from results import panels

    axes = panels(1, 1)[1][0, 0]
    draw_steps(axes, [{"time": np.arange(3), "step": 0.1 + 1e-15 * np.arange(3)}])
    low, high = axes.get_ylim()
    assert low < 0.05
    assert high > 0.2


def test_the_theorems_budget_sees_a_viscosity_that_is_two_per_cent_off(monkeypatch):
    from experiments.lab import run
    from experiments.long_time import budget_gap

    monkeypatch.setenv("IERK_PROGRAM", str(PROGRAM))
    monkeypatch.setenv("IERK_DATA_FOLDER", str(BUILD / "share" / "ierk"))
    settings = {"grid.points": 32, "time.end": 10, "output.series_interval": 0.1}
    right, wrong = (run("kolmogorov", settings | {"parameters.Re": re}) for re in (40, 40.8))
    assert abs(budget_gap(right.series)) < 0.01 < abs(budget_gap(wrong.series))


def test_a_sweep_is_drawn_by_combination_with_its_spread_and_as_pdf(runs):
    from plot import load

    sweep = {"parameters__nu": 0, "flow__viscosity": "nu", "ensemble__sweep__nu": [0.1, 0.2]}
    runs.run("out", ensemble__members=3, initial__covariance="k^-6", **sweep)
    second = load([runs.home / "out"])[1]
    energy = xr.load_dataset(runs.home / "out" / "ensemble.nc").energy.data[1::2]
    assert second.label == "nu = 0.2"
    assert second.series["energy"] == pytest.approx(energy.mean(0))
    assert second.spread["energy"] == pytest.approx(energy.std(0))
    assert {"overview.pdf", "vorticity.pdf"} < plot(runs.home / "out", "--format=pdf")
    assert (runs.home / "out" / "overview.pdf").read_bytes().startswith(b"%PDF")


def test_each_slope_lies_on_its_own_side_of_the_forcing():
    from figures.spectra import draw_slopes
    from results import panels

    k = np.arange(1.0, 100)
    spectrum = np.minimum((k / 20) ** (-5 / 3), (k / 20) ** -3) * np.where(abs(k - 20) < 3, 9, 1)
    axes = panels(1, 1)[1][0, 0]
    draw_slopes(axes, k, spectrum, (18, 22), [-5 / 3, -3])
    inverse, direct = (line.get_xdata() for line in axes.lines)
    assert 2 * inverse[0] < inverse[1] < 18
    assert 22 < direct[0] < direct[1] / 2
