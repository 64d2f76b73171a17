"""Problems stated as papers state them."""

import json
import shutil

import numpy as np
import pytest

from conftest import CASE, DATA, PROGRAM, execute, largest, means

DYE = """
[[tracer]]
name = "dye"
field = "2 + sin(x)"
diffusivity = 0.02
mean_gradient = [0, 1]
source = "cos(y)*sin(t) + 1"

[[tracer]]
source = "cos(x - t)"
"""


def test_parameters_reach_every_formula_and_the_stored_case(runs):
    plain = means(runs.run("plain"))
    named = (
        CASE.replace("0.05", '"nu"').replace("sin(3*t)", "sin(2*pi*t/T)").replace("(2*y)", "(n*y)")
    )
    runs.case.write_text(named + '[parameters]\nnu = "1/RE"\nRe = 5\nn = 2\nN = 3\nT = "2*pi/N"\n')
    assert "parameters" not in runs.warnings("named", parameters__re=20)
    assert means(runs.summary("named")) == pytest.approx(plain, rel=1e-12)
    assert "parameters.Ree has no effect" in runs.warnings("typo", parameters__Ree=20)
    assert "in terms of itself" in runs.refusal("bad", parameters__Re="1/nu")
    assert "has a meaning in formulas" in runs.refusal("bad", parameters__x=1)
    assert "both a variable and a parameter" in runs.refusal(
        "bad", parameters__k=1, initial__spectrum="k"
    )
    assert "parameters.n is 1, but was 2" in runs.refusal(
        "named", "--restart", parameters__re=20, parameters__n=1
    )
    runs.case.write_text(runs.snapshot("named").attrs["ierk_case"])
    assert runs.run("again")["energy"] == runs.summary("named")["energy"]


def test_a_restart_may_change_a_parameter_that_only_sets_the_end(runs):
    runs.run("out", time__end="T", parameters__T=1)
    assert runs.run("out", "--restart", time__end="T", parameters__T=2)["time"] == 2


def test_velocity_and_stream_function_add_to_the_vorticity(blank):
    given = {
        "flow__velocity": ["2 + sin(2*y) + sin(x)", "-1"],
        "flow__stream_function": "7 + cos(3*x)",
        "flow__vorticity": "sin(y)",
        "flow__mean_flow": [1, 0.5],
        "output__fields": ["velocity"],
    }
    assert "projected; that removed 50% of its energy" in blank.warnings("out", **given)
    data = blank.snapshot("out")
    assert largest(data.u - 3 - np.sin(2 * data.y) - np.cos(data.y)) < 1e-14
    assert largest(data.v + 0.5 - 3 * np.sin(3 * data.x)) < 1e-13
    assert blank.column("out", "energy")[0] == pytest.approx(11 / 4)

    blank.run("whole", time__end=0.02, time__breakpoints=[0.01], **given)
    blank.run("out", "--restart", time__end=0.02, **given)
    assert largest(blank.snapshot("out", -1).u - blank.snapshot("whole", -1).u) < 1e-12
    snapshot = str(blank.home / "out" / "snapshot-000001.nc")
    assert "set flow.mean_flow = [3, -0.5]" in blank.warnings("next", initial__file=snapshot)


@pytest.mark.parametrize(
    ("force", "curl"),
    [
        (["sin(4*y) + cos(x)", "cos(x + y)"], "-4*cos(4*y) - sin(x + y)"),
        (["sin(y)*t", "cos(t)*sin(2*x)"], "-cos(y)*t + 2*cos(t)*cos(2*x)"),
        (["sin(y - t)", "sin(2*x + t)"], "-cos(y - t) + 2*cos(2*x + t)"),
    ],
)
def test_a_body_force_acts_as_its_curl(runs, force, curl):
    fixed = {"time__control": "fixed", "time__step": 0.05}
    expected = means(runs.run("curl", forcing__1__field=curl, **fixed))
    assert means(runs.run("force", forcing__1__force=force, **fixed)) == pytest.approx(
        expected, rel=1e-12
    )


def test_bad_terms_and_tracers(runs):
    assert "the force has a mean of 2" in runs.warnings("mean", forcing__1__force=["2", "0"])
    runs.run("alike", tracer__1__name="dye", tracer__2__name="dye_slow")
    for settings, message in [
        ({"forcing__1__force": "sin(y)"}, "two components"),
        ({"flow__mean_flow": 1}, "two components"),
        ({"time__start": 2}, "must lie after the start"),
        ({"time__start": "file"}, "no initial.file"),
        ({"initial__covariance": "-1"}, "negative"),
        ({"tracer__1__name": "u"}, "the results have u already"),
        ({"tracer__1__name": "../dye"}, "a name is a letter"),
        ({"tracer__1__name": "a", "tracer__2__name": "a"}, "have a already"),
        ({"tracer__1__name": "a", "tracer__2__name": "a_mean"}, "have a_mean already"),
        ({"tracer__1__diffusivity": -1}, "tracer.1.diffusivity"),
        ({"tracer__1__kappa": 1}, "did you mean tracer.N.diffusivity"),
    ]:
        assert message in runs.refusal("out", **settings)
    runs.case.write_text(CASE.replace("[[forcing]]", "[[forcing]]\nforce = ['0', '0']"))
    assert "just one of field, force and file" in runs.refusal("out")


def test_bessel_functions_have_their_tabulated_values(blank):
    table = {  # Abramowitz and Stegun, chapter 9
        "j0(-1)": 0.7651976866,
        "besselj(1, -1)": -0.4400505857,
        "besselj(-1, 2)": -0.5767248078,
        "bessely(0, 1)": 0.0882569642,
        "besseli(1, 1)": 0.5651591040,
        "besselk(0, 1)": 0.4210244382,
        "atan2(-1, -1)": -3 * np.pi / 4,
    }
    settings = {f"tracer__{n + 1}__field": formula for n, formula in enumerate(table)}
    summary = blank.run("out", grid__points=8, **settings)
    found = [summary[f"tracer{n + 1}_mean"] for n in range(len(table))]
    assert found == pytest.approx(list(table.values()), abs=1e-10)
    assert "NaN" in blank.refusal("bad", flow__drag="bessely(0, -1)")


def test_tracers_appear_in_every_result_and_carry_on(runs):
    runs.case.write_text(CASE + DYE)
    fixed = {"time__control": "fixed", "time__step": 0.05}
    whole = runs.run("whole", time__end=2, output__pictures=True, **fixed)
    data = runs.snapshot("whole", -1)
    assert whole["dye_mean"] == pytest.approx(4)
    assert [float(data.dye.mean()), float(data.dye.var())] == pytest.approx(
        [4, whole["dye_variance"]]
    )
    assert float(data.tracer2_spectrum.sum()) == pytest.approx(whole["tracer2_variance"])
    assert "dye-000004.png" in runs.files("whole")

    runs.run("out", **fixed)
    snapshot = {
        "initial__file": str(runs.home / "out" / "snapshot-000002.nc"),
        "time__start": "file",
    }
    later = runs.run(
        "later", time__end=2, flow__vorticity="0", tracer__1__field="0", **snapshot, **fixed
    )
    assert list(runs.column("later", "time")) == [1, 1.5, 2]
    for summary in (later, runs.run("out", "--restart", time__end=2, **fixed)):
        for name in ("energy", "dye_mean", "dye_variance", "tracer2_variance"):
            assert summary[name] == pytest.approx(whole[name], rel=1e-12)

    runs.case.write_text(CASE)
    runs.run("whole", "--overwrite")
    assert not list((runs.home / "whole").glob("*.png"))


@pytest.mark.readers
def test_files_of_format_2_still_open(runs):
    """The fixture is its case, run to t = 0.5."""
    shutil.copytree(DATA / "format-2", runs.home / "old")
    case = runs.home / "old" / "case.toml"
    whole, resumed = runs.run("whole", case=case), runs.run("old", "--restart", case=case)
    for name in ("energy", "dye_mean", "dye_variance", "dye_production"):
        assert resumed[name] == pytest.approx(whole[name], rel=1e-11)


def test_a_run_of_release_1_0_continues_under_the_restated_kolmogorov_case(runs):
    shutil.copytree(DATA / "format-1-kolmogorov", runs.home / "old")
    shutil.copytree(DATA / "format-1-kolmogorov", runs.home / "same")
    small = {"grid__points": 16, "time__end": 2, "output__pictures": False}
    restated = runs.run("old", "--restart", case="kolmogorov", **small)
    same = runs.run("same", "--restart", case=runs.home / "same" / "case.toml", **small)
    assert means(restated) == pytest.approx(means(same), rel=1e-12)
    assert len({line.count(",") for line in runs.series("old").splitlines()}) == 1
    assert "but was" in runs.refusal(
        "same", "--restart", case="kolmogorov", parameters__n=3, **small
    )


def test_the_dipole_travels_at_the_speed_of_the_theory(runs):
    smaller = {
        "grid__points": 192,
        "time__end": 1,
        "output__interval": 1,
        "output__pictures": False,
    }
    runs.run("out", case="lamb-dipole", **smaller)
    cores = [runs.snapshot("out", frame) for frame in (0, 1)]
    first, last = (float((d.vorticity**2 * d.x).sum() / (d.vorticity**2).sum()) for d in cores)
    assert last - first == pytest.approx(1 - np.pi * 0.6**2 / (2 * np.pi) ** 2, rel=5e-3)


ARS111 = {"implicit": [[0, 0], [0, 1]], "explicit": [[0, 0], [1, 0]]}
ARS222 = {
    "order": 2,
    "implicit": [[0, 0, 0], [0, "1 - sqrt(1/2)", 0], [0, "sqrt(1/2)", "1 - sqrt(1/2)"]],
    "explicit": [[0, 0, 0], ["1 - sqrt(1/2)", 0, 0], ["-sqrt(1/2)", "1 + sqrt(1/2)", 0]],
}


@pytest.mark.readers
def test_a_table_of_ones_own_runs_and_is_stored_with_the_run(runs):
    path = runs.home / "mine.json"
    known = json.loads(execute(PROGRAM, "method", "ierk47-opt", "--json").stdout)
    flat = {part: known[part]["A"] for part in ("implicit", "explicit")}
    flat |= {f"{part}_embedding": known[part]["d"] for part in ("implicit", "explicit")}
    path.write_text(json.dumps({"mine": flat | {"order": 4, "embedded_order": 3}}))
    assert json.loads(execute(PROGRAM, "method", path, "--json").stdout) == known | {"name": "mine"}

    runs.case.write_text(CASE.replace("ierk35:1.2", "mine.json"))
    expected = runs.run("named", time__method="ierk47-opt", time__end=2, time__breakpoints=[1])
    runs.run("out")
    path.write_text(json.dumps({"mine": known | ARS222}))
    runs.refusal("out", "--restart", time__control="cfl")
    path.unlink()
    resumed = runs.run("out", "--restart", time__end=2)
    assert (resumed["method"], resumed["steps"]) == ("mine", expected["steps"])
    assert means(resumed) == pytest.approx(means(expected), rel=1e-12)
    runs.case.write_text(runs.snapshot("out").attrs["ierk_case"])
    assert runs.run("again")["method"] == "mine"


@pytest.mark.readers
def test_tables_are_chosen_and_checked(runs):
    path = runs.home / "mine.json"
    fixed = {"time__control": "fixed", "time__step": 0.05}
    path.write_text(json.dumps({"first": ARS111, "second": ARS222}))
    assert "second" in execute(PROGRAM, "method", path).stdout
    assert "several tables, first, second" in runs.refusal("no", time__method=str(path))
    assert "needs a table with an embedding" in runs.refusal("no", time__method=f"{path}:first")
    found = runs.run("second", time__method=f"{path}:second", **fixed)
    assert means(found) == pytest.approx(
        means(runs.run("ars", time__method="ars222", **fixed)), rel=1e-12
    )
    path.write_text(json.dumps(ARS111 | {"order": 3}))
    assert "conditions of 1 alone" in runs.warnings("boast", time__method=str(path), **fixed)
    for text, message in [
        ("{", "is not JSON"),
        (json.dumps({"implicit": ARS111["implicit"]}), 'lacks "explicit"'),
        (json.dumps(ARS111 | {"explicit": [[0], [1, 0]]}), "row 1 must be a list of 2"),
        (json.dumps(ARS111 | {"explicit": [[0, 0], [0, 1]]}), "not lower triangular"),
        (json.dumps(ARS111 | {"explicit": [[0, 0], [0.9, 0]]}), "must add up to 1"),
        (json.dumps(ARS111 | {"implicit_weigths": [0, 1]}), "did you mean implicit_weights"),
    ]:
        path.write_text(text)
        assert message in runs.refusal("no", time__method=str(path), **fixed)
