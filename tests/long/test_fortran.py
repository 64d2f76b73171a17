"""The Fortran module, from an install, on a SUNDIALS with its own Fortran modules."""

import re
import shutil
from pathlib import Path

import pytest

from building import CACHE, build, snippets_in, succeed
from conftest import BUILD, ROOT

HERE = Path(__file__).parent / "fortran"


def test_the_module_covers_the_c_interface():
    header = (ROOT / "plugin" / "include" / "ierk" / "ierk.h").read_text()
    module = (ROOT / "plugin" / "fortran" / "fierk_mod.f90").read_text()
    functions = set(re.findall(r"^int (IERK\w+)\(", header, re.M))
    assert len(functions) == 21
    assert set(re.findall(r"\bF(IERK\w+)\(", (HERE / "every_call.f90").read_text())) == functions
    constants = [
        list(dict.fromkeys(re.findall(r"\bIERK_(?!IERK)\w+", text))) for text in (header, module)
    ]
    assert constants[0] == constants[1]


@pytest.mark.skipif(not shutil.which("gfortran"), reason="no gfortran")
def test_a_fortran_project_uses_an_install(tmp_path):
    sundials = next((ROOT / ".deps" / "fortran").glob("lib/cmake/sundials"), CACHE["SUNDIALS_DIR"])
    succeed("cmake", "--install", BUILD, "--prefix", tmp_path / "prefix")

    project = shutil.copytree(HERE, tmp_path / "project")
    shutil.copy(ROOT / "examples" / "bernoulli.f90", project)
    lines = "".join(snippets_in("fortran")).splitlines()
    uses = [line for line in lines if line.startswith("use ")]
    known = [
        "use fsundials_core_mod",
        *uses,
        "implicit none",
        "type(c_ptr) :: arkode_mem",
        "integer :: flag",
    ]
    declared = [line for line in lines if "::" in line]
    statements = [line for line in lines if line not in uses + declared]
    (project / "snippets.f90").write_text(
        "\n".join([*known, *declared, "arkode_mem = c_null_ptr", *statements, "end\n"])
    )
    build(
        project,
        project / "build",
        f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}",
        "-DCMAKE_UNITY_BUILD=OFF",
        f"-DSUNDIALS_DIR={sundials}",  # the same release as ierk's, with the modules
    )
    assert "The error at t = 1" in succeed(project / "build" / "bernoulli")
    printed = succeed(project / "build" / "every_call")
    assert "lambda_I: 0.056" in printed
    assert "all calls work" in printed
