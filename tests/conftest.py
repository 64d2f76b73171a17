"""Running the program as a user would."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("IERK_BUILD", ROOT / "build"))
PROGRAM = BUILD / "bin" / "ierk"
BACKEND = os.environ.get("IERK_TEST_BACKEND", "cpu")
DATA = ROOT / "tests" / "data"
MEANS = ("energy", "enstrophy", "palinstrophy")
EXPECTED = json.loads((DATA / "cases" / "expected.json").read_text())

CASE = """\
[grid]
points = [24, 24]

[flow]
viscosity = 0.05
vorticity = "2*sin(x)*cos(2*y) + cos(3*x + y + 1) + 1.5*sin(2*x - y)^3"

[[forcing]]
field = "cos(2*y)"
amplitude = "1 + sin(3*t)"

[time]
end = 1.0
method = "ierk35:1.2"
reproducible = true

[output]
interval = 0.5
pictures = false
"""


class Runs:
    """Runs `case`, with results in named folders under `home`."""

    def __init__(self, home):
        self.home = home
        self.case = home / "case.toml"
        self.case.write_text(CASE)

    def command(self, name, *flags, case=None, ranks=None, threads=1, **settings):
        """A setting such as time__end=2 becomes --set time.end=2."""
        overrides = [f"--set={k.replace('__', '.')}={json.dumps(v)}" for k, v in settings.items()]
        options = ["--output", self.home / name, "--threads", str(threads), *flags, *overrides]
        if "--backend" not in flags:
            options += ["--backend", BACKEND]
        return [*(launcher(ranks) if ranks else []), PROGRAM, "run", case or self.case, *options]

    def start(self, *arguments, **settings):
        command = self.command(*arguments, **settings)
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def attempt(self, *arguments, **settings):
        return execute(*self.command(*arguments, **settings))

    def run(self, name, *flags, **settings):
        done = self.attempt(name, *flags, **settings)
        assert done.returncode == 0, done.stderr
        return self.summary(name)

    def refusal(self, name, *flags, **settings):
        done = self.attempt(name, *flags, **settings)
        assert done.returncode == 2, done.stderr
        return done.stderr

    def warnings(self, name, *flags, **settings):
        """Of a run that succeeds."""
        done = self.attempt(name, *flags, **settings)
        assert done.returncode == 0, done.stderr
        return "\n".join(line for line in done.stderr.splitlines() if "warning" in line)

    def snapshot(self, name, frame=0):
        return xr.load_dataset(sorted((self.home / name).glob("snapshot-*.nc"))[frame]).squeeze()

    def column(self, name, key):
        return np.genfromtxt(self.home / name / "series.csv", delimiter=",", names=True)[key]

    def summary(self, name):
        return json.loads((self.home / name / "summary.json").read_text())

    def series(self, name):
        return (self.home / name / "series.csv").read_text()

    def files(self, name):
        return {path.name: path.read_bytes() for path in (self.home / name).iterdir()}

    def await_file(self, name, file):
        deadline = time.monotonic() + 60
        while not (self.home / name / file).exists():
            assert time.monotonic() < deadline
            time.sleep(0.001)


def execute(*command, timeout=300, **options):
    return subprocess.run(
        command,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=timeout,
        check=False,
        **options,
    )


def launcher(ranks):
    """Any MPI's. CTest gives it what else it needs, through the environment."""
    return [os.environ.get("IERK_LAUNCHER", "mpiexec"), "-n", str(ranks)]


def preload(monkeypatch, mock):
    """Has the programs that the test starts load a library of tests/program/mocks."""
    monkeypatch.setenv("LD_PRELOAD", str(BUILD / "mocks" / f"lib{mock}.so"), prepend=":")


def means(summary):
    return [summary[name] for name in MEANS]


def assert_matches_reference(summary, name):
    expected = EXPECTED[name]
    assert (summary["steps"], summary["rejected_steps"]) == (
        expected["steps"],
        expected["rejected_steps"],
    )
    assert means(summary) == pytest.approx(
        means(expected), rel=1e-7 if "ats" in name else 1e-10, abs=0
    )


def largest(values):
    """The largest absolute value. Unlike xarray's max, it keeps a NaN."""
    return np.abs(np.asarray(values)).max()


def peak_bytes(command):
    """The largest resident set among the command's processes.

    A process inherits the peak of its parent, so a small launcher stands between pytest and it.
    """
    launcher = (
        "import os, sys; _, status, usage = os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], "
        "sys.argv[1:]), 0); print(usage.ru_maxrss); sys.exit(status != 0)"
    )
    done = execute(sys.executable, "-S", "-c", launcher, *command)
    assert done.returncode == 0, done.stderr
    return int(done.stdout.split()[-1]) * 1024


@pytest.fixture
def runs(tmp_path):
    return Runs(tmp_path)


@pytest.fixture
def blank(runs):
    """With a case that has no flow, no forcing and no damping, for a test to add its own."""
    runs.case.write_text(
        "grid.points = 32\nflow.viscosity = 0\ntime.end = 0.01\n"
        "output = {interval = 1000, pictures = false}\n"
    )
    return runs
