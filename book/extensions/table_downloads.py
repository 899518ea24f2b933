"""Link each table of a notebook to its CSV file, which `table` names in a comment under it."""

import html
import re
from pathlib import Path, PurePosixPath

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.osutil import relative_uri

_COMMENT = re.compile(r"<!-- (?P<file>table-[0-9a-f]+\.csv) -->")


def add_table_downloads(app: Sphinx, page: nodes.document, page_name: str) -> None:
    """A page that was not executed has written no files, and so gets no links."""
    page_address = app.builder.get_target_uri(page_name)
    for markup in list(page.findall(nodes.raw)):
        comment = _COMMENT.fullmatch(markup.astext().strip())
        if comment is None or not Path(app.outdir, "figures", comment["file"]).exists():
            continue
        address = relative_uri(page_address, f"figures/{comment['file']}")
        saved_as = html.escape(_name_to_save(page_name, markup))
        link = (
            f'<p class="downloads">Download <a href="{address}" download="{saved_as}">CSV</a></p>'
        )
        markup.replace_self(nodes.raw("", link, format="html"))


def _name_to_save(page_name: str, place: nodes.Element) -> str:
    """The file's own name is a digest, so it is saved under those of its page and section."""
    while not isinstance(place, nodes.section):
        place = place.parent
    section = nodes.make_id(place[0].astext())
    return f"{PurePosixPath(page_name).name}-{section}.csv"
