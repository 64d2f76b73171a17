"""The program on a cluster: bound threads, loaders and file systems without locks."""

import errno
import os
import pty
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from conftest import PROGRAM, execute, preload

CORES = sorted(os.sched_getaffinity(0))[:2]
ENDLESS = {"time__end": 1e6, "output__interval": 1e6, "initial__spectrum": "exp(-k)"}
BINDINGS = [
    {},
    {"OMP_PROC_BIND": "false", "OMP_PLACES": "cores"},
    {"OMP_PROC_BIND": "true"},
    {"OMP_PROC_BIND": "spread", "OMP_PLACES": "threads"},
    {"OMP_PROC_BIND": "close", "OMP_PLACES": ",".join(f"{{{core}}}" for core in CORES)},
    {"OMP_PLACES": "sockets"},
]
two_cores = pytest.mark.skipif(len(CORES) < 2, reason="one core")


def cores_of_threads(runs, given, binding, **settings):
    """Of a run of two threads that is given these cores."""
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        runs.command("out", "--overwrite", threads=2, **ENDLESS | settings),
        env=os.environ | binding,
        preexec_fn=lambda: os.sched_setaffinity(0, given),
        stderr=theirs,
    )
    os.close(theirs)
    with process:
        shown = b""
        while b"left" not in shown:  # a terminal gets its first report once all threads are at work
            shown += os.read(ours, 1000)
        threads = [int(task.name) for task in Path(f"/proc/{process.pid}/task").iterdir()]
        found = [os.sched_getaffinity(thread) for thread in threads]
        process.kill()
    os.close(ours)
    return found


@two_cores
@pytest.mark.parametrize("binding", BINDINGS, ids=lambda binding: "-".join(binding.values()))
@pytest.mark.parametrize("settings", [{}, {"ensemble__members": 2}], ids=["flow", "ensemble"])
def test_threads_use_all_the_given_cores_and_no_others(runs, binding, settings):
    for given in (CORES, CORES[1:]):
        found = cores_of_threads(runs, given, binding, **settings)
        assert len(found) >= 2
        assert set.union(*found) == set(given)


@two_cores
def test_the_python_tools_get_all_the_given_cores(tmp_path):
    (tmp_path / "python").write_text("#!/bin/sh\nenv -i nproc\n")
    (tmp_path / "python").chmod(0o755)
    environment = os.environ | {"OMP_PROC_BIND": "true", "IERK_PYTHON": str(tmp_path / "python")}
    printed = execute(PROGRAM, "paper", env=environment).stdout
    assert int(printed.split()[-1]) == len(os.sched_getaffinity(0))


def test_idle_threads_soon_sleep_unless_the_user_chooses(runs):
    def spin(**chosen):
        environment = os.environ | {"OMP_DISPLAY_ENV": "verbose"} | chosen
        shown = execute(
            *runs.command("out", "--overwrite", threads=2, time__end=1e-3), env=environment
        ).stderr
        setting = "KMP_BLOCKTIME" if "KMP_BLOCKTIME" in shown else "GOMP_SPINCOUNT"
        return [int(n) for n in re.findall(rf"{setting} ?= ?'(\d+)", shown)]

    assert spin() in ([2000], [0])  # GCC's and Clang's; once, so the program starts once
    assert spin(OMP_WAIT_POLICY="active")[0] > 1e6


@pytest.mark.skipif(not shutil.which("ldd"), reason="no ldd")
def test_a_start_through_the_loader_finds_the_bundled_cases(tmp_path):
    loader = re.search(r"/\S*/ld-\S*", execute("ldd", PROGRAM).stdout)[0]
    assert "finished" in execute(loader, PROGRAM, "run", "taylor-green", cwd=tmp_path).stdout


@pytest.mark.parametrize("error", [errno.ENOSYS, errno.ENOLCK, 524])  # the last is Cray's
def test_an_ensemble_needs_no_locks(runs, monkeypatch, error):
    preload(monkeypatch, "no_locks")
    monkeypatch.setenv("IERK_LOCK_ERROR", str(error))
    random = {"initial__spectrum": "exp(-k)"}
    runs.run("out", ensemble__members=1, **random)
    assert runs.run("out", "--restart", ensemble__members=2, **random)["finished_members"] == 2
    if error == errno.ENOLCK:
        monkeypatch.setenv("IERK_PYTHON", sys.executable)
        assert execute(PROGRAM, "plot", runs.home / "out").returncode == 0


def test_an_hdf5_field_needs_no_locks_but_must_be_written_first(runs, monkeypatch):
    path = runs.home / "field.h5"
    with h5py.File(path, "w") as file:
        file["vorticity"] = np.tile(np.sin(np.arange(24) * np.pi / 12), (24, 1))
        file.flush()
        assert "being written" in runs.refusal("out", initial__file=str(path))
    preload(monkeypatch, "no_locks")
    runs.run("out", flow__vorticity="0", initial__file=str(path))
    assert runs.column("out", "enstrophy")[0] == pytest.approx(0.25)
