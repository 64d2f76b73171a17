"""The Python package, against exact solutions and the paper's tables."""

import csv
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from sundials4py import arkode

import ierk
from problems import RATES, Run, bernoulli, bernoulli_solution, values

ROOT = Path(__file__).resolve().parents[2]


def test_a_method_is_arrays_with_an_analysis():
    method = ierk.method("IERK(3,5;0.7)")
    assert (method.name, method.order, method.explicit.stages) == ("ierk35:0.7", 3, 5)
    assert method.explicit.b == pytest.approx([47 / 270, 1 / 10, 19 / 30, 5 / 54, 0])
    differences = np.diff(method.implicit.A[:, 1:], axis=0)
    assert method.analysis.lambda_I == pytest.approx(
        np.linalg.eigvalsh(differences + differences.T)[0] / 2
    )
    assert method.analysis.long_time_stable is True
    assert "bE.AI.AE.c" in str(ierk.method("ierk47").analysis)
    assert all(ierk.method(name).name == name for name in ierk.method_names())
    with pytest.warns(UserWarning, match="outside the range"):
        ierk.method("ierk35:3")
    assert f"VERSION {ierk.__version__} " in (ROOT / "CMakeLists.txt").read_text()


MIDPOINT = (
    ierk.Table([[0, 0], [0, 0.5]], b=[0, 1]),
    ierk.Table([[0, 0], [0.5, 0]], b=[0, 1]),
)


@pytest.mark.parametrize(
    ("choose", "order"),
    [
        (lambda ark: ierk.set_method(ark, "ierk49-opt"), 4),
        (lambda ark: ierk.set_method(ark.get(), ierk.method("ierk35-opt")), 3),
        (lambda ark: ierk.set_tables(ark, *MIDPOINT), 2),
    ],
)
def test_tables_show_their_order(choose, order):
    errors = []
    for steps in (40, 80):
        run = bernoulli()
        choose(run.ark)
        ierk.attach_diagonal_solver(run.ark, RATES)
        arkode.ARKodeSetFixedStep(run.ark.get(), 1 / steps)
        errors.append(np.linalg.norm(run.to(1.0) - bernoulli_solution(1)))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.2)


def test_a_larger_method_in_mid_run_needs_room():
    for is_reserved in (True, False):
        run = bernoulli()
        ierk.set_method(run.ark, "ierk35-opt")
        ierk.attach_diagonal_solver(run.ark, RATES)
        if is_reserved:
            ierk.reserve_stages(run.ark, 9)
        run.to(0.5)
        if is_reserved:
            ierk.set_method(run.ark, "ierk49-opt")
        else:
            with pytest.raises(ValueError, match="stages"):
                ierk.set_method(run.ark, "ierk49-opt")
        assert run.to(1.0) == pytest.approx(bernoulli_solution(1), rel=1e-7)


def one_pulse(strategy, method, initial=0.6122455673550935, start=0.0):
    """The paper's second example, as the one mode that it has."""

    def implicit(t, y):
        return (20 < t <= 40) * np.sin(np.pi * (t - 20) / 10) ** 2 - y / 2

    run = Run(lambda _, y: 0 * y, implicit, [initial], start)
    ierk.set_method(run.ark, method)
    ierk.attach_diagonal_solver(run.ark, [-0.5])
    return run, ierk.attach_controller(
        run.ark, strategy, min_step=1e-4, max_step=1, cell_volume=2 * np.pi**2, exact_solves=True
    )


@pytest.mark.parametrize("strategy", ["ats", "ats-ld", "ats-ldlb"])
def test_the_controllers_take_the_steps_of_the_reference(strategy):
    with (ROOT / "examples" / "data" / "paper-tables.csv").open() as file:
        rows = {(r["method"], r["control"], float(r["max_step"])): r for r in csv.DictReader(file)}
    row = rows["euler", strategy, 1]
    run, controller = one_pulse(strategy, "euler")
    run.to(40.0)
    stats = controller.stats
    assert [stats.steps, stats.backtracks] == [
        int(row[f"reference_{n}"]) for n in ("steps", "rejected_steps")
    ]


def test_a_controller_is_set_saved_resumed_and_detached():
    whole, first = one_pulse("ats-ldlb", "ierk35")
    assert (first.sensitivity, first.delay, first.max_step) == (1000, 5, 1)
    for _ in range(60):
        _, time = arkode.ARKodeEvolve(whole.ark.get(), 40.0, whole.y, arkode.ARK_ONE_STEP)

    resumed, second = one_pulse("ats-ldlb", "ierk35", values(whole.y)[0], time)
    second.resume(first.history, arkode.ARKodeGetCurrentStep(whole.ark.get())[1])
    first.sensitivity = second.sensitivity = 10
    assert resumed.to(30.0) == pytest.approx(whole.to(30.0), rel=1e-12)
    assert second.stats.steps == first.stats.steps - 60
    first.detach()
    steps = first.stats.steps
    whole.to(31.0)
    assert first.stats.steps == steps
    with pytest.raises(AttributeError):
        first.sensitivty = 1


def test_transforms_solve_the_heat_equation_in_two_dimensions():
    x, y = np.meshgrid(np.arange(8) * np.pi / 4, np.arange(6) * np.pi / 3)
    symbol = -(np.fft.rfftfreq(8, 1 / 8) ** 2) - np.fft.fftfreq(6, 1 / 6)[:, None] ** 2
    wave = np.sin(2 * x + y).ravel()
    run = Run(lambda _, u: u, lambda _, u: solver.apply(u), wave)
    ierk.set_method(run.ark, "ierk49-opt")
    solver = ierk.attach_diagonal_solver(
        run.ark, symbol, forward=lambda u: np.fft.rfft2(u.reshape(6, 8)), backward=np.fft.irfft2
    )
    assert run.to(0.5) == pytest.approx(np.exp(-2) * wave, abs=1e-8)


@pytest.mark.parametrize(
    ("attempt", "kind", "message"),
    [
        (
            lambda ark: ierk.set_method(ark, "rk4"),
            ValueError,
            "unknown method 'rk4'; the methods are",
        ),
        (lambda ark: ierk.set_method(ark, 4), TypeError, "must be a str"),
        (lambda ark: ierk.set_method(ark, "euler\0x"), ValueError, "null"),
        (lambda _: ierk.set_method(None, "euler"), TypeError, "ARKStepCreate"),
        (lambda _: ierk.set_method(bernoulli().y, "euler"), TypeError, "ARKStepCreate"),
        (lambda _: ierk.Table([[1, 2]]), ValueError, "square"),
        (lambda _: ierk.Table([[1]], d=[1, 2]), ValueError, "d must have 1"),
        (
            lambda ark: ierk.set_tables(ark, MIDPOINT[0], MIDPOINT[0]),
            ValueError,
            "lower triangular",
        ),
        (
            lambda ark: ierk.set_tables(ark, MIDPOINT[0], None, order=2),
            ValueError,
            "has such a part",
        ),
        (lambda ark: ierk.set_tables(ark, np.eye(2), np.eye(2)), TypeError, "ierk.Table"),
        (lambda ark: ierk.reserve_stages(ark, 2**40), ValueError, "range"),
        (
            lambda ark: ierk.attach_controller(ark, "pid", min_step=1, max_step=1),
            ValueError,
            "ats-ld",
        ),
        (lambda ark: ierk.attach_controller(ark, min_step=2, max_step=1), ValueError, "min_step"),
        (
            lambda ark: ierk.attach_controller(ark, min_step="a", max_step=1),
            TypeError,
            "real number",
        ),
        (
            lambda ark: ierk.attach_controller(ark, min_step=1, max_step=1, delay=0),
            ValueError,
            "delay",
        ),
        (lambda ark: ierk.attach_diagonal_solver(ark, [1]), ValueError, "has 1 entries"),
        (lambda ark: ierk.attach_diagonal_solver(ark, [1, np.nan]), ValueError, "not finite"),
        (lambda ark: ierk.attach_diagonal_solver(ark, [1j, 1]), ValueError, "needs two"),
        (lambda ark: ierk.attach_diagonal_solver(ark, ["a", "b"]), TypeError, "numbers"),
        (lambda ark: ierk.attach_diagonal_solver(ark, RATES, forward=abs), ValueError, "both"),
        (
            lambda ark: ierk.attach_diagonal_solver(
                ark, RATES, forward=np.fft.rfft, backward=lambda v: np.fft.irfft(v, norm="forward")
            ),
            ValueError,
            "does not undo",
        ),
        (
            lambda ark: ierk.attach_diagonal_solver(
                ark, RATES, forward=np.copy, backward=lambda _: 1 / 0
            ),
            ZeroDivisionError,
            "zero",
        ),
    ],
)
def test_bad_input_raises_and_leaves_the_integrator_sound(attempt, kind, message, capfd):
    run = bernoulli()
    ierk.attach_diagonal_solver(run.ark, RATES)
    with pytest.raises(kind, match=message):
        attempt(run.ark)
    assert run.to(1.0) == pytest.approx(bernoulli_solution(1), rel=1e-6)
    assert capfd.readouterr().err == ""


def test_the_example_keeps_its_mean_and_draws_chaos(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    rows = np.array(runpy.run_path(ROOT / "examples" / "kuramoto_sivashinsky.py")["rows"])
    assert abs(rows.mean(axis=1)).max() < 1e-10
    assert 1 < rows[-1].std() < 1.6
    assert (tmp_path / "kuramoto-sivashinsky.png").stat().st_size > 20000


def test_the_snippets_of_the_manual_run():
    scope = {}
    for snippet in re.findall(
        r"^```python\n(.*?)^```", (ROOT / "docs/python.md").read_text(), re.M | re.S
    ):
        exec(snippet, scope)
    assert scope["controller"].stats.steps > 0
    assert values(scope["modes"]).view(complex)[1] == pytest.approx(-0.5j * np.exp(3j), abs=1e-3)
    scope.clear()
