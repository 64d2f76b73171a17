"""What a run computes and writes."""

import json
import os
import pty
import subprocess

import numpy as np
import pytest
import xarray as xr
from PIL import Image

from conftest import (
    DATA,
    EXPECTED,
    PROGRAM,
    ROOT,
    assert_matches_reference,
    execute,
    largest,
    means,
    peak_bytes,
)

CONTROLS = ["fixed", "cfl", "error", "ats", "ats-ld", "ats-ldlb"]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("name", EXPECTED)
def test_reference_cases(runs, name, threads):
    summary = runs.run("out", case=DATA / "cases" / f"{name}.toml", threads=threads)
    assert_matches_reference(summary, name)


@pytest.mark.parametrize("control", CONTROLS)
def test_output_does_not_change_the_steps(runs, control):
    common = {"time__control": control, "time__step": 0.03, "time__method": "ark436"}
    sparse = runs.run("sparse", output__interval=9, **common)
    dense = runs.run("dense", output__interval=0.07, output__series_interval=0.001, **common)
    assert (means(dense), dense["steps"]) == (means(sparse), sparse["steps"])


def test_outputs_fall_on_the_requested_times(runs):
    fixed = {"time__control": "fixed", "time__step": "1/6", "grid__points": 12}
    assert runs.run("a", time__end=4, output__interval=1, **fixed)["steps"] == 24
    assert list(runs.column("a", "time")) == [0, 1, 2, 3, 4]
    runs.run("b", time__end=0.35, output__interval=0.1)
    assert list(runs.column("b", "time")) == [0, 0.1, 0.2, 0.3, 0.35]
    ended = runs.run("c", time__end=0.3)
    assert runs.column("b", "energy")[3] == pytest.approx(ended["energy"], rel=1e-6)


def test_snapshots_open_as_one_series_and_hold_the_exact_flow(runs):
    fields = ["velocity", "stream_function"]
    summary = runs.run("out", case="taylor-green", grid__points=[16, 24], output__fields=fields)
    assert summary["max_vorticity_error"] < 1e-5
    with xr.open_mfdataset(str(runs.home / "out" / "*.nc")) as data:
        assert list(data.time) == list(range(11))
        assert data.vorticity.dims == ("time", "y", "x")
        assert "Conventions" not in data.attrs  # CF has no time without a date
        assert data.attrs["ierk_snapshot_format"] == 1
        decay = np.exp(-0.1 * data.time)
        assert largest(data.stream_function - decay * np.sin(data.x) * np.sin(data.y)) < 1e-6
        assert largest(data.u - decay * np.sin(data.x) * np.cos(data.y)) < 1e-6
        assert largest(data.v + decay * np.cos(data.x) * np.sin(data.y)) < 1e-6
        assert largest(data.energy_spectrum.sum("k") - decay**2 / 4) < 1e-6
        runs.case.write_text(data.attrs["ierk_case"])
    assert means(runs.run("again")) == pytest.approx(means(summary), rel=1e-12)


def test_errors_against_a_wrong_solution_have_their_known_size(runs):
    summary = runs.run(
        "out", flow__vorticity="0", forcing__1__amplitude="0", exact__1__field="sin(2*x)"
    )
    norm = np.pi * np.sqrt(2)
    errors = [
        summary[f"{name}_error"] for name in ("vorticity", "velocity", "stream_function", "mixed")
    ]
    assert errors == pytest.approx([norm, norm / 2, norm / 4, 1])


@pytest.mark.parametrize("beyond", [12, 28])  # the second is the alias of a retained mode
def test_errors_count_what_the_grid_cannot_hold(blank, beyond):
    exact = {"exact__1__field": f"cos(y) + cos({beyond}*y)", "exact__2__field": f"cos({beyond}*y)"}
    summary = blank.run("out", flow__vorticity="cos(y)", exact__2__amplitude=2, **exact)
    errors = [summary[f"{name}_error"] for name in ("vorticity", "velocity", "stream_function")]
    assert errors == pytest.approx(3 * np.pi * np.sqrt(2) / beyond ** np.arange(3))


def test_the_series_closes_its_budgets(runs):
    damping = {"flow__drag": 0.1, "flow__hyperviscosity": 1e-4, "flow__hypoviscosity": 0.2}
    runs.run("out", output__series_interval=0.002, **damping)
    for name in ("energy", "enstrophy"):
        rate = runs.column("out", f"{name}_injection") - runs.column("out", f"{name}_dissipation")
        change = np.diff(runs.column("out", name)[[0, -1]])[0]
        terms = ("viscosity", "hyperviscosity", "drag", "hypoviscosity")
        parts = [runs.column("out", f"{name}_dissipation_{term}") for term in terms]
        assert np.min(parts) > 0
        assert sum(parts) == pytest.approx(runs.column("out", f"{name}_dissipation"), rel=1e-14)
        assert 0.001 * np.sum(rate[1:] + rate[:-1]) == pytest.approx(change, rel=1e-4)


def test_a_general_forcing_equals_its_separable_form(runs):
    separable = means(runs.run("b"))
    for field in ("cos(2*y)*(1 + sin(3*t))", "cos(2*y) + cos(2*y)*sin(3*t)"):
        general = runs.run("a", "--overwrite", forcing__1__field=field, forcing__1__amplitude=1)
        assert means(general) == pytest.approx(separable, rel=1e-12)


def test_pictures_have_y_upward_and_red_for_positive(runs):
    runs.run("out", flow__vorticity="sin(y)", grid__length=["4*pi", "2*pi"], output__pictures=True)
    picture = Image.open(runs.home / "out" / "vorticity-000000.png").convert("RGB")
    assert picture.size == (512, 256)
    (top_red, _, top_blue), (low_red, _, low_blue) = (picture.getpixel((9, y)) for y in (60, 190))
    assert top_blue > 2 * top_red
    assert low_red > 2 * low_blue


def test_a_blow_up_says_when_and_keeps_the_results(runs):
    done = runs.attempt("out", time__control="fixed", time__step=1, time__end=99, flow__viscosity=0)
    assert done.returncode == 1
    assert "blew up at t = " in done.stderr
    assert "smaller step" in done.stderr
    assert runs.summary("out")["status"] == "failed"
    assert np.isfinite(runs.column("out", "energy")).all()
    assert {"snapshot-000001.nc", "checkpoint.ierk"} <= runs.files("out").keys()


def test_progress_is_a_bar_only_on_a_terminal(runs):
    plain = runs.attempt("plain").stderr
    assert "left" in plain
    assert "\r" not in plain
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        runs.command("bar", time__end=1e6, output__interval=1e6), stderr=theirs
    ) as process:
        shown = b""
        while b"left" not in shown:
            shown += os.read(ours, 1000)
        process.kill()
    assert b"\r\x1b[K[" in shown


def test_memory_does_not_grow_with_the_steps(runs):
    common = {
        "time__control": "fixed",
        "time__step": 0.01,
        "time__method": "euler",
        "grid__points": 8,
        "output__interval": 1e9,
        "output__series_interval": 0,
    }
    short, long = (peak_bytes(runs.command(str(end), time__end=end, **common)) for end in (1, 1000))
    assert long - short < 1e6
    larger = peak_bytes(runs.command("larger", time__end=0.01, **common | {"grid__points": 256}))
    assert larger - short > 2e6  # so the measure does see a few megabytes


def test_a_damaged_plan_cache_is_ignored(runs, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(runs.home))
    first = runs.run("a", time__reproducible=False)
    cache = runs.home / "ierk" / "wisdom"
    whole = cache.read_bytes()
    for damaged in (whole[: len(whole) // 2], b"\0\xff" * 999):
        cache.write_bytes(damaged)
        assert means(runs.run("a", "--overwrite", time__reproducible=False)) == pytest.approx(
            means(first)
        )
        assert cache.read_bytes().startswith(b"(fftw")


@pytest.mark.parametrize(
    "case", sorted((ROOT / "examples" / "cases").iterdir()), ids=lambda p: p.stem
)
def test_bundled_cases_start_without_warnings(runs, case):
    done = runs.attempt("out", case=case.stem, time__end=0.02, output__pictures=False)
    assert done.returncode == 0
    assert "warning" not in done.stderr


def test_method_reports(runs):
    table = json.loads(execute(PROGRAM, "method", "IERK(4,7;-0.8)", "--json").stdout)
    assert (table["order"], table["reduced_order"], table["classical_order"]) == (3, 4, 2)
    assert [table["lambda_I"], table["sigma_E"]] == pytest.approx([0.05612, 5.669], rel=1e-4)
    differences = np.diff(np.array(table["implicit"]["A"])[:, 1:], axis=0)
    assert table["sigma_I"] == pytest.approx(np.linalg.norm(differences, 2))
    assert "ark548" in execute(PROGRAM, "method").stdout
    assert execute(PROGRAM, "method", "rk4").returncode == 2


@pytest.mark.parametrize(
    ("settings", "method"),
    [
        ({"time__tolerance": 1e-4}, "ierk48-opt"),
        ({}, "ierk49-opt"),
        ({"time__tolerance": 1e-9}, "ierk512-opt"),
        ({"time__control": "cfl"}, "ierk47-opt"),
        ({"time__control": "ats-ldlb"}, "ierk47-opt"),
    ],
)
def test_auto_runs_and_names_the_table_for_the_control(runs, settings, method):
    done = runs.attempt("auto", time__method="Auto", **settings)
    assert f"method = {method}" in done.stdout
    assert runs.summary("auto")["method"] == method
    runs.run("named", time__method=method, **settings)
    assert runs.files("auto")["snapshot-000002.nc"] == runs.files("named")["snapshot-000002.nc"]
