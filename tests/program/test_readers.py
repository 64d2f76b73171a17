"""Files whose layout, marks, masks or damage could give a wrong field without a word."""

import io
import sys
import zipfile
import zlib

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr

from conftest import execute, largest

pytestmark = pytest.mark.readers

X, Y = np.meshgrid(np.arange(12) * np.pi / 6, np.arange(8) * np.pi / 4)
OMEGA = 2 * np.cos(2 * X) - np.cos(Y)
VELOCITY = np.array([np.sin(Y), np.sin(2 * X)])


def settings(path, keys):
    keys = {f"initial__{key}": value for key, value in keys.items()}
    return {"initial__file": str(path), "grid__points": [12, 8], "grid__dealias": False} | keys


def reads(blank, path, expected=OMEGA, **keys):
    """Checks the vorticity that the file gives, and returns the warnings."""
    warnings = blank.warnings("out", "--overwrite", **settings(path, keys))
    error = largest(blank.snapshot("out").vorticity - (expected - expected.mean()))
    assert error < 1e-9 * largest(expected)
    return warnings


def refusal(blank, path, **keys):
    return blank.refusal("no", **settings(path, keys))


def text_of(values, **options):
    text = io.StringIO()
    np.savetxt(text, values, **options)
    return text.getvalue()


@pytest.mark.parametrize("axes", ["yxc", "ycx", "tyxc", "cyx"])
def test_components_may_lie_along_any_axis(blank, axes):
    values = np.einsum(f"tcyx->{axes}", VELOCITY[None])
    np.save(blank.home / "u.npy", values)
    assert f'axes = "{axes}"' in reads(blank, blank.home / "u.npy", quantity="velocity")
    scipy.io.savemat(blank.home / "u.mat", {"u": values})
    assert f'"{axes}"' in reads(blank, blank.home / "u.mat", variable="u", quantity="velocity")


def test_members_are_not_components(blank):
    path = blank.home / "u.nc"
    for dims, keys in [("member", {}), ("a", {"axes": "myx"})]:
        xr.DataArray(VELOCITY, dims=(dims, "y", "x"), name="u").to_netcdf(path)
        assert "two components" in refusal(blank, path, variable="u", quantity="velocity", **keys)
    np.save(blank.home / "u.npy", np.zeros((3, 2, 8, 12)))
    assert "two components" in refusal(
        blank, blank.home / "u.npy", quantity="velocity", axes="ctyx"
    )


@pytest.mark.parametrize("name", ["dimensions/{}", "fields/grid/{}", "{}-coordinate", "other/{}"])
def test_coordinates_in_another_group_are_used_or_named(blank, name):
    path, shifted = blank.home / "w.h5", np.roll(OMEGA, 4, axis=0)
    with h5py.File(path, "w") as file:
        file["fields/vorticity"] = shifted
        file[name.format("x")], file[name.format("y")] = X[0], Y[:, 0] - np.pi
    if name.startswith("other"):
        assert "other/y is not used as a coordinate" in reads(blank, path, shifted, axes="yx")
    else:
        assert reads(blank, path) == ""


def test_lzf_is_read_and_its_missing_plugin_is_named(blank, monkeypatch):
    path = blank.home / "w.h5"
    with h5py.File(path, "w") as file:
        data = file.create_dataset("vorticity", data=np.array([OMEGA] * 9), compression="lzf")
        assert data.id.get_storage_size() < 9 * OMEGA.nbytes
    assert reads(blank, path, axes="tyx", index=4) == ""
    monkeypatch.setenv("HDF5_PLUGIN_PATH", str(blank.home))
    assert "hdf5-plugin-lzf" in refusal(blank, path)


@pytest.mark.parametrize("kind", ["mat", "npz", "packed npz", "fletcher32", "gzip"])
def test_a_failed_checksum_is_refused(blank, kind):
    path = blank.home / ("w.npz" if "npz" in kind else "w.mat")
    noise = np.random.default_rng(0).random((128, 128))
    if kind == "mat":
        scipy.io.savemat(path, {"vorticity": noise}, do_compression=True)
    elif "npz" in kind:
        (np.savez if kind == "npz" else np.savez_compressed)(path, vorticity=noise)
    else:
        options = {"compression": "gzip"} if kind == "gzip" else {"fletcher32": True}
        with h5py.File(path, "w") as file:
            file.create_dataset("vorticity", data=noise, chunks=noise.shape, **options)
    blank.run("sound", **settings(path, {}))
    sound = path.read_bytes()
    path.write_bytes(sound[:90000] + bytes([sound[90000] ^ 4]) + sound[90001:])
    message = refusal(blank, path)
    assert "damaged" in message or "cannot read" in message


def test_damage_that_lengthens_a_compressed_matlab_variable(blank):
    """Its numbers are then complete before the checksum is reached."""
    path = blank.home / "w.mat"
    scipy.io.savemat(path, {"vorticity": OMEGA}, do_compression=True)
    sound = path.read_bytes()
    variable = zlib.decompress(sound[136:])
    packed = zlib.compress(variable[:-64] + bytes(16) + variable[-64:])[:-4] + sound[-4:]
    path.write_bytes(sound[:132] + len(packed).to_bytes(4, sys.byteorder) + packed)
    assert "damaged MATLAB" in refusal(blank, path)


@pytest.mark.parametrize("kind", ["mat", "npz", "csv", "h5"])
def test_an_ensemble_reads_its_file_once(blank, kind):
    path = blank.home / f"w.{kind}"
    noise = np.random.default_rng(0).random((2, 8, 12, 2000))
    keys = {"axes": "yxm", "index": "member"}
    if kind == "mat":
        scipy.io.savemat(path, {"vorticity": noise[0], "s": {"u": noise[1]}}, do_compression=True)
    elif kind == "npz":
        np.savez_compressed(path, vorticity=noise[0])
    elif kind == "h5":
        with h5py.File(path, "w") as file:
            file.create_dataset(
                "vorticity", data=noise[0], chunks=(8, 12, 2000), compression="gzip"
            )
    else:
        path.write_text("# a comment\n" * 100000 + text_of(noise[0, ..., 7]))
        keys = {"axes": "yx"}

    def bytes_read(members):
        """Linux adds what a child has read to its parent's count."""
        company = {"ensemble__members": members}
        if kind == "csv":  # Members that share the file read it again only if they are swept.
            company = {"parameters__a": 0, "flow__viscosity": "a/100"}
            company["ensemble__sweep__a"] = list(range(members))
        command = blank.command(f"out{members}", **company, **settings(path, keys))
        done = execute("sh", "-c", '"$@" >&2 && cat /proc/$$/io', "sh", *command)
        assert done.returncode == 0, done.stderr
        return int(done.stdout.split()[1])

    assert bytes_read(8) - bytes_read(2) < path.stat().st_size
    found = xr.load_dataset(blank.home / "out8" / "ensemble.nc").vorticity[7, 0]
    assert np.corrcoef(found.data.flat, noise[0, ..., 7].flat)[0, 1] > 0.8


def test_an_archive_that_is_unpacked_in_several_pieces(blank):
    path = blank.home / "w.npz"
    frames = np.zeros((25000, 8, 12))
    frames[-1] = OMEGA
    np.savez_compressed(path, vorticity=frames)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("__MACOSX/._vorticity.npy", "no array")
    assert reads(blank, path, axes="tyx", index=-1) == ""


def test_two_matrices_are_not_one(blank):
    path = blank.home / "w.txt"
    for text in (
        text_of(OMEGA, header="frame") * 2,
        text_of(OMEGA) + "\n" + text_of(OMEGA),
        text_of(OMEGA, delimiter=",", footer=",,,,", comments="") * 2,
        pd.DataFrame(OMEGA).to_csv(index=False) * 2,
    ):
        path.write_text(text)
        assert "matrix" in refusal(blank, path, axes="yx")
    path.write_text(text_of(OMEGA, newline="\n\n", footer="the end"))
    assert reads(blank, path, axes="yx") == ""


def test_octaves_text_format(blank):
    path = blank.home / "w.mat"

    def matrix(name, values):
        return text_of(values, header=f"name: {name}\ntype: matrix\nrows: 8\ncolumns: 12") + "\n\n"

    frames = np.stack([X, np.roll(OMEGA, 3, axis=1)], axis=-1)
    path.write_text(
        "# Created by Octave 8.4.0\n# name: note\n# type: string\n# elements: 1\n# length: 2\nhi\n"
        + matrix("old", 2 * OMEGA)
        + matrix("w", np.roll(OMEGA, 3, axis=1))
        + "# name: x\n# type: double_range\n# base, limit, increment\n"
        + text_of([[-np.pi / 2, 8 * np.pi / 6, np.pi / 6]])
        + "# name: frames\n# type: matrix\n# ndims: 3\n 8 12 2\n"
        + text_of(frames.ravel("F"))
    )
    assert reads(blank, path, variable="w", axes="yx") == ""
    assert reads(blank, path, variable="frames", axes="yxt", index=1) == ""
    assert "old (8, 12)" in refusal(blank, path)
    path.write_text(matrix("w", OMEGA))
    assert reads(blank, path, axes="yx") == ""
    path.write_text(matrix("w", OMEGA[:-1]))
    assert "truncated" in refusal(blank, path)
    path.write_text(matrix("w", OMEGA) * 2)
    assert "several variables named w" in refusal(blank, path, variable="w")


def points(cells, separator=",", decimal="."):
    table = pd.DataFrame({"x": X.flat, "y": Y.flat, "vorticity": cells})
    return table.to_csv(sep=separator, decimal=decimal, index=False)


@pytest.mark.parametrize("mark", [",", ".", "'", " ", "\u202f", "_"])
def test_marks_for_thousands_are_refused(blank, mark):
    path = blank.home / "w.csv"
    for mean in (1000, 1500):
        cells = [f"{mean + 100 * value:,.0f}".replace(",", mark) for value in OMEGA.flat]
        in_points = points(cells, ";", ",") if mark == "." else points(cells)
        in_matrix = text_of(np.reshape(cells, X.shape), fmt="%s", delimiter=";")
        for text in (in_points, in_matrix):
            path.write_text(text, encoding="utf-8")
            assert "for thousands" in refusal(blank, path)


def test_decimal_marks_are_told_from_those(blank):
    path, rounded = blank.home / "w.csv", OMEGA.round(3)
    for mean, decimal in ((0, "."), (5, ",")):
        cells = [f"{mean + value:.3f}".replace(".", ",") for value in rounded.flat]
        path.write_text(points(cells, ";", decimal))
        reads(blank, path, rounded)
    path.write_text(text_of(rounded + 5, fmt="%.3f", delimiter=","))
    reads(blank, path, rounded)
    path.write_text("1,013.5,1,020.5\n1,113.5,1,120.5\n" * 2)
    assert "for thousands" in refusal(blank, path)
    path.write_text(points(OMEGA.flat).replace("\n", ",1\n").replace(",1\n", ",vorticity\n", 1))
    assert "several columns" in refusal(blank, path)


def test_masks_are_not_lost(blank):
    masked = np.ma.masked_where(np.arange(96).reshape(8, 12) == 3 * 12 + 4, OMEGA)
    path = blank.home / "w.nc"
    for kind in ("i2", "u2", "i4", "f4"):
        with netCDF4.Dataset(path, "w") as file:
            file.createDimension("y", 8)
            file.createDimension("x", 12)
            file.createVariable("vorticity", kind, ("y", "x"))[:] = 100 * (masked + 4)
        assert "x index 4, y index 3" in refusal(blank, path)
    with h5py.File(path, "w") as file:
        file["stated"] = masked.filled(-77.7).astype("f4")
        file["stated"].attrs["missing_value"] = -77.7
        file.create_dataset("filled", data=masked.filled(-555), fillvalue=-555)
        file["default"] = masked.filled()
    for variable in ("stated", "filled", "default"):
        assert "x index 4, y index 3" in refusal(blank, path, variable=variable)
    np.savez(blank.home / "w.npz", vorticity=masked.data, mask=masked.mask)
    assert "mask is not applied" in reads(blank, blank.home / "w.npz")
    np.save(blank.home / "w.npy", 333 * OMEGA.round(9))  # Its smallest value is -999.
    reads(blank, blank.home / "w.npy", 333 * OMEGA, axes="yx")


@pytest.mark.parametrize("marker", ["", "--", "NA", "#N/A"])
def test_masked_cells_in_the_first_row_are_no_heading(blank, marker):
    path = blank.home / "w.csv"
    table = pd.DataFrame(OMEGA.copy())
    table.iloc[0, :2] = np.nan
    table.to_csv(path, na_rep=marker, header=False, index=False)
    assert "w.csv:1: column 1" in refusal(blank, path)


def test_a_masked_last_row_or_column_is_named(blank):
    path = blank.home / "w.csv"
    for rows, columns in ((9, 12), (8, 13)):
        table = pd.DataFrame(OMEGA).reindex(index=range(rows), columns=range(columns))
        table.to_csv(path, header=False, index=False)
        assert "empty cells" in reads(blank, path, axes="yx")
