"""Periodic fields as people store them."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

from conftest import largest, means

pytestmark = pytest.mark.readers

PERIOD = 2 * np.pi


def waves(x, y):
    return np.sin(x) * np.cos(2 * y) + np.cos(3 * x + y + 1)


def points(count, first=0.0, closed=False):
    return first + np.arange(count + closed) * PERIOD / count


def stored(x=None, y=None):
    x = xr.DataArray(points(20) if x is None else x, dims="x")
    y = xr.DataArray(points(14) if y is None else y, dims="y")
    return waves(x, y).assign_coords(x=x, y=y).rename("Vorticity").transpose("y", "x")


def start_from(blank, field, tolerance=1e-13, options=None, **settings):
    """Checks that the run starts from the waves, and returns its warnings."""
    if field is not None:
        field.to_netcdf(blank.home / "mine.nc", **options or {})
    settings = {"initial__file": str(blank.home / "mine.nc")} | settings
    warnings = blank.warnings("out", "--overwrite", **settings)
    data = blank.snapshot("out")
    assert largest(data.vorticity - waves(data.x, data.y)) < tolerance
    return warnings


def refusal(blank, field, **settings):
    field.to_netcdf(blank.home / "mine.nc")
    return blank.refusal("refused", initial__file=str(blank.home / "mine.nc"), **settings)


def with_loose_coordinates():
    field = stored(y=points(14)[::-1]).rename(x="nx", y="ny")
    return field.assign_coords(x=("nx", field.nx.data), y=("ny", field.ny.data)).drop_vars(
        ["nx", "ny"]
    )


def with_meshgrid():
    field = stored(x=points(16, -np.pi), y=points(16, 1)).transpose("x", "y")
    x, y = np.meshgrid(field.x, field.y, indexing="ij")
    return xr.Dataset(
        {name: (("a", "b"), v) for name, v in {"vorticity": field.data, "X": x, "Y": y}.items()}
    )


def with_marked_axes():
    field = stored().transpose("x", "y").rename(x="east", y="north")
    field.east.attrs["axis"], field.north.attrs["axis"] = "X", "Y"
    return field


LAYOUTS = {
    "plain": stored(),
    "x first": stored().transpose("x", "y"),
    "from -pi": stored(points(20, -np.pi), points(14, -np.pi)),
    "cell centres": stored(points(20, np.pi / 20), points(14, np.pi / 14)),
    "any origin": stored(points(20, 10.1), points(15, -0.77)),
    "descending": stored(points(20)[::-1], points(14, -np.pi)[::-1]),
    "in the order of an FFT": stored(np.fft.fftfreq(20) * PERIOD),
    "both ends": stored(points(20, closed=True), points(14, -np.pi, closed=True)),
    "coordinates apart from the dimensions": with_loose_coordinates(),
    "coordinates from meshgrid": with_meshgrid(),
    "axes marked by attributes": with_marked_axes(),
    "time last": xr.concat([0 * stored(), stored()], "time").transpose("x", "y", "time"),
    "a dimension called year": stored().expand_dims(year=1),
}


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_field_where_it_belongs(blank, layout, kind):
    assert start_from(blank, LAYOUTS[layout], options={"format": kind}) == ""


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_64BIT"])
def test_single_precision_and_packed_integers(blank, kind):
    field = stored(points(20, -np.pi))
    single = {name: {"dtype": "float32"} for name in ("Vorticity", "x", "y")}
    assert start_from(blank, field, 1e-6, {"format": kind, "encoding": single}) == ""
    packing = {"dtype": "int16", "scale_factor": 1e-4, "add_offset": 0.5, "_FillValue": -32768}
    start_from(blank, field, 2e-4, {"format": kind, "encoding": {"Vorticity": packing}})
    holed = field.where(field.x < 0)
    holed.encoding = packing
    assert "missing or not finite at x index 10" in refusal(blank, holed)


def test_a_field_in_a_group(blank):
    field = stored(points(20, -np.pi)).rename("rot")
    for name in ("state/rot", "/state/rot", "rot"):
        assert start_from(blank, field, options={"group": "state"}, initial__variable=name) == ""
    path = str(blank.home / "mine.nc")
    assert "it has state/rot (y: 14, x: 20), state/x" in blank.refusal("no", initial__file=path)
    field.to_netcdf(path, mode="a", group="other")
    message = blank.refusal("no", initial__file=path, initial__variable="rot")
    assert "name one of other/rot, state/rot" in message


def test_what_is_ambiguous_is_said_and_can_be_settled(blank):
    nameless = xr.DataArray(stored().data, name="vorticity")
    assert 'initial.axes = "yx"' in start_from(blank, nameless)
    assert start_from(blank, nameless.T, initial__axes="xy") == ""

    members = xr.concat([stored(), 0 * stored(), stored()], "member")
    assert "last of 3 entries along member; choose with initial.index" in start_from(blank, members)
    assert start_from(blank, members[:2], initial__index=0) == ""
    assert "cannot be 3" in refusal(blank, members, initial__index=3)

    closed = stored(points(20, closed=True)).drop_vars("x")
    assert "last point along x repeats the first" in start_from(blank, closed)

    unit = stored(points(20, -np.pi)).assign_coords(x=np.arange(20) / 20 - 0.5)
    assert "its box is 1 long in x, and is stretched" in start_from(blank, unit)
    settings = {"initial__file": str(blank.home / "mine.nc"), "grid__length": [1, "2*pi"]}
    assert blank.warnings("unit", **settings) == ""


def test_a_file_that_the_grid_cannot_hold_or_that_is_not_periodic(blank):
    path = blank.home / "mine.nc"
    fine = stored(points(64))
    (fine + np.sqrt(1.5) * np.cos(20 * fine.x)).rename("vorticity").to_netcdf(path)
    found = blank.warnings("fine", initial__file=str(path))
    assert "50% of the field's mean square" in found
    assert "grid.points = [64, 32]" in found
    (fine + fine.x).rename("vorticity").to_netcdf(path)
    assert "not periodic in x" in blank.warnings("ramp", initial__file=str(path))


def test_unusable_files(blank):
    assert "No such file" in blank.refusal("out", initial__file=str(blank.home / "mine.nc"))
    field = stored()
    for broken, message in [
        (field.where(field.x < 3), "missing or not finite at x index 10"),
        (field.assign_attrs(missing_value=[-9.0, field.data[2, 3]]), "missing or not finite"),
        (field.assign_attrs(valid_max=1.0), "missing or not finite"),
        (field.rename("other"), "has no variable vorticity; it has other (y: 14, x: 20), x, y"),
        (field.isel(y=0), "two dimensions"),
        (field.assign_coords(y=points(14) + 0.1 * np.sin(points(14))), "y is not evenly spaced"),
        (field.assign_coords(x=np.linspace(0, PERIOD, 20)), "both ends of the box, but"),
    ]:
        assert message in refusal(blank, broken)
    for kind in ("f8", "i2"):
        with netCDF4.Dataset(blank.home / "mine.nc", "w") as file:
            sizes = [file.createDimension(name, 8) for name in "yx"]
            file.createVariable("vorticity", kind, sizes)[:4] = 1  # the rest is never written
        assert "y index 4" in blank.refusal("out", initial__file=str(blank.home / "mine.nc"))


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA", "NETCDF4"])
@pytest.mark.parametrize("records", [None, 2])
def test_a_file_that_lacks_its_last_byte(blank, kind, records):
    path = blank.home / "mine.nc"
    with netCDF4.Dataset(path, "w", format=kind) as file:
        file.history = "long" * 500
        sizes = [file.createDimension(*one) for one in (("time", records), ("y", 14), ("x", 20))]
        file.createVariable("time", "i2", sizes[:1])[:] = [0, 1]
        file.createVariable("vorticity", "f8", sizes)[:] = [stored(), stored()]
    assert start_from(blank, None) == ""
    path.write_bytes(path.read_bytes()[:-1])
    assert "truncated" in blank.refusal("cut", initial__file=str(path))


@pytest.mark.parametrize("size", [24, [45, 64]])
def test_a_snapshot_at_any_resolution(runs, size):
    first = runs.run("first")
    start = {"initial__file": str(runs.home / "first" / "snapshot-000002.nc"), "time__end": 1e-13}
    second = runs.run("second", flow__vorticity="0", grid__points=size, **start)
    assert means(second) == pytest.approx(means(first), rel=1e-11)
    assert "flow.vorticity is added to the snapshot" in runs.warnings("twice", **start)


@pytest.mark.parametrize("correlation_time", [0, 0.01])
def test_a_chain_of_snapshots_never_repeats_its_noise(blank, correlation_time):
    settings = {
        "grid__points": 48,
        "random_forcing__band": [3, 14],
        "random_forcing__rate": 1e-6,
        "random_forcing__correlation_time": correlation_time,
        "time__control": "fixed",
        "time__step": 0.01,
        "time__end": 0.5,
    }
    for link in range(1, 4):
        energy = blank.run(str(link), **settings)["energy"]
        assert energy == pytest.approx(0.5e-6 * link, rel=0.2)  # a replay gives the square
        settings["initial__file"] = str(blank.home / str(link) / "snapshot-000001.nc")

    whole = blank.run("whole", **settings)
    blank.run("broken", **settings | {"time__end": 0.25})
    (blank.home / "3" / "snapshot-000001.nc").unlink()
    assert means(blank.run("broken", "--restart", **settings)) == pytest.approx(
        means(whole), rel=1e-9
    )
