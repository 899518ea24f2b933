"""Print the title page and the contents."""

from pathlib import Path
from tempfile import TemporaryDirectory

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from playwright.sync_api import Browser
from pypdf import PdfReader

from .chapters import Chapter
from .printing import HERE, new_tab, open_page, print_page


def print_front(browser: Browser, about: dict[str, str], chapters: list[Chapter]) -> PdfReader:
    templates = Environment(
        loader=FileSystemLoader(HERE), autoescape=True, undefined=StrictUndefined
    )
    text = templates.get_template("front.html").render(about, chapters=chapters)
    # Only a page that is itself a file may load the fonts' files.
    with TemporaryDirectory() as folder, new_tab(browser) as tab:
        path = Path(folder, "front.html")
        path.write_text(text, encoding="utf-8")
        open_page(tab, path)
        return print_page(tab)
