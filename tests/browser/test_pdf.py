"""The PDF, held against the site that it was printed from. Run `make pdf` first.

pypdf joins the file, so its text and pictures are read here by another library, PDFium.
"""

import os
import re
import subprocess
import sys
import unicodedata
from importlib.metadata import metadata
from itertools import pairwise
from urllib.parse import unquote, urldefrag, urljoin

import jinja2
import numpy as np
import pytest
from availability import chromium, package, unavailable
from bs4 import BeautifulSoup
from built_book import CHAPTERS, PARTS, SITE, require_site
from paths import ROOT
from PIL import Image

PDF = SITE / "vaxcore.pdf"
# In points: a little less than the margins, and how far below a jump its target may begin.
SIDE_MARGIN, END_MARGIN, NEAR = 73, 64, 80
NOT_PRINTED = ".headerlink, .downloads, .viewcode-link, .screen-only, .narrow-screen, noscript"
each_chapter = pytest.mark.parametrize("name", CHAPTERS)
pytestmark = pytest.mark.xdist_group("pdf")


def letters(text):
    """What is left of a text whatever its line breaks, ligatures and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text))


def address_of(name):
    return (SITE / f"{name}.html").as_uri()


class Printed:
    """A PDF. Pages are counted from 0, and heights from a page's foot."""

    def __init__(self, path):
        self.structure = package("pypdf").PdfReader(path)
        self.pages = list(package("pypdfium2").PdfDocument(path))
        self.width, self.height = self.pages[0].get_size()
        self._texts = [page.get_textpage() for page in self.pages]
        self._indices = {x.indirect_reference.idnum: i for i, x in enumerate(self.structure.pages)}
        self.bodies = [letters(self.text(index)) for index in range(len(self.pages))]

    def text(self, index, top=None, bottom=END_MARGIN, **sides):
        top = min(top or self.height, self.height - END_MARGIN)
        return self._texts[index].get_text_bounded(top=top, bottom=bottom, **sides)

    def footer(self, index):
        return letters(self.text(index, END_MARGIN, 0))

    def opens_a_chapter(self, index):
        """Such a page has a number, but no running title."""
        header = self._texts[index].get_text_bounded(bottom=self.height - END_MARGIN)
        return self.footer(index).isdigit() and not letters(header)

    def title_size(self, index):
        """The height of the largest type at the top of a page."""
        text, lowest = self._texts[index], self.height - END_MARGIN - NEAR
        boxes = (text.get_charbox(n, loose=True) for n in range(text.count_chars()))
        return max(top - bottom for _, bottom, _, top in boxes if bottom > lowest)

    def place(self, destination):
        page, _, _, top, _ = destination
        return self._indices[page.idnum], float(top)

    def text_at(self, place):
        index, top = place
        top = min(top, self.height - END_MARGIN)
        return letters(self.text(index, top, max(top - NEAR, END_MARGIN)))

    def links(self, index):
        return [x.get_object() for x in self.structure.pages[index].annotations or []]

    def bookmarks(self, entries=None, depth=0):
        for entry in self.structure.outline if entries is None else entries:
            if isinstance(entry, list):
                yield from self.bookmarks(entry, depth + 1)
            else:
                yield depth, entry.title, self.place(entry.dest_array)


class Page:
    """A page of the site, with its folded code set aside."""

    def __init__(self, name):
        html = BeautifulSoup((SITE / f"{name}.html").read_text("utf-8"), "html.parser")
        self.article = html.select_one(".bd-article")
        for element in self.article.select(f"{NOT_PRINTED}, details.hide > summary"):
            element.extract()
        self.folded_code = [
            x.extract().text for x in self.article.select("details.hide .cell_input")
        ]
        self.headings = [
            (int(x.name[1]), x.text) for x in self.article.select("section > :is(h1, h2, h3)")
        ]
        self.title = self.headings[0][1]
        self.links = {urljoin(address_of(name), x["href"]) for x in self.article.select("a[href]")}


@pytest.fixture(scope="module")
def pdf():
    if not PDF.exists():
        unavailable("the PDF is not made; run `make pdf`")
    return Printed(PDF)


@pytest.fixture(scope="module")
def site(pdf):
    return {name: Page(name) for name in CHAPTERS}


@pytest.fixture(scope="module")
def pages_of(pdf, site):
    """Each chapter's pages, from the one that opens with its title."""
    starts = [0]
    for name in CHAPTERS:
        part = next((part for part, names in PARTS.items() if name in names), "")
        opening = letters(part + site[name].title)
        later = range(starts[-1] + 1, len(pdf.pages))
        tops = ((i, pdf.text_at((i, pdf.height))) for i in later if pdf.opens_a_chapter(i))
        start = next((i for i, top in tops if opening in top), None)
        assert start, f"{name} is missing or out of order"
        starts.append(start)
    return dict(zip(CHAPTERS, map(range, starts[1:], [*starts[2:], len(pdf.pages)]), strict=True))


@pytest.fixture
def printed(pdf, pages_of, name):
    return [pdf.bodies[index] for index in pages_of[name]]


def prose(element):
    """The stretches of an element's text that are not maths."""
    return (letters(x) for x in element.strings if "math" not in x.parent.get("class", []))


def stands_in(bodies, passage):
    """Whole on one page, or with its start on one and all the rest on the next."""
    return any(passage in body for body in bodies) or any(
        passage[:cut] in first and passage[cut:] in second
        for first, second in pairwise(bodies)
        for cut in range(len(passage))
    )


def test_the_title_page_says_what_this_is(pdf):
    about = metadata("vaxcore")
    html = BeautifulSoup((SITE / f"{CHAPTERS[0]}.html").read_text("utf-8"), "html.parser")
    version = html.select_one(".extra_footer p").text.rstrip(".").removeprefix("Built by vaxcore ")
    assert version.startswith(about["Version"])
    for line in [about["Summary"], f"Version {version}", "the vaxcore contributors"]:
        assert letters(line) in pdf.bodies[0]
    assert pdf.structure.metadata.title == f"vaxcore {version}"


def test_pages_are_numbered_as_a_viewer_counts_them(pdf, pages_of):
    footers = [pdf.footer(index) for index in range(len(pdf.pages))]
    body = footers[pages_of[CHAPTERS[0]].start :]
    assert footers[:2] == ["", "ii"] and body == [str(n + 1) for n in range(len(body))]
    assert footers[1:] == pdf.structure.page_labels[1:]


def test_bookmarks_lead_to_every_part_chapter_and_section(pdf, site):
    expected = [(0, "Contents"), *((n - 1, title) for n, title in site[CHAPTERS[0]].headings)]
    for part, names in PARTS.items():
        expected += [(0, part), *(heading for name in names for heading in site[name].headings)]
    bookmarks = list(pdf.bookmarks())
    assert [(depth, letters(title)) for depth, title, _ in bookmarks] == [
        (depth, letters(title)) for depth, title in expected
    ]
    assert [
        title for _, title, place in bookmarks if letters(title) not in pdf.text_at(place)
    ] == []


def test_the_contents_give_each_section_its_page(pdf, site, pages_of):
    links = [(i, link) for i in range(pages_of[CHAPTERS[0]].start) for link in pdf.links(i)]
    sections = [(x, title) for x in CHAPTERS for level, title in site[x].headings if level <= 2]
    for (index, link), (name, title) in zip(links, sections, strict=True):
        left, bottom, right, top = map(float, link["/Rect"])
        entry = pdf.text(index, top - 2, bottom + 2, left=left, right=right)
        page, height = pdf.place(link["/Dest"])
        assert letters(entry) == letters(title) + pdf.footer(page)
        assert page in pages_of[name] and letters(title) in pdf.text_at((page, height))


@each_chapter
def test_all_the_text_is_there_with_solutions_and_folded_proofs(site, printed, name):
    passages = [x for part in site[name].article.select("p, summary, dt") for x in prose(part)]
    assert passages and [x for x in passages if not stands_in(printed, x)] == []


@each_chapter
def test_only_the_code_that_the_site_shows_is_there(site, printed, name):
    page = site[name]
    shown = [letters(line) for x in page.article.select("pre") for line in x.text.splitlines()]
    assert [line for line in shown if not stands_in(printed, line)] == []

    # Folded code holds the sentences that it displays, and a short line may match by chance.
    visible = letters(page.article.text)
    statements = re.findall(r"^(?:[\w, ]+ = )?[\w.]+\(.{20,}", "\n".join(page.folded_code), re.M)
    folded = [x for x in map(letters, statements) if x not in visible]
    assert [x for x in folded if any(x in body for body in printed)] == []


def test_no_control_of_the_site_is_printed(pdf):
    controls = "(Show|Hide)the(code|solution|setup|proofscode)|DownloadPNG|Skiptomain|Searchthebook"
    assert [pdf.footer(i) for i, body in enumerate(pdf.bodies) if re.search(controls, body)] == []
    assert "[source]" not in "".join(map(pdf.text, range(len(pdf.pages))))


def test_every_figure_is_on_the_page_of_its_caption(pdf, site, pages_of):
    figures = [(name, x) for name in CHAPTERS for x in site[name].article.select("figure")]
    assert figures
    for name, figure in figures:
        caption = list(prose(figure.figcaption))
        pages = [i for i in pages_of[name] if all(x in pdf.bodies[i] for x in caption)]
        drawing = SITE / "figures" / f"{figure['id'].removeprefix('fig-')}.pdf"
        if drawing.exists():
            labels = package("pypdfium2").PdfDocument(drawing)[0].get_textpage().get_text_range()
            words = re.findall("[a-z]{3,}", labels)
            assert any(all(x in pdf.bodies[i] for x in words) for i in pages), figure["id"]
        else:
            assert any(pdf.structure.pages[i].images for i in pages), figure["id"]


def test_maths_is_typeset_as_text(pdf, site, pages_of):
    for name, pages in pages_of.items():
        article, text = site[name].article, "\n".join(map(pdf.text, pages))
        # MathJax consumes these delimiters.
        assert not re.search(r"\\[\[(]", text), name
        for number in re.findall(r"\\tag\{(.+?)\}", article.text):
            assert re.search(rf"\({number}\)\s*$", text, re.M), (name, number)


def test_each_explorer_is_printed_with_its_charts(browser, pdf, site, pages_of):
    names = [name for name in CHAPTERS if site[name].article.select(".explorer")]
    assert names
    for name in names:
        with browser.new_page() as tab:
            tab.emulate_media(media="print")
            tab.goto(address_of(name))
            labels = tab.locator(".explorer svg text:visible").all_text_contents()
        text = "".join(pdf.bodies[index] for index in pages_of[name])
        assert labels and [x for x in labels if letters(x) not in text] == [], name


def shows(pdf, place, target):
    """Whether a jump lands on an element of the site."""
    index, top = place
    if figure := target.css.closest("figure"):
        below = letters(pdf.text(index, top))
        return all(x in below for x in prose(figure.figcaption))
    if number := target["id"].startswith("equation") and re.search(r"tag\{(.+?)\}", target.text):
        return f"({number[1]})" in pdf.text(index, top)
    while not any(prose(target)):
        target = target.find_next()
    return next(filter(None, prose(target)))[:30] in pdf.text_at(place)


@each_chapter
def test_links_lead_where_they_do_on_the_site(pdf, site, pages_of, name):
    links = [link for index in pages_of[name] for link in pdf.links(index)]
    external = {unquote(x["/A"]["/URI"]).rstrip("/") for x in links if "/A" in x}
    assert external == {unquote(x).rstrip("/") for x in site[name].links if x.startswith("http")}

    jumps = {pdf.place(x["/Dest"]) for x in links if "/A" not in x}
    chapter_at, explained = {address_of(x): x for x in CHAPTERS}, set()
    for address, anchor in map(urldefrag, site[name].links):
        if chapter := chapter_at.get(address):
            article = site[chapter].article
            target = article.find(id=unquote(anchor)) if anchor else article.section
            landing = {x for x in jumps if x[0] in pages_of[chapter] and shows(pdf, x, target)}
            assert landing, f"{chapter}#{anchor}"
            explained |= landing
    assert jumps == explained


def test_the_file_names_nothing_on_this_machine(pdf):
    assert not re.findall(rb"/URI \((?:file|[^)]*(?:localhost|127\W))[^)]*", PDF.read_bytes())


def ink_in_the_side_margins(pdf):
    scale = 0.5
    margin = int(SIDE_MARGIN * scale)
    for index, page in enumerate(pdf.pages):
        shades = np.asarray(page.render(scale=scale, grayscale=True).to_pil())
        if min(shades[:, :margin].min(), shades[:, -margin:].min()) < 250:
            yield index


def test_nothing_runs_into_the_margins(pdf):
    assert list(ink_in_the_side_margins(pdf)) == []


def test_no_chapter_is_shrunk_as_a_whole(pdf, pages_of):
    """Which Chromium does, silently, if something in it is too wide."""
    for name, pages in pages_of.items():
        assert pdf.title_size(pages[0]) == pytest.approx(pdf.title_size(1), rel=0.01), name


def test_no_heading_is_left_at_the_foot_of_a_page(pdf, site, pages_of):
    for name, pages in pages_of.items():
        titles = site[name].article.select("section > :is(h2, h3, h4), summary")
        headings = {"Solution", *(letters(x.text) for x in titles)}
        for index in pages:
            assert letters(pdf.text(index).splitlines()[-1]) not in headings, pdf.footer(index)


def test_the_site_links_to_the_pdf_only_if_there_is_one(browser):
    require_site()
    with browser.new_page() as tab:
        for name in CHAPTERS[:2]:
            tab.goto(address_of(name))
            links = tab.locator("a.pdf-link:visible").evaluate_all("all => all.map(x => x.href)")
            assert links == ([PDF.as_uri()] if PDF.exists() else [])


def make_pdf(*arguments, before="", **environment):
    script = f"{before}\nfrom book.pdf.__main__ import main; main()"
    return subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=ROOT,
        env=os.environ | environment,
    )


@pytest.fixture
def small_book(tmp_path):
    """Writes a built site of one page around some HTML, and returns that page."""
    package("playwright")
    package("pypdf")
    chromium()

    def write(content):
        (tmp_path / "_toc.yml").write_text("{root: only, parts: []}")
        (tmp_path / "_config.yml").write_text("{title: Small, author: Nobody}")
        template = jinja2.Template((ROOT / "book/templates/pdf-link.html").read_text("utf-8"))
        page = tmp_path / "_build/html/only.html"
        page.parent.mkdir(parents=True)
        page.write_text(
            f"<!doctype html>{template.render(pathto=lambda name, _: name)}<article "
            f"class=bd-article><section id=only><h1>Only</h1>{content}</section></article>"
        )
        return page

    return write


def table(width):
    return f"<table><tr><td><div style='width: {width}mm; text-align: right'>Edge</div></table>"


def links_on(page):
    return [x["href"] for x in BeautifulSoup(page.read_text(), "html.parser").select("a")]


def test_a_wide_table_is_shrunk_a_stored_figure_kept_and_the_link_revealed(small_book, tmp_path):
    page = small_book(f"{table(190)}<figure id=fig-stored><img src=stored.png></figure>")
    Image.new("RGB", (300, 100), "navy").save(page.with_name("stored.png"))
    assert links_on(page) == []
    assert make_pdf(tmp_path).stderr == ""
    [link] = links_on(page)
    pdf = Printed(page.with_name(link))
    assert "Edge" in pdf.bodies[-1] and len(pdf.structure.pages[-1].images) == 1
    assert pdf.title_size(-1) == pytest.approx(pdf.title_size(1), rel=0.01)
    assert list(ink_in_the_side_margins(pdf)) == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table(400), "too wide for a page: Edge"),
        ("<script>throw Error('no chart')</script>", "failed: no chart"),
        ("<a href=#hidden>See</a><p id=hidden hidden>", "#hidden, which is not printed"),
        ("<img src=absent.png>", "image cannot be decoded"),
    ],
    ids=["table", "script", "link", "picture"],
)
def test_a_faulty_page_is_refused_in_one_line(small_book, tmp_path, content, cause):
    page = small_book(content)
    finished = make_pdf(tmp_path)
    [line] = finished.stderr.splitlines()
    assert finished.returncode == 1 and "only.html" in line and cause in line
    assert "vaxcore.pdf" not in links_on(page) and not page.with_name("vaxcore.pdf").exists()


@pytest.mark.parametrize(
    ("lack", "cause"),
    [
        ({"PATH": "", "VAXCORE_CHROMIUM": ""}, "no chromium or google-chrome"),
        ({"VAXCORE_CHROMIUM": "absent"}, "absent did not start"),
        ({"before": "import sys; sys.modules['pypdf'] = None"}, "pip install pypdf"),
        ({}, "is not built; run `make book`"),
    ],
)
def test_what_is_missing_is_named_in_one_line(small_book, tmp_path, lack, cause):
    small_book("").unlink()
    finished = make_pdf(tmp_path, **lack)
    [line] = finished.stderr.splitlines()
    assert finished.returncode == 1 and cause in line
