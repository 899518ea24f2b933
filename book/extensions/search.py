"""Cut each page into passages, each with an anchor, for book/static/search.js to search.

Sphinx's own search knows whole pages only. It cannot show the passage that matched, or open at it.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from definitions import GLOSSARY
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

#: Each of these is one passage, with whatever it holds.
_BLOCKS = (nodes.paragraph, nodes.caption, nodes.term, nodes.row, nodes.literal_block)
#: The classes of the cells whose code is folded.
_FOLDED_CODE = {"tag_hide-input", "tag_hide-cell"}


@dataclass(frozen=True)
class Passage:
    kind: str
    address: str
    page: str
    heading: str
    text: str


#: Of the pages so far. Sphinx resolves every page in its main process.
_passages: list[Passage] = []


def _text(node: nodes.Node) -> str:
    """What a reader sees of a node, with formulas between MathJax's brackets."""
    if isinstance(node, nodes.raw):
        return " " if node.astext() == "<br>" else ""
    if isinstance(node, nodes.math):
        return rf"\({node.astext()}\)"
    if isinstance(node, nodes.Text):
        return str(node.astext())
    texts = [_text(child) for child in node.children]
    separator = " · " if isinstance(node, nodes.row) else ""
    return separator.join(text for text in texts if text)


def _blocks(node: nodes.Element, code_is_folded: bool = False) -> Iterator[nodes.Element]:
    """The headings, the library's names and the blocks of text, in the order of the page."""
    code_is_folded = code_is_folded or not _FOLDED_CODE.isdisjoint(node["classes"])
    for child in node.children:
        if isinstance(child, nodes.literal_block) and code_is_folded:
            continue
        is_a_heading = isinstance(child, nodes.title) and isinstance(node, nodes.section)
        if is_a_heading or isinstance(child, (addnodes.desc_signature, *_BLOCKS)):
            yield child
        elif isinstance(child, nodes.Element):
            yield from _blocks(child, code_is_folded)


def _kind(block: nodes.Element, page_name: str) -> str:
    """What search.js ranks a passage by."""
    if isinstance(block, nodes.title):
        return "term" if page_name == GLOSSARY else "heading"
    if isinstance(block, addnodes.desc_signature):
        return "name"
    if isinstance(block, nodes.row):
        return "row"
    if isinstance(block, nodes.literal_block):
        return "code"
    return "definition" if page_name == GLOSSARY else "prose"


def _add_anchor(block: nodes.Element, taken: set[str]) -> str:
    """Name a block after its text, so that a link to it never leads to another passage."""
    if isinstance(block, nodes.title):
        return str(block.parent["ids"][0])
    if block["ids"]:
        return str(block["ids"][0])
    anchor = "passage-" + hashlib.sha256(block.astext().encode()).hexdigest()[:8]
    while anchor in taken:
        anchor += "-again"
    taken.add(anchor)
    if isinstance(block, nodes.caption):  # Sphinx would write its own id twice.
        block[:] = [nodes.inline("", "", *block.children, ids=[anchor])]
    else:
        block["ids"].append(anchor)
    return anchor


def collect(app: Sphinx, page: nodes.document, page_name: str) -> None:
    address = app.builder.get_target_uri(page_name)
    title = _text(page.next_node(nodes.title))
    heading = title
    anchors: set[str] = set()

    for block in list(_blocks(page)):
        text = _text(block)
        if isinstance(block, nodes.title):
            heading = text
        elif isinstance(block, addnodes.desc_signature):
            heading = text = block["fullname"]
        if text.strip():
            place = f"{address}#{_add_anchor(block, anchors)}"
            _passages.append(Passage(_kind(block, page_name), place, title, heading, text))


def write(app: Sphinx, error: Exception | None) -> None:
    """As a script, since a page that is opened from disk may load no other kind of data."""
    if error is None:
        passages = json.dumps([asdict(passage) for passage in _passages], ensure_ascii=False)
        script = f"const PASSAGES = {passages};\n"
        Path(app.outdir, "_static", "search-passages.js").write_text(script, encoding="utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    # After the other extensions have added their text.
    app.connect("doctree-resolved", collect, priority=900)
    app.connect("build-finished", write)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
