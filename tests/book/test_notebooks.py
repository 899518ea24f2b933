"""Each chapter is a whole document in plain Jupyter, written against the public library."""

import ast
import re
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

import nbformat
import pytest
from built_book import PARTS
from figure_references import NOTEBOOKS, calls, code_cells, prose
from paths import ROOT
from reference_page import is_documented

pytestmark = pytest.mark.parametrize(
    "chapter", NOTEBOOKS, ids=lambda x: f"{x.parent.name}-{x.stem}"
)


def displayed(chapter):
    outputs = (y for x in code_cells(chapter) for y in x.outputs)
    return "\n".join(x.get("data", {}).get("text/markdown", "") for x in outputs)


def test_it_has_no_mark_that_only_the_book_can_read(chapter):
    text = prose(chapter) + displayed(chapter)
    assert not re.findall(r"\{[a-z:]+\}`[^`]*`|^\([\w-]+\)=$|```\{|^: ", text, re.M)
    assert not any(calls(cell.source, "quote") for cell in code_cells(chapter))


def test_its_links_lead_somewhere_in_jupyter(chapter):
    for address in re.findall(r"\]\((?!https://)([^)\s]+)\)", prose(chapter) + displayed(chapter)):
        name, _, anchor = address.partition("#")
        target = chapter.parent / name if name else chapter
        assert target.is_file(), address
        if anchor:
            text = prose(target) if target.suffix == ".ipynb" else target.read_text("utf-8")
            headings = re.findall(r"^#+ (.*)$", text, re.M)
            assert anchor in [x.replace(" ", "-") for x in headings], address


def test_code_that_the_book_folds_is_folded_in_jupyter_too(chapter):
    for cell in code_cells(chapter):
        if {"hide-input", "remove-input", "hide-cell"} & set(cell.metadata.get("tags", [])):
            assert cell.metadata.get("jupyter", {}).get("source_hidden"), cell.source


def test_without_vaxcore_it_says_how_to_install_it(chapter, monkeypatch):
    check = code_cells(chapter)[0]
    assert check.source == code_cells(ROOT / "book/intro.ipynb")[0].source
    assert check.metadata.tags == ["remove-cell"]

    exec(check.source, {})
    monkeypatch.setitem(sys.modules, "vaxcore", None)
    with pytest.raises(ModuleNotFoundError, match="%pip install"):
        exec(check.source, {})


def test_no_displayed_equation_is_typed_by_hand(chapter):
    assert "$$" not in prose(chapter)
    for cell in code_cells(chapter):
        assert "$$" not in cell.source
        for call in calls(cell.source, "typeset"):
            sides = getattr(call.args[0], "values", None) or [call.args[0].value]
            assert not any(isinstance(x, ast.Constant | ast.JoinedStr) for x in sides)


def is_an_analysis(chapter):
    """As against the pages that open a part, or the book, or close it."""
    return chapter.parent.name != "book" and chapter.stem != "overview"


def is_an_appendix(chapter):
    name = chapter.relative_to(ROOT).with_suffix("").as_posix()
    return any(name in pages for part, pages in PARTS.items() if part.startswith("Appendices"))


def test_each_exercise_has_a_folded_solution_that_checks_itself(chapter):
    cells = nbformat.read(chapter, 4).cells
    asked = [i for i, x in enumerate(cells) if re.search(r"^\*\*Exercise \d", x.source, re.M)]
    assert asked or is_an_appendix(chapter) or not is_an_analysis(chapter)
    for solution in (cells[i + 1] for i in asked):
        assert "hide-cell" in solution.metadata.tags and calls(solution.source, "say")
        assert re.search(r"\bassert |\.(equal|positive|nonnegative|prove)\(", solution.source)


def test_its_inputs_stand_in_one_early_cell_and_are_all_used(chapter):
    cells = code_cells(chapter)
    places = [i for i, x in enumerate(cells) if "parameters" in x.metadata.get("tags", [])]
    if not is_an_analysis(chapter):
        assert not places
        return
    if is_an_appendix(chapter) and not places:  # A proof has no inputs.
        return
    (place,) = places
    assert place <= 2  # After the check for vaxcore, and the imports.

    def names(source, context):
        nodes = ast.walk(ast.parse(source))
        return {x.id for x in nodes if isinstance(x, ast.Name) and isinstance(x.ctx, context)}

    inputs = names(cells[place].source, ast.Store)
    later = "\n".join(x.source for x in cells[place + 1 :])
    assert inputs and inputs <= names(later, ast.Load)
    statements = (x for x in ast.parse(later).body if isinstance(x, ast.Assign | ast.For))
    targets = (y for x in statements for y in getattr(x, "targets", None) or [x.target])
    assert not inputs & {
        name for x in targets for name in names(f"{ast.unparse(x)} = 0", ast.Store)
    }


def library_names(chapter):
    """The dotted name of everything that a chapter takes from vaxcore."""
    tree = ast.parse("\n".join(cell.source for cell in code_cells(chapter)))
    modules, used = {"vc": "vaxcore"}, set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("vaxcore"):
            for alias in node.names:
                used.add(f"{node.module}.{alias.name}")
                if Path(ROOT, *node.module.split("."), alias.name).with_suffix(".py").exists() or (
                    isinstance(getattr(import_module(node.module), alias.name, None), ModuleType)
                    or Path(ROOT, *node.module.split("."), alias.name).is_dir()
                ):
                    modules[alias.asname or alias.name] = f"{node.module}.{alias.name}"
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules:
            used.add(f"{modules[node.value.id]}.{node.attr}")
    return used - set(modules.values())


def test_what_it_imports_is_in_the_reference(chapter):
    assert [x for x in library_names(chapter) if not is_documented(*x.rsplit(".", 1))] == []
