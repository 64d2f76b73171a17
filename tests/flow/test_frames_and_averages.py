"""What `solve` keeps of a run, its averages, and how it describes them."""

import numpy as np
import pytest
import xarray as xr

from ierk import flow

GRID = flow.Grid((24, 18))
X, Y = GRID.x, GRID.y
W = 2 * np.sin(X) * np.cos(2 * Y) + np.cos(X + Y + 1)
TIMES = np.linspace(0, 1, 11)

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning",
    "ignore:.*under-resolved",
    "ignore:numpy.*size changed",
    "ignore:the averages from",
)


def test_frames_are_the_exact_flow_on_other_points_and_at_any_times():
    keywords = {"vorticity": np.sin(X + 2 * Y), "viscosity": 0.1, "tracers": {"dye": 3}}
    data = flow.solve(
        GRID, TIMES, frames=[0.25, 0.3], frame_points=(8, 6), dtype="float32", **keywords
    )
    assert data.vorticity.sizes == {"frame": 2, "y": 6, "x": 8}
    assert (data.vorticity.dtype, data.energy.dtype) == (np.float32, np.float64)
    assert data.frame[1] == TIMES[3] != 0.3
    assert (
        abs(data.vorticity - np.exp(-0.5 * data.frame) * np.sin(data.x + 2 * data.y)).max() < 1e-5
    )
    assert (data.dye == 3).all()
    none = flow.solve(GRID, TIMES, frames=[], **keywords)
    assert "vorticity" not in none
    xr.testing.assert_equal(none.energy, data.energy)


def test_averages_are_trapezoidal_sums_over_uneven_times():
    times = np.linspace(0, 1, 30) ** 2
    keywords = {"vorticity": W, "viscosity": 0.05, "tracers": {"dye": 1 + np.cos(Y)}}
    rows = flow.solve(GRID, times, fields=["pressure", "spectra"], **keywords)
    rows = rows.sel(time=slice(0.2, None))
    data = flow.solve(GRID, times, fields=["pressure"], frames=[], average_from=0.2, **keywords)
    for name in ("energy", "dye_variance", "vorticity", "dye", "pressure", "energy_flux"):
        expected = rows[name].integrate("time") / (1 - rows.time[0].item())
        xr.testing.assert_allclose(data[f"{name}_average"], expected, rtol=0, atol=1e-13)
    attributes = data.energy_average_error.attrs
    span = [attributes[f"average_{key}"] for key in ("start", "end", "rows")]
    assert span == [rows.time[0], 1, rows.time.size]


def test_a_short_average_warns_and_a_blown_member_has_none():
    with pytest.warns(RuntimeWarning) as caught:
        data = flow.solve(
            GRID,
            np.arange(10),
            vorticity=np.stack([W, 99 * W]),
            viscosity=0.1,
            control="fixed",
            step=0.05,
            average_from=0,
        )
    assert any("the averages from t = 0 to 9" in str(one.message) for one in caught)
    for name in ("energy_average", "vorticity_average", "energy_flux_average"):
        assert data[name][0].notnull().all()
        assert data[name][1].isnull().all()


def test_the_monitors_count_and_keep_the_worst_between_rows():
    keywords = {"vorticity": W, "viscosity": 0.01, "control": "fixed", "step": 0.01}
    data = flow.solve(GRID, [0, 0.1, 0.2], **keywords)
    run = flow.Simulation(GRID, **keywords)
    run.advance_to(0.2)
    assert run.diagnostics.convection_evaluations >= data.steps[-1] == 20
    assert np.all(np.diff(data.convection_evaluations) >= 10)
    assert run.diagnostics.unresolved_share == pytest.approx(data.unresolved_share[-1].item())

    def burst(t):
        return np.exp(-(((t - 0.3) / 0.05) ** 2))

    # The forcing puts most of the enstrophy into the last mode, which then decays again.
    keywords |= {"vorticity": np.cos(X), "viscosity": 0.5, "amplitude": burst}
    data = flow.solve(GRID, [0, 1, 2], forcing=100 * np.cos(7 * X), **keywords)
    assert data.unresolved_share[1] > 0.5 > 1e-6 > data.unresolved_share[2]


def test_everything_is_described_and_survives_a_file(tmp_path):
    data = flow.solve(
        GRID,
        TIMES,
        vorticity=W,
        viscosity=[0.1, 0.2],
        drag=0.3,
        tracers=[flow.Tracer("dye", diffusivity=[1, 2])],
        random_forcing=flow.RandomForcing((2, 3), 0.1, 0.02, seed=2**62 + 1),
        frames=[1],
        average_from=0,
    )
    diagnostics = flow.Simulation(GRID, drag=0.3).diagnostics
    for one in (data, diagnostics):
        assert all(v.attrs["long_name"] and v.attrs["units"] for v in one.variables.values())
        assert (one.attrs["drag"], one.attrs["tolerance"], one.attrs["beta"]) == (0.3, 1e-6, 0)
    assert data.viscosity.units == data["tracers[0]_diffusivity"].units == "L^2/T"
    assert data.attrs["viscosity"] == "differs among the members"
    assert int(data.attrs["random_forcing_seed"]) == 2**62 + 1
    data.to_netcdf(tmp_path / "run.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "run.nc"), data)


@pytest.mark.parametrize(
    "keywords",
    [
        {"frames": [2]},
        {"frames": [0.5, 0.2]},
        {"frames": [np.nan]},
        {"frames": False},
        {"frame_points": 2},
        {"frame_points": (8, 8, 8)},
        {"dtype": "int32"},
        {"dtype": "small"},
        {"average_from": 2},
        {"average_from": np.nan},
        {"average_from": True},
        {"restart": True},
        {"output": 3},
        {"frames": [1], "tracers": {"frame": 0}},
        {"average_from": 0, "tracers": {"vorticity_average": 0}},
    ],
)
def test_bad_input_names_its_keyword(keywords):
    with pytest.raises(ValueError, match=f"^{next(iter(keywords))}: "):
        flow.solve(GRID, TIMES, **keywords)
