"""The directive `{paper-index} STUDY`: where a paper's figures, tables and equations stand.

A chapter marks a part as a paper's by a paragraph that opens with a bold "Figure 2." or
"Table 1.", or by a tag on an equation.
"""

import re
from dataclasses import dataclass
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.util.nodes import make_refnode

_TAG = re.compile(r"\\tag\{(?P<number>.+?)\}")
_LABEL = re.compile(r"(?P<kind>Figure|Table) (?P<number>\d+)\.")


@dataclass(frozen=True)
class Part:
    """One numbered part of a paper, and its place in the book."""

    #: "Figure", "Table" or "Equation".
    kind: str
    number: str
    chapter: str
    section: str
    anchor: str
    #: The attributes of a figure's image, from which to make a thumbnail.
    picture: dict[str, Any] | None


class Placeholder(nodes.General, nodes.Element):
    """Stands for one study's list until every chapter has been read."""


class PaperIndex(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        return [Placeholder(study=self.arguments[0])]


def collect(app: Sphinx, page: nodes.document) -> None:
    """Give an anchor to each numbered part of a page, and remember it."""
    chapter = app.env.docname
    parts = []
    for kind, number, node in _numbered(page):
        anchor = nodes.make_id(f"{kind} {number}")
        if anchor not in page.ids:  # A section of that name has it already.
            node["ids"].append(anchor)
        parts.append(Part(kind, number, chapter, _section_title(node), anchor, _picture(node)))
    app.env.metadata[chapter]["paper_parts"] = parts


def _numbered(page: nodes.document) -> list[tuple[str, str, nodes.Element]]:
    """The kind and number of each part, and the node to which a link should lead."""
    found: list[tuple[str, str, nodes.Element]] = []
    for node in page.findall(nodes.Element):
        if isinstance(node, nodes.math_block):
            tag = _TAG.search(node.astext())
            if tag:
                found.append(("Equation", tag["number"], node))
        elif isinstance(node, nodes.paragraph | nodes.caption):
            label = _bold_label(node)
            if label:
                # A figure's label is in its caption, and the link should show the picture too.
                target = node.parent if label["kind"] == "Figure" else node
                found.append((label["kind"], label["number"], target))
    return found


def _bold_label(paragraph: nodes.Element) -> re.Match[str] | None:
    """The "Figure 2." or "Table 1." with which a paragraph opens, if just that is bold."""
    bold = paragraph.next_node(nodes.strong)
    if bold is None or not paragraph.astext().startswith(bold.astext()):
        return None
    return _LABEL.fullmatch(bold.astext())


def _section_title(node: nodes.Element) -> str:
    while not isinstance(node, nodes.section):
        node = node.parent
    return str(node[0].astext())


def _picture(node: nodes.Element) -> dict[str, Any] | None:
    image = node.next_node(nodes.image)
    if image is None:
        return None
    return {name: image[name] for name in ("uri", "candidates", "alt")}


def fill_in(app: Sphinx, page: nodes.document, page_name: str) -> None:
    """Replace each placeholder by a gallery of the figures, and a list of the other parts."""
    for placeholder in list(page.findall(Placeholder)):
        gallery = nodes.container(classes=["gallery"])
        listing = nodes.bullet_list()
        for part in _parts_of_study(app, placeholder["study"]):
            entry = _entry(app, page_name, part)
            if part.picture:
                gallery += entry
            else:
                listing += nodes.list_item("", entry)
        placeholder.replace_self(nodes.container("", gallery, listing, classes=["paper-index"]))


def _parts_of_study(app: Sphinx, study: str) -> list[Part]:
    """The tables by number, and then the rest by number."""
    parts: list[Part] = []
    for chapter, metadata in app.env.metadata.items():
        if chapter.startswith(f"notebooks/{study}/"):
            parts += metadata.get("paper_parts", [])
    return sorted(parts, key=lambda part: (part.kind != "Table", float(part.number)))


def _entry(app: Sphinx, page_name: str, part: Part) -> nodes.paragraph:
    """A link such as "Table 1", and then "in Chapter › Section"."""
    label: list[nodes.Node] = []
    if part.picture:
        label.append(nodes.image(**part.picture, loading="lazy"))
    number = f"({part.number})" if part.kind == "Equation" else part.number
    label.append(nodes.strong(text=f"{part.kind} {number}"))
    link = make_refnode(app.builder, page_name, part.chapter, part.anchor, label)

    place = app.env.titles[part.chapter].astext()
    if part.section != place:
        place += f" › {part.section}"
    return nodes.paragraph("", "", link, nodes.Text(f" in {place}"))


def setup(app: Sphinx) -> dict[str, Any]:
    app.setup_extension("notebook_figures")
    app.add_directive("paper-index", PaperIndex)
    # After notebook_figures has made the figures.
    app.connect("doctree-read", collect, priority=601)
    app.connect("doctree-resolved", fill_in)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
