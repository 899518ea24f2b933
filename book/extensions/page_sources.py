"""Make the button for a page's notebook or Markdown save it, even in a book opened from disk.

There a browser displays a linked file, and lets a page read no file but a script. So each source
gets a script beside it, which hands its text to book/static/save-source.js.
"""

import json
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx


def write_scripts(app: Sphinx, error: Exception | None) -> None:
    for suffix in ("ipynb", "md"):
        for source in Path(app.outdir, "_sources").rglob(f"*.{suffix}"):
            name = json.dumps(source.name)
            text = json.dumps(source.read_bytes().decode("utf-8"))
            Path(f"{source}.js").write_text(f"saveSource({name}, {text});\n", encoding="utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_js_file("save-source.js", loading_method="defer")
    app.connect("build-finished", write_scripts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
