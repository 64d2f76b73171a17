"""SUNDIALS' examples with ierk411-opt, against ARKODE's default table at a tight tolerance.

With -s, pytest prints the rows of the table in docs/plugin.md.
"""

import os
from dataclasses import dataclass

import numpy as np
import pytest

from conftest import BUILD, execute

EXAMPLES = [
    "analytic",
    "brusselator",
    "brusselator_fp",
    "brusselator1D",
    "brusselator1D_manyvec",
    "heat1D",
    "heat2D",
    "KrylovDemo_prec",
    "kpr_Mt",
    "robertson",
]


@dataclass
class Outcome:
    counts: list  # steps, evaluations and set-ups, at the last output
    weights: np.ndarray  # those of the program's own tolerances, at each output
    states: np.ndarray

    def error(self, reference):
        """The largest over the outputs, in units of the program's tolerance."""
        weighted = (self.states - reference.states) * reference.weights
        return np.sqrt(np.mean(weighted**2, axis=1)).max()


def run(example, folder, **environment):
    folder.mkdir()
    record = folder / "record.txt"
    environment = {**os.environ, **environment, "IERK_RECORD": str(record)}
    done = execute(BUILD / "sundials-examples" / f"ark_{example}", cwd=folder, env=environment)
    # One exits with 1 if its global error passes its local tolerance, also with ARKODE's table.
    assert done.returncode in (0, 1), done.stdout[-1000:] + done.stderr
    rows = np.loadtxt(record, ndmin=2)
    states = rows[:, 5:]
    weights = 1 / (rows[:, 3:4] * np.abs(states) + rows[:, 4:5])
    return Outcome([int(count) for count in rows[-1, :3]], weights, states)


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_example_gives_its_answer_with_our_table(example, tmp_path):
    reference = run(example, tmp_path / "reference", IERK_TIGHTEN="1e-3")
    default = run(example, tmp_path / "default")
    ours = run(example, tmp_path / "ours", IERK_METHOD="ierk411-opt")
    errors = [ours.error(reference), default.error(reference)]
    pairs = [*zip(ours.counts, default.counts, strict=True), [f"{e:.2g}" for e in errors]]
    print(f"\n| {example} |", " | ".join(f"{a} / {b}" for a, b in pairs), "|")

    assert ours.counts != default.counts
    # Local tolerances do not bound the global error: ARKODE's own table reaches 240 of them here.
    assert errors[0] < 100
    tight = run(example, tmp_path / "tight", IERK_METHOD="ierk411-opt", IERK_TIGHTEN="1e-3")
    assert tight.error(reference) < 1
