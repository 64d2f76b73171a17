"""The manual's snippets are compiled or run as they stand, but for the commands in SHORTENED.

Fortran's are in test_fortran.py, and those that need a Python package in tests/python and
tests/flow.
"""

import json
import os
import re
import shutil
import sys

import pytest

from building import PAGES, build, snippets, snippets_in, succeed
from conftest import BUILD, PROGRAM, ROOT, execute, launcher

LANGUAGES = {"sh", "toml", "json", "python", "c", "cpp", "cmake", "fortran", "text", "mermaid"}

# These would take many minutes, or start the tests again. What runs in their place checks their
# options, and fails on one that does not exist.
LIST_TESTS = f"ctest --test-dir {BUILD} --show-only"
SHORTENED = {
    r"^scripts/test$": f"{LIST_TESTS} | grep test_results",
    r"^\S* scripts/test (-R .*)$": rf"{LIST_TESTS} \1 | grep spectral_kokkos",
    r"^scripts/benchmark (.*)$": rf"{sys.executable} -B {ROOT}/benchmarks/benchmark.py \1 --list",
    r"^build/bin/ierk paper$": "build/bin/ierk paper --quick --only breakpoints",
    r"^pip install \.$": "grep scikit_build_core pyproject.toml",  # scripts/test-python runs it
    # test_python_packages.py runs this one.
    r"^pip install (\./spectral/python)$": r"grep ierk-flow \1/pyproject.toml",
}


def test_only_commands_of_the_manual_are_shortened():
    for command in SHORTENED:
        assert len(re.findall(command, "".join(snippets_in("sh")), re.M)) == 1, command


def test_every_snippet_has_a_known_language_and_every_link_a_target():
    for page in PAGES:
        assert {language for language, _ in snippets(page)} <= LANGUAGES, page
        prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            path = page.parent / (target or page.name)
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)$", path.read_text(), re.M)
                anchors = [
                    re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
                ]
                assert re.sub(r"-1$", "", anchor) in anchors, (page, anchor)


@pytest.fixture
def checkout(tmp_path):
    """It looks like the top folder of a checkout, with a scripts/build that has done its work."""
    (tmp_path / "build").mkdir()
    for entry in [*ROOT.iterdir(), *BUILD.iterdir()]:
        link = tmp_path / ("build" if entry.parent == BUILD else "") / entry.name
        if entry.name not in ("build", "plugin-only", "results", "scripts"):
            link.symlink_to(entry)
    (tmp_path / "scripts").mkdir()
    shutil.copy(ROOT / "scripts" / "run", tmp_path / "scripts")
    (tmp_path / "scripts" / "build").write_text(f"#!/bin/sh\ntest -x {PROGRAM}\n")
    (tmp_path / "scripts" / "build").chmod(0o755)
    return tmp_path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_can_be_followed(page, checkout):
    if page.stem == "mpi" and not (BUILD / "bin" / "ranks_tests").exists():
        pytest.skip("no MPI")
    environment = os.environ | {
        "HOME": str(checkout),
        "IERK_PYTHON": sys.executable,
        "OMP_NUM_THREADS": "1",
    }
    here = {"cwd": checkout, "env": environment}
    for language, text in snippets(page):
        if language == "sh":
            for command, shortened in SHORTENED.items():
                text = re.sub(command, shortened, text, flags=re.M)
            text = re.sub("^mpirun", launcher(1)[0], text, flags=re.M)
            succeed("bash", "-ec", text, **here)
        elif language == "json":
            (checkout / f"{next(iter(json.loads(text)))}.json").write_text(text)
        elif language == "toml":
            name = text.split()[1] if text.startswith("# ") else "case.toml"
            (checkout / name).write_text(text)
            done = execute(PROGRAM, "run", name, "--output", "snippet", "--overwrite", **here)
            assert (done.returncode, "warning" in done.stderr) == (0, False), done.stderr
        elif language == "python" and not re.search(r"\b(ierk|flow)\.", text):
            assert succeed(sys.executable, "-c", text, **here) or "print" not in text


def test_the_c_and_cpp_snippets_compile_and_link_as_the_cmake_one_says(tmp_path):
    succeed("cmake", "--install", BUILD, "--prefix", tmp_path / "prefix")
    has_mpi = (BUILD / "bin" / "ranks_tests").exists()
    known = "void* arkode_mem, N_Vector symbol, double dx, double dy"
    sources = {"main.c": "int main(void) { return 0; }"}
    for suffix in ("c", "cpp") if has_mpi else ("c",):
        for number, text in enumerate(snippets_in(suffix)):
            includes = "".join(re.findall(r"^#.*\n", text, re.M)) or "#include <ierk/ierk.h>\n"
            body = re.sub(r"^#.*\n", "", text, flags=re.M)
            sources[f"{number}.{suffix}"] = (
                f"{includes}void snippet{number}({known}) {{\n{body}}}\n"
            )
    for name, text in sources.items():
        (tmp_path / name).write_text(text)
    plugin, fortran = sorted(snippets_in("cmake"), key=lambda text: "fortran" in text)
    assert fortran.splitlines()[0] in (ROOT / "tests/long/fortran/CMakeLists.txt").read_text()
    (tmp_path / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.25)\nproject(manual C CXX)\n"
        f"add_executable(my_code {' '.join(sources)})\n{plugin}"
        f"target_link_libraries(my_code PRIVATE ierk::spectral {'MPI::MPI_CXX' * has_mpi})\n"
    )
    options = [
        f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}",
        "-DCMAKE_C_FLAGS=-Werror=implicit -Werror=incompatible-pointer-types",
    ]
    build(tmp_path, tmp_path / "build", *options)
