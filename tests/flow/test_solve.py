"""`solve` and `Simulation`, against exact flows and against the program."""

import pickle
import warnings

import numpy as np
import pytest
import xarray as xr

from conftest import largest
from ierk import flow

GRID = flow.Grid((24, 18))
X, Y = GRID.x, GRID.y
W = 2 * np.sin(X) * np.cos(2 * Y) + np.cos(X + Y + 1)

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore:.*under-resolved", "ignore:numpy.*size changed"
)


def pulsing(t):
    return 1 + np.sin(3 * t)


def damping(t, state):
    return {"vorticity": -0.1 * state.vorticity, "dye": state.velocity[0]}


def test_it_gives_what_the_program_does(runs):
    runs.case.write_text(
        """grid.points = [24, 18]
        flow.viscosity = 0.05
        flow.hyperviscosity = 1e-4
        flow.drag = 0.1
        flow.beta = 2
        flow.hypoviscosity = 0.1
        flow.velocity = ["0.3 + sin(y)", "cos(2*x)"]
        initial = {covariance = "exp(-k^2)", seed = 4}
        forcing = [{field = "cos(2*y)", amplitude = "1 + sin(3*t)"}, {force = ["sin(y - t)", "0"]}]
        random_forcing = {band = [2, 3], rate = 0.01, seed = 3}
        time = {end = 0.5, control = "fixed", step = 0.02}
        output = {interval = 0.25, fields = ["velocity", "pressure"]}
        ensemble.members = 2
        [[tracer]]
        name = "dye"
        field = "1 + cos(x)"
        diffusivity = 0.1
        mean_gradient = [0, 1]
        source = "cos(x - t)"
        """
    )
    runs.run("out")
    expected = xr.load_dataset(runs.home / "out" / "ensemble.nc")
    data = flow.solve(
        GRID,
        [0, 0.25, 0.5],
        viscosity=0.05,
        hyperviscosity=1e-4,
        drag=0.1,
        beta=2,
        hypoviscosity=0.1,
        velocity=(0.3 + np.sin(Y), lambda x, y: np.cos(2 * x)),
        vorticity=flow.gaussian_field(GRID, lambda k: np.exp(-(k**2)), 4, members=2),
        forcing=flow.Forcing(np.cos(2 * Y), pulsing),
        force=lambda x, y, t: (np.sin(y - t), 0),
        random_forcing={"band": (2, 3), "rate": 0.01, "seed": 3},
        tracers=[flow.Tracer("dye", 1 + np.cos(X), 0.1, (0, 1), lambda x, y, t: np.cos(X - t))],
        control="fixed",
        step=0.02,
        fields=["velocity", "pressure"],
    )
    own = {"checksum", "initial_seed", "time_reached", "_mean_flow"}
    xr.testing.assert_allclose(data, expected.drop_vars(own), rtol=0, atol=1e-12)


def test_members_are_the_same_as_alone_in_any_type_and_order():
    starts = np.asfortranarray(np.stack([W, 2 * W, 3 * W]), "f4")[:, ::-1]
    noise = {"random_forcing": flow.RandomForcing((2, 3), 0.1, 0.2)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # single precision has a mean
        data = flow.solve(GRID, [1, 1.3], vorticity=starts, viscosity=[0.01, 0.02, 0.03], **noise)
        third = xr.DataArray(starts[2].astype(float).T, dims=("x", "y"))
        alone = flow.solve(GRID, [1, 1.3], vorticity=third, viscosity=0.03, member=2, **noise)
    assert data.vorticity.dims == ("member", "time", "y", "x")
    assert list(data.viscosity) == [0.01, 0.02, 0.03]
    assert np.array_equal(data.vorticity[2], alone.vorticity)


def test_a_member_that_blows_up_costs_no_other():
    with pytest.warns(RuntimeWarning, match="member 1: the flow blew up"):
        data = flow.solve(
            GRID, [0, 9], vorticity=np.stack([W, 99 * W]), viscosity=0.1, control="fixed", step=0.05
        )
    assert list(data.status) == [1, 2]
    assert np.isnan(data.energy.data).tolist() == [[False, False], [False, True]]
    with pytest.raises(flow.IntegrationError, match="blew up"):
        flow.solve(GRID, [0, 9], vorticity=99 * W, control="fixed", step=0.05)


def test_a_steered_run_follows_the_exact_flow():
    cell = np.sin(X) * np.sin(Y)
    run = flow.Simulation(GRID, vorticity=cell, viscosity=0.1, tolerance=1e-10, mean_flow=(1, 0))
    for time in np.linspace(0.1, 1.5, 15):
        run.advance_to(time)
        assert run.time == time
    run.vorticity *= 2
    run.advance_to(2)
    size = 2 * np.exp(-0.4)
    assert largest(run.vorticity - size * np.sin(X - 2) * np.sin(Y)) < 1e-8
    assert largest(run.velocity[0] - 1 - size / 2 * np.sin(X - 2) * np.cos(Y)) < 1e-8
    assert largest(run.pressure - size**2 / 16 * (np.cos(2 * X - 4) + np.cos(2 * Y))) < 1e-8
    assert float(run.diagnostics.energy) == pytest.approx(size**2 / 16)
    assert float(run.spectra.energy_spectrum.sum()) == pytest.approx(size**2 / 16)
    assert "24 x 18 points at t = 2" in repr(run)


@pytest.mark.parametrize("control", ["error", "cfl", "fixed", "ats-ldlb"])
def test_a_pickled_run_goes_on_as_the_first_does(control):
    steps = {"step": 0.03} if control == "fixed" else {"max_step": 0.03}
    steps |= {"min_step": 0.01} if control == "ats-ldlb" else {}
    run = flow.Simulation(
        GRID,
        vorticity=W,
        viscosity=0.05,
        forcing=np.cos(Y),
        amplitude=pulsing,
        tracers={"dye": 1.0},
        feedback=damping,
        control=control,
        **steps,
    )
    run.advance_to(0.2)
    run.tracers["dye"] = 2 + np.cos(X)
    run.advance_to(0.4)
    twin = pickle.loads(pickle.dumps(run))
    for one in (run, twin):
        one.advance_to(0.8)
    assert np.array_equal(run.tracers["dye"], twin.tracers["dye"])
    assert run.tracers["dye"].mean() == pytest.approx(2)


def test_a_table_of_ones_own():
    euler = {
        "implicit": {"a": [[0, 0], [0, 1]], "b": [0, 1]},
        "explicit": {"a": [[0, 0], [1, 0]], "b": [1, 0]},
    }
    data = flow.solve(
        GRID, [0, 1], vorticity=np.cos(X), drag=1, table=euler, control="fixed", step=0.5
    )
    assert float(data.vorticity[-1, 0, 0]) == pytest.approx(1 / 1.5**2)


@pytest.mark.parametrize(
    "bad",
    [
        {"viscosity": -1},
        {"viscosity": "thick"},
        {"drag": [1, 2, 3], "viscosity": [1, 2]},
        {"vorticity": W.T},
        {"vorticity": W + 0j},
        {"vorticity": W * np.nan},
        {"velocity": W},
        {"forcing": [W, W]},
        {"forcing": lambda t: t},
        {"mean_flow": 1},
        {"method": "rk4"},
        {"control": "pid"},
        {"step": 0, "control": "fixed"},
        {"tolerance": 2},
        {"max_growth": 0, "control": "ats"},
        {"table": {}},
        {"random_forcing": {"band": (50, 60), "rate": 1}},
        {"tracers": [{"diffusivity": -1}]},
        {"tracers": {"u": W}},
        {"feedback": W},
        {"fields": ["heat"]},
        {"threads": 0},
        {"switch_times": [np.nan]},
    ],
)
def test_bad_input_names_its_keyword(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))}"):
        flow.solve(GRID, [0, 0.1], **bad)


def test_the_programs_warnings_are_pythons():
    for settings, text in (
        ({"vorticity": W + 1}, "vorticity: the field has a mean"),
        ({"stream_function": np.cos(X) + 1e-5 * np.cos(11 * X)}, "lies beyond the modes"),
        ({"velocity": (np.sin(X), np.sin(X))}, "not free of divergence"),
        ({"vorticity": np.cos(7 * X)}, "under-resolved"),
        ({"step": 0.1}, "step has no effect"),
    ):
        with pytest.warns(RuntimeWarning, match=text):
            flow.solve(GRID, [0, 0.1], **settings)
    with pytest.raises(TypeError, match="did you mean 'viscosity'"):
        flow.solve(GRID, [0, 1], viscocity=1)


def test_a_pulse_is_not_missed():
    def pulse(x, y, t):
        return np.cos(x) * np.exp(-(((t - 7.3) / 0.01) ** 2))

    data = flow.solve(GRID, [0, 10], forcing=pulse)
    assert float(data.vorticity[-1, 0, 0]) == pytest.approx(0.01 * np.sqrt(np.pi), 1e-5)


def test_what_would_have_no_effect_is_refused():
    with pytest.raises(ValueError, match=r"^times.*\[0, 5\]"):
        flow.solve(GRID, 5, vorticity=W)
    with pytest.raises(TypeError, match="belongs to flow.Grid"):
        flow.solve(GRID, [0, 1], dealias=False)
    with pytest.raises(AttributeError, match="viscosity"):
        flow.Simulation(GRID).viscosity = 1
