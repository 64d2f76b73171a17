"""A host that was built without ierk takes our tables by name."""

import os
import sys

import pytest

from conftest import BUILD, execute

LIBRARY = BUILD / "plugin" / "libierk_names.so"
HERE = BUILD / "tests" / "plugin" / "names"
RELEASE = tuple(map(int, os.environ["IERK_SUNDIALS_RELEASE"].split(".")))
PAIR = ("ierk411-opt", "ierk411-opt")
OWN_PAIR = ("ARKODE_ARK324L2SA_DIRK_4_2_3", "ARKODE_ARK324L2SA_ERK_4_2_3")
needs_shared_sundials = pytest.mark.skipif(not LIBRARY.exists(), reason="SUNDIALS is static")

# Python opens the framework with RTLD_LOCAL, and only after the preloaded library has started.
FROM_PYTHON = f"""import ctypes, sys
words = (ctypes.c_char_p * len(sys.argv))(*map(str.encode, sys.argv))
sys.exit(ctypes.CDLL("{HERE}/libshared_framework.so").run_host(len(words), words))"""

# Each has its command, and whether it preloads the library.
ROUTES = {
    "wrapped": ([BUILD / "bin" / "host_names_static"], False),
    "wrapped in a shared framework": ([BUILD / "bin" / "host_wrapped_framework"], False),
    "linked": ([BUILD / "bin" / "host_names"], False),
    "linked to a shared framework": ([BUILD / "bin" / "host_names_and_shared_framework"], False),
    "preloaded": ([BUILD / "bin" / "host_plain"], True),
    "preloaded into a shared framework": ([BUILD / "bin" / "host_shared_framework"], True),
    "preloaded into Python": ([sys.executable, "-S", "-c", FROM_PYTHON], True),
}


@pytest.fixture(params=ROUTES)
def host(request):
    if not request.param.startswith("wrapped") and not LIBRARY.exists():
        pytest.skip("SUNDIALS is static")
    command, preloads = ROUTES[request.param]
    environment = os.environ | ({"LD_PRELOAD": str(LIBRARY)} if preloads else {})
    return lambda *names, **more: execute(*command, *names, env=environment | more)


def order_in(done):
    assert (done.returncode, done.stderr) == (0, "")
    return pytest.approx(float(done.stdout.splitlines()[-1]), abs=0.25)


@pytest.mark.parametrize(
    ("implicit", "explicit", "order"),
    [
        ("euler", "euler", 1),
        ("ierk23", "IERK(2,3;0.35)", 2),
        ("ierk49-opt", "IERK49-OPT", 4),
        ("ARKODE_DIRK_NONE", "ierk35-opt", 3),
        ("ierk35-opt", "ARKODE_ERK_NONE", 3),
        ("ARKODE_ARK324L2SA_DIRK_4_2_3", "ARKODE_ARK324L2SA_ERK_4_2_3", 3),
    ],
)
def test_a_name_gives_its_order(host, implicit, explicit, order):
    assert order_in(host(implicit, explicit)) == order


@pytest.mark.parametrize(
    "earlier", [("ARKODE_DIRK_NONE", "ARKODE_ZONNEVELD_5_3_4"), ("euler", "NONE")]
)
def test_naming_both_tables_brings_both_parts_back(host, earlier):
    assert order_in(host(*earlier, "ierk35-opt", "ierk35-opt")) == 3


def test_a_host_with_one_part_may_name_both_tables(host):
    assert order_in(host("ierk35-opt", "ierk35-opt", HOST_IS_IMPLICIT="1")) == 3


@pytest.mark.skipif(RELEASE < (7, 5), reason="there is no ARKodeSetOptions")
def test_options_on_the_command_line_take_effect_in_their_order(host):
    ours = ("arkode.table_names", "ierk23", "ierk23")
    own = ("arkode.table_names", *OWN_PAIR)
    assert order_in(host("arkode.order", "5", *ours)) == 2
    assert order_in(host(*own, *ours)) == 2
    assert order_in(host(*ours, *own)) == 3
    assert "needs two names" in host("arkode.table_names", "ierk23").stderr
    assert "unknown method" in host("arkode.table_names", "ierk99", "ierk99").stderr


@pytest.mark.parametrize(
    ("implicit", "explicit", "message"),
    [
        ("ierk49opt", "ierk49opt", "unknown method 'ierk49opt'; the methods are"),
        ("ierk49-opt", "ierk94-opt", "unknown method 'ierk94-opt'"),
        ("ierk49-opt", "ierk47-opt", "not a pair"),
        ("ARKODE_ARK324L2SA_DIRK_4_2_3", "ierk35-opt", "not a pair"),
    ],
)
def test_a_wrong_name_is_refused(host, implicit, explicit, message):
    done = host(implicit, explicit)
    assert done.returncode == 2
    assert message in done.stderr


def test_without_the_library_the_host_knows_none_of_ours():
    assert execute(BUILD / "bin" / "host_plain", "ierk49-opt", "ierk49-opt").returncode == 2


@needs_shared_sundials
def test_the_preloaded_library_brings_no_sundials():
    environment = os.environ | {"LD_PRELOAD": str(LIBRARY), "LD_BIND_NOW": "1"}
    loaded = execute("cat", "/proc/self/maps", env=environment).stdout
    assert LIBRARY.name in loaded
    assert "libsundials" not in loaded
    plugin = execute("ldd", LIBRARY.with_name("libierk_names_plugin.so")).stdout
    assert "libstdc++" in plugin or "libc++" in plugin
    assert "libsundials" not in plugin


@needs_shared_sundials
def test_another_release_is_refused_and_keeps_its_own_tables():
    environment = os.environ | {"LD_PRELOAD": f"{HERE}/libother_release.so:{LIBRARY}"}
    done = execute(BUILD / "bin" / "host_shared_framework", *PAIR, env=environment)
    assert done.returncode == 2
    assert "but runs with SUNDIALS 7.99.0" in done.stderr
    assert (
        order_in(execute(BUILD / "bin" / "host_shared_framework", *OWN_PAIR, env=environment)) == 3
    )
