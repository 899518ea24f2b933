"""The steps from the built site to the PDF beside it."""

from importlib.metadata import metadata
from pathlib import Path

import yaml
from playwright.sync_api import Browser

from .binding import Binder
from .chapters import sources
from .front import print_front
from .printing import print_chapters
from .site_link import reveal_link


def _about(folder: Path) -> dict[str, str]:
    settings = yaml.safe_load((folder / "_config.yml").read_text("utf-8"))
    package = metadata("vaxcore")
    return {
        "title": settings["title"],
        "author": settings["author"],
        "description": package["Summary"],
        "version": package["Version"],
    }


def write_pdf(browser: Browser, folder: Path) -> Path:
    site = folder / "_build" / "html"
    chapters = print_chapters(browser, sources(folder / "_toc.yml", site), site / "figures")
    about = _about(folder)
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
