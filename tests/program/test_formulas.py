"""Formulas mean what they say, at all times of the run, or a warning says what is lost."""

import re

import numpy as np
import pytest

from conftest import largest


def response(blank, **settings):
    """The amplitude of cos(y) at the end of a run without damping: the forcing's integral."""
    settings = {"grid__points": 8, "time__end": 100, "forcing__1__field": "cos(y)"} | settings
    assert blank.warnings("out", "--overwrite", **settings) == ""
    return float(blank.snapshot("out", -1).vorticity[0, 0])


@pytest.mark.parametrize("control", ["error", "cfl"])
@pytest.mark.parametrize(
    ("amplitude", "integral"),
    [
        ("1 < t < 2", 1),
        ("1 < t < 2 ? 3 : 0", 3),
        ("9 >= t > 7 > 2*t - 10", 1.5),
        ("(t < 1) == (t < 3)", 98),
        ("t > 50 and t < 50.000001 or t > 100", 1e-6),
        ("abs(t - 61.7) < 1e-6", 2e-6),
        ("mod(t + 1, 10) < 1e-5", 1e-4),
        ("mod(t + 1001, 10) < 1", 10),
        ("sign(t - 30) + floor(t/40)", 120),
        ("max(0, 1 - 1e5*abs(t - 33.3))", 1e-5),
    ],
)
def test_switches_need_no_breakpoints(blank, amplitude, integral, control):
    found = response(blank, forcing__1__amplitude=amplitude, time__control=control)
    assert found == pytest.approx(integral, rel=1e-7)


@pytest.mark.parametrize("before", [0, 1e-3])
@pytest.mark.parametrize(
    "forcing",
    [
        {"forcing__1__amplitude": "exp(-((t - 65)/0.01)^2)"},
        {"forcing__1__field": "cos(y)/2*exp(-((t - 65)/0.01)^2)*2"},
        {"forcing__1__field": "cos(y)*exp(0*x - ((t - 65)/0.01)^2)"},
    ],
)
def test_a_pulse_after_a_quiet_spell_is_seen(blank, forcing, before):
    found = response(blank, flow__vorticity=f"{before}*cos(y)", **forcing)
    assert found - before == pytest.approx(0.01 * np.sqrt(np.pi), rel=2e-5)


@pytest.mark.parametrize(
    "control", [{"time__control": "fixed", "time__step": 0.1}, {"time__control": "ats"}]
)
def test_the_remedies_for_missed_forcing_work(blank, control):
    def warnings(amplitude, **remedy):
        common = {"grid__points": 8, "time__end": 1, "forcing__1__field": "cos(y)"}
        settings = common | control | remedy
        found = blank.warnings("out", "--overwrite", forcing__1__amplitude=amplitude, **settings)
        return re.sub(".*has no effect.*", "", found).strip()

    box, pulse = "0.55 < t < 0.550001", "exp(-((t - 0.55)/0.002)^2)"
    assert "jumps at t = 0.55, 0.550001," in warnings(box)
    assert "too long for what the forcing does" in warnings(pulse)
    assert warnings(box, time__breakpoints=[0.55, 0.550001]) == ""
    assert warnings(pulse, time__step=1e-3, time__max_step=1e-3) == ""
    for amplitude, integral in ((box, 1e-6), (pulse, 0.002 * np.sqrt(np.pi))):
        assert warnings(amplitude, time__control="cfl") == ""
        assert blank.snapshot("out", -1).vorticity[0, 0] == pytest.approx(integral, rel=1e-3)


@pytest.mark.parametrize(
    ("field", "warning"),
    [
        ("t*(1 + sin(x))", "has a mean of 1"),
        ("sin(x) + t", r"at t = \S+: the field has a mean"),
        ("(t > 0.5)*sin(x)*y", "not periodic in y"),
        ("sin((1 + t)*y)", r"at t = \S+: the field is not periodic in y"),
        ("sin(x) + exp(-((t - 0.6)/0.01)^2)*cos(14*y)", r"at t = \S+: .* is lost"),
    ],
)
def test_fields_are_checked_throughout_the_run(blank, field, warning):
    found = blank.warnings("out", forcing__1__field=field, time__end=1)
    assert len(re.findall(warning, found)) == 1, found


@pytest.mark.parametrize(
    ("key", "field", "share", "points"),
    [
        ("flow__vorticity", "cos(x) + 5*cos(12*y)", "96%", [32, 40]),
        ("flow__vorticity", "cos(x) + 0.01*sin(32*x + y)", "0.010%", [104, 32]),
        ("forcing__1__field", "sin(16*y)", "100%", [32, 56]),
        ("forcing__1__field", "cos(28*y)*t", "100%", [32, 88]),
        ("initial__spectrum", "k > 4.5 && k < 14.5", "40%", [48, 48]),
    ],
)
def test_lost_content_is_measured_and_the_grid_that_is_named_holds_it(
    blank, key, field, share, points
):
    found = blank.warnings("small", **{key: field})
    assert re.search(f": {share} of .*grid.points = " + re.escape(str(points)), found), found
    assert "grid.points" not in blank.warnings("large", grid__points=points, **{key: field})


def test_a_jump_in_space_is_reported_without_a_false_remedy(blank):
    found = blank.warnings("out", flow__vorticity="sign(cos(x + 0.1))")
    assert re.search(r"about 4.\d% .* smooth its jumps", found), found


def test_symbols_and_precedence(blank):
    formula = "−sin(x)² × 2^-1 + log(e)/4 + cos(y)·(2^3^2 − 511) + 1E-1*sin(2*π*x/(2*PI))"
    assert blank.warnings("out", flow__vorticity=formula) == ""
    data = blank.snapshot("out")
    exact = np.cos(2 * data.x) / 4 + np.cos(data.y) + 0.1 * np.sin(data.x)
    assert largest(data.vorticity - exact) < 1e-14
