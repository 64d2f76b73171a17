"""Both Python packages, built from their source packages outside the checkout.

The build tools are the oldest that each pyproject.toml allows. ierk-flow is compiled only once: the
README's command then finds those objects, since a source package is laid out as a checkout is.
"""

import os
import re
import shutil
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
import tomllib

from building import CACHE, succeed
from conftest import PROGRAM, ROOT

FLOW = ROOT / "spectral" / "python"
VERSION = CACHE["CMAKE_PROJECT_VERSION"]
UNOPTIMISED = {
    "SKBUILD_CMAKE_BUILD_TYPE": "None",
    "PIP_COMPILE": "0",
    "IERK_RELEASE_MIRROR": "OFF",  # no test may contact the makers of SUNDIALS and Kokkos
}


def settings(project):
    return tomllib.loads((project / "pyproject.toml").read_text())


def environment_for(project, python, folder):
    """Makes a virtual environment with the project's build tools, and returns its Python."""
    succeed(python, "-m", "venv", folder)
    oldest = [tool.replace(">=", "==") for tool in settings(project)["build-system"]["requires"]]
    succeed(folder / "bin" / "python", "-m", "pip", "install", "--no-compile", "build", *oldest)
    return folder / "bin" / "python"


def unpack_source_package(python, project, folder):
    """Returns the names of its files."""
    succeed(python, "-m", "build", "--sdist", "--no-isolation", "--outdir", folder.parent, project)
    archive = next(folder.parent.glob("*.tar.gz"))
    with tarfile.open(archive) as package:
        assert all(member.isfile() for member in package)
    folder.mkdir()
    succeed("tar", "-xf", archive, "-C", folder, "--strip-components=1")
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


def build_wheel(python, source, environment):
    command = [python, "-m", "build", "--wheel", "--no-isolation", "--outdir", source.parent]
    succeed(*command, source, env=environment)
    return next(source.parent.glob("*.whl"))


def notices(wheel):
    """The text of each library's notices. ierk's own has the name LICENSE."""
    found = {}
    with zipfile.ZipFile(wheel) as archive:
        for name in archive.namelist():
            if library := re.search(r"\.dist-info/licenses/([^/]+)", name):
                found[library[1]] = found.get(library[1], "") + archive.read(name).decode()
    return found


def test_every_file_names_the_same_release():
    assert settings(ROOT)["project"]["version"] == settings(FLOW)["project"]["version"] == VERSION
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text()
    assert succeed(PROGRAM, "--version").split() == ["ierk", VERSION]


def test_ierk_builds_from_its_source_package(tmp_path):
    python = succeed("bash", "-c", "source scripts/lib/system.sh && newer_python", cwd=ROOT).strip()
    if not python and not os.environ.get("IERK_REQUIRE_PYTHON"):
        pytest.skip("sundials4py needs Python 3.12")
    python = environment_for(ROOT, python, tmp_path / "venv")
    files = unpack_source_package(python, ROOT, tmp_path / "source")
    assert {Path(name).parts[0] for name in files if "/" in name} == {"cmake", "docs", "plugin"}

    wheel = build_wheel(python, tmp_path / "source", os.environ | UNOPTIMISED)
    assert "Livermore" in notices(wheel)["SUNDIALS"]
    succeed(python, "-m", "pip", "install", "--no-compile", wheel)
    assert succeed(python, "-c", "import ierk; print(ierk.__version__)").strip() == VERSION


def test_ierk_flow_builds_from_its_source_package_and_as_the_readme_says(tmp_path):
    python = environment_for(FLOW, sys.executable, tmp_path / "venv")
    source = tmp_path / "source"
    files = unpack_source_package(python, FLOW, source)
    assert not [name for name in files if re.match("docs|examples|tests|spectral/program", name)]

    environment = os.environ | UNOPTIMISED | {"SKBUILD_BUILD_DIR": str(tmp_path / "build")}
    environment.setdefault("IERK_SOURCES", str(ROOT / ".deps"))
    environment["Kokkos_ROOT"] = CACHE["Kokkos_DIR"]
    found = notices(build_wheel(python, source, environment))
    assert set(found) == {"LICENSE", "SUNDIALS", "Kokkos", "nanobind", "robin_map"}
    for library in ("LICENSE", "SUNDIALS", "nanobind"):
        assert "Redistributions in binary form" in found[library], library
    assert "Sandia" in found["Kokkos"]
    assert "Permission is hereby granted" in found["robin_map"]

    # The checkout takes the place of the source package, with the same times on the same files.
    unpacked = source.rename(tmp_path / "unpacked")
    ignored = shutil.ignore_patterns(".*", "build*", "results")
    shutil.copytree(ROOT, source, symlinks=True, ignore=ignored)
    for name in files:
        if (source / name).exists():
            shutil.copystat(unpacked / name, source / name)
    readme = (ROOT / "README.md").read_text()
    command = re.search(r"pip install [^`\n]*spectral/python", readme)[0]
    environment["PATH"] = f"{python.parent}:{os.environ['PATH']}"
    environment["PIP_NO_BUILD_ISOLATION"] = "0"  # pip reads this as --no-build-isolation
    library = next((tmp_path / "build").rglob("libierk_spectral.a"))
    compiled = library.stat().st_mtime_ns
    succeed("bash", "-c", command, cwd=source, env=environment)
    assert library.stat().st_mtime_ns == compiled, "the checkout and its source package differ"

    shutil.rmtree(source)
    shutil.rmtree(tmp_path / "build")
    example = re.search(r"```python\n(from ierk import flow.*?)```", readme, re.S)[1]
    report = "print(flow.__version__, bool(0 < data.energy[-1] < data.energy[0]))"
    assert succeed(python, "-c", example + report, cwd=tmp_path).split() == [VERSION, "True"]
