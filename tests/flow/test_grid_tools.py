"""The tools on Grid, against exact formulas and NumPy."""

import math

import numpy as np
import pytest
import xarray as xr

from conftest import ROOT, largest
from ierk import flow

GRIDS = [flow.Grid(points, (3, 5)) for points in (4, (16, 12), (15, 9), (10, 7), (5, 8))]
every_grid = pytest.mark.parametrize("grid", GRIDS, ids=lambda grid: str(grid.points))


def noise(*shape):
    return 3 + np.random.default_rng(1).standard_normal(shape)


def series(grid, f, x, y, orders=(0, 0), within=None):
    """The real trigonometric interpolant of f, summed term by term. It has half of a Nyquist mode
    at each sign. `within` leaves out the waves that do not fit on that many points."""
    matrices = []
    for axis, places in enumerate((x, y)):
        points = f.shape[-1 - axis]
        highest = min(points, within[axis] if within else points) // 2
        index = np.arange(-highest, highest + 1)
        k = 2 * np.pi * index / grid.length[axis]
        weights = np.where(2 * abs(index) == points, 0.5, 1) * (1j * k) ** orders[axis] / points
        forward = np.exp(-2j * np.pi * np.outer(index, np.arange(points)) / points)
        matrices.append((np.exp(1j * places[..., None] * k) * weights) @ forward)
    flat = [one.reshape(-1, one.shape[-1]) for one in matrices]
    return np.einsum("pi,pj,...ji->...p", *flat, f).real.reshape(*f.shape[:-2], *x.shape)


@every_grid
def test_derivatives_are_those_of_the_fourier_series(grid):
    f = noise(2, 3, *grid.shape)
    for orders in ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (1, 2), (0, 3), (4, 2)):
        exact = series(grid, f, grid.x, grid.y, orders)
        assert largest(grid.derivative(f, *orders) - exact) < 1e-13 * largest(exact)


def test_an_order_that_is_left_out_is_zero():
    grid = flow.Grid(16)
    phase = 7 * grid.x + 6 * grid.y  # Dealiasing would remove this wave.
    for orders, factor in (({}, 7), ({"x": 1}, 7), ({"y": 1}, 6)):
        assert largest(grid.derivative(np.sin(phase), **orders) - factor * np.cos(phase)) < 1e-12


@every_grid
def test_a_filter_multiplies_the_modes_as_numpy_does(grid):
    f, k = noise(2, *grid.shape), np.hypot(grid.kx, grid.ky)
    for gain, array in (
        (lambda k: np.exp(-k / 9), np.exp(-k / 9)),
        (lambda k: math.exp(-k / 9), np.exp(-k / 9)),
        (lambda k: 1 / k**2 if k else 0, (k > 0) / np.maximum(k, 1e-9) ** 2),
        (grid.kx < 3, grid.kx < 3),
        (noise(*k.shape), noise(*k.shape)),
        (2, 2),
    ):
        exact = np.fft.irfft2(array * np.fft.rfft2(f), grid.shape)
        assert largest(grid.filter(f, gain) - exact) < 1e-13


@every_grid
def test_resampling_keeps_the_waves_that_both_grids_hold(grid):
    for source in GRIDS:
        f = noise(2, *source.shape)
        exact = series(grid, f, grid.x, grid.y, within=grid.points)
        assert largest(grid.resample(f) - exact) < 1e-13
        assert not np.shares_memory(grid.resample(f), f)


@pytest.mark.parametrize("grid", [*GRIDS, flow.Grid((128, 97))], ids=lambda grid: str(grid.points))
def test_interpolation_is_good_at_any_points(grid):
    shortest = np.cos(np.pi * np.add.outer(*map(np.arange, grid.shape)))
    f = np.stack([noise(*grid.shape), shortest])
    x, y = np.random.default_rng(2).uniform(-20, 20, (2, 5, 20))
    x[0, :4] = y[0, 2:6] = 0, -1e-300, *grid.length
    assert largest(grid.interpolate(f, x, y) - series(grid, f, x, y)) < 1e-9
    assert largest(grid.interpolate(f, grid.x[0], grid.y[:, :1]) - f) < 1e-9
    assert grid.interpolate(f[0], 1e300, 2).shape == ()
    assert grid.interpolate(f, [], 2).shape == (2, 0)
    assert grid.interpolate(f[:0], x, y).shape == (0, 5, 20)


def test_a_labelled_field_lies_where_its_labels_say():
    grid = flow.Grid((16, 12))
    x = xr.DataArray((np.arange(10) + 0.5) * np.pi / 5 - np.pi, dims="x")
    y = xr.DataArray(np.arange(24)[::-1] * np.pi / 12, dims="y")
    time = xr.DataArray([1.0, 2, 3], dims="time")
    scale = time * xr.DataArray([1, -1], dims="member")
    f = (np.sin(x + 2 * y) * scale + 1).assign_coords(x=x, y=y, time=time)
    factor, phase = scale.values[..., None, None], grid.x + 2 * grid.y
    found = grid.derivative(f, y=1)
    assert found.dims == ("time", "member", "y", "x")
    assert largest(found.sel(time=2) - 2 * factor[1] * np.cos(phase)) < 1e-12
    assert largest(grid.resample(f) - factor * np.sin(phase) - 1) < 1e-12
    assert largest(grid.interpolate(f, 1, 2) - scale.values * np.sin(5) - 1) < 1e-9
    fine = flow.Grid(20)
    bare = xr.DataArray(np.sin(fine.x + 2 * fine.y).T, dims=("x", "y"))
    assert largest(grid.filter(bare, 2) - 2 * np.sin(phase)) < 1e-12
    profile = np.sin(y).assign_coords(y=y)
    assert largest(grid.derivative(profile, y=1) - np.cos(grid.y)) < 1e-12
    with pytest.raises(ValueError, match=r"^f: expected dimensions for y and x"):
        grid.resample(f.isel(x=0, member=0))


def test_bad_input_is_refused_by_name():
    grid = flow.Grid((8, 6))
    f = noise(6, 8)
    tools = [grid.derivative, lambda f: grid.filter(f, 1), lambda f: grid.interpolate(f, 0, 0)]
    for bad in (f[0], 1.0, f + 0j, np.where(f > 4, np.nan, f), f[:3], "f"):
        for tool in (*tools, grid.resample):
            with pytest.raises(ValueError, match=r"^f: "):
                tool(bad)
    for bad in (f + 0j, np.where(f > 4, np.inf, f), f[:3]):
        with pytest.raises(ValueError, match=r"^f: "):
            grid.derivative(xr.DataArray(bad, dims=("y", "x")))
    for message, call in (
        (r"f: .*the axes are \[y, x\]", lambda: grid.derivative(f.T)),
        ("x: ", lambda: grid.derivative(f, x=-1)),
        ("y: ", lambda: grid.derivative(f, y=0.5)),
        ("gain: .*shape", lambda: grid.filter(f, f)),
        ("gain: .*real", lambda: grid.filter(f, 1j * grid.kx)),
        ("gain: .*at k = 0", lambda: grid.filter(f, lambda k: 1 / k)),
        ("x: ", lambda: grid.interpolate(f, np.nan, 0)),
        ("y: ", lambda: grid.interpolate(f, 0, 1j)),
        ("x and y: ", lambda: grid.interpolate(f, [1, 2], [1, 2, 3])),
    ):
        with pytest.raises(ValueError, match=f"^{message}"):
            call()


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_one_value_that_is_not_finite_is_found_anywhere(bad):
    grid = flow.Grid((11, 9))
    for place in ((0, 0, 0), (1, 8, 10), (1, 4, 7)):
        f = noise(2, *grid.shape)
        f[place] = bad
        for orders in ((0, 0), (1, 0), (0, 1), (2, 1)):
            with pytest.raises(ValueError, match="^f: it holds a value that is not finite"):
                grid.derivative(f, *orders)
    with pytest.raises(ValueError, match="^f: the result is too large"):
        grid.derivative(1e300 * noise(*grid.shape), y=64)


def test_arrays_that_a_feedback_keeps_never_change():
    grid, kept = flow.Grid(16), []

    def feedback(t, state):
        arrays = [state.vorticity, state.velocity, grid.derivative(state.vorticity)]
        kept.extend((one, one.copy()) for one in arrays)
        return arrays[-1]

    flow.solve(grid, [0, 0.1], vorticity=np.sin(grid.x + 2 * grid.y), feedback=feedback)
    assert all(np.array_equal(*pair) for pair in kept)


def test_the_snippet_of_the_manual():
    scope = {}
    exec((ROOT / "docs/grid-tools.md").read_text().split("```")[1].removeprefix("python"), scope)
    grid = scope["grid"]
    assert largest(scope["smooth"] - np.sin(grid.x) * np.cos(2 * grid.y)) < 1e-13
