"""Files that other programs wrote. tests/data/written-elsewhere has the script that made them."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from conftest import DATA, largest

pytestmark = pytest.mark.readers

WRITTEN = DATA / "written-elsewhere"
X, Y = np.meshgrid(np.arange(12) * np.pi / 6, np.arange(10) * np.pi / 5)


def vorticity(x, y):
    return 5 * np.sin(x) * np.cos(2 * y) + 10 * np.cos(3 * x + y + 1)


OMEGA = vorticity(X, Y)
U = -2 * np.sin(X) * np.sin(2 * Y) - np.sin(3 * X + Y + 1)
V = -np.cos(X) * np.cos(2 * Y) + 3 * np.sin(3 * X + Y + 1)


def check(blank, file, tolerance=1e-12, **keys):
    """The file gives the flow as an initial field, and as a forcing. Returns the warnings."""
    keys["file"] = [str(one) for one in file] if isinstance(file, list) else str(file)
    settings = {f"{table}__{k}": v for table in ("initial", "forcing__1") for k, v in keys.items()}
    warnings = blank.warnings("out", "--overwrite", grid__points=16, time__end=1e-6, **settings)
    data = blank.snapshot("out")
    assert largest(data.vorticity - vorticity(data.x, data.y)) < tolerance
    injection = blank.column("out", "enstrophy_injection")[0]
    assert injection == pytest.approx(25 / 4 + 50, rel=tolerance)
    return warnings


@pytest.mark.parametrize(
    ("file", "keys"),
    [
        ("fluidsim.nc", {"variable": "state_phys/rot"}),
        ("fluidsim.nc", {"variable": ["ux", "uy"]}),
        ("dedalus.h5", {"index": -1}),
        ("dedalus.h5", {"variable": "tasks/velocity", "quantity": "velocity", "index": 0}),
        ("matlab.mat", {"variable": "omega"}),
        ("matlab.mat", {"variable": ["u", "v"], "axes": "yx"}),
    ],
)
def test_files_of_other_solvers(blank, file, keys):
    assert check(blank, WRITTEN / file, **keys) == ""


def test_what_those_files_tell_and_what_they_lack(blank):
    fluidsim = {"initial__file": str(WRITTEN / "fluidsim.nc"), "initial__variable": "rot"}
    dedalus = {"initial__file": str(WRITTEN / "dedalus.h5")}
    for name, settings in (("a", fluidsim), ("b", dedalus)):
        blank.run(name, time__start="file", time__end=2.51, **settings)
        assert blank.column(name, "time")[0] == 2.5
    assert "its box is 6.283185307 long" in blank.warnings("c", grid__length=1, **fluidsim)
    assert "layout='g'" in blank.refusal("d", initial__variable="coefficients", **dedalus)
    assert "tasks/vorticity (t: 2, x: 12, z: 10)" in blank.refusal(
        "d", initial__variable="w", **dedalus
    )
    assert "omega (10, 12)" in blank.refusal("d", initial__file=str(WRITTEN / "matlab.mat"))


def test_numpy_files(blank):
    path, other = blank.home / "w.npy", blank.home / "v.npy"
    for array, keys in [
        (OMEGA, {"axes": "yx"}),
        (OMEGA.T, {"axes": "xy"}),  # which NumPy stores in Fortran's order
        (OMEGA.astype(">f8"), {"axes": "yx"}),
        (np.asfortranarray(np.stack([U, OMEGA, V], axis=-1)), {"axes": "yxt", "index": 1}),
        (np.stack([U, V]), {"axes": "cyx", "quantity": "velocity"}),
        (
            np.sin(X) * np.cos(2 * Y) + np.cos(3 * X + Y + 1),
            {"axes": "yx", "quantity": "stream_function"},
        ),
    ]:
        np.save(path, array)
        assert check(blank, path, **keys) == ""
    np.save(path, U.astype("f4"))
    np.save(other, V)
    assert 'axes = "yx"' in check(blank, [path, other], 1e-5)

    path.write_bytes(path.read_bytes()[:-1])
    assert "truncated" in blank.refusal("no", initial__file=str(path))
    np.save(path, OMEGA + 0j)
    assert "transform them back" in blank.refusal("no", initial__file=str(path))
    np.save(path, OMEGA.astype("f2"))
    assert "astype(float)" in blank.refusal("no", initial__file=str(path))


def test_csv_files(blank):
    path = blank.home / "w.csv"
    points = pd.DataFrame(
        {"x": X.flat, "y": Y.flat, "Vorticity": OMEGA.flat, "u": U.flat, "v": V.flat}
    )
    edges = pd.DataFrame(vorticity(X - np.pi, Y), pd.Index(Y[:, 0], name="y"), X[0] - np.pi)
    plain = {"axes": "yx"}
    for write, keys in [
        (lambda: np.savetxt(path, OMEGA, header="a comment, 1"), plain),
        (lambda: np.savetxt(path, OMEGA, delimiter=","), plain),
        (lambda: pd.DataFrame(OMEGA).to_csv(path, index=False), plain),
        (lambda: pd.DataFrame(OMEGA).to_csv(path), plain),
        (lambda: edges.to_csv(path, sep=";", decimal=",", encoding="utf-8-sig"), {}),
        (lambda: points.assign(remark="checked").to_csv(path, index=False), {}),
        (lambda: np.savetxt(path, points, header="at x and y\n" + " ".join(points)), {}),
        (lambda: points.sample(frac=1, random_state=1).to_csv(path), {}),
        (lambda: points.to_csv(path, sep="\t", index=False), {"variable": ["u", "v"]}),
    ]:
        write()
        assert check(blank, path, **keys) == ""

    points[:-1].to_csv(path)
    assert "each point of their grid once" in blank.refusal("no", initial__file=str(path))
    for text, message in [
        ("n/a,2,3,4\n1,2,3,4\n", 'w.csv:1: column 1 holds "n/a"'),
        ("x,y,w\nm,m,1/s\nn/a,2,3\n", "x is missing or not a number in row 1"),
    ]:
        path.write_text(text)
        assert message in blank.refusal("no", initial__file=str(path))
    path.write_text("1,2,3,4\n1,2,3\n")
    assert "w.csv:2: this row has 3" in blank.refusal("no", initial__file=str(path))
    path.write_text("1,2,3,4\n1,n/a,3,4\n")
    assert 'w.csv:2: column 2 holds "n/a"' in blank.refusal("no", initial__file=str(path))


def test_a_restart_notices_that_the_forcing_file_has_changed(blank):
    path = blank.home / "g.npy"
    np.save(path, OMEGA)
    blank.run("out", forcing__1__file=str(path))
    blank.run("out", "--restart", forcing__1__file=str(path), time__end=0.02)
    np.save(path, np.roll(OMEGA, 1, axis=0))
    assert "has changed" in blank.refusal(
        "out", "--restart", forcing__1__file=str(path), time__end=1
    )


def test_a_matlab_file_may_hold_anything_else_but_no_part_larger_than_itself(blank):
    file = blank.home / "mixed.mat"
    others = {"text": "abc", "none": [], "sparse": scipy.sparse.eye(900, format="csc")}
    others["cell"] = np.array([OMEGA, "", {"deep": 1}], dtype=object)
    for is_packed in (True, False):
        content = {"settings": others | {"more": others}, "vorticity": OMEGA} | others
        scipy.io.savemat(file, content, do_compression=is_packed)
        assert check(blank, file, axes="yx") == ""
    whole = file.read_bytes()
    size_of_name = whole.index(b"vorticity") - 4
    size_of_nested_text = whole.index(b"abc") - 8
    for place in (size_of_name, size_of_nested_text):
        file.write_bytes(whole[:place] + (2**30).to_bytes(4, "little") + whole[place + 4 :])
        message = blank.refusal("bad", initial__file=str(file), initial__axes="yx")
        assert message.strip().endswith("is a truncated or damaged MATLAB file")
