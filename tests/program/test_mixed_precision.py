"""time.precision, in single runs, restarts and ensembles."""

import signal

import numpy as np
import xarray as xr

from conftest import largest, preload

MIXED = {"time__precision": "mixed"}
FIXED = {"time__control": "fixed", "time__step": 0.02}


def last_field(runs, name):
    return runs.snapshot(name, -1).vorticity.values


def test_it_stays_near_double_precision(runs):
    runs.run("double", **FIXED)
    assert "precision" not in runs.warnings("mixed", **FIXED | MIXED)
    expected = last_field(runs, "double")
    assert 1e-13 < largest(last_field(runs, "mixed") - expected) / largest(expected) < 5e-8


def test_an_interrupted_run_equals_an_unbroken_one_bit_for_bit(runs, monkeypatch):
    settings = MIXED | {"time__end": 6, "output__interval": 1, "time__reproducible": True}
    runs.run("whole", **settings)
    preload(monkeypatch, "timed_signal")
    monkeypatch.setenv("IERK_SIGNAL", str(int(signal.SIGTERM)))
    monkeypatch.setenv("IERK_SIGNAL_AT", "snapshot-000002.nc")
    assert runs.attempt("broken", **settings).returncode == 128 + signal.SIGTERM
    monkeypatch.delenv("IERK_SIGNAL")
    runs.run("broken", "--restart", threads=2, **settings)
    assert np.array_equal(last_field(runs, "broken"), last_field(runs, "whole"))


def test_a_restart_may_change_it(runs):
    runs.run("run")
    assert "time.precision" in runs.warnings("run", "--restart", time__end=2, **MIXED)


def test_an_ensemble_says_once_that_it_runs_in_double_precision(runs):
    settings = {"ensemble__members": 5, "tracer__1__field": "sin(x)"}
    settings |= {"initial__spectrum": "exp(-k^2)", "initial__energy": 0.1}
    assert runs.warnings("mixed", **settings | MIXED).count("warning: mixed precision") == 1
    runs.run("double", **settings)
    mixed, double = (xr.load_dataset(runs.home / n / "ensemble.nc") for n in ("mixed", "double"))
    assert np.array_equal(mixed.vorticity, double.vorticity)


def test_another_word_is_refused_with_the_choices(runs):
    message = runs.refusal("run", time__precision="single")
    assert "time.precision" in message
    assert "mixed" in message
