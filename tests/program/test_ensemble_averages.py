"""The averages over time of an ensemble's members, and the monitors in its series."""

import shutil

import numpy as np
import pytest
import xarray as xr

from conftest import DATA, largest

SWEEP = """\
parameters = {n = 16, nu = 0.05}
grid.points = "n"
flow.viscosity = "nu"
initial = {spectrum = "exp(-k)", energy = 0.5}
tracer = [{name = "dye", field = "1 + sin(x)"}]
time = {end = 1, control = "fixed", step = 0.05}
output = {interval = 0.1, average_from = 0.25, fields = ["pressure"], pictures = false}
ensemble = {members = 2, points = 16, sweep.n = [16, 24]}
"""


def load(runs, name, file="averages.nc"):
    return xr.load_dataset(runs.home / name / file)


def test_members_on_different_grids_have_their_own_averages(runs):
    runs.case.write_text(SWEEP)
    summary = runs.run("all", threads=2)
    found, rows = load(runs, "all"), load(runs, "all", "ensemble.nc").sel(time=slice(0.25, None))
    assert found.n.values.tolist() == [16, 24, 16, 24]
    for name in ("energy", "dye_variance", "vorticity", "pressure", "dye"):
        average = found[f"{name}_average"]
        assert largest(average - rows[name].integrate("time") / 0.7) < 1e-13
        assert (average.average_start, average.average_end, average.average_rows) == (0.3, 1, 8)
    for member in (2, 3):
        runs.run(f"alone{member}", ensemble__member=member)
        alone = load(runs, f"alone{member}")
        spectrum = found.energy_flux_average[member].dropna("k")
        assert np.array_equal(spectrum, alone.energy_flux_average)
        assert np.array_equal(spectrum.k, alone.k)
        assert found.energy_average_error[member] == alone.energy_average_error
    fine, second = found.isel(member=[1, 3]), summary["combinations"][1]
    assert second["energy_average"] == pytest.approx(float(fine.energy_average.mean()))
    assert second["energy_average_error"] == pytest.approx(
        np.hypot(*fine.energy_average_error.values) / 2
    )

    runs.run("grown", ensemble__members=1)
    runs.run("grown", "--restart")
    assert runs.files("grown")["averages.nc"] == runs.files("all")["averages.nc"]
    assert "the same times" in runs.refusal("grown", "--restart", output__average_from=0.5)
    assert "the same times" in runs.refusal("new", output__average_from="n/32")
    assert "another name" in runs.refusal(
        "new", initial__spectrum="1", parameters__k=1, ensemble__sweep__k=[1, 2]
    )


def test_a_member_that_blew_up_has_no_averages(runs):
    runs.case.write_text(SWEEP)
    wild = {"parameters__a": 1, "initial__energy": "a", "ensemble__sweep__a": [0.5, 1e12]}
    assert runs.attempt("run", ensemble__members=1, **wild).returncode == 1
    found = load(runs, "run")
    assert found.status.values.tolist() == [1, 1, 2, 2]
    for name in ("energy_average", "vorticity_average", "energy_spectrum_average"):
        assert np.isnan(found[name][2:]).all()
        assert np.isfinite(found[name][1]).all()


def test_the_errors_cover_the_true_mean_of_damped_modes_under_white_noise(blank):
    """The flow is so weak that it is linear, and its mean energy is rate / (2 drag)."""
    summary = blank.run(
        "noise",
        threads=2,
        grid__points=8,
        flow__drag=1,
        random_forcing__band=[1, 2],
        random_forcing__rate=1e-8,
        time__end=105,
        time__control="fixed",
        time__step=0.1,
        output__series_interval=0.2,
        output__average_from=5,
        output__snapshots=False,
        ensemble__members=200,
    )
    found = load(blank, "noise")
    scores = np.abs((found.energy_average - 0.5e-8) / found.energy_average_error).values
    # The bounds lie three binomial standard deviations from the normal law's 68% and 95%.
    assert 0.58 < np.mean(scores < 1) < 0.78
    assert np.mean(scores < 2) > 0.9
    assert abs(summary["energy_average"] - 0.5e-8) < 3 * summary["energy_average_error"]


def test_the_monitors_follow_the_older_columns_and_give_way_to_a_parameter(runs):
    runs.case.write_text(SWEEP)
    runs.run("plain")
    last = ["n", "finished_members", "convection_evaluations", "unresolved_share"]
    assert runs.series("plain").splitlines()[0].split(",")[-4:] == last
    runs.run("alone", ensemble__member=1)
    stored = load(runs, "plain", "ensemble.nc")
    assert stored.ierk_ensemble_format == 3
    for name in last[2:]:
        assert np.array_equal(stored[name][1], runs.column("alone", name))

    runs.case.write_text(SWEEP.replace("nu", "unresolved_share"))
    runs.run("named", ensemble__members=1, ensemble__sweep__unresolved_share=[0.1, 0.2])
    swept = load(runs, "named", "ensemble.nc").unresolved_share
    assert swept.values.tolist() == [0.1, 0.2, 0.1, 0.2]


def test_an_ensemble_of_an_earlier_release_keeps_its_format_and_its_members(runs):
    shutil.copytree(DATA / "format-2-ensemble", runs.home / "old")
    case, before = runs.home / "old" / "case.toml", load(runs, "old", "ensemble.nc")
    assert "damaged" not in runs.warnings("old", "--restart", case=case, ensemble__members=2)
    after = load(runs, "old", "ensemble.nc")
    assert after.ierk_ensemble_format == 2
    assert after.isel(member=[0, 1]).equals(before)


def test_a_stored_ensemble_of_format_3_grows_and_keeps_its_averages(runs):
    shutil.copytree(DATA / "format-3-ensemble", runs.home / "old")
    before = {file: load(runs, "old", file) for file in ("ensemble.nc", "averages.nc")}
    case = runs.home / "old" / "case.toml"
    assert "damaged" not in runs.warnings("old", "--restart", case=case, ensemble__members=2)
    for file, stored in before.items():
        assert load(runs, "old", file).isel(member=[0, 1]).equals(stored)
