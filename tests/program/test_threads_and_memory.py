"""OpenMP's settings change no result, and the memory check knows what is really left."""

import os
import re
import resource
import signal
import time
from pathlib import Path

import pytest

from conftest import execute, preload

GB = 10**9
two_cores = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="one core")


def figures(message):
    """The gigabytes that are needed, and those that are available."""
    return [float(one) for one in re.findall(r"(\S+) GB", message)]


@pytest.mark.parametrize("backend", ["cpu", "kokkos"])
def test_fewer_threads_than_asked_change_no_result(runs, monkeypatch, backend):
    def result(name, **settings):
        command = runs.command(name, "--backend", backend, threads=3, time__end=0.05)
        # Under OMP_DYNAMIC, GCC's OpenMP grants no more threads than there are cores.
        done = execute(
            *command,
            env=os.environ | settings,
            preexec_fn=lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))}),
        )
        assert done.returncode == 0, done.stderr
        return runs.series(name), runs.snapshot(name, -1).vorticity.values.tobytes()

    monkeypatch.setenv("OMP_WAIT_POLICY", "passive")
    plain = result("plain")
    assert result("one", OMP_THREAD_LIMIT="1") == plain
    assert result("two", OMP_THREAD_LIMIT="2") == plain
    assert result("dynamic", OMP_DYNAMIC="true") == plain
    assert result("inactive", OMP_MAX_ACTIVE_LEVELS="0") == plain


@two_cores
def test_a_run_of_one_thread_is_not_bound_to_the_first_core(runs, monkeypatch):
    monkeypatch.setenv("OMP_PROC_BIND", "true")
    with runs.start("out", time__end=1e6, output__interval=1e6) as process:
        try:
            runs.await_file("out", "series.csv")
            assert os.sched_getaffinity(process.pid) == os.sched_getaffinity(0)
        finally:
            process.kill()


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """Writes the files of control groups, for the program to see in place of the real ones."""

    def write(line, files):
        for name, text in {"../../../proc/self/cgroup": line, **files}.items():
            path = Path(os.path.normpath(tmp_path / "sys/fs/cgroup" / name))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")

    preload(monkeypatch, "control_groups")
    monkeypatch.setenv("IERK_MOCK_ROOT", str(tmp_path))
    return write


@pytest.mark.parametrize(
    ("line", "job", "limit", "use", "prefix"),
    [
        ("0::/job/step", "job", "memory.max", "memory.current", ""),
        (
            "4:memory:/job/step\n0::/",
            "memory/job",
            "memory.limit_in_bytes",
            "memory.usage_in_bytes",
            "total_",
        ),
    ],
    ids=["version 2", "version 1"],
)
def test_a_control_group_has_its_limit_less_what_it_cannot_reclaim(
    runs, groups, line, job, limit, use, prefix
):
    cache = f"anon 1\n{prefix}inactive_file {GB // 10}\n{prefix}active_file {GB // 20}"
    files = {limit: 2 * GB, use: 19 * GB // 10, "memory.stat": cache, f"step/{limit}": 3 * GB}
    groups(line, {f"{job}/{name}": text for name, text in files.items()})
    assert figures(runs.refusal("out", grid__points=2048, time__end=1e-9))[1] == 0.25


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA], ids=["-v", "-d"])
def test_a_limit_of_the_process_counts_what_it_has_mapped(runs, kind):
    done = execute(
        *runs.command("out", grid__points=8192),
        preexec_fn=lambda: resource.setrlimit(kind, (GB * 9 // 10, GB * 9 // 10)),
    )
    assert 0.1 < figures(done.stderr)[1] < 0.9


def test_the_pressure_and_the_table_of_each_member_count(blank, groups):
    def needed(**settings):
        return figures(blank.refusal("out", grid__points=1024, **settings))[0]

    groups("0::/", {"memory.max": GB // 10})
    extra = needed(output__fields=["pressure"]) - needed()
    assert extra == pytest.approx(6 * 8 * 2048**2 / GB, abs=0.002)

    loose, tight = needed(time__tolerance=1e-4), needed(time__tolerance=1e-9)
    groups("0::/", {"memory.max": int((loose + tight) / 2 * GB)})
    sweep = {"parameters__tol": 1, "ensemble__sweep__tol": [1e-4, 1e-9]}
    assert needed(time__tolerance="tol", **sweep) == tight > loose


def test_a_signal_is_heard_while_a_large_sweep_is_checked(blank):
    sweep = {f"ensemble__sweep__{name}": list(range(8, 108)) for name in "abc"}
    sweep |= {f"parameters__{name}": 8 for name in "abc"}
    with blank.start("out", grid__points="a", flow__drag="b + c", **sweep) as process:
        try:
            status = Path(f"/proc/{process.pid}/status")
            while not int(re.search(r"SigCgt:\s*(\w+)", status.read_text())[1], 16) & 1 << 14:
                assert process.poll() is None  # It does not catch SIGTERM yet.
                time.sleep(0.001)
            process.terminate()
            assert process.wait(60) == 128 + signal.SIGTERM
        finally:
            process.kill()
    assert not (blank.home / "out").exists()


def test_each_further_term_counts_in_the_memory(blank, groups):
    def needed(**settings):
        message = blank.refusal("out", grid__points=2048, tracer__1__name="dye", **settings)
        return figures(message)[0]

    groups("0::/", {"memory.max": GB // 10})
    plain = needed()
    for key in ("deformation_radius", "inversion", "damping", "leith", "smagorinsky"):
        assert needed(**{f"flow__{key}": 1}) > plain
    assert needed(topography__field="sin(x)") > plain
    assert needed(tracer__1__damping=1) > plain
