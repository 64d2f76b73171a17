"""The Zarr store that `solve` writes, and restarts from it."""

import errno
import json
import shutil
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import stored_runs
import xarray as xr

from ierk import flow
from ierk.flow import _engine, _layout, _recording, _store, _zarr

GRID = flow.Grid((16, 12))
X, Y = GRID.x, GRID.y
W = 2 * np.sin(X) * np.cos(2 * Y) + np.cos(X + Y + 1)
TIMES = np.linspace(0, 1, 21)
FLOW = {"vorticity": W, "viscosity": 0.02, "forcing": np.cos(2 * Y), "average_from": 0.1}
NOISY = {"random_forcing": flow.RandomForcing((2, 3), 0.1), "control": "cfl", "max_step": 0.03}

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning",
    "ignore:.*under-resolved",
    "ignore:numpy.*size changed",
    "ignore:the averages from",
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.zarr"


def assert_same(stored, expected):
    stored.attrs = {k: v for k, v in stored.attrs.items() if not k.startswith("ierk_store_")}
    xr.testing.assert_identical(stored, expected)


def contents(path):
    return {file: file.read_bytes() for file in path.rglob("*") if file.is_file()}


def test_a_store_holds_what_the_memory_would(path, monkeypatch):
    def solve(**more):
        generator = np.random.default_rng(1)
        keywords = FLOW | {"vorticity": lambda x, y: generator.normal() * W, "drag": [0, 1, 2]}
        return flow.solve(GRID, TIMES, fields=["spectra"], dtype="f4", **keywords, **more)

    expected = solve()
    monkeypatch.setattr(_layout, "BLOCK_RECORDS", 8)
    data = solve(output=path)
    assert not data.vorticity.variable._in_memory
    assert_same(data, expected)
    assert_same(flow.open(path), expected)
    assert_same(xr.open_zarr(path), expected)
    assert [one.name for one in path.parent.iterdir()] == [path.name]


@pytest.mark.parametrize(
    "more", [{"tracers": {"dye": 1 + np.cos(X)}, "fields": ["pressure"]}, NOISY, {"control": "ats"}]
)
def test_a_restart_after_a_full_disk_changes_no_bit(path, monkeypatch, more):
    keywords = FLOW | more | {"frames": [0.2, 0.33, 1]}
    expected = flow.solve(GRID, TIMES, **keywords)
    write_checkpoint = _store.Store.write_checkpoint
    slices = []

    def fill_disk(store, member, checkpoint):
        if checkpoint.saved["numbers"]["time"][0] > 0.6:
            raise OSError(errno.ENOSPC, "No space left on device")
        slices.append(checkpoint)

    with monkeypatch.context() as patch:
        patch.setattr(_engine, "SLICE", 1e-5)  # which leaves time for one step
        patch.setattr(_recording, "CHECKPOINT_SECONDS", 0)
        patch.setattr(_recording, "CHECKPOINT_PATIENCE", 0)
        patch.setattr(_recording.Recording, "_write_all_records", lambda _: None)
        patch.setattr(_layout, "BLOCK_RECORDS", 1)
        patch.setattr(_store.Store, "write_checkpoint", fill_disk)
        with pytest.raises(OSError, match="No space"):
            flow.solve(GRID, TIMES, output=path, **keywords)
    last = [one for one in slices if one.saved["numbers"]["time"][0] < 0.5][-1]
    assert last.saved["numbers"]["time"][0] > 0.1
    store = _store.Store(path, restart=True)
    write_checkpoint(store, 0, last)
    store.close()
    with pytest.warns(RuntimeWarning, match="has not finished"):
        partial = flow.open(path)
    xr.testing.assert_equal(partial.energy[:12], expected.energy[:12])
    assert np.isnan([partial.energy[-1], partial.energy_average]).all()
    assert_same(flow.solve(GRID, TIMES, output=path, restart=True, **keywords), expected)


KILLED = """
import os, sys, numpy as np
from ierk import flow

def feedback(t, state):
    if t > 0.7 and sys.argv[2:]:
        os.kill(os.getpid(), 9)
    return -0.1 * state.vorticity

def solve(**more):
    w = np.sin(flow.Grid(8).x) + np.cos(2 * flow.Grid(8).y)
    keywords = dict(vorticity=w, feedback=feedback, control="fixed", step=0.1, average_from=0)
    return flow.solve(flow.Grid(8), np.linspace(0, 1, 8), **keywords, **more)
"""


def test_a_killed_run_carries_on_from_its_checkpoint(path, monkeypatch):
    hurry = "flow._engine.SLICE = 1e-5; r = flow._recording; "
    hurry += "r.CHECKPOINT_SECONDS = r.CHECKPOINT_PATIENCE = 0; solve(output=sys.argv[1])"
    killed = subprocess.run([sys.executable, "-c", KILLED + hurry, path, "kill"], timeout=60)
    assert killed.returncode == -signal.SIGKILL
    script = {}
    exec(KILLED, script)
    monkeypatch.setattr(sys, "argv", [""])
    expected, times, feedback = script["solve"](), [], script["feedback"]
    script["feedback"] = lambda t, state: times.append(t) or feedback(t, state)
    assert_same(script["solve"](output=path, restart=True), expected)
    assert not [t for t in times if 0 < t < 0.5]


@pytest.mark.parametrize("more", [{}, NOISY | {"members": 2}])
def test_more_times_give_the_run_with_a_breakpoint_at_the_old_end(path, more):
    # The last mode decays, so a share that is left over from an earlier row would show.
    keywords = FLOW | more | {"vorticity": W + 3 * np.cos(5 * X), "viscosity": 0.1}
    for times in (TIMES[:8], TIMES, TIMES):
        data = flow.solve(GRID, times, frames=times[::5], output=path, restart=True, **keywords)
    expected = flow.solve(GRID, TIMES, frames=TIMES[::5], breakpoints=[TIMES[7]], **keywords)
    xr.testing.assert_equal(data, expected)
    assert data.energy_average.attrs == expected.energy_average.attrs


def test_averages_can_begin_after_a_spin_up_and_an_interrupted_extension(path, monkeypatch):
    keywords = FLOW | {"output": path, "restart": True, "average_from": None}
    first = flow.solve(GRID, TIMES[:8], **keywords).load()
    with monkeypatch.context() as patch:
        patch.setattr(_zarr, "consolidate", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            flow.solve(GRID, np.append(TIMES, 2), **keywords | {"average_from": 0.9})
    xr.testing.assert_identical(flow.open(path), first)
    with pytest.raises(ValueError, match="average_from: .* only after its end, 0.35"):
        flow.solve(GRID, TIMES, **keywords | {"average_from": 0.2})
    data = flow.solve(GRID, TIMES, **keywords | {"average_from": 0.5})
    expected = flow.solve(GRID, TIMES, breakpoints=[TIMES[7]], **FLOW | {"average_from": 0.5})
    xr.testing.assert_equal(data, expected)


def test_what_is_refused_changes_nothing(path):
    keywords = FLOW | {
        "times": TIMES[:4],
        "frames": [0],
        "amplitude": np.cos,
        "force": lambda x, y, t: (t * np.sin(y), 0),
        "feedback": lambda t, state: -0.1 * state.vorticity,
        "output": path,
    }
    flow.solve(GRID, **keywords)
    before = contents(path)
    with pytest.raises(FileExistsError, match="restart=True"):
        flow.solve(GRID, **keywords)
    with pytest.raises(FileExistsError, match="no store"):
        flow.solve(GRID, **keywords | {"output": path.parent, "restart": True})
    for name, value in [
        ("viscosity", 0.03),
        ("beta", 1),
        ("tolerance", 1e-5),
        ("vorticity", np.roll(W, 1, 0)),
        ("forcing", np.sin(2 * Y)),
        ("amplitude", np.exp),
        ("force", lambda x, y, t: (2 * t * np.sin(y), 0)),
        ("feedback", lambda t, state: -0.2 * state.vorticity),
        ("tracers", {"dye": 0}),
        ("members", 2),
        ("times", TIMES[:3]),
        ("times", TIMES[::2]),
        ("frames", [0, 0.1]),
        ("frames", None),
        ("fields", ["velocity"]),
        ("dtype", "float32"),
        ("frame_points", 8),
        ("average_from", None),
    ]:
        with pytest.raises(ValueError, match=name if name != "tracers" else "dye"):
            flow.solve(GRID, **keywords | {name: value, "restart": True})
    writer = _store.Store(path, restart=True)
    with pytest.raises(FileExistsError, match="another run"):
        flow.solve(GRID, restart=True, **keywords)
    writer.close()
    assert contents(path) == before


def test_bad_settings_leave_no_store_and_a_missing_library_is_named(path, monkeypatch):
    with pytest.raises(ValueError, match="viscosity"):
        flow.solve(GRID, TIMES, viscosity=[1, -1], output=path)
    assert not list(path.parent.iterdir())
    with pytest.raises(FileNotFoundError):
        flow.open(path)
    monkeypatch.setitem(sys.modules, "zarr", None)
    with pytest.raises(ImportError, match="pip install zarr"):
        flow.solve(GRID, TIMES, output=path)


def test_the_memory_holds_neither_all_members_nor_all_frames(tmp_path):
    grid = flow.Grid(192)
    field = 8 * grid.x.size

    def peak(name, count, **more):
        tracemalloc.start()
        keywords = {"vorticity": lambda x, y: np.sin(x), "threads": 1, "output": tmp_path / name}
        flow.solve(grid, np.linspace(0, 1e-3, count), **keywords, **more)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    least = peak("few", 2, members=2)
    assert peak("members", 2, members=12) < least + 3 * field
    assert peak("frames", 20) < least + 3 * field


def test_a_store_of_format_1_opens_and_continues(path):
    shutil.unpack_archive(Path(__file__).parents[1] / "data" / "store-1.zip", path)
    assert flow.open(path).energy.shape == (2, 6)
    data = stored_runs.solve(stored_runs.TIMES, output=path, restart=True)
    expected = stored_runs.solve(stored_runs.TIMES, breakpoints=[0.5])
    xr.testing.assert_allclose(data, expected, rtol=1e-9, atol=1e-12)

    (path / _store.RESTART / "checkpoint-1.npz").write_bytes(b"PK\x03\x04")
    with pytest.raises(ValueError, match="checkpoint-1.npz is damaged"):
        stored_runs.solve(stored_runs.TIMES, output=path, restart=True)
    metadata = json.loads((path / ".zmetadata").read_text())
    metadata["metadata"][".zattrs"]["ierk_store_format"] = 2
    (path / ".zmetadata").write_text(json.dumps(metadata))
    with pytest.raises(ValueError, match="newer ierk"):
        flow.open(path)


def test_an_interrupted_store_is_extended_as_a_finished_one_is(tmp_path):
    grid = flow.Grid(16)
    fails = [True]

    def feedback(t, state):
        if t > 0.5 and fails:
            raise ZeroDivisionError
        return 0

    noise = flow.RandomForcing((2, 3), 0.01)
    keys = {"random_forcing": noise, "control": "cfl", "max_step": 0.07, "viscosity": 0.1}
    keys |= {"feedback": feedback}
    stored = {"output": tmp_path / "run.zarr", "restart": True}
    with pytest.raises(ZeroDivisionError):
        flow.solve(grid, [0, 1], **keys, **stored)
    fails.clear()
    whole = flow.solve(grid, [0, 1, 2], breakpoints=[1], **keys)
    assert np.array_equal(flow.solve(grid, [0, 1, 2], **keys, **stored).vorticity, whole.vorticity)


def test_an_earlier_result_keeps_its_averages_and_odd_names_are_safe(tmp_path, recwarn):
    grid = flow.Grid(16)
    keys = {"vorticity": np.cos(grid.x), "viscosity": 0.1, "average_from": 0}
    stored = {"output": tmp_path / "run.zarr", "restart": True}
    first = flow.solve(grid, [0, 1], **keys, **stored)
    flow.solve(grid, [0, 1, 2], **keys, **stored)
    assert first.energy_average.item() == pytest.approx((1 + np.exp(-0.2)) / 8)
    with pytest.raises(ValueError, match="cannot hold the name 'N/P'"):
        flow.solve(grid, [0, 1], tracers={"N/P": 1}, output=tmp_path / "other.zarr")
    named = flow.solve(grid, [0, 1], tracers={"unresolved_share": 1}).unresolved_share
    assert named.dims == ("time", "y", "x")
