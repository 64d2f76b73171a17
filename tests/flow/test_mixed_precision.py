"""The keyword precision."""

import pickle

import numpy as np
import pytest

from conftest import largest
from ierk import flow

GRID = flow.Grid(32)
START = 2 * np.sin(GRID.x) * np.cos(2 * GRID.y) + np.cos(3 * GRID.x + GRID.y + 1)
FIXED = {"vorticity": START, "viscosity": 0.05, "control": "fixed", "step": 0.05}

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:numpy.*size changed")


def test_members_may_differ_in_it():
    def friction(t, state):
        return -0.1 * state.vorticity**3

    both = flow.solve(GRID, [0, 1], precision=["double", "mixed"], feedback=friction, **FIXED)
    plain = flow.solve(GRID, [0, 1], feedback=friction, **FIXED)
    assert np.array_equal(both.vorticity[0], plain.vorticity)
    assert 1e-13 < largest(both.vorticity[1] - plain.vorticity) < 1e-7


def test_the_results_and_a_pickle_keep_it():
    run = flow.Simulation(GRID, precision="mixed", **FIXED)
    run.advance_to(0.5)
    twin = pickle.loads(pickle.dumps(run))
    for one in (run, twin):
        one.advance_to(1)
    assert np.array_equal(twin.vorticity, run.vorticity)
    assert twin.diagnostics.attrs["precision"] == "mixed"
    assert not np.array_equal(run.vorticity, flow.solve(GRID, [0, 1], **FIXED).vorticity[-1])


def test_derivatives_are_in_double_precision():
    with pytest.warns(RuntimeWarning, match="not available for derivatives") as caught:
        run = flow.linearize(GRID, [0, 1], precision="mixed", **FIXED)
    assert len(caught) == 1
    assert np.array_equal(run.data.vorticity, flow.linearize(GRID, [0, 1], **FIXED).data.vorticity)


def test_members_say_once_that_they_run_in_double_precision():
    with pytest.warns(RuntimeWarning, match="with topography") as caught:
        flow.solve(GRID, [0, 0.1], precision="mixed", topography=START, members=4, **FIXED)
    assert len(caught) == 1


def test_another_word_is_refused():
    with pytest.raises(ValueError, match="precision: expected one of double, mixed, not 'single'"):
        flow.solve(GRID, [0, 1], precision="single", **FIXED)


def test_a_store_refuses_another_precision_by_name(tmp_path):
    stored = {"output": tmp_path / "run.zarr", **FIXED}
    flow.solve(GRID, [0, 0.1], precision="mixed", **stored)
    with pytest.raises(ValueError, match="the stored run has mixed, and this one has double"):
        flow.solve(GRID, [0, 0.1, 0.2], restart=True, **stored)
