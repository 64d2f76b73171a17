"""The pages of the reference, in reStructuredText.

The Python packages are parsed, not imported, because importing them needs their compiled modules.
"""

import ast
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from textwrap import dedent, indent


def prose(text: str) -> str:
    """Marks up plain text, as help() shows it. Indented or aligned paragraphs keep their layout."""
    blocks: list[str] = []
    was_laid_out = False
    for paragraph in filter(None, text.strip("\n").split("\n\n")):
        is_laid_out = bool(re.search(r"^ |\S  ", paragraph, re.M))
        if is_laid_out:
            blocks += [] if was_laid_out else [".. code-block:: text"]
            blocks.append(indent(paragraph, "   "))
        else:
            escaped = re.sub(r"(`[^`]*`)|([*|_\\])", lambda m: m[1] or "\\" + m[2], paragraph)
            blocks.append(escaped.replace("`", "``"))
        was_laid_out = is_laid_out
    return "\n\n".join(blocks) + "\n\n"


def title(text: str) -> str:
    return f"{text}\n{'=' * len(text)}\n\n"


def of_header(path: Path) -> str:
    """The comment at the top of a header introduces what Doxygen finds in it."""
    lines = takewhile(lambda line: not line.startswith("#"), path.read_text().splitlines())
    comment = "\n".join(re.sub(r"^(//|/\*| \*) ?| \*/$", "", line) for line in lines)
    return (
        title(f"ierk/{path.name}")
        + prose(comment)
        + f"Link the CMake target ``ierk::{path.parts[0]}`` to use this header.\n\n"
        + f".. doxygenfile:: {path.name}\n"
    )


def of_module(path: Path) -> str:
    """Describes the names that a module defines or imports for its users."""
    folder = Path(*path.parts[: path.parts.index("ierk")])
    module = ".".join(path.relative_to(folder).with_suffix("").parts).removesuffix(".__init__")
    tree = ast.parse(path.read_text())
    text = title(module) + f".. py:module:: {module}\n\n" + prose(ast.get_docstring(tree) or "")
    names = sorted(_exported(tree), key=lambda name: (name[0].isupper(), name))
    return text + "".join(_describe(*_find(folder, path, name)) for name in names)


def _exported(tree: ast.Module) -> Iterator[str]:
    """Yields the names in __all__, and those that are exported by `import name as name`."""
    for node in tree.body:
        if isinstance(node, ast.Assign) and _name(node) == "__all__":
            yield from (name for name in ast.literal_eval(node.value) if not name.startswith("_"))
        elif isinstance(node, ast.ImportFrom):
            yield from (alias.name for alias in node.names if alias.asname == alias.name)


def _name(node: ast.stmt) -> str:
    match node:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
        case ast.Assign(targets=[target]) | ast.AnnAssign(target=target):
            return ast.unparse(target).removeprefix("self.")
    return ""


def _find(folder: Path, path: Path, name: str) -> tuple[ast.stmt, list[str]]:
    """Follows the imports to the definition of a name, and returns it with its file's lines."""
    source = (path if path.exists() else path.with_suffix(".pyi")).read_text()
    for node in ast.parse(source).body:
        if _name(node) == name:
            return node, source.splitlines()
        if isinstance(node, ast.ImportFrom) and name in (alias.name for alias in node.names):
            return _find(folder, folder / f"{str(node.module).replace('.', '/')}.py", name)
    raise LookupError(f"{path} does not define {name}")


def _parameters(function: ast.FunctionDef) -> str:
    return re.sub(r"^self(, )?", "", ast.unparse(function.args))


def _comment(node: ast.Assign | ast.AnnAssign, lines: list[str]) -> str:
    """Returns the `#:` comment above or beside a variable, or the text given to its descriptor."""
    if isinstance(node.value, ast.Call) and node.value.args:
        last = node.value.args[-1]
        if isinstance(last, ast.Constant) and isinstance(last.value, str):
            return last.value
    above = takewhile(lambda line: line.lstrip().startswith("#:"), lines[node.lineno - 2 :: -1])
    comments = [*reversed(list(above)), lines[node.lineno - 1]]
    return dedent("\n".join(line.partition("#:")[2] for line in comments))


def _members(node: ast.ClassDef) -> Iterator[ast.stmt]:
    """Yields each public member once, including the attributes that __init__ sets."""
    seen = set()
    for member in node.body:
        statements = [member]
        if isinstance(member, ast.FunctionDef) and member.name == "__init__":
            statements = [one for one in member.body if ast.unparse(one).startswith("self.")]
        for statement in statements:
            name = _name(statement)
            if name.isidentifier() and not name.startswith("_") and name not in seen:
                seen.add(name)
                yield statement


def _describe(node: ast.stmt, lines: list[str], is_member: bool = False) -> str:
    name = _name(node)
    if isinstance(node, ast.ClassDef):
        head, text = f"class:: {name}", ast.get_docstring(node) or ""
        for member in node.body:
            # A constructor with a docstring says there that users do not call it.
            if isinstance(member, ast.FunctionDef) and member.name == "__init__":
                head += "" if ast.get_docstring(member) else f"({_parameters(member)})"
        body = prose(text) + "".join(_describe(one, lines, True) for one in _members(node))
    elif isinstance(node, ast.FunctionDef):
        result = ast.unparse(node.returns) if node.returns else "None"
        if any(ast.unparse(one).endswith("property") for one in node.decorator_list):
            head = f"property:: {name}\n   :type: {result}"
        else:
            kind = "method" if is_member else "function"
            head = f"{kind}:: {name}({_parameters(node)}) -> {result}"
        body = prose(ast.get_docstring(node) or "")
    else:
        assert isinstance(node, ast.Assign | ast.AnnAssign)
        head = f"{'attribute' if is_member else 'data'}:: {name}"
        if isinstance(node, ast.AnnAssign):
            head += f"\n   :type: {ast.unparse(node.annotation)}"
        has_default = isinstance(node, ast.AnnAssign) or not is_member
        if has_default and node.value and not isinstance(node.value, ast.Call):
            head += f"\n   :value: {ast.unparse(node.value)}"
        body = prose(_comment(node, lines))
    return f".. py:{head}\n\n{indent(body, '   ')}"
