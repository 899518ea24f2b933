"""What the PDF is made of: the chapters in the order of _toc.yml."""

from dataclasses import dataclass
from pathlib import Path

import yaml
from pypdf import PdfReader

from . import PdfError


@dataclass(frozen=True)
class Source:
    """A page of the built site. The introduction belongs to no part."""

    path: Path
    part: str | None


@dataclass(frozen=True)
class Heading:
    """The level is 1 for a chapter's title, 2 for a section and 3 for a subsection."""

    level: int
    title: str
    anchor: str


@dataclass(frozen=True)
class Chapter:
    """A source as printed. `places` gives each anchor's page, from 0, and its height in points."""

    source: Source
    headings: list[Heading]
    pdf: PdfReader
    places: dict[str, tuple[int, float]]
    first_page: int

    @property
    def address(self) -> str:
        return self.source.path.as_uri()

    def page_number(self, anchor: str) -> int:
        return self.first_page + self.places[anchor][0]


def sources(contents: Path, site: Path) -> list[Source]:
    if not contents.exists():
        raise PdfError(f"{contents.parent} is not a copy of the book: it has no {contents.name}")
    toc = yaml.safe_load(contents.read_text("utf-8"))
    found = [Source(site / f"{toc['root']}.html", None)]
    for part in toc["parts"]:
        found += [Source(site / f"{x['file']}.html", part["caption"]) for x in part["chapters"]]
    for source in found:
        if not source.path.exists():
            raise PdfError(f"{source.path.relative_to(site)} is not built; run `make book`")
    return found
