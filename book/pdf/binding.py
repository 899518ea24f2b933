"""Join the printed parts, and give them bookmarks and links to one another."""

from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

from pypdf import PageObject, PdfReader, PdfWriter
from pypdf.constants import PageLabelStyle
from pypdf.generic import ArrayObject, Destination, Fit, NameObject, RectangleObject

from . import PdfError
from .chapters import Chapter
from .figures import draw

# In points, so that a jump does not put its target at the very edge of the window.
HEADROOM = 12


class Binder:
    def __init__(self, front: PdfReader, chapters: list[Chapter]) -> None:
        self.book = PdfWriter()
        self.front = front
        self.chapters = {chapter.source.path: chapter for chapter in chapters}

    def bind(self) -> PdfWriter:
        owners: list[Chapter | None] = [None] * len(self.front.pages)
        for page in self.front.pages:
            self.book.add_page(page)
        for chapter in self.chapters.values():
            for page in chapter.pdf.pages:
                self.book.add_page(page)
                owners.append(chapter)
        for page, owner in zip(self.book.pages, owners, strict=True):
            self._redirect_links(page, owner)
        self._add_bookmarks()
        self._label_pages()
        return self.book

    def _place(self, chapter: Chapter, anchor: str) -> tuple[int, Fit]:
        """An anchor's page in the whole book, and the view of it. No anchor means the title."""
        anchor = anchor or chapter.headings[0].anchor
        if anchor not in chapter.places:
            raise PdfError(f"a link leads to {chapter.source.path}#{anchor}, which is not printed")
        index = len(self.front.pages) + chapter.page_number(anchor) - 1
        return index, Fit.xyz(top=chapter.places[anchor][1] + HEADROOM)

    def _jump(self, link: Any, chapter: Chapter, anchor: str) -> None:
        index, view = self._place(chapter, unquote(anchor))
        page: Any = self.book.pages[index].indirect_reference
        link.pop("/A", None)
        link[NameObject("/Dest")] = Destination(anchor, page, view).dest_array

    def _redirect_links(self, page: PageObject, owner: Chapter | None) -> None:
        kept = ArrayObject()
        for reference in list(page.annotations or []):
            link = reference.get_object()
            address = urlsplit(link["/A"]["/URI"] if "/A" in link else "")
            if owner and "/Dest" in link:
                self._jump(link, owner, link["/Dest"].removeprefix("/"))
            elif address.scheme == "file":
                path = Path(url2pathname(address.path))
                if path.suffix == ".pdf":
                    draw(page, path, RectangleObject(link["/Rect"]))
                    link.clear()  # Or its address would stay in the file.
                    continue
                self._jump(link, self.chapters[path], address.fragment)
            kept.append(reference)
        page[NameObject("/Annots")] = kept

    def _add_bookmarks(self) -> None:
        top = self.book.pages[1].mediabox.top
        self.book.add_outline_item(title="Contents", page_number=1, fit=Fit.xyz(top=top))
        parts: dict[str | None, Any] = {None: None}
        for chapter in self.chapters.values():
            part = chapter.source.part
            if part and part not in parts:
                index, view = self._place(chapter, "")
                parts[part] = self.book.add_outline_item(
                    title=part, page_number=index, fit=view, bold=True
                )
            parents = [parts[part]]
            for heading in chapter.headings:
                del parents[heading.level :]
                index, view = self._place(chapter, heading.anchor)
                bookmark = self.book.add_outline_item(
                    title=heading.title,
                    page_number=index,
                    parent=parents[-1],
                    fit=view,
                    is_open=False,
                )
                parents.append(bookmark)
        self.book.page_mode = "/UseOutlines"

    def _label_pages(self) -> None:
        """A viewer then counts pages as they are printed."""
        body, end = len(self.front.pages), len(self.book.pages)
        self.book.set_page_label(0, body - 1, PageLabelStyle.LOWERCASE_ROMAN)
        self.book.set_page_label(body, end - 1, PageLabelStyle.DECIMAL)
