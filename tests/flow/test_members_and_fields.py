"""Lists, labels and masks mean what they say, and bad members are found before any runs."""

import numpy as np
import pytest
import xarray as xr

from conftest import largest
from ierk import flow

GRID = flow.Grid(16)
X, Y = GRID.x, GRID.y
W = np.sin(X) * np.cos(2 * Y) + np.cos(X + Y + 1)
PAIRS = [(a * np.sin(2 * Y), 0 * X) for a in (1, 2, 3)]
LABELLED = xr.DataArray(np.array(PAIRS[:2]), dims=("member", "component", "y", "x"))

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore:.*under-resolved", "ignore:numpy.*size changed"
)


@pytest.mark.parametrize(
    "force",
    [
        PAIRS[:2],
        PAIRS,
        LABELLED,
        LABELLED.transpose("component", "x", "member", "y"),
        LABELLED.assign_coords(component=["u", "v"]).sel(component=["v", "u"]),
        list(LABELLED),
        (LABELLED[:, 0], 0),
        (np.array(PAIRS[:2])[:, 0], np.zeros((2, 16, 16))),
    ],
)
def test_members_are_not_taken_for_components(force):
    energy = flow.solve(GRID, [0, 1], force=force).energy.values[:, -1]
    assert energy == pytest.approx([0.25, 1, 2.25][: len(energy)])
    assert len(energy) == (3 if force is PAIRS else 2)


def test_what_could_be_members_or_components_is_questioned():
    with pytest.warns(RuntimeWarning, match="two components with two members"):
        flow.solve(GRID, [0, 0.1], force=[np.array([np.sin(Y)] * 2), np.zeros((2, 16, 16))])
    with pytest.raises(ValueError, match="no dimension for the two components"):
        flow.solve(GRID, [0, 0.1], velocity=LABELLED[:, 0])


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize(
    "term", [lambda x, y, t: (np.sin(2 * y), 0), lambda x, y: (np.sin(2 * y), 0 * x)]
)
def test_a_list_of_functions_is_a_sum_of_forces(term, count):
    data = flow.solve(GRID, [0, 1], force=[term] * count)
    assert data.energy.values[-1] == pytest.approx(count**2 / 4)


def test_labels_count_wherever_a_field_is_taken():
    turned = xr.DataArray(W.T[::-1], coords={"x": X[0, ::-1], "y": Y[:, 0]})
    assert largest(flow.solve(GRID, [0], vorticity=[turned] * 2).vorticity - W) < 1e-14
    profile = xr.DataArray(np.cos(Y[:, 0]), dims="y")
    assert largest(flow.solve(GRID, [0], vorticity=profile).vorticity - np.cos(Y)) < 1e-14
    run = flow.Simulation(GRID, tracers={"c": 0}, feedback=lambda t, state: {"c": turned})
    run.advance_to(0.1)
    assert largest(run.tracers["c"] - 0.1 * W) < 1e-14
    run.vorticity = turned
    assert largest(run.vorticity - W) < 1e-14
    with pytest.warns(RuntimeWarning, match="not evenly spaced.*taken to lie on the grid"):
        run.vorticity = xr.DataArray(W, {"y": Y[:, 0] ** 2}, ("y", "x"))
    assert largest(run.vorticity - W) < 1e-14


SHIFTED = np.sin(X + 0.2) * np.cos(2 * Y) + np.cos(X + Y + 1.2)


@pytest.mark.parametrize(
    "given",
    [
        xr.DataArray(W, dims=("x2", "x1")),
        xr.DataArray(SHIFTED, {"b": Y[:, 0], "a": X[0] + 0.2}),
        xr.DataArray(SHIFTED.T, {"x": (("i", "j"), X.T + 0.2), "y": (("i", "j"), Y.T)}, ("i", "j")),
    ],
)
def test_other_names_and_any_offset_of_coordinates(given):
    assert largest(flow.solve(GRID, [0], vorticity=given).vorticity - W) < 1e-14


def test_labels_of_members_components_and_missing_values_are_heeded():
    starts = xr.DataArray([W, 2 * W], {"member": [7, 5]}, ("member", "y", "x"))
    with pytest.raises(ValueError, match="another order"):
        flow.solve(GRID, [0], vorticity=starts, tracers={"c": starts.sortby("member")})
    with pytest.raises(ValueError, match="missing values"):
        flow.solve(GRID, [0], vorticity=starts[0].where(W < 1, -999).assign_attrs(_FillValue=-999))
    with pytest.warns(RuntimeWarning, match="'time' makes members"):
        flow.solve(GRID, [0], forcing=starts.rename(member="time"))
    mean = xr.DataArray([2, 1], {"component": ["v", "u"]})
    assert flow.Simulation(GRID, mean_flow=mean).velocity[:, 0, 0].tolist() == [1, 2]


def test_functions_that_give_velocities_are_members():
    starts = [lambda x, y, a=a: (a * np.sin(y), 0 * x) for a in (1, 2)]
    assert flow.solve(GRID, [0], velocity=starts).energy.values[:, 0] == pytest.approx([0.25, 1])


def test_a_jump_is_named_and_rounding_is_not_under_resolved(recwarn):
    flow.solve(GRID, [0, 1], force=(np.sin(X + Y), np.sin(X + Y)), viscosity=0.1)
    assert not any("under-resolved" in str(one.message) for one in recwarn)
    flow.Simulation(GRID, vorticity=lambda x, y: np.cos(x / 2))
    assert any("not periodic in x" in str(one.message) for one in recwarn)


@pytest.mark.parametrize(
    "feedback", [lambda t, s: -np.sign(s.vorticity), lambda t, s: 1000 * (t > 1) * s.vorticity]
)
def test_steps_that_crawl_are_told_of_while_the_run_goes_on(feedback):
    with pytest.raises(RuntimeWarning, match="the steps have shrunk"):
        flow.solve(GRID, [0, 3], vorticity=W, feedback=feedback, progress=False)


def test_a_feedback_that_blows_up_in_finite_time_is_named(recwarn):
    with pytest.raises(flow.IntegrationError, match="stays? bounded"):
        flow.solve(GRID, [0, 1], feedback=lambda t, s: np.sin(X + 0.3) + 50 * s.vorticity**3)


def test_a_mask_is_not_lost_in_a_list():
    masked = np.ma.masked_greater(W, 1)
    for keywords in ({"vorticity": [W, masked]}, {"velocity": [(W, W), (W, masked)]}):
        with pytest.raises(ValueError, match="masked"):
            flow.solve(GRID, [0], **keywords)


@pytest.mark.parametrize(
    "bad",
    [
        {"vorticity": [W, W, W, np.nan * W]},
        {"viscosity": [0, 0, 0, -1]},
        {"method": ["auto"] * 3 + ["none"]},
        {"random_forcing": flow.RandomForcing([(2, 3)] * 3 + [(20, 30)], 0.1, 0.1)},
    ],
)
def test_a_bad_member_is_named_before_any_runs(bad):
    times = []
    with pytest.raises(ValueError, match=r"\(in member 3\)"):
        flow.solve(GRID, [0, 1], threads=1, feedback=lambda t, s: times.append(t) or 0, **bad)
    assert not any(times)


def test_a_warning_names_its_members():
    with pytest.warns(RuntimeWarning, match=r"mean of 1,.*\(in member 1, and likewise in 3\)$"):
        flow.solve(GRID, [0], vorticity=[W, W + 1, W, W + 2])


def test_the_input_of_all_members_is_converted_once():
    calls = []

    class Counted:
        def __array__(self, dtype=None, copy=None):
            calls.append(1)
            return W

    def stacked(x, y):
        calls.append(1)
        return np.array([W] * 30)

    flow.solve(GRID, [0], vorticity=[Counted() for _ in range(30)], stream_function=stacked)
    assert len(calls) <= 2 * 30 + 1


def test_members_count_on_from_the_given_member():
    noise = {"random_forcing": flow.RandomForcing((2, 4), 0.1, 0.1)}
    five = flow.solve(GRID, [0, 0.1], members=5, **noise).vorticity
    assert flow.solve(GRID, [0, 0.1], members=2, member=3, **noise).vorticity.equals(five[3:])
    with pytest.warns(RuntimeWarning, match="all members get the noise of member 3"):
        flow.solve(GRID, [0, 0.1], drag=[0, 1], member=3, **noise)


def by_mask(values):
    values[np.zeros(GRID.shape, bool)] = 0
    return values


def by_slice(values):
    values[:1, :] *= 1
    return values


@pytest.mark.parametrize("edit", [by_mask, by_slice, lambda values: np.roll(values, 16, 0)])
def test_a_pulse_is_found_in_a_function_of_whole_fields(edit):
    def pulse(x, y, t):
        return edit(np.cos(x) * np.exp(-(((t - 7.3) / 0.02) ** 2)))

    data = flow.solve(GRID, [0, 10], vorticity=0.01 * np.cos(X), forcing=pulse)
    assert largest(data.vorticity[-1] - (0.01 + 0.02 * np.sqrt(np.pi)) * np.cos(X)) < 1e-6


def test_an_end_can_be_reached_by_adding_up_steps():
    run = flow.Simulation(GRID, vorticity=W, end=0.3)
    for _ in range(3):
        run.advance_to(run.time + 0.1)
    assert run.time == 0.3


def test_a_steered_run_hears_of_its_resolution_without_asking():
    run = flow.Simulation(GRID, vorticity=5 * W)
    with pytest.warns(RuntimeWarning, match="under-resolved") as caught:
        run.advance_to(5)
    assert caught[0].filename == __file__


def test_the_attributes_tell_of_a_forcing_that_only_some_members_have():
    forcing = np.stack([W, W, 0 * W])
    assert flow.solve(GRID, [0, 0.01], forcing=forcing[:2]).attrs["forcing"] == "a field"
    assert "differs" in flow.solve(GRID, [0, 0.01], forcing=forcing).attrs["forcing"]
