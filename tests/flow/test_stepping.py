"""Feedbacks, noise, the look-ahead and the CFL guard, where the steps could go wrong unnoticed."""

import pickle
import warnings

import numpy as np
import pytest

from conftest import largest
from ierk import flow

GRID = flow.Grid(8)
X, Y = GRID.x, GRID.y
WAVE = np.cos(X) + 0 * Y
TABLES = [
    "auto",
    "ierk35-opt",
    "ierk47-opt",
    "ierk48-opt",
    "ierk49-opt",
    "ierk512-opt",
    "ark436",
    "ark437",
]

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning",
    "ignore:.*under-resolved",
    "ignore:.*encountered in",
    "ignore:numpy.*size changed",
)


def advanced(time, **settings):
    run = flow.Simulation(GRID, **settings)
    run.advance_to(time)
    return run


@pytest.mark.parametrize("method", ["auto", "ierk47-opt"])
@pytest.mark.parametrize(
    ("term", "exact"),
    [
        (lambda c: -1000 * c**3, 1 / np.sqrt(1 + 2000 * 15)),  # It overflows.
        (lambda c: -40 * np.sqrt(c) ** 3, 1 / (1 + 20 * 15) ** 2),  # It gives NaN.
    ],
)
def test_a_trial_stage_at_which_the_feedback_fails_is_rejected(method, term, exact):
    def feedback(t, state):
        return {"c": term(state.tracers["c"]) * (t > 5)}

    run = advanced(20, tracers={"c": 1}, method=method, feedback=feedback)
    assert run.tracers["c"][0, 0] == pytest.approx(exact, rel=2e-4)


@pytest.mark.parametrize("control", ["error", "cfl"])
@pytest.mark.parametrize("last", [-1, 0, 0.5])
def test_a_feedback_that_no_step_makes_finite_is_an_error(control, last):
    run = flow.Simulation(
        GRID, vorticity=WAVE, control=control, feedback=lambda t, s: WAVE * np.sqrt(last - t)
    )
    with pytest.raises(ValueError, match="feedback is not finite"):
        run.advance_to(1)
    assert run.time <= max(last, 0) + 1e-11
    assert np.isfinite(run.vorticity).all()


def test_a_rejected_attempt_does_not_set_the_cfl_limit():
    gain = [0]
    start = WAVE + np.sin(X + 2 * Y)
    run = advanced(2, vorticity=start, feedback=lambda t, s: gain[0] * (WAVE - s.vorticity))
    gain[0] = 300
    run.advance_to(2.2)
    assert largest(run.vorticity - WAVE) < 1e-5


@pytest.mark.parametrize("method", TABLES)
def test_a_feedback_that_switches_on_is_seen_by_every_table(method):
    for switch in np.linspace(1.5, 1.98, 13):
        run = advanced(
            2, vorticity=WAVE, method=method, feedback=lambda t, s, on=switch: WAVE * (t > on)
        )
        assert run.vorticity[0, 0] == pytest.approx(3 - switch, rel=1e-4)


def test_a_strong_feedback_may_switch_on_late_in_a_flow_at_rest():
    run = advanced(1000.001, feedback=lambda t, s: 1e4 * WAVE * (t > 1000))
    assert run.vorticity[0, 0] == pytest.approx(10, rel=1e-5)


@pytest.mark.parametrize("method", ["euler", "ierk35", "ierk47-opt", "ark436"])
@pytest.mark.parametrize(
    ("tracers", "terms"),
    [
        ({"a": WAVE}, lambda c: {"a": -90 * c["a"]}),
        ({"a": 1}, lambda c: {"a": -90 * c["a"]}),
        ({"a": WAVE, "b": 0}, lambda c: {"a": 9e7 * c["b"], "b": -9e-5 * c["a"]}),
    ],
)
def test_an_unstable_feedback_is_a_blow_up(method, tracers, terms):
    settings = {"tracers": tracers, "method": method, "feedback": lambda t, s: terms(s.tracers)}
    with pytest.raises(flow.IntegrationError, match=r"blew up.* too long for the feedback"):
        advanced(2, control="cfl", **settings)
    advanced(0.05, control="cfl", max_step=0.002, **settings)


def test_the_first_sign_of_an_unstable_feedback_is_a_warning():
    with pytest.warns(RuntimeWarning, match="needs one under 0.04"):
        advanced(0.1, vorticity=WAVE, control="cfl", feedback=lambda t, s: -90 * s.vorticity)


@pytest.mark.parametrize("method", ["euler", "ierk47-opt"])
def test_true_growth_by_a_feedback_is_no_blow_up(method):
    noise = np.random.default_rng(1)
    for terms in (
        lambda t, c: {"a": np.exp(-((t - 5) ** 2) / 0.1) * WAVE},
        lambda t, c: {"a": WAVE, "b": 1e6 * c["a"]},
        lambda t, c: {"a": noise.normal() * WAVE},
        lambda t, c: {"a": WAVE + 2 * c["a"]},
    ):
        run = advanced(
            20,
            tracers={"a": 0, "b": 0},
            method=method,
            control="cfl",
            feedback=lambda t, s, terms=terms: terms(t, s.tracers),
        )
        assert largest(run.tracers["a"]) > 0


def test_a_feedback_acts_on_a_field_of_any_size():
    run = advanced(20, tracers={"c": 1e55 * WAVE}, feedback=lambda t, s: {"c": 2 * s.tracers["c"]})
    assert run.tracers["c"][0, 0] == pytest.approx(1e55 * np.exp(40), rel=1e-3)


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
@pytest.mark.parametrize(("shape", "switch"), [(WAVE, 0), (WAVE, 1), (1 + 0 * WAVE, 1)])
def test_a_tracer_that_only_a_feedback_drives_does_not_depend_on_its_units(unit, shape, switch):
    def feedback(t, _):
        return {"c": unit * shape * (1 + np.sin(20 * t)) * (t >= switch)}

    exact = 3 - switch + (np.cos(20 * switch) - np.cos(60)) / 20
    run = advanced(3, tracers={"c": 0}, feedback=feedback)
    assert run.tracers["c"][0, 0] / unit == pytest.approx(exact, rel=1e-4)


def test_a_tracer_that_only_rounding_drives_does_not_stall_the_run():
    times = []

    def feedback(t, state):
        times.append(t)
        assert len(times) < 10000
        return {"c": (state.vorticity + 1) - 1 - state.vorticity}

    with pytest.warns(RuntimeWarning, match="tracer c is so small"):
        run = advanced(1, vorticity=np.cos(X + Y + 1), drag=1, tracers={"c": 0}, feedback=feedback)
    assert largest(run.tracers["c"]) < 1e-14


def test_a_field_that_is_left_to_the_absolute_tolerance_is_named_at_a_landing():
    with pytest.warns(RuntimeWarning, match="so small"):
        advanced(1, forcing=1e-12 * WAVE)


def test_white_noise_is_new_at_a_later_start_and_survives_a_pickle():
    def stirred(start):
        noise = flow.RandomForcing((1, 2), 1e-12)
        return advanced(start + 0.5, start=start, random_forcing=noise, control="fixed", step=1 / 8)

    fields = [stirred(start).vorticity for start in (0, 0.5, 1)]
    for n in range(3):
        assert largest(fields[n] - fields[n - 1]) > 0.3 * largest(fields[n])
    run = stirred(1)
    copy = pickle.loads(pickle.dumps(run))
    for one in (run, copy):
        one.advance_to(2)
    assert largest(copy.vorticity - run.vorticity) < 1e-12 * largest(run.vorticity)


@pytest.mark.parametrize("end", [None, 600.0])
@pytest.mark.parametrize("jump", [500.001, 500.999, 501.099, 599.999])
def test_a_jump_beside_a_landing_is_found(jump, end):
    run = advanced(500, forcing=WAVE, amplitude=lambda t: 1e-3 * (t > jump), end=end)
    for time in (501, 501.1, 600):
        run.advance_to(time)
        assert run.vorticity[0, 0] == pytest.approx(1e-3 * max(0, time - jump), rel=1e-5)


def test_an_amplitude_that_the_caller_changes_is_followed():
    amplitude = [lambda t: 1.0]
    run = advanced(1, forcing=WAVE, amplitude=lambda t: amplitude[0](t), end=10)
    amplitude[0] = lambda t: 0.0
    run.advance_to(2)
    amplitude[0] = lambda t: 100.0 * (7.3 < t < 7.31)
    run.advance_to(10)
    assert run.vorticity[0, 0] == pytest.approx(2, rel=1e-6)
    assert run.diagnostics.steps < 100


def test_a_start_too_large_for_the_steps_is_named():
    settings = {"vorticity": WAVE, "mean_flow": (1, 0)}
    with pytest.warns(RuntimeWarning, match="start time is so large"):
        advanced(1e9 + 1, start=1e9, **settings)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        run = advanced(1e4 + 1, start=1e4, **settings)
    assert largest(run.vorticity - np.cos(X - 1)) < 1e-5


@pytest.mark.parametrize("uniform", [2, 2.0, np.full(GRID.shape, 2.0)])
def test_a_uniform_feedback_moves_only_the_mean_of_a_tracer(uniform):
    for found, gain in (uniform, 0), ({"vorticity": uniform, "c": uniform}, 2):
        run = advanced(1, vorticity=WAVE, tracers={"c": 1}, feedback=lambda t, s, f=found: f)
        assert largest(run.vorticity - WAVE) < 1e-14
        assert largest(run.tracers["c"] - 1 - gain) < 1e-14
    with pytest.raises(ValueError, match="feedback is not finite"):
        advanced(1, feedback=lambda t, s: uniform * np.inf)


def test_a_feedback_that_is_uniform_but_for_one_point_acts():
    term = np.zeros(GRID.shape)
    term[-1, -1] = 1
    assert advanced(1, feedback=lambda t, s: term).vorticity[-1, -1] > 0.1
