"""scripts/setup on other systems: a mock release file, mock tools and a local mirror.

The archives are small stand-ins, which install a marker, and their checksums replace the real ones
in a copy of the script.
"""

import hashlib
import os
import re
import shutil
import tarfile

import pytest

from conftest import ROOT, execute

RELEASES = {
    "debian": "ID=debian\nVERSION_CODENAME=trixie\n",
    "ubuntu": "ID=ubuntu\nID_LIKE=debian\nVERSION_CODENAME=noble\nUBUNTU_CODENAME=noble\n",
    "mint": 'ID=linuxmint\nID_LIKE="ubuntu debian"\nVERSION_CODENAME=xia\nUBUNTU_CODENAME=noble\n',
    "rocky": 'ID="rocky"\nID_LIKE="rhel centos fedora"\n',
}
SUNDIALS = "sundials_7.1.1+dfsg1.orig.tar.xz"
TRILINOS = "trilinos_13.2.0.orig.tar.gz"
STAND_IN = """cmake_minimum_required(VERSION 3.25)
project(stand_in NONE)
install(FILES CMakeLists.txt DESTINATION . RENAME {}.marker)
"""


class System:
    def __init__(self, home):
        self.home = home
        self.deps = home / "checkout" / ".deps"
        self.sources = home / "sources"
        for part in ("scripts", "cmake"):
            shutil.copytree(ROOT / part, home / "checkout" / part)
        self.sources.mkdir()
        self.add_archive("sundials", SUNDIALS, "top")
        self.add_archive("trilinos", TRILINOS, "top/packages/kokkos")
        (home / "bin").mkdir()
        self.mock("dpkg-query", '[ "$3" = libfftw3-dev ] || printf installed')
        self.mock("dpkg", "true")
        self.mock("sudo", '"$@"')
        self.mock(
            "apt-get", f'echo "$@" >>{home}/apt; [ $1 != indextargets ] || cat {home}/targets'
        )
        self.answer_probes(False)

    def add_archive(self, package, name, folder):
        (self.home / "list").write_text(STAND_IN.format(package))
        with tarfile.open(self.sources / name, "w:" + name[-2:]) as archive:
            archive.add(self.home / "list", f"{folder}/CMakeLists.txt")
        checksum = hashlib.sha256((self.sources / name).read_bytes()).hexdigest()
        script = self.home / "checkout" / "scripts" / "lib" / "sources.sh"
        script.write_text(re.sub(rf"(?<=\[{package}\]=)\w{{64}}", checksum, script.read_text()))

    def mock(self, command, body):
        (self.home / "bin" / command).write_text(f"#!/bin/sh\n{body}\n")
        (self.home / "bin" / command).chmod(0o755)

    def answer_probes(self, has_own_builds):
        """The other libraries are there, and a SUNDIALS and a Kokkos are or are not."""
        self.mock(
            "cmake",
            'case "$*" in *PACKAGE=requirements*) exit 0 ;; '
            f'*PACKAGE=*) exit {int(not has_own_builds)} ;; esac\n'
            f'exec {shutil.which("cmake")} "$@"',
        )

    def serve(self, section, release):
        for name in (SUNDIALS, TRILINOS):
            pool = self.home / "mirror" / "pool" / section / name[0] / name.split("_")[0]
            pool.mkdir(parents=True)
            shutil.copy(self.sources / name, pool)
        (self.home / "targets").write_text(
            f"file:{self.home}/vendor/ vendor\nfile:{self.home}/mint/ xia\n"
            f"file:{self.home}/mirror/ {release}\n"
        )

    def set_up(self, release, **variables):
        (self.home / "os-release").write_text(RELEASES[release])
        environment = {k: v for k, v in os.environ.items() if not k.startswith("IERK_")}
        environment["PATH"] = f"{self.home / 'bin'}:{os.environ['PATH']}"
        environment["IERK_OS_RELEASE"] = str(self.home / "os-release")
        return execute(self.home / "checkout" / "scripts" / "setup", env=environment | variables)

    def built(self):
        return {path.stem for path in self.deps.glob("*.marker")}


@pytest.fixture
def system(tmp_path):
    return System(tmp_path)


@pytest.mark.parametrize(
    ("release", "section", "suite"),
    [("debian", "main", "trixie"), ("ubuntu", "universe", "noble"), ("mint", "universe", "noble")],
)
def test_with_apt_it_installs_packages_and_finds_the_sources(system, release, section, suite):
    system.serve(section, suite)
    done = system.set_up(release)
    assert done.returncode == 0, done.stderr
    assert re.search("^install .* libfftw3-dev$", (system.home / "apt").read_text(), re.M)
    assert system.built() == {"sundials", "trilinos"}
    assert "vendor" not in done.stderr
    assert "building" not in system.set_up(release).stderr


def test_a_user_who_cannot_install_packages_goes_on_with_own_builds(system):
    system.mock("apt-get", "exit 100")
    system.answer_probes(True)
    done = system.set_up("ubuntu")
    assert done.returncode == 0, done.stderr
    assert "apt-get install libfftw3-dev" in done.stderr
    assert not system.built()


def test_a_mirror_with_another_file_is_refused(system):
    (system.sources / SUNDIALS).write_text("something else")
    system.serve("main", "trixie")
    done = system.set_up("debian")
    assert done.returncode == 1
    assert "wrong checksum" in done.stderr
    assert not system.built()


def test_elsewhere_a_folder_serves_and_a_missing_archive_is_named(system):
    done = system.set_up("rocky")
    assert done.returncode == 1
    assert all(word in done.stderr for word in (SUNDIALS, TRILINOS, "IERK_SOURCES"))

    folder = {"IERK_SOURCES": str(system.sources)}
    whole = (system.sources / TRILINOS).read_bytes()
    (system.sources / TRILINOS).unlink()
    message = system.set_up("rocky", **folder).stderr
    assert (TRILINOS in message, SUNDIALS in message) == (True, False)
    (system.sources / TRILINOS).write_bytes(whole[:-1])
    assert "damaged" in system.set_up("rocky", **folder).stderr

    (system.sources / TRILINOS).write_bytes(whole)
    assert system.set_up("rocky", **folder).returncode == 0
    assert system.built() == {"sundials", "trilinos"}
    assert (system.sources / TRILINOS).exists()
    assert not (system.home / "apt").exists()


def test_missing_tools_and_libraries_are_named_and_no_others(system):
    def missing(**variables):
        done = system.set_up("rocky", **variables)
        assert done.returncode == 1
        return re.findall("^  - (.*)$", done.stderr, re.M)

    system.mock("cmake", "echo cmake version 3.22.1")
    assert missing(CXX="no-such-compiler") == [
        "the command no-such-compiler",
        "CMake 3.25 or newer (this one is 3.22.1)",
    ]
    system.mock("cmake", f'exec {shutil.which("cmake")} "$@" -DCMAKE_DISABLE_FIND_PACKAGE_CLI11=ON')
    hide = f'case "$*" in *muparser*) exit 1 ;; esac\nexec {shutil.which("pkg-config")} "$@"'
    system.mock("pkg-config", hide)
    assert missing() == ["muparser, with its pkg-config file", "CLI11"]
