"""What would crash the interpreter if the package were careless, each in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

START = """
import copy, gc, itertools, numpy as np, pytest, ierk
from problems import *
from sundials4py import cvodes

def equipped(forward=np.copy):
    run = bernoulli()
    ierk.set_method(run.ark, "ierk35-opt")
    solver = ierk.attach_diagonal_solver(run.ark, RATES, forward=forward, backward=np.copy)
    return run, solver, ierk.attach_controller(run.ark.get(), min_step=0.01, max_step=0.1)
"""

SCRIPTS = {
    "every order of deletion": """
for order in itertools.permutations(range(5)):
    run, solver, controller = equipped()
    run.to(0.05)
    parts = [run.ark, run.y, run.context, solver, controller]
    del run, solver, controller
    for place in order:
        parts[place] = None
        gc.collect(0)
        if parts[4]:
            assert parts[4].stats.steps > 0 and parts[4].history.any()
            with pytest.raises(ValueError):
                parts[4].delay = -1
""",
    "the integrator alone is kept": """
run = equipped()[0]
gc.collect()
assert np.allclose(run.to(1.0), bernoulli_solution(1), rtol=1e-3)
""",
    "the integrator releases the transforms": """
import weakref
run, solver, controller = equipped()
watched = weakref.ref(solver)
del run, solver
gc.collect()
assert watched() is None
controller.detach()
with pytest.raises(ValueError):
    controller.resume(controller.history, 0.1)
with pytest.raises(TypeError):
    copy.copy(controller)
""",
    "a model whose methods are the transforms": """
import weakref
class Model:
    def __init__(self, way):
        self.run = bernoulli()
        forward = self.same if way == "method" else lambda y: self.same(y)
        solver = ierk.attach_diagonal_solver(
            self.run.ark, RATES, forward=forward, backward=self.same
        )
        self.solver = solver if way == "keeps the solver" else None
    def same(self, y):
        return y
for way in ("method", "closure", "keeps the solver"):
    for kept_part in (lambda model: model, lambda model: model.run, lambda model: None):
        model = Model(way)
        watched, kept = weakref.ref(model), kept_part(model)
        del model
        gc.collect()
        if kept:
            assert np.allclose(getattr(kept, "run", kept).to(1.0), bernoulli_solution(1))
        del kept
        gc.collect()
        assert watched() is None, way
""",
    "Ctrl-C at any moment": """
import random, signal
signal.signal(signal.SIGALRM, signal.default_int_handler)
chance = random.Random(1)
for trial in range(60):
    run = equipped()[0]
    run.to(0.05)
    with pytest.raises(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, chance.uniform(1e-3, 4e-3))
        run.attempt(100.0)
""",
    "everything is alive at the exit": "kept = equipped(); kept[0].to(0.1)",
    "replacements": """
run, solver, old = equipped()
ierk.attach_diagonal_solver(run.ark, RATES)
run.to(0.1)
new = ierk.attach_controller(run.ark, "ats", min_step=0.01, max_step=0.1)
old.detach()
del old, solver
with pytest.raises(ValueError, match="before the first step"):
    ierk.attach_diagonal_solver(run.ark, RATES)
run.to(0.2)
assert new.stats.steps > 0
""",
    "handles of other things": """
run = bernoulli()
f = right_side(lambda t, y: y)
others = [arkode.ERKStepCreate(f, 0.0, run.y, run.context)]
others.append(cvodes.CVodeCreate(cvodes.CV_BDF, run.context))
freed, foreign = bernoulli().ark.get(), np._core._multiarray_umath._ARRAY_API
for handle in [*others, *(other.get() for other in others), freed, foreign]:
    with pytest.raises(ValueError):
        ierk.set_method(handle, "euler")
""",
    "a transform that fails": """
for fault in (lambda y: 1 / 0, lambda y: y[:1], lambda y: None, lambda y: exit()):
    calls = itertools.count()
    run, solver, _ = equipped(lambda y: fault(y) if next(calls) > 8 else y)
    assert run.attempt(1.0) < 0 and solver.exception is not None
""",
    "a right-hand side that raises": """
run = Run(lambda t, y: 1 / (t < 0.2) * y, lambda t, y: RATES * y, [1, 1])
ierk.attach_diagonal_solver(run.ark, RATES)
controller = ierk.attach_controller(run.ark, min_step=0.01, max_step=0.1)
with pytest.raises(ZeroDivisionError):
    run.to(1.0)
controller.detach()
""",
    "an error handler that raises": """
calls = itertools.count()
run, _, _ = equipped(lambda y: 1 / 0 if next(calls) > 8 else y)
core.SUNContext_PushErrHandler(run.context, lambda *_: [][0])
with pytest.raises(ValueError):
    ierk.set_method(run.ark, "rk4")
with pytest.raises(IndexError):
    run.to(1.0)
""",
}


def execute(script, *paths):
    # Freed memory is overwritten, so that a use after the free shows.
    environment = os.environ | {"MALLOC_PERTURB_": "165", "PYTHONMALLOC": "malloc"}
    environment["PYTHONPATH"] = os.pathsep.join(map(str, [*paths, Path(__file__).parent]))
    command = [sys.executable, "-B", "-c", script]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("name", SCRIPTS)
def test_the_interpreter_survives(name):
    done = execute(START + SCRIPTS[name])
    assert done.returncode == 0, done.stderr[-2000:]


def test_another_sundials4py_gets_a_plain_message(tmp_path):
    folder = tmp_path / "sundials4py-7.6.0.dist-info"
    folder.mkdir()
    (folder / "METADATA").write_text("Name: sundials4py\nVersion: 7.6.0\n")
    done = execute("import ierk", tmp_path)
    assert "the one here is 7.6.0. Run: pip install 'sundials4py==7.9.*'" in done.stderr
