"""Building projects outside the tree, and reading the snippets of the manual."""

import re

from conftest import BUILD, ROOT, execute

CACHE = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.M))
ALONE = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("Kokkos", "PkgConfig")]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def succeed(*command, **options):
    done = execute(*command, timeout=900, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def build(source, folder, *options):
    quickly = ["-G", "Ninja", "-DCMAKE_BUILD_TYPE=None", "-DCMAKE_UNITY_BUILD=ON"]
    quickly.append("-DCMAKE_UNITY_BUILD_BATCH_SIZE=64")
    succeed("cmake", "-S", source, "-B", folder, *quickly, *options)
    succeed("cmake", "--build", folder)


def snippets(page):
    """Each with its language."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S)


def snippets_in(language):
    found = [text for page in PAGES for kind, text in snippets(page) if kind == language]
    assert found
    return found
