"""Case files as people write them."""

import os
import re

import pytest

from conftest import CASE, PROGRAM, ROOT, execute

pytestmark = pytest.mark.readers

SAVED = {
    "byte-order mark": CASE.encode("utf-8-sig"),
    "CRLF": CASE.replace("\n", "\r\n").encode(),
    "UTF-16": CASE.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CASE.encode("utf-16-be"),
    "Latin-1 comment": ("# viscosité\n" + CASE).encode("latin-1"),
    "whole numbers": CASE.replace("1.0", "1").replace("[24, 24]", "24.0").encode(),
    "Python's power": CASE.replace("^", "**").encode(),
    "upper case": CASE.upper().replace("TRUE", "true").replace("FALSE", "false").encode(),
    "the paper's spelling": CASE.replace("ierk35:1.2", "IERK(3,5;1.2)").encode(),
    "a lone forcing table": CASE.replace("[[forcing]]", "[forcing]").encode(),
    "a formula for a number": CASE.replace("0.05", '"1/20"').encode(),
}


@pytest.fixture(scope="module")
def german(tmp_path_factory):
    """An environment whose locale has a decimal comma. Few machines have one installed."""
    folder = tmp_path_factory.mktemp("locale")
    execute("localedef", "-i", "de_DE", "-f", "ISO-8859-1", folder / "de_DE")
    environment = {**os.environ, "LOCPATH": str(folder), "LC_ALL": "de_DE"}
    # glibc's newlocale, which libraries call, never frees its copy of LOCPATH.
    (folder / "leaks").write_text("leak:argz_add_sep\n")
    environment["LSAN_OPTIONS"] = f"suppressions={folder / 'leaks'}"
    assert execute("locale", "decimal_point", env=environment).stdout == ",\n"
    return environment


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_clean_result(runs, german, form):
    path = runs.home / "mes données" / "écoulement 1.toml"
    path.parent.mkdir()
    path.write_bytes(SAVED[form])
    done = execute(*runs.command("résultats 1", case=path), env=german)
    assert done.returncode == 0, done.stderr
    runs.run("clean")
    assert runs.series("résultats 1") == runs.series("clean")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "viscosity",
            "viscocity",
            r"case.toml:5: unknown key flow.viscocity; did you mean flow.viscosity\?",
        ),
        (
            "end = 1.0",
            "end = 1.0\ndrag = 1",
            r":14: unknown key time.drag; did you mean flow.drag\?",
        ),
        ("viscosity", "nu", r"did you mean flow.viscosity\?"),
        ("viscosity", "Re", "flow.viscosity, which is 1/Re"),
        ("end = 1.0", "end = 1\ndt = 0.1", r"did you mean time.step\?"),
        ("end", "t_final", r"did you mean time.end\?"),
        ("points", "N", r"did you mean grid.points\?"),
        ("end = 1.0", "end = 1\nxyz = 1", "`ierk --help` lists the keys"),
        ("end = 1.0", "end = 1\nflow.drag = 1", "flow.drag stands under another table"),
        ("0.05", "1/20", 'in quotes, as in "1/20"'),
        ('"ierk35:1.2"', "euler", 'in quotes, as in "euler"'),
        ('"ierk35:1.2"', "“euler”", "straight quotes"),
        ('"ierk35:1.2"', '"euler', "closing quote"),
        ("true", "True", "write true in lower case"),
        ("0.05", ".05", "a digit on both sides"),
        ("1.0", "1.", "a digit on both sides"),
        ("0.05", "5d-2", "exponent with e"),
        ("0.05", "0.05;", "leave out the last ;"),
        ("0.05", "0.05 // small", "a comment starts with #"),
        ("end =", "end:", "key = value"),
        ("[24, 24]", "(24, 24)", "square brackets"),
        ("[24, 24]", "24x24", "square brackets"),
        ("[24, 24]", "[24 24]", "commas between"),
        ("[output]", "[time]", "given twice"),
        ("[time]", '[initial]\nfile = "C:\\data.nc"\n[time]', "single quotes"),
        ("sin(3*t)", "hankel(1,2*t)", r"unknown function hankel \(it takes t\); the functions are"),
        ("sin(3*t)", "arctan(t)", r"did you mean atan\?"),
        ("sin(3*t)", "np.sin(t)", 'leave out "np."'),
        ("sin(3*t)", "3t", r"write \* for every product"),
        ("sin(3*t)", "t % 2", r"mod\(a, b\)"),
        ("sin(3*t)", "(t > 1) & (t < 2)", "write &&"),
        ("sin(3*t)", "(" * 300 + "t" + ")" * 300, "limit of 200 levels"),
        ("[time]", "[tmie]", r"did you mean time\."),
        ("end = 1.0", "end = 1.0\nEnd = 2", "time.end is given twice"),
        ("end = 1.0", "", "time.end is missing"),
        ("0.05", "0,05", ":5: viscosity = 0,05: write a decimal point"),
        ("1.5*", "1,5*", ":6: flow.vorticity: .*decimal comma"),
        ("sin(3*t)", "sin(3,5*t)", ":10: forcing.1.amplitude: .*decimal comma"),
        ("0.05", "-1", ":5: flow.viscosity: expected 0 or a positive number, not -1"),
        ("0.05", "nan", ":5: flow.viscosity: .*not nan"),
        ("0.05", "true", ":5: flow.viscosity"),
        ("[24, 24]", "[24, 24.5]", ":2: grid.points: expected whole"),
        ("[24, 24]", "[24, 24, 24]", ":2: grid.points: expected one or two"),
        ("[24, 24]", "1e9", ":2: grid.points: .*65536"),
        ("[24, 24]", "65536", ":2: grid.points: this grid needs about .* GB"),
        ('cos(2*y)"\namp', 'cos(2*z)"\namp', ":9: forcing.1.field: bad formula"),
        ("sin(3*t)", "sin(3*x)", r":10: forcing.1.amplitude: .*it takes t\)"),
        ("sin(3*t)", "(t = 1)", "cannot assign"),
        ("1.5*", "sqrt(3 - x)*", ":6: flow.vorticity: the formula gives NaN at x = 3.14159, y = 0"),
        ("1.5*", "1+" * 6000, "limit of 10000 characters"),
        ('1.2"', '1,2"', ":14: time.method: .*decimal point"),
        ("ierk35:1.2", "rk4", ":14: time.method: unknown method .*ierk47-opt"),
        ("end = 1.0", "end = 1\ncontrol = 'fixed'", ":14: time.control: .*needs time.step"),
        ("end = 1.0", "end = 1\ncontrol = 'ats'\nmin_step = 1", ":15: time.min_step: .*exceeds"),
        (
            "[time]",
            "[random_forcing]\nband = [2, 3]\nrate = 1\n[time]",
            "time.control: white-noise",
        ),
        (
            "[time]",
            "[random_forcing]\nband = [2, 30]\nrate = 1\n[time]",
            ":13: random_forcing.band",
        ),
        ("0.05", "1e200\nhyperviscosity = 1", ":5: flow.viscosity: the damping"),
        ("0.05", "0\ndrag = 1e200", ":6: flow.drag: the damping"),
        ("[time]", "[initial]\nspectrum = '1e307'\n[time]", ":13: initial.spectrum: .*too large"),
        (
            "[time]",
            "[random_forcing]\nband = [2, 3]\nrate = 1\ncorrelation_time = 1e-5\n"
            "[time]\ncontrol = 'ats'",
            ":15: random_forcing.correlation_time: min_step",
        ),
        ("[time]", "[[time]]", r"write \[time\]"),
        ("interval = 0.5", "interval = 1e-9", ":18: output.interval"),
        ("[grid]", "a = " + "[" * 9999, "nesting is over the limit"),
        ("[grid]", "a." * 99999 + "a = 1", "nesting is over the limit"),
        ("[grid]", "#" * 2**20, "over the limit of 1048576 bytes"),
        ("[grid]", "[gr\0id]", "not a text file"),
    ],
    ids=lambda text: repr(text[:20]),
)
def test_bad_input_names_its_cause_and_writes_nothing(runs, old, new, message):
    assert old in CASE
    runs.case.write_text(CASE.replace(old, new))
    assert re.search(message, runs.refusal("out"))
    assert not (runs.home / "out").exists()


def test_bad_command_lines(runs):
    assert "did you mean time.end" in runs.refusal("out", time__ned=1)
    assert "key=value" in runs.refusal("out", "--set", "time.end")
    assert "without gaps" in runs.refusal("out", forcing__3__field="x")
    assert "shear-layer" in runs.refusal("out", case="no-such-case")
    assert "cannot make the folder" in runs.refusal("case.toml/out")
    assert "kokkos" in runs.refusal("out", "--backend", "gpu")
    assert "--frobnicate" in runs.refusal("out", "--frobnicate")


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"flow__vorticity": "2 + sin(x)"}, "mean of 2, which was removed"),
        ({"flow__vorticity": "sin(x)*y"}, "not periodic in y"),
        ({"flow__viscosity": 0, "time__end": 5}, "under-resolved"),
        ({"time__method": "ierk35:3"}, "outside the range"),
        ({"time__step": 0.1}, "time.step has no effect"),
        ({"ats__delay": 2}, "ats.delay has no effect"),
        ({"time__control": "ats", "time__cfl": 0.5}, "time.cfl has no effect"),
        ({"forcing__1__amplitude": "1 + t/(T + 1)"}, "T is read as t"),
        ({"flow__vorticity": "cos(7*y)"}, "holds 100% of the enstrophy"),
    ],
)
def test_warnings(runs, settings, warning):
    done = runs.attempt("out", **settings)
    assert done.returncode == 0
    assert done.stderr.count(warning) == 1


def test_help_and_the_reference_page_cover_every_key():
    keys = re.findall(r"^  ([a-z_]+\.[\w.]+)(?: = (\S+))?", execute(PROGRAM, "--help").stdout, re.M)
    assert len(keys) > 40
    page = (ROOT / "docs" / "case-files.md").read_text()
    assert re.findall(r"^\| `([a-z_]+\.[\w.]+)` \| (?:`(.*?)` )?\|", page, re.M) == keys
