"""Show a term's definition when a link to the glossary is hovered over or has the focus."""

from html import escape
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

GLOSSARY = "book/glossary"
#: An entry may end with a sentence that starts like this, and links to a chapter.
_POINTER = " See "


def collect(app: Sphinx, page: nodes.document) -> None:
    """Remember each definition by its anchor. An entry is a heading and one paragraph."""
    if app.env.docname != GLOSSARY:
        return
    definitions = {}
    for section in page.findall(nodes.section):
        is_an_entry = section.next_node(nodes.section) is None
        if is_an_entry:
            entry = section.next_node(nodes.paragraph).astext()
            definition, _, _ = entry.partition(_POINTER)
            definitions[section["ids"][0]] = definition
    app.env.metadata[GLOSSARY]["definitions"] = definitions


def add_tooltips(app: Sphinx, page: nodes.document, page_name: str) -> None:
    definitions = app.env.metadata[GLOSSARY].get("definitions", {})
    glossary = app.builder.get_relative_uri(page_name, GLOSSARY)
    for link in list(page.findall(nodes.reference)):
        address = link.get("refuri", "")
        target, _, anchor = address.partition("#")
        if target == glossary and anchor in definitions:
            link.replace_self(_with_tooltip(link, address, definitions[anchor]))


def _with_tooltip(link: nodes.reference, address: str, definition: str) -> list[nodes.Node]:
    # The theme starts Bootstrap's tooltips. Sphinx cannot give a link the attribute that they need.
    attributes = f'href="{escape(address)}" data-bs-toggle="tooltip" title="{escape(definition)}"'
    opening = nodes.raw("", f'<a class="reference internal term" {attributes}>', format="html")
    closing = nodes.raw("", "</a>", format="html")
    return [opening, *link.children, closing]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", collect)
    app.connect("doctree-resolved", add_tooltips)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
