"""scripts/setup on other systems: a mock release file, mock tools and a local mirror.

The archives are small stand-ins, which install a marker, and their checksums replace the real ones
in a copy of the script. That copy has a local folder in place of the makers' server, so no test can
reach the network.
"""

import hashlib
import os
import re
import shutil
import tarfile
from pathlib import Path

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
MAKERS = {"sundials": "sundials-7.1.1.tar.gz", "kokkos": "kokkos-4.6.01.tar.gz"}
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
        self.script = home / "checkout" / "scripts" / "lib" / "sources.sh"
        local = re.sub(r"https?://", f"file://{home}/internet/", self.script.read_text())
        assert set(re.findall(r"(\w+)://", local)) == {"file"}
        self.script.write_text(local)
        self.sources.mkdir()
        self.add_archive("sundials", SUNDIALS, "top")
        self.add_archive("trilinos", TRILINOS, "top/packages/kokkos")
        self.releases = home / "releases"
        self.releases.mkdir()
        for library, name in MAKERS.items():
            self.add_archive(f"{library}-release", name, "top", self.releases)
        (home / "bin").mkdir()
        self.mock("dpkg-query", '[ "$3" = libfftw3-dev ] || printf installed')
        self.mock("dpkg", "true")
        self.mock("sudo", '"$@"')
        self.mock(
            "apt-get", f'echo "$@" >>{home}/apt; [ $1 != indextargets ] || cat {home}/targets'
        )
        self.answer_probes(False)

    def add_archive(self, marker, name, folder, place=None):
        path = (place or self.sources) / name
        (self.home / "list").write_text(STAND_IN.format(marker))
        with tarfile.open(path, "w:" + name[-2:]) as archive:
            for file in ("CMakeLists.txt", "LICENSE", "Copyright.txt"):
                archive.add(self.home / "list", f"{folder}/{file}")
        checksum = hashlib.sha256(path.read_bytes()).hexdigest()
        entry = rf'(?<=\["{re.escape(name)}"\]=)\w{{64}}'
        self.script.write_text(re.sub(entry, checksum, self.script.read_text()))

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

    def publish_releases(self):
        """Puts the makers' archives where the copy of the script has their addresses."""
        for address in re.findall(r"=file://(\S+)", self.script.read_text()):
            Path(address).parent.mkdir(parents=True)
            shutil.copy(self.releases / Path(address).name, address)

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
    system.publish_releases()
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


@pytest.mark.parametrize("fault", ["gone", "changed"])
def test_the_makers_release_stands_in_for_an_archive_that_the_mirror_has_lost(system, fault):
    system.serve("main", "trixie")
    system.publish_releases()
    lost = next((system.home / "mirror").rglob(TRILINOS))
    lost.unlink()
    if fault == "changed":
        lost.write_text("something else")
    done = system.set_up("debian")
    assert done.returncode == 0, done.stderr
    assert system.built() == {"sundials", "kokkos-release"}
    assert (system.deps / "share/licenses/kokkos/LICENSE").exists()


@pytest.mark.parametrize("source", ["makers", "IERK_RELEASE_MIRROR", "IERK_SOURCES"])
def test_without_apt_the_makers_releases_serve(system, source):
    places = {"IERK_RELEASE_MIRROR": system.releases.as_uri(), "IERK_SOURCES": str(system.releases)}
    if source == "makers":
        system.publish_releases()
    done = system.set_up("rocky", **{name: places[name] for name in places if name == source})
    assert done.returncode == 0, done.stderr
    assert system.built() == {"sundials-release", "kokkos-release"}


def test_a_release_with_another_checksum_is_refused(system):
    (system.releases / MAKERS["kokkos"]).write_text("something else")
    system.publish_releases()
    done = system.set_up("rocky")
    assert done.returncode == 1
    assert f"{MAKERS['kokkos']} has the wrong checksum" in done.stderr
    assert not system.built()
    assert not (system.deps / MAKERS["kokkos"]).exists()


@pytest.mark.parametrize("variable", ["IERK_RELEASE_MIRROR", "IERK_SOURCES"])
def test_the_user_can_forbid_downloads_from_the_makers(system, variable):
    system.publish_releases()
    value = "OFF" if variable == "IERK_RELEASE_MIRROR" else str(system.home / "empty")
    done = system.set_up("rocky", **{variable: value})
    assert done.returncode == 1
    assert "downloading" not in done.stderr
    assert all(name in done.stderr for name in MAKERS.values())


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
