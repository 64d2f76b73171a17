"""Files that could be read in two ways, and advice that must be right."""

import h5py
import numpy as np
import pytest
import scipy.io
import xarray as xr

from conftest import largest

pytestmark = pytest.mark.readers

X, Y = np.meshgrid(np.arange(12) * np.pi / 6, np.arange(8) * np.pi / 4)
OMEGA = np.sin(X + 1) * np.cos(2 * Y) + np.cos(X + Y)


def reads(blank, path, **keys):
    """The file gives OMEGA. Returns the warnings."""
    settings = {f"initial__{key}": value for key, value in keys.items()}
    warnings = blank.warnings(
        "out", "--overwrite", initial__file=str(path), grid__points=[24, 16], **settings
    )
    assert largest(blank.snapshot("out").vorticity[::2, ::2] - OMEGA) < 1e-6
    return warnings


@pytest.mark.parametrize("is_packed", [False, True])
@pytest.mark.parametrize("suffix", ["mat", "npz"])
def test_matlab_files_and_numpy_archives(blank, suffix, is_packed):
    path = blank.home / f"w.{suffix}"
    arrays = {"w": np.stack([0 * X, OMEGA], -1), "hat": OMEGA + 1j, "note": "text"}
    arrays |= {"shifted": np.roll(OMEGA, 6, 1).astype("f4"), "x": X[0] - np.pi, "y": Y[:, 0]}
    arrays["counts"] = np.round(100 * OMEGA).astype("i2")
    if suffix == "mat":
        scipy.io.savemat(path, arrays | {"options": {"a": 1}}, do_compression=is_packed)
    else:
        (np.savez_compressed if is_packed else np.savez)(path, **arrays)
    assert reads(blank, path, variable="shifted") == ""
    file = {"initial__file": str(path), "grid__points": [12, 8], "grid__dealias": False}
    blank.run("a", initial__variable="w", initial__axes="yxt", initial__index=1, **file)
    blank.run("b", initial__variable="counts", **file)
    assert largest(np.roll(blank.snapshot("a").vorticity, 6, 1) - OMEGA) < 1e-13
    assert largest(blank.snapshot("b").vorticity - 100 * blank.snapshot("a").vorticity) < 0.6
    assert "w (8, 12, 2)" in blank.refusal("no", **file)
    assert "transform them back" in blank.refusal("no", initial__variable="hat", **file)
    assert "array of numbers" in blank.refusal("no", initial__variable="note", **file)
    path.write_bytes(path.read_bytes()[:-40])
    assert "truncated" in blank.refusal("no", initial__variable="counts", **file)


def test_sizes_that_a_file_cannot_hold(blank):
    path = blank.home / "w.mat"
    scipy.io.savemat(path, {"vorticity": OMEGA})
    sizes = np.array(OMEGA.shape, "i4").tobytes()
    path.write_bytes(path.read_bytes().replace(sizes, np.array([60000] * 2, "i4").tobytes(), 1))
    assert "damaged" in blank.refusal("no", initial__file=str(path))
    np.savez(path.with_suffix(".npz"), vorticity=OMEGA)
    path.write_bytes(path.with_suffix(".npz").read_bytes().replace(OMEGA[3].tobytes(), bytes(96)))
    assert "damaged" in blank.refusal("no", initial__file=str(path))


def test_tables_whose_edges_are_not_data(blank):
    path = blank.home / "w.csv"
    points = np.column_stack([a.ravel() for a in (X, Y, OMEGA, OMEGA, OMEGA)])
    for header in ("x y u v w", "x [m],y [m],u,v,w", ""):
        np.savetxt(path, points, delimiter=",", header=header, comments="")
        assert "list of points" in blank.refusal("no", initial__file=str(path))
    names = ",".join(f'"V{n}"' for n in range(12))
    for header, labels in (
        ('"",' + names, np.arange(8) + 1),
        (names, np.arange(8) + 1),
        ("", Y[:, 0]),
    ):
        np.savetxt(
            path, np.column_stack([labels, OMEGA]), delimiter=",", header=header, comments=""
        )
        assert "labels of the rows" in reads(blank, path, axes="yx")
    np.savetxt(path, np.vstack([X[0], OMEGA]))
    assert "first row" in blank.refusal("no", initial__file=str(path))
    for text, message in (("1,2,3 4,5\n" * 4, '"3 4"'), ("1.5;1,234;3;4\n" * 4, "decimal mark")):
        path.write_text(text)
        assert message in blank.refusal("no", initial__file=str(path))


def test_keys_that_would_be_ignored_or_could_mean_two_things(blank):
    path = blank.home / "w.npy"
    np.save(path, OMEGA)
    assert "variable has no effect" in reads(blank, path, axes="yx", variable="w")
    assert "two variables" in blank.refusal(
        "no", initial__file=str(path), initial__variable=["u", "v"]
    )

    u = -0.4 * np.sin(X + 1) * np.sin(2 * Y) - 0.5 * np.sin(X + Y)
    v = -0.2 * np.cos(X + 1) * np.cos(2 * Y) + 0.5 * np.sin(X + Y)
    np.save(path, np.array([[0 * u, u], [0 * v, v]]))
    assert reads(blank, path, axes="cmyx", index=1, quantity="velocity") == ""
    np.save(path, np.array([[0 * u, 0 * v], [u, v]]))
    assert "with a c" in reads(blank, path, axes="ttyx", index=1, quantity="velocity")

    movie = xr.DataArray([OMEGA, 2 * OMEGA, OMEGA], dims=("time", "y", "x"), name="vorticity")
    movie.to_netcdf(blank.home / "g.nc")
    assert "for the whole run" in blank.warnings("g", forcing__1__file=str(blank.home / "g.nc"))
    swapped = {"initial__file": str(blank.home / "g.nc"), "initial__axes": "txy"}
    assert "swaps x and y" in blank.warnings("swapped", **swapped)

    julia = blank.home / "w.jld2"
    with h5py.File(julia, "w", userblock_size=512) as file:
        file["vorticity"] = OMEGA
    with julia.open("r+b") as file:
        file.write(b"HDF5-based Julia Data Format, version 0.1.1\0")
    assert "Julia" in reads(blank, julia, axes="yx")


def test_what_the_grid_drops_is_judged_on_the_vorticity(blank):
    y = np.arange(128)[:, None] * np.pi / 64 + np.zeros(8)
    np.save(blank.home / "psi.npy", np.cos(y) + np.cos(40 * y) / 16000)
    np.save(blank.home / "uv.npy", [-np.sin(y) - np.sin(40 * y) / 400, 0 * y])
    velocity = ["-sin(y) - sin(40*y)/400", "0"]
    psi = {"file": str(blank.home / "psi.npy"), "axes": "yx", "quantity": "stream_function"}
    both = {"file": str(blank.home / "uv.npy"), "axes": "cyx", "quantity": "velocity"}
    for settings in (
        {"flow__vorticity": "cos(y) + cos(40*y)/10"},
        {"flow__stream_function": "cos(y) + cos(40*y)/16000"},
        {"flow__velocity": velocity},
        {"forcing__1__force": velocity},
        *(
            {f"{t}__{k}": v for k, v in keys.items()}
            for t in ("initial", "forcing__1")
            for keys in (psi, both)
        ),
    ):
        assert "0.99% of the" in blank.warnings("out", "--overwrite", **settings), settings
    assert "of its enstrophy" in blank.warnings("random", initial__spectrum="k^-3.5")


def test_a_field_that_underflows_is_not_blamed(blank):
    pulse = "exp(8*(cos(x - t) + cos(y - 2) - 2))*exp(-((t - 1)/0.05)^2)"
    assert "periodic" not in blank.warnings("out", tracer__1__source=pulse, time__end=0.1)


@pytest.mark.parametrize("text", ['"""a"b"""', "'''a'b'''", '"""a""""', r'"a\"b"', "1 # it's"])
def test_no_string_hides_deep_nesting(blank, text):
    blank.case.write_text(f"time.table = {text}\n" + "a." * 100000 + "a = 1\n")
    assert "case.toml:2: nesting" in blank.refusal("no")


@pytest.mark.parametrize("ghosts", [(0, 2), (0, 3)])
def test_ghost_cells_are_dropped(blank, ghosts):
    np.savetxt(blank.home / "w.csv", np.pad(OMEGA, ghosts, "wrap"), delimiter=",")
    assert reads(blank, blank.home / "w.csv", axes="yx").count("ghost cells") == 2


def test_a_field_with_a_short_period_has_no_ghost_cells(blank):
    np.savetxt(blank.home / "w.csv", np.tile([[1, 0, -1, 0]], (16, 4)), delimiter=",")
    assert blank.warnings("out", initial__file=str(blank.home / "w.csv"), initial__axes="yx") == ""
    assert blank.summary("out")["enstrophy"] == pytest.approx(0.25)
