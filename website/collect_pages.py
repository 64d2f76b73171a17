"""Writes the pages that Sphinx reads: collect_pages.py FOLDER, from the top folder of a checkout.

Each page has the path of the file that it shows, so the links of the manual work unchanged. A link
to a public header or a Python module leads to its reference, and a link to any other file or folder
leads to a listing of it.
"""

import os
import re
import shutil
import sys
from pathlib import Path

import reference
import tomllib

HOME = Path("README.md")
NAVIGATION = Path("website/navigation.toml")
LANGUAGES = {".c": "c", ".cpp": "cpp", ".hpp": "cpp", ".f90": "fortran", ".py": "python"}
LANGUAGES |= {".h": "c", ".toml": "toml", ".cff": "yaml", ".yml": "yaml", ".json": "json"}


def read_navigation() -> dict[str, list[Path]]:
    """Returns the files of each group, and exits if one is missing or a page is left out."""
    groups: dict[str, list[Path]] = {}
    for caption, patterns in tomllib.loads(NAVIGATION.read_text()).items():
        for pattern in patterns:
            found = sorted(Path().glob(pattern))
            if not found:
                sys.exit(f"{NAVIGATION} lists {pattern}, which does not exist")
            groups.setdefault(caption, []).extend(found)
    pages = {*Path().glob("*.md"), *Path("docs").rglob("*.md")}
    if missing := pages.difference([HOME], *groups.values()):
        sys.exit(f"{NAVIGATION} does not list {', '.join(map(str, sorted(missing)))}")
    return groups


def table_of_contents(groups: dict[str, list[Path]]) -> str:
    return "".join(
        "\n".join([f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n", *map(str, files), "```\n"])
        for caption, files in groups.items()
    )


def linked_files(page: Path, text: str) -> list[Path]:
    """Returns what the page links to in the checkout, and exits if something is not there."""
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text, flags=re.S)
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    files = [Path(os.path.normpath(page.parent / target)) for target in targets]
    for target, file in zip(targets, files, strict=True):
        if not file.exists() or file.is_absolute() or ".." in file.parts:
            sys.exit(f"{page} links to {target}, which is not in the checkout")
    return files


def draw_flowchart(block: re.Match[str]) -> str:
    """Translates a Mermaid flowchart for Graphviz, so that the site needs no script to draw it.

    It knows boxes and arrows with quoted labels. Any other diagram is shown as its text.
    """
    kind, *lines = block[1].splitlines()
    chart = re.sub(r'(\w+)\["([^"]*)"\]', r"\1", "\n".join(lines))
    arrows = re.findall(r'^ *(\w+) -->(?:\|"([^"]*)"\|)? (\w+)$', chart, re.M)
    if kind != "flowchart TD" or len(arrows) != len(lines):
        return f"```text\n{block[1]}```"
    statements = [
        'node [shape=box, fontname="sans-serif", fontsize=11]',
        'edge [fontname="sans-serif", fontsize=10]',
        *(f'"{box}" [label="{text}"]' for box, text in re.findall(r'(\w+)\["([^"]*)"\]', block[1])),
        *(f'"{start}" -> "{end}" [label=" {text}"]' for start, text, end in arrows),
    ]
    return "\n".join(["```{graphviz}", ":align: center", "", "digraph {", *statements, "}", "```"])


def listing(path: Path) -> str:
    """Returns a page that shows a source file or a folder. The search leaves such pages out."""
    if path.is_dir():
        names = sorted(entry.name for entry in path.iterdir() if entry.name != "__pycache__")
        body = "\n".join(f"- [`{name}`]({path.name}/{name})" for name in names)
    else:
        try:
            body = f"`````{LANGUAGES.get(path.suffix, 'text')}\n{path.read_text()}\n`````"
        except UnicodeDecodeError:
            body = "This file is binary. You find it in the repository."
    return f"---\norphan: true\nnosearch: true\n---\n# `{path}`\n\n{body}\n"


def main(folder: Path) -> None:
    groups = read_navigation()
    listed = {HOME}.union(*groups.values())
    waiting, done = sorted(listed), set()
    while waiting:
        path = waiting.pop()
        if path in done:
            continue
        done.add(path)
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        if path.suffix in (".png", ".svg"):
            shutil.copy(path, folder / path)
        elif path.suffix == ".md":
            text = re.sub(r"(?ms)^```mermaid\n(.*?)^```", draw_flowchart, path.read_text())
            waiting += linked_files(path, text)
            (folder / path).write_text(text + (table_of_contents(groups) if path == HOME else ""))
        elif path in listed:
            describe = reference.of_module if path.suffix == ".py" else reference.of_header
            (folder / f"{path}.rst").write_text(describe(path))
        else:
            text = listing(path)
            waiting += linked_files(path, text) if path.is_dir() else []
            (folder / f"{path}.md").write_text(text)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
