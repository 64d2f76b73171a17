"""Inversions, topography, further damping and closures, as a case file gives them."""

import signal
import sys

import numpy as np
import pytest
import xarray as xr

from conftest import BUILD, PROGRAM, execute, largest, preload

X, Y = np.meshgrid(*[np.arange(32) * np.pi / 16] * 2)
HILLS = np.sin(X) * np.cos(2 * Y) + np.cos(X + Y)
HILLS_TEXT = "sin(x)*cos(2*y) + cos(x + y)"
# Each with its a(k).
INVERSIONS = pytest.mark.parametrize(
    ("inversion", "a"),
    [
        ({"flow__deformation_radius": 0.5}, lambda k: 1 / (k**2 + 4)),
        ({"flow__inversion": "1/k^p", "parameters__p": 1}, lambda k: 1 / k),
    ],
    ids=["radius", "surface"],
)
ALL_TERMS = {
    "flow__inversion": "1/k",
    "flow__damping": "0.01*k - 0.02",
    "flow__leith": 0.3,
    "flow__smagorinsky": 0.2,
    "flow__mean_flow": [0.3, 0.1],
    "topography__field": HILLS_TEXT,
    "tracer__1__field": "1 + sin(x)",
    "tracer__1__damping": "0.1 + 0.02*k",
}
STIRRING = {"random_forcing__band": [2, 5], "random_forcing__rate": 0.1, "time__control": "cfl"}


def hills_file(runs, hills=HILLS):
    np.save(runs.home / "hills.npy", hills)
    return {"topography__file": str(runs.home / "hills.npy"), "topography__axes": "yx"}


@INVERSIONS
def test_a_velocity_or_a_stream_function_is_the_one_that_runs(blank, inversion, a):
    psi = np.sin(3 * X + 4 * Y)
    np.save(blank.home / "psi.npy", psi)
    file = {"file": str(blank.home / "psi.npy"), "axes": "yx", "quantity": "stream_function"}
    ways = {
        "psi": {"flow__stream_function": "sin(3*x + 4*y)"},
        "u": {"flow__velocity": ["4*cos(3*x + 4*y)", "-3*cos(3*x + 4*y)"]},
        "file": {f"initial__{key}": value for key, value in file.items()},
    }
    for name, given in ways.items():
        fields = ["velocity", "stream_function"]
        assert blank.warnings(name, output__fields=fields, **inversion, **given) == ""
        start = blank.snapshot(name)
        assert largest(start.vorticity - psi / a(5)) < 1e-11
        assert largest(start.stream_function - psi) < 1e-12
        assert largest(start.u - 4 * np.cos(3 * X + 4 * Y)) < 1e-12
        assert blank.column(name, "energy")[0] == pytest.approx(0.25 / a(5))


@INVERSIONS
def test_a_random_field_has_its_spectrum_and_its_energy(blank, inversion, a):
    blank.run("shape", initial__spectrum="k < 6.5 ? k^2 : 0", **inversion)
    assert blank.snapshot("shape").energy_spectrum[:6].values == pytest.approx(np.arange(1, 7) ** 2)
    blank.run("scaled", initial__covariance="exp(-k^2/4)", initial__energy=0.7, **inversion)
    modes = np.fft.fft2(blank.snapshot("scaled").vorticity, norm="forward").ravel()[1:]
    k = np.hypot(*np.meshgrid(*[np.fft.fftfreq(32, 1 / 32)] * 2)).ravel()[1:]
    assert np.sum(a(k) * abs(modes) ** 2) / 2 == pytest.approx(0.7)


@INVERSIONS
def test_errors_follow_the_inversion_within_the_grid_and_beyond(blank, inversion, a):
    exact = {"exact__1__field": "sin(3*x + 4*y) + cos(13*x)"}
    summary = blank.run("out", **exact, **inversion)  # The flow is at rest.
    norm = np.pi * np.sqrt(2)
    assert summary["stream_function_error"] == pytest.approx(norm * np.hypot(a(5), a(13)))
    assert summary["velocity_error"] == pytest.approx(norm * np.hypot(5 * a(5), 13 * a(13)))


def test_dampings_act_at_their_rates(blank):
    given = {"flow__vorticity": "sin(3*y)", "time__end": 1, "time__tolerance": 1e-9}
    for n, rate in enumerate(("c*k", 0.5, "1/k"), 1):
        given |= {f"tracer__{n}__field": "2 + cos(2*y)", f"tracer__{n}__damping": rate}
    summary = blank.run("out", flow__damping="c*k - 1", parameters__c=0.1, **given)
    assert summary["enstrophy"] == pytest.approx(np.exp(2 * 0.7) / 4)
    for n, (of_mean, of_wave) in enumerate([(0, 0.2), (0.5, 0.5), (0, 0.5)], 1):
        assert summary[f"tracer{n}_mean"] == pytest.approx(2 * np.exp(-of_mean))
        assert summary[f"tracer{n}_variance"] == pytest.approx(np.exp(-2 * of_wave) / 2)


def test_the_spectrum_of_the_noise_places_its_energy(blank):
    blank.run("flat", **STIRRING)
    blank.run("shaped", random_forcing__spectrum="k > 3.5", **STIRRING)
    flat, shaped = (blank.snapshot(name, -1).energy_spectrum.values for name in ("flat", "shaped"))
    assert flat[:3].sum() > 0.05 * flat.sum()
    assert shaped[:3].sum() < 1e-4 * shaped.sum()
    assert blank.column("shaped", "energy_injection") == pytest.approx(0.1)


def test_a_mean_flow_over_topography_raises_its_wave(blank):
    # q_t + U (q + eta)_x = 0 for a ridge along y, so q = eta(x - U t) - eta(x).
    ridge = {"topography__field": "5 + cos(2*x)", "flow__mean_flow": [0.5, 0]}
    assert blank.warnings("out", time__end=1, time__tolerance=1e-9, **ridge) == ""
    expected = np.cos(2 * X - 1) - np.cos(2 * X)
    assert largest(blank.snapshot("out", -1).vorticity - expected) < 1e-7


def test_topography_from_a_file_is_that_of_its_formula(runs):
    plain = runs.run("plain")
    expected = runs.run("formula", topography__field=HILLS_TEXT)["enstrophy"]
    assert abs(expected / plain["enstrophy"] - 1) > 1e-3
    assert not [name for name in plain if "topography" in name or "leith" in name]
    xr.Dataset({"topography": (("y", "x"), 7 + HILLS / 2)}).to_netcdf(runs.home / "half.nc")
    halves = {
        "topography__file": str(runs.home / "half.nc"),
        "topography__field": f"({HILLS_TEXT})/2",
    }
    for name, given in (("file", hills_file(runs)), ("sum", halves)):
        assert "topography" not in runs.warnings(name, **given)
        assert runs.summary(name)["enstrophy"] == pytest.approx(expected, rel=1e-10)


def test_both_budgets_close_and_need_every_term(runs):
    runs.run("out", output__series_interval=0.002, time__tolerance=1e-9, **ALL_TERMS)
    series = np.genfromtxt(runs.home / "out" / "series.csv", delimiter=",", names=True)

    def integral(name):  # Simpson's rule
        values = series[name]
        return (values[:-2:2] + 4 * values[1::2] + values[2::2]).sum() * 0.002 / 3

    for name in ("energy", "enstrophy"):
        terms = [one for one in series.dtype.names if one.startswith(f"{name}_dissipation_")]
        loss = sum(map(integral, terms))
        assert loss == pytest.approx(integral(f"{name}_dissipation"))
        change = series[name][-1] - series[name][0]
        assert change == pytest.approx(integral(f"{name}_injection") - loss, abs=1e-6)
        for term in ("damping", "leith", "smagorinsky", "topography"):
            assert abs(integral(f"{name}_dissipation_{term}")) > 1e-4
    change = series["tracer1_variance"][-1] - series["tracer1_variance"][0]
    assert change == pytest.approx(-integral("tracer1_dissipation"), abs=1e-6)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ('flow.inversion = "k - 2"', ":5: flow.inversion: "),
        ('flow.inversion = "1/(k - 2)^2"', ":5: flow.inversion: "),
        ('flow.inversion = "1/x"', ":5: flow.inversion: "),
        ('flow.inversion = "1/k"\nflow.deformation_radius = 1', "deformation_radius"),
        ("flow.deformation_radius = 0", ":5: flow.deformation_radius: "),
        ("flow.leith = -1", ":5: flow.leith: "),
        ('flow.damping = "log(k - 2)"', ":5: flow.damping: "),
        ('tracer = [{name = "a"}, {damping = "log(k - 2)"}]', "tracer.2.damping: "),
        (
            'random_forcing = {band = [2, 4], rate = 1, correlation_time = 1, spectrum = "-k"}',
            ":5: random_forcing.spectrum: ",
        ),
        ('flow.inversion = "1/k"\nforcing = [{force = ["sin(y)", "0"]}]', ":6: forcing.1.force: "),
        ('flow.inversion = "1/k"\nforcing = [{force = ["sin(y - t)", "0"]}]', "forcing.1.force: "),
        ('topography.field = "1/x"', ":5: topography.field: "),
        ('topography.axes = "yx"', "topography.field is missing"),
        ('topography.file = "none.nc"', ":5: topography.file: "),
        ('flow.topography = "sin(x)"', "did you mean topography.field?"),
        ("flow.Ld = 1", "did you mean flow.deformation_radius?"),
        ('topography.field = "sin(x)"\ntracer = [{name = "potential_enstrophy"}]', "tracer.1.name"),
    ],
)
def test_bad_input_is_refused_at_its_key_before_anything_is_written(blank, lines, expected):
    blank.case.write_text(blank.case.read_text() + lines + "\n")
    assert expected in blank.refusal("out")
    assert not (blank.home / "out").exists()


@pytest.mark.parametrize(
    "given",
    [{"flow__inversion": "1/k"}, {"flow__deformation_radius": 1}, {"topography__field": "sin(x)"}],
)
def test_the_pressure_is_refused_where_it_is_not_known(runs, given):
    message = runs.refusal("out", output__fields=["pressure"], **given)
    assert "output.fields: " in message
    assert "pressure" in message
    assert not (runs.home / "out").exists()


def test_a_restart_equals_an_unbroken_run_and_keeps_its_physics(runs, monkeypatch):
    given = ALL_TERMS | STIRRING | hills_file(runs) | {"random_forcing__spectrum": "k^n"}
    given |= {"parameters__n": 2, "time__max_step": 0.02}
    runs.run("whole", **given)
    with monkeypatch.context() as patch:
        preload(patch, "timed_signal")
        patch.setenv("IERK_SIGNAL", str(int(signal.SIGTERM)))
        patch.setenv("IERK_SIGNAL_AT", "snapshot-000001.nc")
        assert runs.attempt("broken", **given).returncode == 128 + signal.SIGTERM
    changes = {
        "flow__inversion": "1/k^2",
        "flow__damping": 0,
        "flow__leith": 0.1,
        "tracer__1__damping": 1,
        "topography__field": "sin(x)",
        "parameters__n": 3,
    }
    for key, value in changes.items():
        message = runs.refusal("broken", "--restart", **given | {key: value})
        assert f"{key.replace('__', '.')} is " in message
    hills_file(runs, np.roll(HILLS, 1, axis=0))
    assert "topography.file: the file has changed" in runs.refusal("broken", "--restart", **given)
    hills_file(runs)
    runs.run("broken", "--restart", **given)
    assert runs.files("broken")["snapshot-000002.nc"] == runs.files("whole")["snapshot-000002.nc"]
    assert runs.series("broken") == runs.series("whole")

    # The case that a result holds is the whole case.
    (runs.home / "stored.toml").write_text(runs.snapshot("whole").attrs["ierk_case"])
    runs.run("again", case=runs.home / "stored.toml")
    assert runs.series("again") == runs.series("whole")


def test_a_restart_cannot_add_a_term(runs):
    runs.run("out", time__end=0.5)
    for key in ("flow__damping", "flow__smagorinsky", "topography__field"):
        assert "but was not set" in runs.refusal("out", "--restart", **{key: 0.1})


def test_a_snapshot_under_another_inversion_gets_a_warning(blank):
    blank.run("first", flow__vorticity="sin(x)", flow__inversion="1/k")
    start = {"initial__file": str(blank.home / "first" / "snapshot-000000.nc")}
    assert "had flow.inversion" in blank.warnings("plain", **start)
    assert blank.warnings("same", flow__inversion="1/k", **start) == ""


@pytest.mark.parametrize(
    "inversion", [{"flow__inversion": "k^-p"}, {"flow__deformation_radius": "p"}]
)
def test_each_member_of_a_sweep_is_the_plain_run(runs, inversion):
    given = inversion | hills_file(runs) | {"parameters__p": 1, "parameters__c": 0}
    given |= {"flow__leith": "c", "flow__damping": "c*k", "topography__field": "c*sin(x)"}
    given |= {"initial__spectrum": "exp(-k^2/4)", "output__fields": ["velocity"]}
    sweeps = {"ensemble__sweep__p": [1, 1.5], "ensemble__sweep__c": [0, 0.2]}
    runs.run("all", threads=2, **given, **sweeps)
    data = xr.load_dataset(runs.home / "all" / "ensemble.nc")
    for member in (0, 3):
        own = {f"parameters__{name}": float(data[name][member]) for name in "pc"}
        own["initial__seed"] = int(data.initial_seed[member])
        summary = runs.run(str(member), **given | own)
        assert np.array_equal(runs.snapshot(str(member), -1).u, data.u[member, -1])
        for name in ("energy", "potential_enstrophy", "enstrophy_dissipation_leith"):
            assert data[name][member, -1] == summary[name]
    hills_file(runs, 2 * HILLS)
    assert "has changed" in runs.refusal("all", "--restart", **given, **sweeps)


def test_a_bad_member_is_refused_before_any_runs(runs):
    sweep = {"parameters__c": 0, "ensemble__sweep__c": [0, 3], "flow__inversion": "1/(k - c)"}
    message = runs.refusal("out", **sweep)
    assert "flow.inversion: " in message
    assert "c = 3" in message
    assert not (runs.home / "out").exists()


def test_plots_know_the_new_terms_and_the_inversion(runs, monkeypatch):
    monkeypatch.setenv("IERK_PYTHON", sys.executable)
    monkeypatch.syspath_prepend(BUILD / "share" / "ierk" / "tools")
    from figures.zonal_mean import zonal_mean
    from results import Results

    runs.run("radius", flow__deformation_radius=0.5, output__fields=["velocity"])
    end = runs.snapshot("radius", -1)
    radius = Results(runs.home / "radius", "").deformation_radius()
    assert largest(zonal_mean(end.vorticity.values, end.y.values, radius) - end.u.mean("x")) < 1e-13

    runs.run("all", **ALL_TERMS)
    done = execute(PROGRAM, "plot", runs.home / "all", "--format", "svg")
    assert done.returncode == 0, done.stderr
    files = runs.files("all")
    for words in (b"by damping", b"by leith", b"by smagorinsky", b"by topography", b"Potential"):
        assert words in files["overview.svg"]
    assert b"mean of the vorticity" in files["zonal-mean.svg"]
