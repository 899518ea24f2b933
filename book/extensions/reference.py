"""Show each type in the library reference as the source writes it.

Sphinx would evaluate them, and then `ArrayLike` fills three lines.
"""

import ast
import inspect
from textwrap import dedent
from typing import Any

from sphinx.application import Sphinx


def written_types(documented: Any) -> dict[str, str]:
    """The annotations of a function's arguments and "return", or of a class's fields."""
    [node] = ast.parse(dedent(inspect.getsource(documented))).body
    if isinstance(node, ast.ClassDef):
        if "__init__" in [getattr(part, "name", None) for part in node.body]:
            return written_types(documented.__init__)
        fields = (part for part in node.body if isinstance(part, ast.AnnAssign))
        found: dict[str, Any] = {ast.unparse(field.target): field.annotation for field in fields}
    else:
        assert isinstance(node, ast.FunctionDef)
        arguments = (part for part in ast.walk(node.args) if isinstance(part, ast.arg))
        found = {part.arg: part.annotation for part in arguments} | {"return": node.returns}
    return {name: ast.unparse(kind).strip("'") for name, kind in found.items() if kind}


def add_types(
    app: Sphinx, what: str, name: str, documented: Any, options: Any, lines: list[str]
) -> None:
    if not any(line.startswith((":param", ":returns")) for line in lines):
        return
    types = written_types(getattr(documented, "fget", documented))
    for index, line in reversed(list(enumerate(lines))):
        if line.startswith(":param "):
            argument = line.split(":")[1].removeprefix("param ")
            lines.insert(index, f":type {argument}: {types[argument]}")
        elif line.startswith(":returns:"):
            lines.insert(index, f":rtype: {types['return']}")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("autodoc-process-docstring", add_types)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
