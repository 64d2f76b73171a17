"""The three examples of a feedback, against theory."""

import re

import numpy as np
import pytest

from conftest import ROOT, largest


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


@pytest.mark.parametrize("page", ["README.md", "docs/flows-in-python.md"])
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
