"""Every way to take ierk into another project, each tried outside the tree."""

import os
import shlex
import shutil
from pathlib import Path

import pytest

from building import ALONE, CACHE, build, succeed
from conftest import BUILD, ROOT, execute, launcher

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


def name_tables_in_a_shared_framework(prefix, folder):
    environment = {**os.environ, "PKG_CONFIG_PATH": str(next(prefix.glob("lib*/pkgconfig")))}
    flags = shlex.split(succeed("pkg-config", "--libs", "ierk-names", env=environment))
    framework = BUILD / "tests/plugin/names/libshared_framework.so"
    main = ROOT / "tests/plugin/names/main.c"
    flags += [framework, f"-Wl,-rpath,{framework.parent}"]
    succeed("cc", "-Wl,--as-needed", main, *flags, "-o", folder / "named")
    assert float(succeed(folder / "named", "ierk35-opt", "ierk35-opt")) > 2.7


def pretend_release(prefix):
    """A SUNDIALS that CMake takes for release 7.99, in the given prefix."""
    package = prefix / "lib" / "cmake" / "sundials"
    package.mkdir(parents=True)
    (prefix / "include").symlink_to(Path(CACHE["SUNDIALS_DIR"]).parents[2] / "include")
    (package / "SUNDIALSConfig.cmake").write_text(
        f"include({CACHE['SUNDIALS_DIR']}/SUNDIALSConfig.cmake)"
    )
    (package / "SUNDIALSConfigVersion.cmake").write_text(
        "set(PACKAGE_VERSION 7.99.0)\nset(PACKAGE_VERSION_COMPATIBLE TRUE)"
    )
    return prefix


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
    name_tables_in_a_shared_framework(prefix, tmp_path)
    notices = prefix / "share" / "doc" / "ierk" / "licenses"
    holders = {"SUNDIALS": "Livermore", "Kokkos": "Sandia", "FFTW": "Frigo", "CLI11": "Cincinnati"}
    for library, holder in (
        holders | {"nlohmann-json": "Lohmann", "tomlplusplus": "Gillard"}
    ).items():
        assert any(holder in file.read_text() for file in (notices / library).iterdir()), library
    assert "GPL" in (notices / "README").read_text()
    assert str(ROOT) not in succeed("ldd", prefix / "bin" / "ierk")
    found = f"-DCMAKE_PREFIX_PATH={prefix}"
    assert consume(tmp_path / "c", "package", "C", found, *ALONE) == ["reaction_diffusion"]
    assert len(consume(tmp_path / "both", "package", "C;CXX", found)) == 2
    compile_with_pkg_config(prefix, tmp_path)


def test_find_package_refuses_another_release_of_sundials(tmp_path):
    succeed("cmake", "--install", BUILD, "--prefix", tmp_path / "ierk")
    prefixes = f"-DCMAKE_PREFIX_PATH={tmp_path / 'ierk'};{pretend_release(tmp_path / 'other')}"
    source = Path(__file__).parent / "consumer"
    done = execute(
        "cmake", "-S", source, "-B", tmp_path / "build", "-DWAY=package", "-DLANGUAGES=C", prefixes
    )
    assert "but the project has SUNDIALS 7.99.0" in " ".join(done.stderr.split())


def test_the_plugin_preset_takes_the_sundials_of_conda_and_needs_no_ninja(tmp_path, checkout):
    (checkout / ".deps").symlink_to(ROOT / ".deps")
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("CMAKE_", "SUNDIALS_"))}
    environment["CONDA_PREFIX"] = str(pretend_release(tmp_path / "conda"))
    said = succeed("cmake", "--preset", "plugin", cwd=checkout, env=environment)
    assert f"using SUNDIALS 7.99.0 from {tmp_path / 'conda'}" in said
    assert (checkout / "build" / "plugin-only" / "Makefile").exists()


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
