"""A problem that both front ends can state gives the same results and warnings in both."""

import re
import warnings

import numpy as np
import pytest
import xarray as xr

from conftest import PROGRAM, execute, largest
from ierk import flow
from ierk.flow import _native

GRID = flow.Grid(24)
X, Y = GRID.x, GRID.y
BASE = {"vorticity": np.cos(Y) + np.sin(X + Y), "viscosity": 0.1}
BASE_KEYS = {"flow__vorticity": "cos(y) + sin(x + y)", "flow__viscosity": 0.1}
CELLS = np.sin(4 * X) * np.sin(4 * Y) / 4


def labelled(x, y, dims=("y", "x")):
    values = np.sin(x + 1) * np.cos(2 * y[:, None]) + np.cos(x + y[:, None])
    return xr.DataArray(values, dims=dims, coords=dict(zip(dims, (y, x), strict=True)))


def both(blank, keys, keywords, times=(0, 0.5)):
    """Returns the last frame and the warnings of each. A warning loses its key and its time."""
    settings = {"grid__points": 24, "time__end": times[-1], "time__reproducible": True}
    told = blank.warnings("out", **settings | BASE_KEYS | keys).splitlines()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = flow.solve(GRID, times, **BASE | keywords)
    snapshot = blank.snapshot("out", -1)
    for name in snapshot.data_vars.keys() & data.data_vars.keys():
        assert largest(snapshot[name] - data[name][-1]) < 1e-11, name
    return data.isel(time=-1), told, [str(one.message) for one in caught]


PRESSURE = {"output__fields": ["pressure"]}
WARNED = {
    "lost modes": (
        {"flow__vorticity": "cos(y) + cos(9*x)"},
        {"vorticity": np.cos(Y) + np.cos(9 * X)},
    ),
    "a mean": ({"flow__vorticity": "1 + cos(y)"}, {"vorticity": 1 + np.cos(Y)}),
    "a divergence": (
        {"flow__velocity": ["sin(x)", "sin(x)"]},
        {"velocity": (np.sin(X), np.sin(X))},
    ),
    "a moving forcing beyond the grid": (
        {"forcing__1__field": "cos(9*x - t)"},
        {"forcing": lambda x, y, t: np.cos(9 * x - t)},
    ),
    "a moving source beyond the grid": (
        {"tracer__1__source": "cos(9*x - t) + cos(y)", "tracer__1__diffusivity": 0.1},
        {
            "tracers": [
                flow.Tracer(diffusivity=0.1, source=lambda x, y, t: np.cos(9 * x - t) + np.cos(y))
            ]
        },
    ),
    "a mean force that sets in later": (
        {"forcing__1__force": ["t + sin(y - t)", "0"]},
        {"force": lambda x, y, t: (t + np.sin(y - t), 0)},
    ),
    "the pressure under a divergent force": (
        PRESSURE | {"forcing__1__force": ["sin(x)*cos(y)", "0"]},
        {"fields": "pressure", "force": (np.sin(X) * np.cos(Y), 0)},
    ),
    "the pressure under a moving divergent force": (
        PRESSURE | {"forcing__1__force": ["sin(x - t)", "0"]},
        {"fields": "pressure", "force": lambda x, y, t: (np.sin(x - t), 0)},
    ),
    "a pressure beyond the grid": (
        PRESSURE | {"flow__vorticity": "sin(7*x)*sin(6*y) + sin(7*x + y)", "flow__viscosity": 0.3},
        {"fields": "pressure", "viscosity": 0.3}
        | {"vorticity": np.sin(7 * X) * np.sin(6 * Y) + np.sin(7 * X + Y)},
    ),
    "an idle step": ({"time__step": 0.1}, {"step": 0.1}),
    "an idle guard": (
        {"time__control": "cfl", "time__cfl_guard": False},
        {"control": "cfl", "cfl_guard": False},
    ),
    "an idle limit": (
        {"time__control": "ats", "time__cfl": 0.5},
        {"control": "ats", "cfl": 0.5},
    ),
}


def gist(warning):
    """Without the key, the file and the figures, which may be taken at other times."""
    text = re.sub(r".*(: | (?=has no effect))", "", warning.split("; ")[0].split(", which")[0])
    return re.sub(r"[\d.e+-]*\d", "#", text)


@pytest.mark.parametrize("name", WARNED)
def test_both_give_the_same_warning(blank, name):
    _, program, python = both(blank, *WARNED[name])
    assert program
    assert sorted(map(gist, program)) == sorted(map(gist, python))


def test_a_force_without_divergence_gives_a_pressure_that_balances_the_momentum(blank):
    keys = PRESSURE | {"forcing__1__force": ["sin(y - t)*cos(x)", "-sin(x)*cos(y - t)"]}

    def force(x, y, t):
        return np.sin(y - t) * np.cos(x), -np.sin(x) * np.cos(y - t)

    _, program, python = both(blank, keys, {"fields": "pressure", "force": force})
    assert program == python == []
    data = flow.solve(
        GRID,
        [0, 0.499, 0.5, 0.501],
        force=force,
        fields=["velocity", "pressure"],
        tolerance=1e-11,
        **BASE,
    )

    def along(k, values):
        return np.fft.irfft2(1j * k * np.fft.rfft2(values))

    u, v, p = (data[name].values[2] for name in ("u", "v", "pressure"))
    u_x, u_y = along(GRID.kx, u), along(GRID.ky, u)
    rate = (data.u.values[3] - data.u.values[1]) / 0.002
    viscous = 0.1 * (along(GRID.kx, u_x) + along(GRID.ky, u_y))
    residual = rate + u * u_x + v * u_y + along(GRID.kx, p) - viscous - force(X, Y, 0.5)[0]
    assert largest(residual) < 1e-5 * largest(rate)


def test_the_pressure_keeps_the_waves_that_dealiasing_drops(blank):
    keys = PRESSURE | {"flow__vorticity": "0", "flow__stream_function": "sin(4*x)*sin(4*y)/4"}
    keywords = {"fields": "pressure", "vorticity": 0, "stream_function": CELLS}
    last, program, python = both(blank, keys, keywords, (0, 0.01))
    exact = (np.cos(8 * X) + np.cos(8 * Y)) / 4 * np.exp(-2 * 0.1 * 32 * 0.01)
    assert largest(last.pressure - exact) < 1e-7
    assert program == python == []


def test_resolution_is_watched_between_the_outputs(blank):
    keys = {"flow__vorticity": "8*sin(x)*cos(2*y) + 4*cos(x + y + 1)", "flow__viscosity": 0.02}
    keywords = {
        "vorticity": 8 * np.sin(X) * np.cos(2 * Y) + 4 * np.cos(X + Y + 1),
        "viscosity": 0.02,
    }
    last, program, python = both(blank, keys, keywords, (0, 40))
    assert [line.removeprefix("ierk: warning: ") for line in program] == python

    def outer_share(frames):
        power = np.abs(np.fft.fft2(frames)) ** 2
        index = np.abs(np.fft.fftfreq(24, 1 / 24))
        is_outer = np.maximum(index, index[:, None]) > 0.9 * 7
        return (power * is_outer).sum((-2, -1)) / power.sum((-2, -1))

    with pytest.warns(RuntimeWarning, match=re.escape(python[0])):
        dense = flow.solve(GRID, np.linspace(0, 40, 2001), **keywords)
    assert outer_share(last.vorticity) < 1e-3
    share, points = re.search(r"holds ([\d.]+)% .* try \[(\d+),", python[0]).groups()
    assert float(share) == pytest.approx(100 * outer_share(dense.vorticity).max(), rel=0.15)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fine = flow.Grid(int(points))
        start = 8 * np.sin(fine.x) * np.cos(2 * fine.y) + 4 * np.cos(fine.x + fine.y + 1)
        flow.solve(fine, [0, 40], vorticity=start, viscosity=0.02)


def test_a_spectrum_beyond_the_grid_is_noticed(blank):
    program = blank.warnings("out", grid__points=24, initial__spectrum="exp(-(k - 20)^2/50)")
    with pytest.warns(RuntimeWarning, match="would hold 99%") as caught:
        flow.random_vorticity(GRID, lambda k: np.exp(-((k - 20) ** 2) / 50))
    assert str(caught[0].message) in program


PLACES = X[0]
PLACED = {
    "descending": labelled(PLACES, PLACES[::-1]),
    "a box about the origin": labelled(PLACES - np.pi, PLACES - np.pi),
    "cell centres": labelled(PLACES + PLACES[1] / 2, PLACES + PLACES[1] / 2),
    "longitude first": labelled(PLACES, PLACES, ("lat", "lon")).T,
    "capitals": labelled(PLACES, PLACES, ("Y", "X")).T,
    "both ends": labelled(*[np.linspace(0, 2 * np.pi, 25)] * 2),
    "another grid": labelled(np.arange(10) * np.pi / 5, np.arange(36) * np.pi / 18),
    "a slight offset": labelled(PLACES + 0.001, PLACES),
    "ghost cells from a formula": labelled(np.arange(-1, 25) * PLACES[1], PLACES),
    "ghost cells": labelled(PLACES, PLACES)
    .pad(x=(2, 3), y=1, mode="wrap")
    .assign_coords(x=np.arange(-2, 27) * PLACES[1], y=np.arange(-1, 25) * PLACES[1]),
}


@pytest.mark.parametrize("name", PLACED)
def test_a_field_lies_where_its_coordinates_say(blank, name):
    PLACED[name].to_dataset(name="vorticity").to_netcdf(blank.home / "w.nc")
    keys = {"flow__vorticity": "0", "initial__file": str(blank.home / "w.nc")}
    _, program, python = both(blank, keys, {"vorticity": PLACED[name]})
    assert program == python == []
    assert largest(blank.snapshot("out").vorticity.values - labelled(PLACES, PLACES).values) < 1e-13


def test_every_setting_of_the_library_is_a_key_and_a_typed_keyword():
    listed = execute(PROGRAM, "--help").stdout
    owners = {"random_forcing": flow.RandomForcing, "tracer.N": flow.Tracer}
    for table, name, _ in _native.settings:
        assert f"  {table}.{name} " in listed
        assert name in owners.get(table, flow._settings.Settings).__annotations__
        assert table in owners or name in flow.solve.__doc__
