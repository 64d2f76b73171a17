"""Ensembles whose members differ in more than their seeds, and starts from their members."""

import numpy as np
import pytest
import xarray as xr

from conftest import largest

CASE = """
parameters = {Re = 7, n = 1, nu = "1/Re"}
grid.points = 16
flow.viscosity = "nu"
initial.covariance = "40*exp(-k^2/2)"
forcing = [{field = "cos(n*y)"}]
time.end = 0.5
output = {interval = 0.25, pictures = false, fields = ["pressure"]}
ensemble = {members = 2, sweep.Re = [10, 20, 40], sweep.n = [2, 3]}
"""
X, Y = np.meshgrid(*[np.arange(16) * np.pi / 8] * 2)


def stored(runs, name):
    return xr.load_dataset(runs.home / name / "ensemble.nc")


def test_each_member_is_the_plain_run_with_its_parameters(runs):
    runs.case.write_text(CASE)
    summary = runs.run("all", threads=2)
    data = stored(runs, "all")
    assert list(data.Re) == [10, 10, 20, 20, 40, 40] * 2
    assert list(data.n) == [2, 3] * 6
    assert list(data.initial_seed[:6]) == [1] * 6
    assert len(set(data.initial_seed.values)) == 2

    runs.run("alone", ensemble__member=9)
    for name in ("vorticity", "pressure"):
        assert np.array_equal(runs.snapshot("alone", -1)[name], data[name][9, -1])
    runs.case.write_text(CASE.split("ensemble")[0])
    seed = int(data.initial_seed[9])
    runs.run(
        "plain", parameters__Re=20, parameters__n=3, initial__seed=seed, time__reproducible=True
    )
    assert np.array_equal(runs.snapshot("plain", -1).vorticity, data.vorticity[9, -1])

    means = (data.vorticity.data[:, -1] ** 2 / 2).reshape(2, 6, -1).mean((0, 2))
    assert [one["enstrophy"] for one in summary["combinations"]] == pytest.approx(means)
    assert runs.column("all", "enstrophy")[2::3] == pytest.approx(means)
    assert list(runs.column("all", "Re")[2::3]) == list(data.Re[:6])

    runs.case.write_text(data.ierk_case)  # the stored case is the whole sweep
    runs.run("again", ensemble__members=1)
    runs.run("again", "--restart")
    xr.testing.assert_equal(stored(runs, "again"), data)
    assert "sweep.Re" in runs.refusal("again", "--restart", ensemble__sweep__Re=[10, 20, 50])
    assert "flow.viscosity" in runs.refusal("again", "--restart", flow__viscosity=0.1)


def test_what_members_cannot_differ_in(runs):
    runs.case.write_text(CASE)
    assert "no parameter beta" in runs.refusal("no", ensemble__sweep__beta=[1])
    assert "their times" in runs.refusal("no", time__end="n")
    assert "(in member 4)" in runs.refusal("no", flow__drag="30 - Re")
    assert "another name" in runs.refusal("no", parameters__energy=1, ensemble__sweep__energy=[1])
    assert "ensemble.points" in runs.refusal("no", grid__points="8*n")
    assert not (runs.home / "no").exists()
    runs.run("grids", grid__points="8*n", ensemble__points=16)
    first = stored(runs, "grids").vorticity[:2, 0]
    assert largest(first[0] - first[1]) < 1e-2 * largest(first)


def test_members_take_their_own_slices_and_a_restart_notices_a_change(blank):
    waves = np.array([np.sin(X + m) * np.cos(2 * Y) + np.cos(m * X + Y) for m in range(3)])
    np.savez(blank.home / "in.npz", w=np.stack([0 * waves, waves], 1), c=1 + waves)
    np.save(blank.home / "g.npy", 2 * waves)
    blank.case.write_text(
        """grid.points = 16
        parameters.nu = 0
        flow.viscosity = "nu"
        time.end = 0.1
        initial = {file = "in.npz", variable = "w", axes = "mtyx", index = ["member", -1]}
        forcing = [{file = "g.npy", axes = "myx", index = "member"}]
        tracer = [{name = "c", file = "in.npz", axes = "myx", index = "member"}]
        ensemble = {members = 2, sweep.nu = [0.1, 0.2]}"""
    )
    assert blank.warnings("out", threads=2) == ""
    blank.run("out", "--restart", ensemble__members=3, threads=2)
    data, expected = stored(blank, "out"), waves.repeat(2, 0)
    assert largest(data.vorticity[:, 0] - expected) < 1e-13
    assert largest(data.c[:, 0] - 1 - expected) < 1e-13
    assert data.enstrophy_injection[:, 0].data == pytest.approx(2 * (expected**2).mean((1, 2)))
    blank.run("alone", ensemble__member=5)
    assert np.array_equal(blank.snapshot("alone", -1).c, data.c[5, -1])
    assert "index cannot be 3" in blank.refusal("no", ensemble__members=4)

    waves[1] = np.roll(waves[1], 1, 0)
    np.save(blank.home / "g.npy", 2 * waves)
    assert "changed since member 2" in blank.refusal("out", "--restart", ensemble__members=3)


def test_a_start_from_a_member_acts_as_one_from_a_snapshot(blank):
    stirred = {
        "random_forcing__band": [3, 5],
        "random_forcing__rate": 1e-6,
        "time__control": "fixed",
        "time__step": 0.05,
        "tracer__1__name": "dye",
    }
    start = {"tracer__1__field": "cos(x)", "flow__velocity": ["1e-3", "0"]}
    blank.run("first", time__end=1, ensemble__members=2, **start, **stirred)
    first = stored(blank, "first").isel(member=0, time=-1)
    stirred |= {"time__start": "file", "time__end": 2}
    stirred["initial__file"] = str(blank.home / "first" / "ensemble.nc")
    assert "mean_flow = [0.001, 0]" in blank.warnings("next", initial__index=[0, -1], **stirred)
    assert largest(blank.snapshot("next").dye - first.dye) < 1e-13
    gained = blank.snapshot("next", -1).vorticity - first.vorticity
    assert abs(np.corrcoef(gained.data.flat, first.vorticity.data.flat)[0, 1]) < 0.5

    stirred |= {"initial__index": ["member", -1], "ensemble__members": 2}
    assert "another folder" in blank.refusal("first", "--overwrite", **stirred)


def test_a_restart_compares_the_forcing_on_the_whole_grid(blank):
    blank.run("out", grid__points=256, forcing__1__field="sin(y)")
    later = {"grid__points": 256, "time__end": 0.02}
    for place in (1, 2.5):
        spike = f"sin(y) + exp(-((x - {place})^2 + (y - 3)^2)/1e-4)"
        assert "forcing.1" in blank.refusal("out", "--restart", forcing__1__field=spike, **later)
    blank.run("out", "--restart", forcing__1__force=["cos(y)", "0"], **later)
