"""scripts/docs builds a site from a small checkout, and fails on each fault that is planted in it.

CI builds the real site with the same script.
"""

import pytest

from conftest import ROOT, execute

FILES = {
    "README.md": "# Home\n\nRead [the guide](docs/guide.md#the-2nd-step).\n",
    "docs/guide.md": """\
# Guide

## The 2nd step

[Whirlpools](#guide) need [an example](../examples/whirl.c), [its folder](../examples) and
[a header](../plugin/include/ierk/spin.hpp). Nobody follows [this link](https://nowhere.invalid/).

```mermaid
flowchart TD
    top["Upper box"] -->|"Arrow"| bottom["Lower box"]
```
""",
    "examples/whirl.c": "int whirl_count;\n",
    "plugin/include/ierk/spin.hpp": "// On spin.\n#pragma once\n/// Turns once.\nvoid turn();\n",
    "spectral/include/ierk/rest.hpp": "// On rest.\n#pragma once\nvoid stop();\n",
    "python/ierk/__init__.py": 'from ierk._tools import Spoon, hidden\n__all__ = ["Spoon"]\n',
    "python/ierk/_tools.py": '''\
import compiled_module
def hidden(): ...
class Spoon:
    size: int  #: The size is in litres.
    def stir(self):
        """Keeps |k| and *stars*."""
''',
    "website/navigation.toml": 'Readers = ["docs/guide.md", "*/include/*/*", "*/ierk/__init__.py"]',
}


@pytest.fixture
def checkout(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def build_site(checkout):
    return execute(ROOT / "scripts" / "docs", checkout, timeout=900)  # It may install its tools.


def test_the_site_holds_the_pages_the_reference_and_the_sources(checkout):
    done = build_site(checkout)
    assert done.returncode == 0, done.stderr
    site = checkout / "build" / "site" / "html"
    expected = {
        "index.html": ["Readers", 'href="docs/guide.html#the-2nd-step"'],
        "docs/guide.html": ['href="../examples/whirl.c.html"', "include/ierk/spin.hpp.html"],
        "examples.html": ['href="examples/whirl.c.html"'],
        "examples/whirl.c.html": ["whirl_count"],
        "plugin/include/ierk/spin.hpp.html": ["On spin.", "Turns once."],
        "python/ierk/__init__.py.html": ["The size is in litres.", "Keeps |k| and *stars*."],
        "searchindex.js": ["whirlpool", "ierk.Spoon", '"turn"'],
    }
    for page, texts in expected.items():
        for text in texts:
            assert text in (site / page).read_text(), page
    assert "ierk.hidden" not in (site / "python/ierk/__init__.py.html").read_text()
    assert "Lower box" in next(site.glob("_images/*.svg")).read_text()


@pytest.mark.parametrize(
    ("file", "addition", "named"),
    [
        ("README.md", "[a page](docs/lost.md)", "docs/lost.md"),
        ("README.md", "[an anchor](docs/guide.md#lost-heading)", "lost-heading"),
        ("README.md", "[an anchor on this page](#lost-heading)", "lost-heading"),
        ("README.md", "[a source](examples/lost.c)", "examples/lost.c"),
        ("README.md", "![a picture](docs/lost.png)", "docs/lost.png"),
        ("README.md", "[a page that only Sphinx would find](docs/guide)", "docs/guide"),
        ("README.md", "[a page][label]\n\n[label]: docs/lost.md", "docs/lost"),
        ("docs/unlisted.md", "# Not in the navigation", "docs/unlisted.md"),
        ("website/navigation.toml", 'Others = ["docs/lost.md"]', "docs/lost.md"),
        ("plugin/include/ierk/spin.hpp", "/// \\nonsense\nvoid wobble();", "nonsense"),
    ],
)
def test_a_fault_is_named(checkout, file, addition, named):
    with (checkout / file).open("a") as text:
        text.write(f"\n{addition}\n")
    done = build_site(checkout)
    assert done.returncode != 0
    assert named in done.stderr
