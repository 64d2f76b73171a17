import sys

from conftest import PROGRAM, execute


def test_every_check_of_the_paper_holds_on_small_grids(tmp_path, monkeypatch):
    monkeypatch.setenv("IERK_PYTHON", sys.executable)
    done = execute(PROGRAM, "paper", "--quick", "--output", tmp_path, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    report = (tmp_path / "report.md").read_text()
    assert report.count("**Holds:**") == 14
    assert "39 of 39 rows agree" in report
    assert "24 of the paper's 27" in report
    assert len(list(tmp_path.glob("*.png"))) == report.count("![")

    assert execute(PROGRAM, "paper", "--output", tmp_path).returncode == 2
    alone = execute(PROGRAM, "paper", "--quick", "--only", "breakpoints", "-o", tmp_path / "one")
    assert "2 of 2 checks hold" in alone.stdout
