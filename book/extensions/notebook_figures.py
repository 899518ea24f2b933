"""Make figures of the notebooks' pictures, with captions and with links to their files.

`show` gives a picture, its description and its caption as plain outputs, which any Jupyter can
display.
"""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.osutil import relative_uri
from table_downloads import add_table_downloads

#: The text that `show` gives with a picture.
_DESCRIPTION = re.compile(r"<Figure (?P<name>[\w-]+): (?P<alt>.*)>")
_ID_PREFIX = "fig-"


def make_figures(app: Sphinx, page: nodes.document) -> None:
    for output in list(page.findall(nodes.container)):
        if output.get("nb_element") != "mime_bundle":
            continue
        picture = output.next_node(nodes.image)
        description = _DESCRIPTION.search(output.astext())
        if picture is None or description is None:
            continue
        picture["alt"] = description["alt"]
        # Sphinx links a picture that has a width to its file, so a click opens it at full size.
        picture["width"] = "100%"
        figure = nodes.figure("", picture, ids=[_ID_PREFIX + description["name"]])
        _move_caption(output, figure)
        output.replace_self(figure)


def _move_caption(output: nodes.container, figure: nodes.figure) -> None:
    """If the next output of the cell is a paragraph, it becomes the figure's caption."""
    next_output = output.next_node(descend=False, siblings=True)
    if next_output is None:
        return
    paragraph = next_output.next_node(nodes.paragraph)
    if paragraph is not None:
        figure += nodes.caption("", "", *paragraph.children)
        next_output.parent.remove(next_output)


def add_downloads(app: Sphinx, page: nodes.document, page_name: str) -> None:
    """Link each figure to the files that `show` wrote, if it was executed."""
    page_address = app.builder.get_target_uri(page_name)
    for figure in page.findall(nodes.figure):
        name = _name_of(figure)
        if name and Path(app.outdir, "figures", f"{name}.png").exists():
            address = relative_uri(page_address, f"figures/{name}")
            figure += nodes.legend("", nodes.raw("", _download_links(address), format="html"))


def _name_of(figure: nodes.figure) -> str | None:
    for anchor in figure["ids"]:
        if anchor.startswith(_ID_PREFIX):
            return str(anchor.removeprefix(_ID_PREFIX))
    return None


def _download_links(address: str) -> str:
    links = [
        f'<a href="{address}.{suffix}" download>{suffix.upper()}</a>'
        for suffix in ("png", "pdf", "csv")
    ]
    return f'<p class="downloads">Download {" · ".join(links)}</p>'


def setup(app: Sphinx) -> dict[str, Any]:
    # After Sphinx has collected the pictures, which it does at priority 500.
    app.connect("doctree-read", make_figures, priority=600)
    app.connect("doctree-resolved", add_downloads)
    app.connect("doctree-resolved", add_table_downloads)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
