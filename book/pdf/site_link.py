"""Make the site link to the PDF, once there is one."""

from pathlib import Path

# book/templates/pdf-link.html puts the link on every page, between these.
COMMENT_MARKS = (b"<!--pdf-link", b"pdf-link-->")


def reveal_link(site: Path) -> None:
    for page in site.rglob("*.html"):
        text = page.read_bytes()
        for mark in COMMENT_MARKS:
            text = text.replace(mark, b"")
        page.write_bytes(text)
