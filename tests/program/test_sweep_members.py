"""What a sweep says of its members, how it is continued, and how its stored case repeats it."""

import shutil
import signal
import time

import h5py
import numpy as np
import pytest
import xarray as xr

from conftest import execute, largest, launcher

BASE = """
parameters = {Re = 10, a = 1}
grid.points = 16
flow.viscosity = "a/Re"
output = {interval = 1, pictures = false}
"""
FIRST = (
    BASE
    + """initial = {spectrum = "exp(-k*k)", energy = 0.1}
tracer = [{name = "dye", field = "cos(x)", diffusivity = 0.1}]
time.end = 0.2
ensemble = {members = 2, sweep.Re = [5, 50, 500]}
"""
)
NEXT = (
    BASE
    + """initial = {file = "first/ensemble.nc", index = ["member", -1]}
tracer = [{name = "dye", diffusivity = 0.1}]
time = {start = "file", end = 0.3}
ensemble = {members = 2, sweep.Re = [5, 50, 500]}
"""
)


def stored(runs, name):
    return xr.load_dataset(runs.home / name / "ensemble.nc")


def parents(runs, name):
    """The members of the first sweep whose last fields begin those of this one."""
    ends, starts = (stored(runs, n)[["vorticity", "dye"]].to_array() for n in ("first", name))
    gaps = np.abs(starts.data[:, :, None, 0] - ends.data[:, None, :, -1]).max((0, 3, 4))
    assert largest(gaps.min(1)) < 1e-13
    return list(gaps.argmin(1))


def edit_stored_case(runs, name, old, new):
    with h5py.File(runs.home / name / "ensemble.nc", "a") as file:
        case = file.attrs["ierk_case"].decode()
        assert old in case
        file.attrs["ierk_case"] = np.bytes_(case.replace(old, new))


@pytest.fixture
def continued(runs):
    runs.case.write_text(FIRST)
    runs.run("first")
    runs.case.write_text(NEXT)
    return runs


def test_a_sweep_carries_on_from_the_members_with_its_values(continued):
    runs = continued
    assert runs.warnings("same", threads=2) == ""
    assert parents(runs, "same") == [0, 1, 2, 3, 4, 5]
    runs.run("other", ensemble__sweep__Re=[500, 5], ensemble__sweep__a=[1, 2])
    assert parents(runs, "other") == [2, 2, 0, 0, 5, 5, 3, 3]
    assert "only 2 members" in runs.refusal("no", ensemble__members=3)

    runs.case.write_text(stored(runs, "same").ierk_case)
    runs.run("again", ensemble__members=1)
    runs.case.write_text(NEXT)
    runs.run("again", "--restart")
    xr.testing.assert_equal(stored(runs, "again"), stored(runs, "same"))
    runs.run("alone", ensemble__member=4)
    assert np.array_equal(runs.snapshot("alone", -1).dye, stored(runs, "same").dye[4, -1])
    shutil.rmtree(runs.home / "first")
    runs.run("alone", "--restart", ensemble__member=4, time__end=0.4)


def test_a_sweep_over_other_values_says_where_its_members_start(continued):
    runs, other = continued, {"ensemble__sweep__Re": [6, 60, 600]}
    assert "share the file's first members" in runs.warnings("shared", **other)
    plain = runs.home / "plain.toml"
    plain.write_text(NEXT[: NEXT.index("ensemble =")] + "ensemble.members = 2")
    assert "holds a sweep over Re" in runs.warnings("plain", case=plain)
    assert parents(runs, "shared") == [0, 0, 0, 1, 1, 1]
    assert "by their numbers" in runs.warnings("own", initial__index=["same_member", -1], **other)
    assert parents(runs, "own") == [0, 1, 2, 3, 4, 5]


def test_each_member_is_told_the_mean_flow_that_it_loses(runs):
    runs.case.write_text(FIRST)
    runs.run("first", flow__mean_flow=["5/Re", 0])
    runs.case.write_text(NEXT)
    assert "[0.1, 0] to keep it (in member 1)" in runs.warnings("next")


def test_a_restart_keeps_the_meaning_that_the_index_had(continued):
    runs = continued
    runs.run("old", initial__index=[0, -1], ensemble__members=1)  # as release 1.2 read "member"
    edit_stored_case(runs, "old", "[0, -1]", '["member", -1]')
    assert "began otherwise" in runs.warnings("old", "--restart")
    assert parents(runs, "old") == [0, 0, 0, 1, 1, 1]


NOISE = {"random_forcing__band": [2, 4], "random_forcing__rate": 0.1, "time__control": "cfl"}


@pytest.mark.parametrize(
    "settings",
    [
        {"parameters__tol": "1/Re^3", "time__tolerance": "tol"},
        {"random_forcing__stream": "Re", **NOISE},
        {"parameters__b": "2*c", "parameters__c": "a/Re", "flow__mean_flow": [0, "b"]},
        {"ensemble__sweep__Re": ["Re", "3*a"], "flow__drag": "Re > 5"},
    ],
)
def test_the_stored_case_repeats_a_sweep_and_each_member_alone(runs, settings):
    runs.case.write_text(FIRST)
    assert runs.warnings("first", **settings) == ""
    first = stored(runs, "first")
    runs.case.write_text(first.ierk_case)
    runs.run("again", ensemble__members=1)
    runs.run("again", "--restart")
    xr.testing.assert_identical(stored(runs, "again"), first)
    runs.run("alone", ensemble__member=first.sizes["member"] - 1)
    runs.case.write_text(runs.snapshot("alone").ierk_case)
    runs.run("once more")
    for name in ("alone", "once more"):
        assert np.array_equal(runs.snapshot(name, -1).vorticity, first.vorticity[-1, -1])


def test_members_that_start_from_different_frames_keep_their_noise(runs):
    runs.case.write_text(FIRST)
    runs.run("first", **NOISE)
    runs.case.write_text(NEXT)
    frames = {"time__start": 0, "initial__index": [0, "-(Re < 10)"], **NOISE}
    runs.run("next", **frames)
    runs.case.write_text(stored(runs, "next").ierk_case)
    runs.run("again", ensemble__members=1)
    runs.run("again", "--restart")
    xr.testing.assert_equal(stored(runs, "again"), stored(runs, "next"))


def test_a_sweep_of_tolerances_that_stored_its_first_table_can_grow(runs):
    runs.case.write_text(FIRST)
    assert runs.run("whole", time__tolerance="1/Re^3")["method"] == "auto"
    table = runs.run("alone", time__tolerance="1/Re^3", ensemble__member=0)["method"]
    runs.run("old", time__tolerance="1/Re^3", ensemble__members=1)
    edit_stored_case(runs, "old", '"auto"', f'"{table}"')  # as release 1.2 wrote it
    assert runs.warnings("old", "--restart", time__tolerance="1/Re^3") == ""
    xr.testing.assert_identical(stored(runs, "old"), stored(runs, "whole"))
    assert "time.tolerance is" in runs.warnings("old", "--restart", time__tolerance=1e-4)


@pytest.mark.parametrize("step", ["h", "dt"])
def test_a_restart_may_change_a_parameter_that_only_sizes_the_steps(runs, step):
    runs.case.write_text(FIRST)
    settings = {"time__control": "fixed", "time__step": step, "parameters__dt": "h*(1 + 1/Re)"}
    settings |= {"initial__energy": 20, "time__end": 2, "ensemble__sweep__Re": [50, 100]}
    assert runs.attempt("out", parameters__h=0.5, **settings).returncode == 1
    settings["parameters__h"] = 0.01
    assert runs.run("out", "--restart", **settings)["finished_members"] == 4
    assert "parameters.a is 2" in runs.refusal("out", "--restart", parameters__a=2, **settings)
    runs.run("alone", ensemble__member=1, **settings)
    runs.run("alone", "--restart", ensemble__member=1, **settings | {"parameters__h": 0.005})


def test_bad_input_names_its_member_before_any_has_run(runs):
    runs.case.write_text(FIRST)
    for member, settings in [
        (0, {"flow__drag": "1/(Re - 5)"}),
        (0, {"flow__vorticity": "sqrt(Re - 6 + sin(x))"}),
        (1, {"flow__drag": "10 - Re"}),
        (1, {"forcing__1__field": "cos(y)", "forcing__1__amplitude": "sqrt(9 - Re*t)"}),
        (1, {"forcing__1__force": ["0", "sqrt(9 - Re*t*sin(x))"]}),
        (2, {"tracer__1__source": "log(99 - Re*t)*sin(x)"}),
    ]:
        said = runs.refusal("no", threads=2, **settings)
        assert said.endswith(f"(in member {member}), which has Re = {5 * 10**member}\n")
        assert said.splitlines()[-1].count("(in member") == 1
        assert not (runs.home / "no").exists()
    runs.run("sinc", forcing__1__field="cos(y)", forcing__1__amplitude="sin(t - 0.1)/(t - 0.1)")


def test_a_warning_names_every_member_that_it_holds_for(runs):
    runs.case.write_text(FIRST)
    said = runs.attempt("out", flow__vorticity="(Re > 5)*x", ensemble__members=20).stderr
    [jump] = [line for line in said.splitlines() if "warning:" in line and "not periodic" in line]
    assert jump.endswith("(in member 1), which has Re = 50")
    [rest] = [line for line in said.splitlines() if "also holds" in line and "not periodic" in line]
    assert "members 2, 4, 5, 7, " in rest
    assert rest.endswith(" 31 and 19 more")


def test_a_value_that_a_sweep_ignores_is_reported(runs):
    runs.case.write_text(FIRST)
    assert "parameters.Re has no effect" in runs.warnings("set", parameters__Re=7)
    assert runs.warnings("base", parameters__Re=7, ensemble__sweep__Re=["Re", "2*Re"]) == ""
    assert "not from its sweep" in runs.warnings("other", ensemble__sweep__a=["Re/10"])


def test_a_signal_is_heard_while_the_members_are_checked(runs):
    runs.case.write_text(FIRST)
    values = list(
        range(1, 1001)
    )  # To check a million members takes far longer than the test waits.
    process = runs.start("out", ensemble__sweep__Re=values, ensemble__sweep__a=values)
    try:
        time.sleep(1.5)
        process.terminate()
        assert "nothing was written" in process.communicate(timeout=30)[1]
    finally:
        process.kill()
    assert process.returncode == 128 + signal.SIGTERM
    assert not (runs.home / "out").exists()


@pytest.mark.skipif(not shutil.which(launcher(1)[0]), reason="there is no MPI launcher")
def test_ranks_report_their_members_and_stop_together(runs):
    runs.case.write_text(FIRST)
    if "without MPI" in runs.attempt("probe", ranks=1).stderr:
        pytest.skip("this build has no MPI")
    settings = {"ensemble__members": 1, "time__control": "fixed", "time__step": 0.5, "time__end": 5}
    settings |= {"flow__vorticity": "(Re == 50)*99*x", "initial__energy": 1e-4}
    said = runs.attempt("out", ranks=2, **settings).stderr  # Member 1 belongs to the second rank.
    assert "across the box (in member 1)" in said
    assert "ierk: member 1: " in said
    assert "(in member 1)" in runs.refusal("no", ranks=2, flow__drag="(Re != 50) - 0.5")


def test_the_list_of_a_sweep_is_evaluated_once(runs):
    """To read so long a list for each member would take minutes, and the test would give up."""
    values = ",".join(str(n + 1) for n in range(140000))
    runs.case.write_text(FIRST.replace("5, 50, 500", values))
    command = runs.command("out", flow__drag="400 - Re", grid__points=8, initial__spectrum="k < 2")
    assert "(in member 400)" in execute(*command, timeout=40).stderr
