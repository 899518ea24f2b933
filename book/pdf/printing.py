"""Print each chapter from its own page of the site, so that its scripts have run."""

import json
from io import BytesIO
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import matplotlib
from playwright.sync_api import Browser, Error, Page
from pypdf import PdfReader
from tqdm import tqdm

from . import PdfError
from .chapters import Chapter, Heading, Source

HERE = Path(__file__).parent
# In millimetres: A4, and its margins.
WIDTH, HEIGHT, SIDE_MARGIN, END_MARGIN = 210, 297, 27, 24
PIXELS_PER_MM, POINTS_PER_MM = 96 / 25.4, 72 / 25.4
# Matplotlib brings these, so that pages break alike on every machine.
FONTS = [
    ("Book Serif", "normal", "normal", "STIXGeneral"),
    ("Book Serif", "normal", "italic", "STIXGeneralItalic"),
    ("Book Serif", "bold", "normal", "STIXGeneralBol"),
    ("Book Serif", "bold", "italic", "STIXGeneralBolIta"),
    ("Book Mono", "normal", "normal", "DejaVuSansMono"),
    ("Book Mono", "normal", "italic", "DejaVuSansMono-Oblique"),
    ("Book Mono", "bold", "normal", "DejaVuSansMono-Bold"),
]


def _style_sheet() -> str:
    folder = Path(matplotlib.get_data_path(), "fonts", "ttf").as_uri()
    rules = [
        f"@font-face {{ font-family: '{family}'; font-weight: {weight}; font-style: {style}; "
        f'src: url("{folder}/{file}.ttf"); }}'
        for family, weight, style, file in FONTS
    ]
    rules.append(f"@page {{ size: {WIDTH}mm {HEIGHT}mm; margin: {END_MARGIN}mm {SIDE_MARGIN}mm; }}")
    rules.append(f"body {{ width: {WIDTH - 2 * SIDE_MARGIN}mm; }}")
    return "\n".join([*rules, (HERE / "edition.css").read_text("utf-8")])


def new_tab(browser: Browser) -> Page:
    """As large as the paper, so that what a script measures holds in print."""
    tab = browser.new_page(
        viewport={"width": round(WIDTH * PIXELS_PER_MM), "height": round(HEIGHT * PIXELS_PER_MM)},
        offline=True,
    )
    tab.emulate_media(media="print", color_scheme="light")
    return tab


def open_page(tab: Page, path: Path) -> None:
    tab.goto(path.as_uri())
    tab.evaluate("window.MathJax?.startup?.promise")
    tab.add_style_tag(content=_style_sheet())


def print_page(tab: Page) -> PdfReader:
    return PdfReader(BytesIO(tab.pdf(prefer_css_page_size=True, print_background=True)))


def _margins(title: str, first_page: int) -> str:
    return (
        f"@page {{ @top-center {{ content: {json.dumps(title, ensure_ascii=False)}; }} }}"
        "@page { @bottom-center { content: counter(page); } }"
        f"@page :first {{ counter-increment: page {first_page}; @top-center {{ content: none; }} }}"
    )


def _places(pdf: PdfReader, opening: str) -> dict[str, tuple[int, float]]:
    found: dict[str, Any] = {
        unquote(name.removeprefix("/")): place for name, place in pdf.named_destinations.items()
    }
    # Chromium's heights leave out the top margin. The opening anchor shows by how much they err.
    error = found[opening].top - (HEIGHT - END_MARGIN) * POINTS_PER_MM
    return {
        anchor: (pdf.get_destination_page_number(place) or 0, place.top - error)
        for anchor, place in found.items()
    }


def _print_chapter(tab: Page, source: Source, first_page: int, settings: dict[str, Any]) -> Chapter:
    open_page(tab, source.path)
    tab.evaluate((HERE / "prepare.js").read_text("utf-8"), settings | {"part": source.part})
    too_wide = tab.evaluate((HERE / "fit.js").read_text("utf-8"))
    if errors := tab.page_errors():
        raise PdfError(f"a script of {source.path} failed: {errors[0].message.splitlines()[0]}")
    if too_wide:
        raise PdfError(f"something in {source.path} is too wide for a page: {too_wide[0]}")
    headings = [Heading(**x) for x in tab.evaluate((HERE / "headings.js").read_text("utf-8"))]
    tab.add_style_tag(content=_margins(headings[0].title, first_page))
    pdf = print_page(tab)
    return Chapter(source, headings, pdf, _places(pdf, headings[0].anchor), first_page)


def print_chapters(browser: Browser, sources: list[Source], figures: Path) -> list[Chapter]:
    settings = {
        "chapters": [source.path.as_uri() for source in sources],
        "drawings": {f"fig-{path.stem}": path.as_uri() for path in figures.glob("*.pdf")},
    }
    chapters, next_page = [], 1
    with new_tab(browser) as tab:
        # The bar is shown on a terminal only.
        for source in tqdm(sources, desc="Printing", unit="chapter", disable=None, leave=False):
            try:
                chapter = _print_chapter(tab, source, next_page, settings)
            except Error as error:
                cause = error.message.splitlines()[0]
                raise PdfError(f"{source.path} could not be printed: {cause}") from error
            chapters.append(chapter)
            next_page += len(chapter.pdf.pages)
    return chapters
