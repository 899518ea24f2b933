"""Link each table of a notebook to its CSV file, which `table` names in a comment under it."""

import re
import shutil
from pathlib import Path, PurePosixPath

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.osutil import relative_uri

_COMMENT = re.compile(r"<!-- (?P<file>table-[0-9a-f]+\.csv) -->")


def add_table_downloads(app: Sphinx, page: nodes.document, page_name: str) -> None:
    """A page that was not executed has written no files, and so gets no links."""
    page_address = app.builder.get_target_uri(page_name)
    heading = ""
    for node in list(page.findall(nodes.Element)):
        if isinstance(node, nodes.section):
            heading = node[0].astext()
        file_name = _file_named_by(node)
        if file_name and Path(app.outdir, "figures", file_name).exists():
            title = f"{PurePosixPath(page_name).name} {heading}"
            address = relative_uri(page_address, _publish(Path(app.outdir), file_name, title))
            link = f'<a href="{address}" download>CSV</a>'
            paragraph = f'<p class="downloads">Download {link}</p>'
            node.replace_self(nodes.raw("", paragraph, format="html"))


def _publish(site: Path, file_name: str, title: str) -> str:
    """Copy a file to an address that ends in its title. Its own name is only a digest."""
    address = f"tables/{Path(file_name).stem}/{nodes.make_id(title)}.csv"
    (site / address).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(site / "figures" / file_name, site / address)
    return address


def _file_named_by(node: nodes.Element) -> str | None:
    if not isinstance(node, nodes.raw):
        return None
    comment = _COMMENT.fullmatch(node.astext().strip())
    return comment["file"] if comment else None
