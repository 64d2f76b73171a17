"""What `ierk plot` draws of a long run: its averages, its jets, and the series after start-up."""

import sys

import numpy as np
import pytest

from conftest import BUILD, PROGRAM, execute, largest

# From rest, the vorticity is t cos(2 y), so the energy in the shell k = 2 is t^2 / 16.
RAMP = {"forcing__1__field": "cos(2*y)", "time__end": 2, "output__interval": 1}
AVERAGED = {"output__series_interval": 0.1, "output__average_from": 1}
MEAN_ENERGY = (7 / 3 + 0.01 / 6) / 16  # The trapezoidal rule gives this from t = 1 to 2.


@pytest.fixture(autouse=True)
def _tools(monkeypatch):
    monkeypatch.setenv("IERK_PYTHON", sys.executable)
    monkeypatch.syspath_prepend(BUILD / "share" / "ierk" / "tools")


def energy_and_basis(run, window=None):
    from figures.spectra import averaged

    (k, spectrum), basis = averaged(run, ["energy_spectrum"], window)
    return spectrum[k == 2].item(), basis


def test_spectra_come_from_the_runs_own_averages_and_say_so(blank):
    from results import Results

    blank.run("out", **RAMP, **AVERAGED)
    folder = blank.home / "out"
    run = Results(folder, "")
    assert energy_and_basis(run) == (pytest.approx(MEAN_ENERGY), "t = 1 to 2, 11 rows")
    assert energy_and_basis(run, [1, 2]) == (pytest.approx(2.5 / 16), "t = 1 to 2, 2 snapshots")
    for path in run.snapshots.values():
        path.unlink()
    assert execute(PROGRAM, "plot", folder, "--format=svg").returncode == 0
    assert "t = 1 to 2, 11 rows" in (folder / "spectra.svg").read_text()


def test_each_combination_of_a_sweep_has_its_own_spectra(blank):
    from plot import load

    sweep = {"parameters__a": 1, "forcing__1__amplitude": "a", "ensemble__sweep__a": [1, 3]}
    sweep |= {"grid__points": "8 + 8*a"}
    blank.run("out", ensemble__members=2, ensemble__points=16, **RAMP, **AVERAGED, **sweep)
    assert [energy_and_basis(run) for run in load([blank.home / "out"])] == [
        (pytest.approx(a**2 * MEAN_ENERGY), "t = 1 to 2, 11 rows, 2 members") for a in (1, 3)
    ]


@pytest.mark.parametrize("points", [12, 15])
def test_the_zonal_mean_is_that_of_u(points):
    from figures.zonal_mean import zonal_mean

    x, y = np.arange(8) * np.pi / 4, np.arange(points) * 4 * np.pi / points
    vorticity = np.cos(x + y[:, None]) - 1.5 * np.cos(1.5 * y[:, None] + 1)
    assert largest(zonal_mean(vorticity, y) - np.sin(1.5 * y + 1)) < 1e-14


def test_a_start_up_does_not_squeeze_the_rest_of_a_series():
    from figures.start_up import fit_scale_to_rest
    from results import panels

    t = np.linspace(0, 100, 500)

    def drawn(values):
        axes = panels(1, 1)[1][0, 0]
        axes.plot(t, values)
        fit_scale_to_rest(axes, [(t, values)])
        return axes

    spike = drawn(2 + np.sin(t) + 48 * np.exp(-t))
    assert 0 < spike.get_ylim()[0] < 1 < 3 < spike.get_ylim()[1] < 4
    assert "reaches 50" in spike.get_title()
    for values, scale in (
        (2 + np.sin(t), "linear"),
        (1 - np.exp(-t), "linear"),
        (0 * t, "linear"),
        (1 + 50 * np.exp(-t), "log"),
        (1 - 50 * np.exp(-t), "symlog"),
    ):
        axes = drawn(values)
        assert (axes.get_yscale(), axes.get_title()) == (scale, "")
        assert axes.get_ylim()[0] <= values.min() <= values.max() <= axes.get_ylim()[1]
