"""Complex symbols and a change of the symbol, against exact solutions."""

import gc

import numpy as np
import pytest
from sundials4py import arkode

import ierk
from problems import RATES, Run, bernoulli, bernoulli_solution

LENGTH = 12 * np.pi
X = np.arange(192) * LENGTH / 192


def centred(x):
    return (x + LENGTH / 2) % LENGTH - LENGTH / 2


def run_with(explicit, initial, symbol, **transforms):
    """The implicit part is the solver's own operator."""
    run = Run(explicit, lambda _, y: solver.apply(y), initial)
    ierk.set_method(run.ark, "ierk411-opt")
    arkode.ARKodeSStolerances(run.ark.get(), 1e-8, 1e-8)
    solver = ierk.attach_diagonal_solver(run.ark, symbol, **transforms)
    return run, solver


def test_a_real_state_carries_the_soliton_of_korteweg_and_de_vries():
    def soliton(t):
        return 0.5 / np.cosh(centred(X - t) / 2) ** 2

    def steepening(_, u):
        return np.fft.irfft(-3j * k * np.fft.rfft(u**2))

    k = 2 * np.pi * np.fft.rfftfreq(X.size, X[1])
    transforms = {"forward": np.fft.rfft, "backward": np.fft.irfft}
    with pytest.raises(ValueError, match="Nyquist"):
        run_with(steepening, soliton(0), 1j * k**3, **transforms)
    k[-1] = 0
    run, _ = run_with(steepening, soliton(0), 1j * k**3, **transforms)
    assert run.to(1.0) == pytest.approx(soliton(1), abs=1e-6)


@pytest.mark.parametrize("backward", [np.fft.ifft, lambda s: np.fft.ifft(s).view(float)])
def test_a_complex_state_carries_the_soliton_of_the_nonlinear_schroedinger_equation(backward):
    def soliton(t):
        return (np.exp(1j * X) / np.cosh(centred(X - 2 * t))).view(float)

    def focusing(_, y):
        return (2j * abs(y.view(complex)) ** 2 * y.view(complex)).view(float)

    def forward(y):
        return np.fft.fft(y.view(complex))

    k = 2 * np.pi * np.fft.fftfreq(X.size, X[1])
    run, _ = run_with(focusing, soliton(0), -1j * k**2, forward=forward, backward=backward)
    assert run.to(0.25) == pytest.approx(soliton(0.25), abs=1e-6)


COPIES = {"forward": lambda y: y.view(complex), "backward": np.copy}


@pytest.mark.parametrize(
    ("before", "after", "transforms"),
    [
        ([-1 + 2j, -3j], [1j, -2], {}),
        ([-1 + 2j, -3j], [-1, -2], {}),
        ([-1 + 2j, -3j], [1j, -2], COPIES),
        ([-1, -3], [0.5, -2], COPIES),
    ],
)
def test_the_symbol_changes_in_mid_run(before, after, transforms):
    initial = np.array([1 + 1j, 2 - 1j])
    run, solver = run_with(lambda _, y: 0 * y, initial.view(float), before, **transforms)
    run.to(0.5)
    solver.set_symbol(after)
    exact = initial * np.exp(np.add(before, after) / 2)
    assert run.to(1.0).view(complex) == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize(
    ("symbol", "kind", "message"),
    [
        ([1, np.inf], ValueError, "not finite"),
        ([1, 2, 3], ValueError, "shape"),
        ([1j, 2], TypeError, "real symbol"),
        (None, TypeError, "numbers"),
    ],
)
def test_a_refused_symbol_leaves_the_old_one(symbol, kind, message):
    run, solver = run_with(lambda _, y: y**2, [0.5, 0.5], RATES)
    with pytest.raises(kind, match=message):
        solver.set_symbol(symbol)
    assert run.to(1.0) == pytest.approx(bernoulli_solution(1), rel=1e-6)


def test_a_solver_that_is_out_of_use_takes_no_symbol():
    run = bernoulli()
    replaced, freed = (ierk.attach_diagonal_solver(run.ark, RATES) for _ in range(2))
    with pytest.raises(ValueError, match="replaced"):
        replaced.set_symbol(RATES)
    freed.set_symbol(RATES)
    del run
    gc.collect()
    with pytest.raises(ValueError, match="freed"):
        freed.set_symbol(RATES)


def test_arrays_that_do_not_suit_the_symbol_are_refused():
    run = bernoulli()
    with pytest.raises(TypeError, match="forward must give complex"):
        ierk.attach_diagonal_solver(run.ark, [1j, 1], forward=np.copy, backward=np.copy)
    with pytest.raises(ValueError, match="y has 3 entries"):
        ierk.attach_diagonal_solver(run.ark, [1j]).apply([1, 2, 3])
