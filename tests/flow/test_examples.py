"""The examples in Python, against theory and known values."""

import re

import numpy as np
import pytest

from conftest import ROOT, largest
from ierk import flow


@pytest.fixture(autouse=True)
def _examples(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples" / "python")


def test_the_budget_closes_at_a_constant_injection():
    from constant_injection import RATE, run

    data = run(48, 3)
    assert largest(data.energy_injection - RATE) < 1e-14
    gained = RATE * data.time - data.energy_dissipation.cumulative_integrate("time")
    assert largest(data.energy - data.energy[0] - gained) < 1e-5 * RATE * 3


def test_the_error_falls_exponentially_under_nudging():
    from nudging import HIGHEST_SEEN, VISCOSITY, run

    free, nudged = run(48, 8)
    later = nudged.sel(time=slice(2, None))
    (slope, _), misfit, *_ = np.polyfit(later.time, np.log(later), 1, full=True)
    assert -slope > VISCOSITY * HIGHEST_SEEN**2  # at which the unseen modes decay by themselves
    assert np.sqrt(misfit[0] / len(later)) < 0.3
    assert free[-1] > 0.5


def test_convection_grows_at_the_rate_of_linear_theory():
    from convection import GROWTH_RATE, run

    energy = run(24, 7).energy
    assert np.log(energy[-1] / energy[-6]) / (2 * 5 * 7 / 80) == pytest.approx(GROWTH_RATE, 1e-3)


@pytest.mark.parametrize("page", ["README.md", "docs/flows-in-python.md", "docs/derivatives.md"])
def test_the_snippets_of_the_manual_run_without_a_warning(page, monkeypatch, recwarn):
    monkeypatch.setenv("MPLBACKEND", "agg")
    scope = {}
    for snippet in re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S):
        exec(snippet, scope)
    assert scope["data"].energy.min() >= 0
    assert not [one for one in recwarn if one.category is RuntimeWarning]


def test_kolmogorov_flow_dissipates_what_its_force_injects(recwarn):
    from kolmogorov_statistics import SPIN_UP, run

    data = run(32, 500)
    stored = (data.energy[-1] - data.energy.sel(time=SPIN_UP)) / (500 - SPIN_UP)
    gained = data.energy_injection_average - data.energy_dissipation_average
    assert abs(gained - stored) < 0.01 * data.energy_dissipation_average
    assert abs(data.energy_average - 0.682) < 0.05


def test_the_initial_field_is_recovered_from_later_observations():
    from initial_field import run

    truth, found, _ = run(32, 30)
    assert np.std(found - truth) < 0.15 * np.std(truth)


def test_laminar_kolmogorov_flow_grows_at_the_rate_of_its_matrix():
    from periodic_orbit import arnoldi, physics

    # About u = 2.5 sin 4y, the waves of one kx obey w' = -k² w / 40 - i kx u (1 - 16 / k²) w.
    ky = np.arange(-31, 32)
    u = 2.5 * (np.eye(len(ky), k=-4) - np.eye(len(ky), k=4)) / 2j
    squares = {kx: kx**2 + ky**2 for kx in range(1, 4)}
    matrices = [-np.diag(k2) / 40 - 1j * kx * u * (1 - 16 / k2) for kx, k2 in squares.items()]
    exact = np.linalg.eigvals(matrices).real.max()
    assert exact == pytest.approx(2.353446, abs=5e-7)

    grid = flow.Grid((16, 96))
    laminar = physics(grid, -10 * np.cos(4 * grid.y) + 0 * grid.x)
    run = flow.linearize(grid, [0, 1], tolerance=1e-9, **laminar)

    def tangent(change):
        return run.tangent(vorticity=change.reshape(grid.shape)).values[-1].ravel()

    start = flow.random_vorticity(grid, lambda k: np.exp(-(k**2) / 2), energy=1)
    multipliers = np.linalg.eigvals(arnoldi(tangent, start.ravel(), 30)[1][:-1])
    assert np.log(largest(multipliers)) == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize(
    ("points", "period", "digits", "unstable"),
    [
        (40, 2.8299, 3, 5),
        pytest.param(64, 2.8299, 4, 5, marks=pytest.mark.long),
        pytest.param(64, 5.3804, 4, 7, marks=pytest.mark.long),
    ],
)
def test_newton_finds_the_known_periodic_orbits(points, period, digits, unstable):
    from periodic_orbit import run

    _, found, multipliers = run(points, round(period, 1))
    assert found == pytest.approx(period, abs=0.5 * 10**-digits)
    assert np.sum(abs(multipliers) > 1.001) == unstable
    assert np.sum(abs(multipliers - 1) < 1e-3) == 2  # for the shifts in time and in x
