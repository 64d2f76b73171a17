"""The check of the layers can fail."""

import shutil

import pytest

from conftest import ROOT, execute


@pytest.mark.parametrize(
    ("file", "include"),
    [
        ("spectral/src/fields/modes.hpp", '"flow/equation.hpp"'),
        ("spectral/src/backends/kokkos/launch.hpp", '"backends/cpu/lanes.hpp"'),
        ("plugin/src/solvers/stage_solver.cpp", '"controller/strategy.hpp"'),
        ("spectral/src/stepping/stepper.cpp", '"tables/tables.hpp"'),
        ("plugin/src/tables/tables.cpp", "<ierk/domain.hpp>"),
        ("spectral/program/io/files.cpp", '"case/case.hpp"'),
        ("examples/navier_stokes.cpp", "<../spectral/src/fields/modes.hpp>"),
    ],
)
def test_an_include_against_the_layers_is_named(tmp_path, file, include):
    header = include.strip('"<>').split("src/")[-1]  # a missing one would be refused anyway
    assert any(path for part in ("plugin", "spectral") for path in (ROOT / part).rglob(header))
    for part in ("plugin", "spectral", "examples"):
        shutil.copytree(ROOT / part, tmp_path / part)
    check = (ROOT / "scripts" / "check-layers", tmp_path)
    assert execute(*check).returncode == 0
    with (tmp_path / file).open("a") as source:
        source.write(f"#include {include}\n")
    done = execute(*check)
    assert done.returncode == 1
    assert file in done.stderr
