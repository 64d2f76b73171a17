"""A host that was built without ierk takes our tables by name."""

import os

import pytest

from conftest import BUILD, execute


@pytest.fixture(params=["preloaded", "linked first", "wrapped"])
def host(request):
    library = BUILD / "plugin" / "libierk_names.so"
    if request.param != "wrapped" and not library.exists():
        pytest.skip("SUNDIALS is static")
    way = {"preloaded": "plain", "linked first": "names", "wrapped": "names_static"}[request.param]
    environment = os.environ | ({"LD_PRELOAD": str(library)} if way == "plain" else {})
    return lambda *names: execute(BUILD / "bin" / f"host_{way}", *names, env=environment)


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
    done = host(implicit, explicit)
    assert float(done.stdout) == pytest.approx(order, abs=0.25), done.stderr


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
