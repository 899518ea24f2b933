"""Send a reader on from a released address whose section or figure stands somewhere else."""

import json
import tomllib
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

#: For each page, the anchors that it has lost, and where each leads.
MOVED = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def add_script(app: Sphinx, page_name: str, template: str, context: Any, page: Any) -> None:
    if page_name not in MOVED:
        return
    addresses = {}
    for old_anchor, place in MOVED[page_name].items():
        new_page, _, new_anchor = place.partition("#")
        address = app.builder.get_relative_uri(page_name, new_page)
        addresses[f"#{old_anchor}"] = f"{address}#{new_anchor}"
    table: dict[str, Any] = {"data-moved": json.dumps(addresses)}
    app.add_js_file("redirects.js", **table)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("html-page-context", add_script)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
