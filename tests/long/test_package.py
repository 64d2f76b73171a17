"""Every way to take ierk into another project, each tried outside the tree."""

import os
import shlex
import shutil
from pathlib import Path

import pytest

from building import ALONE, CACHE, build, succeed
from conftest import BUILD, ROOT, launcher

SUNDIALS = f"-DSUNDIALS_DIR={CACHE['SUNDIALS_DIR']}"
KOKKOS = f"-DKokkos_DIR={CACHE['Kokkos_DIR']}"


def consume(folder, way, languages, *options):
    """Builds the consumer, and returns the names of the examples that then pass."""
    shutil.copytree(Path(__file__).parent / "consumer", folder)
    for example in ("reaction_diffusion.c", "navier_stokes.cpp", "parallel_vector.c"):
        shutil.copy(ROOT / "examples" / example, folder)
    build(folder, folder / "build", f"-DWAY={way}", f"-DLANGUAGES={languages}", *options)
    programs = [folder / "build" / name for name in ("reaction_diffusion", "navier_stokes")]
    return [program.name for program in programs if program.exists() and succeed(program)]


def compile_with_pkg_config(prefix, folder):
    environment = {**os.environ, "PKG_CONFIG_PATH": str(next(prefix.glob("lib*/pkgconfig")))}
    serial = ["-lsundials_nvecserial", "-lsundials_sunlinsolband", "-lsundials_sunmatrixband"]
    for compiler, example, package, more in (
        (["cc", "-std=c99"], "reaction_diffusion.c", "ierk", serial),
        (["c++", "-std=c++20"], "navier_stokes.cpp", "ierk-spectral", []),
    ):
        flags = shlex.split(succeed("pkg-config", "--cflags", "--libs", package, env=environment))
        succeed(*compiler, ROOT / "examples" / example, *flags, *more, "-o", folder / package)
        succeed(folder / package)


@pytest.fixture
def checkout(tmp_path):
    ignored = shutil.ignore_patterns(".*", "build*", "results")
    return shutil.copytree(ROOT, tmp_path / "checkout", ignore=ignored)


def test_the_cpack_archive_serves_from_anywhere(tmp_path):
    succeed("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    shutil.unpack_archive(next(tmp_path.glob("*.tar.gz")), tmp_path / "unpacked")
    prefix = next((tmp_path / "unpacked").iterdir())
    assert "finished" in succeed(prefix / "bin" / "ierk", "run", "waves", cwd=tmp_path)
    named = os.environ | {"LD_PRELOAD": str(next(prefix.glob("lib*/libierk_names.so")))}
    assert float(succeed(BUILD / "bin" / "host_plain", "ierk49-opt", "ierk49-opt", env=named)) > 3.7
    assert str(ROOT) not in succeed("ldd", prefix / "bin" / "ierk")
    found = f"-DCMAKE_PREFIX_PATH={prefix}"
    assert consume(tmp_path / "c", "package", "C", found, *ALONE) == ["reaction_diffusion"]
    assert len(consume(tmp_path / "both", "package", "C;CXX", found)) == 2
    compile_with_pkg_config(prefix, tmp_path)


def test_a_moved_shared_install_runs_with_its_checkout_gone(tmp_path, checkout):
    options = ["-DBUILD_SHARED_LIBS=ON", "-DIERK_MPI=OFF", "-DIERK_BUILD_EXAMPLES=OFF"]
    for part in ("include", "lib"):  # what scripts/setup built goes with the checkout
        if (ROOT / ".deps" / part).exists():
            shutil.copytree(ROOT / ".deps" / part, checkout / ".deps" / part, symlinks=True)
    build(checkout, checkout / "build", *options)
    succeed("cmake", "--install", checkout / "build", "--prefix", tmp_path / "first")
    shutil.rmtree(checkout)
    prefix = (tmp_path / "first").rename(tmp_path / "moved")
    assert list(prefix.glob("lib*/libierk_plugin.so.1"))
    assert "finished" in succeed(prefix / "bin" / "ierk", "run", "waves", cwd=tmp_path)
    succeed(prefix / "bin" / "ierk", "plot", "results/waves", cwd=tmp_path)
    assert len(consume(tmp_path / "both", "package", "C;CXX", f"-DCMAKE_PREFIX_PATH={prefix}")) == 2
    compile_with_pkg_config(prefix, tmp_path)


def test_fetch_content_from_a_git_url(tmp_path, checkout):
    git = ["git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "Copy"]):
        succeed(*git, *command)
    options = [f"-DSOURCE={checkout.as_uri()}", SUNDIALS, KOKKOS, "-DIERK_BUILD_SPECTRAL=ON"]
    assert len(consume(tmp_path / "both", "fetch", "C;CXX", *options)) == 2


def test_a_c_project_includes_the_plugin_on_its_own_sundials_alone(tmp_path):
    """That SUNDIALS has MPI, if scripts/setup could build one so."""
    parallel = next((ROOT / ".deps" / "mpi").glob("lib/cmake/sundials"), CACHE["SUNDIALS_DIR"])
    options = [f"-DSOURCE={ROOT}", f"-DSUNDIALS_DIR={parallel}", *ALONE]
    assert consume(tmp_path / "c", "subdirectory", "C", *options) == ["reaction_diffusion"]
    programs = tmp_path / "c" / "build"
    if parallel != CACHE["SUNDIALS_DIR"] or (programs / "resize").exists():
        succeed(*launcher(3), programs / "resize")
        steps = {succeed(*launcher(n), programs / "parallel_vector").split()[0] for n in "123"}
        assert len(steps) == 1
