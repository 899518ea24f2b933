"""The steps from the built site to the PDF beside it."""

import re
from importlib.metadata import metadata
from pathlib import Path

import yaml
from playwright.sync_api import Browser

from .binding import Binder
from .chapters import sources
from .front import print_front
from .printing import print_chapters
from .site_link import reveal_link


def _about(folder: Path, front_page: Path) -> dict[str, str]:
    settings = yaml.safe_load((folder / "_config.yml").read_text("utf-8"))
    package = metadata("vaxcore")
    # The footer names the commit that the pages were built from, which the package cannot know.
    footer = re.search(r"Built by vaxcore (.+?)\.</p>", front_page.read_text("utf-8"))
    return {
        "title": settings["title"],
        "author": settings["author"],
        "description": package["Summary"],
        "version": footer[1] if footer else package["Version"],
    }


def write_pdf(browser: Browser, folder: Path) -> Path:
    site = folder / "_build" / "html"
    chapters = print_chapters(browser, sources(folder / "_toc.yml", site), site / "figures")
    about = _about(folder, chapters[0].source.path)
    book = Binder(print_front(browser, about, chapters), chapters).bind()
    book.add_metadata(
        {
            "/Title": f"{about['title']} {about['version']}",
            "/Author": about["author"],
            "/Subject": about["description"],
        }
    )
    book.compress_identical_objects()
    path = site / "vaxcore.pdf"
    book.write(path)
    reveal_link(site)
    return path
