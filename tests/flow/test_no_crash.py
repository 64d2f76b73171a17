"""Failures leave a run that can go on, and nothing takes the interpreter down."""

import gc
import sys
import weakref

import numpy as np
import pytest

from conftest import execute, largest
from ierk import flow

GRID = flow.Grid(24)
W = np.sin(GRID.x) * np.cos(2 * GRID.y) + np.cos(GRID.x + GRID.y)
START = """
import os, signal, sys, threading, time
import numpy as np
from ierk import flow
grid = flow.Grid(32)
w = np.sin(grid.x) * np.cos(2 * grid.y) + np.cos(grid.x + grid.y)
endless = {"viscosity": 0.01, "forcing": w, "control": "fixed", "step": 1e-3}
"""


def fail(error):
    raise error


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        (lambda run: W[1:], ValueError),
        (lambda run: W * np.nan, ValueError),
        (lambda run: None, ValueError),
        (lambda run: {"heat": W}, ValueError),
        (lambda run: 1 / 0, ZeroDivisionError),
        (lambda run: fail(KeyboardInterrupt), KeyboardInterrupt),
        (lambda run: run.advance_to(5), RuntimeError),
    ],
)
def test_a_run_goes_on_after_a_fault_in_its_feedback(fault, kind):
    faults = [fault]
    run = flow.Simulation(
        GRID,
        vorticity=W,
        viscosity=0.1,
        control="cfl",  # Error control would answer a NaN with a shorter step.
        max_step=0.05,
        feedback=lambda t, state: faults.pop()(run) if t > 0.5 and faults else 0,
    )
    with pytest.raises(kind):
        run.advance_to(1)
    assert 0 < run.time <= 0.5
    run.advance_to(1)
    assert (
        largest(run.vorticity - flow.solve(GRID, [0, 1], vorticity=W, viscosity=0.1).vorticity[-1])
        < 1e-5
    )


def test_ctrl_c_is_not_lost_in_the_look_ahead():
    faults = [KeyboardInterrupt]
    run = flow.Simulation(
        GRID,
        forcing=np.cos(GRID.x),
        amplitude=lambda t: fail(faults.pop()) if t > 0.5 and faults else 1,
    )
    with pytest.raises(KeyboardInterrupt):
        run.advance_to(1)
    run.advance_to(1)
    assert run.vorticity[0, 0] == pytest.approx(1)


def test_a_cycle_through_the_feedback_is_collected_and_a_kept_state_is_harmless():
    class Owner:
        def feedback(self, t, state):
            kept.append(state)
            return 0

    kept, owner = [], Owner()
    owner.run = flow.Simulation(GRID, vorticity=W, feedback=owner.feedback)
    owner.run.advance_to(0.01)
    gone = weakref.ref(owner.run)
    del owner
    gc.collect()
    assert gone() is None
    with pytest.raises(RuntimeError, match="gone"):
        _ = kept[0].vorticity


def test_what_cannot_fit_the_memory_is_refused():
    with pytest.raises(MemoryError, match="GB"):
        flow.Simulation(flow.Grid(65536), tracers=[0] * 99)
    with pytest.raises(MemoryError, match="GB"):
        flow.solve(GRID, np.arange(1000), members=10**9)


SCRIPTS = {
    "ctrl-c": """
run = flow.Simulation(grid, **endless)
for work in (lambda: run.advance_to(1e6), lambda: flow.solve(grid, [0, 1e6], members=3, **endless)):
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        work()
        sys.exit(1)
    except KeyboardInterrupt:
        run.advance_to(run.time + 0.01)
""",
    "daemon threads at the exit": """
for feedback in (None, lambda t, state: -state.vorticity):
    run = flow.Simulation(grid, feedback=feedback, **endless)
    threading.Thread(target=run.advance_to, args=(1e6,), daemon=True).start()
time.sleep(0.2)
""",
    "threads that share a threaded run, and a fork": """
run, alone = (flow.Simulation(grid, threads=n, **endless) for n in (2, 1))
work = [lambda: run.advance_to(0.2), lambda: [run.velocity for _ in range(50)]]
threads = [threading.Thread(target=one) for one in work]
[one.start() for one in threads], [one.join() for one in threads]
alone.advance_to(0.2)
for one in (run, alone):
    one.advance_to(0.3)
assert np.array_equal(run.vorticity, alone.vorticity)
if os.fork() == 0:
    run.advance_to(0.4)
    sys.exit(0)
assert os.wait()[1] == 0
""",
    "progress": """
import contextlib, io
sys.modules["ipykernel"] = None
pauses = [2]
def slow(t, state):
    time.sleep(pauses.pop() if pauses else 0)
    return 0
with contextlib.redirect_stderr(io.StringIO()) as shown:
    flow.solve(grid, [0, 4e-3], feedback=slow, **endless)
assert shown.getvalue().startswith("\\r[#") and "100%" in shown.getvalue()
""",
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_the_interpreter_ends_well(name):
    done = execute(sys.executable, "-W", "ignore", "-c", START + SCRIPTS[name], timeout=60)
    assert done.returncode == 0, done.stderr
