"""Give each long equation a second form, broken for a narrow screen. The style sheet shows one."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from vaxcore.render.maths import PHONE_WIDTH, aligned

_BLOCK = re.compile(r"\\begin\{aligned\}(.*)\\end\{aligned\}(?: \\tag\{(.+)\})?")
_ROW = re.compile(r"&?(.*?)(?: \\\\ )? &(:=|=|>|\\le) (.*)")


def for_a_phone(latex: str) -> str:
    """Undo the line breaks that `aligned` made for the page, and make them again."""
    if not (block := _BLOCK.fullmatch(latex)):
        return latex
    joined = block[1].replace(r" \\ &\quad {}", "")
    rows = [_ROW.fullmatch(row) for row in joined.split(r" \\[4pt] ")]
    if not all(rows):
        return latex
    return aligned([(row[1], row[2], row[3]) for row in rows if row], block[2], PHONE_WIDTH)


def _block(latex: str, screen: str) -> nodes.container:
    # Sphinx's own wrapper would forbid tags.
    maths = nodes.math_block("", rf"\[{latex}\]", nowrap=True, number=None)
    return nodes.container("", maths, classes=[screen])


def add_forms(app: Sphinx, page: nodes.document) -> None:
    for maths in list(page.findall(nodes.math_block)):
        wide = maths.astext().strip()
        narrow = for_a_phone(wide)
        if narrow == wide:
            forms = [_block(wide, "any-screen")]
        else:
            forms = [_block(wide, "wide-screen"), _block(narrow, "narrow-screen")]
        maths.replace_self(nodes.container("", *forms))


def setup(app: Sphinx) -> dict[str, Any]:
    # After paper_index has given the numbered equations their anchors.
    app.connect("doctree-read", add_forms, priority=602)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
