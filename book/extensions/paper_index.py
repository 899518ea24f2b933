"""Make figures of the notebooks' pictures, and list where each paper's numbered parts stand.

A chapter marks a part as a paper's by a paragraph that opens with a bold "Figure 2." or
"Table 1.", or by a tag on an equation.
"""

import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.util.nodes import make_refnode


class Placeholder(nodes.General, nodes.Element):
    """Stands for one study's list until every chapter has been read."""


class PaperIndex(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        return [Placeholder(study=self.arguments[0])]


def make_figures(app: Sphinx, page: nodes.document) -> None:
    """`show` gives a picture, its description and its caption as plain notebook outputs."""
    for output in list(page.findall(nodes.container)):
        picture = output.get("nb_element") == "mime_bundle" and output.next_node(nodes.image)
        described = picture and re.search(r"<Figure ([\w-]+): (.*)>", output.astext())
        if not described:
            continue
        # Sphinx links a picture that has a width to its file, so a click opens it at full size.
        picture["alt"], picture["width"] = described[2], "100%"
        figure = nodes.figure("", picture, ids=[f"fig-{described[1]}"])
        following = output.next_node(descend=False, siblings=True)
        if following and (caption := following.next_node(nodes.paragraph)):
            figure += nodes.caption("", "", *caption.children)
            following.parent.remove(following)
        output.replace_self(figure)


def _numbered(page: nodes.document) -> Iterator[tuple[str, str, nodes.Element]]:
    for node in page.findall(nodes.Element):
        if isinstance(node, nodes.math_block):
            if tag := re.search(r"\\tag\{(.+?)\}", node.astext()):
                yield "Equation", tag[1], node
        elif isinstance(node, nodes.paragraph | nodes.caption) and node.next_node(nodes.strong):
            label = re.match(r"(Figure|Table) (\d+)\.", node.astext())
            if label and label[0] == node.next_node(nodes.strong).astext():
                yield label[1], label[2], node.parent if label[1] == "Figure" else node


def collect(app: Sphinx, page: nodes.document) -> None:
    parts = app.env.metadata[app.env.docname]["paper_parts"] = []
    for kind, number, node in list(_numbered(page)):
        node["ids"].append(nodes.make_id(f"{kind} {number}"))
        section = node
        while not isinstance(section, nodes.section):
            section = section.parent
        picture = node.next_node(nodes.image)
        parts.append(
            {
                "kind": kind,
                "number": number,
                "anchor": node["ids"][-1],
                "section": section[0].astext(),
                "picture": picture and {x: picture[x] for x in ("uri", "candidates", "alt")},
            }
        )


def fill_in(app: Sphinx, page: nodes.document, name: str) -> None:
    for placeholder in list(page.findall(Placeholder)):
        parts = [
            part | {"chapter": chapter}
            for chapter, about in app.env.metadata.items()
            if chapter.startswith(f"notebooks/{placeholder['study']}/")
            for part in about.get("paper_parts", [])
        ]
        parts.sort(key=lambda x: (x["kind"] != "Table", float(x["number"])))
        gallery, listing = nodes.container(classes=["gallery"]), nodes.bullet_list()
        for part in parts:
            entry = nodes.paragraph("", "", *_entry(app, name, part))
            if part["picture"]:
                gallery += entry
            else:
                listing += nodes.list_item("", entry)
        placeholder.replace_self(nodes.container("", gallery, listing, classes=["paper-index"]))


def _entry(app: Sphinx, name: str, part: dict[str, Any]) -> list[nodes.Node]:
    number = f"({part['number']})" if part["kind"] == "Equation" else part["number"]
    label: list[nodes.Node] = [nodes.strong(text=f"{part['kind']} {number}")]
    if part["picture"]:
        label.insert(0, nodes.image(**part["picture"], loading="lazy"))
    link = make_refnode(app.builder, name, part["chapter"], part["anchor"], label)
    titles = dict.fromkeys([app.env.titles[part["chapter"]].astext(), part["section"]])
    return [link, nodes.Text(f" in {' › '.join(titles)}")]


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("paper-index", PaperIndex)
    # After Sphinx has collected the pictures, which it does at priority 500.
    app.connect("doctree-read", make_figures, priority=600)
    app.connect("doctree-read", collect, priority=601)
    app.connect("doctree-resolved", fill_in)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
