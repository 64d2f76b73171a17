"""The diagonal solver on SUNDIALS' own parallel vectors."""

import pytest

from building import ALONE, build, succeed
from conftest import ROOT, launcher

SUNDIALS = next((ROOT / ".deps" / "mpi").glob("lib/cmake/sundials"), None)


@pytest.mark.skipif(SUNDIALS is None, reason="scripts/setup --long has built no SUNDIALS with MPI")
def test_all_ranks_refuse_or_go_on_together(tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.25)\nproject(parallel C)\n"
        f'add_subdirectory("{ROOT}" ierk)\n'
        f'add_executable(parallel_test "{ROOT}/tests/plugin/solvers/parallel_test.c")\n'
        "target_link_libraries(parallel_test PRIVATE ierk::plugin SUNDIALS::nvecparallel\n"
        "  SUNDIALS::nvecmpiplusx SUNDIALS::nvecserial m)\n"
    )
    build(tmp_path, tmp_path / "build", f"-DSUNDIALS_DIR={SUNDIALS}", *ALONE)
    succeed(*launcher(3), tmp_path / "build" / "parallel_test")
