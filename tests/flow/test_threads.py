"""The package is a guest in the user's process: what it does to threads, cores and memory."""

import os
import sys

import pytest

from conftest import execute

# Each script runs in a new interpreter, since OpenMP reads its settings as it is loaded.
START = """
import ctypes, os, resource, signal, threading
import numpy as np, xarray
count_threads = lambda: len(os.listdir("/proc/self/task"))
given, at_start = os.sched_getaffinity(0), count_threads()
if "LOAD_OPENMP_FIRST" in os.environ:
    ctypes.CDLL("libgomp.so.1")
from ierk import flow
openmp = ctypes.CDLL(flow._native.__file__)
grid = flow.Grid(48)
w = flow.random_vorticity(grid, lambda k: np.exp(-k), energy=1.0)
def solve(**more):
    return flow.solve(grid, [0, 0.1], vorticity=w, viscosity=0.01, progress=False, **more)
"""
two_cores = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="one core")


def output_of(script, **settings):
    environment = os.environ | {"OMP_NUM_THREADS": "2", "OMP_WAIT_POLICY": "passive"} | settings
    done = execute(
        sys.executable, "-W", "ignore", "-c", START + script, env=environment, timeout=90
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_threads_start_only_for_a_threaded_run_and_never_hang_a_fork():
    output_of("""
def use_openmp_in_a_fork():
    if os.fork() == 0:
        signal.alarm(30)
        openmp.GOMP_parallel(ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None), None, 2, 0)
        os._exit(not solve(threads=2).vorticity.equals(alone.vorticity))
    assert os.wait()[1] == 0

alone = solve(threads=1)
solve()
assert count_threads() == at_start
use_openmp_in_a_fork()
for _ in range(2):
    assert solve(threads=2).vorticity.equals(alone.vorticity)
    assert count_threads() > at_start
    use_openmp_in_a_fork()
assert openmp.omp_get_max_threads() == 2
""")


@two_cores
def test_a_large_grid_gets_threads_unasked_and_any_thread_may_ask():
    output_of("""
added = []
def work():
    before = count_threads()
    solve(threads=2)
    added.append(count_threads() - before)
flow.Simulation(flow.Grid(384), control="fixed", step=0.1).advance_to(0.1)
assert count_threads() == at_start + 1
thread = threading.Thread(target=work)
thread.start(), thread.join()
assert added == [1]
""")


@two_cores
def test_the_settings_of_openmp_change_no_result_and_cost_no_core():
    script = """
used = set()
solve(members=2, feedback=lambda t, state: used.add(frozenset(os.sched_getaffinity(0))) or 0)
assert used == {frozenset(given)}
data = solve(threads=2)
print(data.vorticity.values.tobytes().hex(), data.energy.values.tolist())
if "OMP_THREAD_LIMIT" not in os.environ:
    assert count_threads() > at_start
if "LOAD_OPENMP_FIRST" not in os.environ:
    assert os.sched_getaffinity(0) == given
    os.sched_setaffinity(0, {max(given)})
    assert "OMP_PROC_BIND" in os.environ or flow._native.available_cores() == 1
assert openmp.omp_get_dynamic() == ("OMP_DYNAMIC" in os.environ)
"""
    plain = output_of(script)
    assert output_of(script, OMP_PROC_BIND="true", OMP_DYNAMIC="true") == plain
    limited = {"OMP_PROC_BIND": "true", "OMP_THREAD_LIMIT": "1", "LOAD_OPENMP_FIRST": "1"}
    assert output_of(script, **limited) == plain


def test_the_memory_check_counts_what_is_in_use_and_what_will_run():
    """The grid is so large that nothing fits, and the refusals tell what each run would need."""
    output_of("""
import re
large = flow.Grid(1024)
def figures(**settings):
    try:
        flow.solve(large, np.arange(125), threads=1, **settings)
    except MemoryError as error:
        return [1e9 * float(one) for one in re.findall(r"(\\S+) GB", str(error))]
needed = lambda **settings: figures(**settings)[0]

ballast = np.empty(2**27)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400_000_000, resource.RLIM_INFINITY))
assert 3e8 < figures()[1] <= 4e8

stage = 2 * 16 * 342 * 683  # two vectors of retained modes
base = needed(method="ierk35-opt")
close = lambda found, expected: abs(found - expected) < 1.1e7  # the message has three digits
assert close(needed(method="ierk512-opt") - base, 7 * stage)
assert close(needed(tolerance=1e-4) - base, 3 * stage)
assert close(needed(tolerance=1e-4, feedback=lambda t, state: 0) - base, 6 * stage)
euler = {"implicit": {"a": [[0, 0], [0, 1]]}, "explicit": {"a": [[0, 0], [1, 0]]}}
assert close(needed(table=euler, control="fixed", step=1) - base, -3 * stage)
planes = 125 + 1 + 24  # the frames, their buffer, and the work of finding one
assert close(needed(method="ierk35-opt", fields="pressure") - base, planes * 8 * 1024**2)

# Here only the second member's table is too large.
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 225_000_000, resource.RLIM_INFINITY))
for key, values in ("method", ["ierk35-opt", "ierk512-opt"]), ("tolerance", [1e-4, 1e-9]):
    try:
        flow.solve(large, [0], threads=1, **{key: values})
        raise SystemExit("it was not refused")
    except MemoryError as error:
        assert "GB" in str(error)
""")
