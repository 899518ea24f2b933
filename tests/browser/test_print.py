"""One page of the site on paper, printed from the dark theme. Run `make book` first."""

import pytest
from availability import package
from built_book import SITE, require_site
from paths import ROOT

CHAPTER = "notebooks/risk_compensation/thresholds"
KINDS = {
    "text": "section > p",
    "headings": "h2",
    "tables": "td, th",
    "maths": "mjx-container",
    "code": "pre, pre span, code",
    "links": "p a",
    "admonitions": ".admonition p",
    "propositions": "blockquote p",
    "captions": "figcaption p",
    "figures": "figure img",
    "verdicts": ".verdict",
}
# The book has a note only where it was built without the data set, and stamps only in the ledger.
ADD_A_NOTE_AND_A_STAMP = """document.querySelector(".bd-article section").insertAdjacentHTML(
    "beforeend",
    `<div class="admonition note"><p class="admonition-title">Note</p><p>Text</p></div>
    <p><mark class="verdict agrees">agrees</mark></p>`)"""
ADD_A_FOLDED_TABLE = """document.querySelector(".bd-article section").insertAdjacentHTML(
    "beforeend",
    "<details><summary>Title</summary><table><tr><td>Cell in a fold</table></details>")"""
COLOURS = """elements => elements.filter(x => x.checkVisibility()).map(x => {
    const { color, backgroundColor, filter } = getComputedStyle(x);
    return { color, backgroundColor, filter };
})"""
LISTEN_FOR_A_CHANGE_OF_MEDIA = """() => {
    window.mediaChanged = false;
    window.printing = matchMedia("print");
    window.printing.onchange = () => (window.mediaChanged = true);
}"""
pytestmark = pytest.mark.xdist_group("pages")


def open_chapter(browser, mode, system):
    """With the theme that the reader chose on the site, and the one of their system."""
    require_site()
    page = browser.new_page(color_scheme=system)
    page.add_init_script(f"localStorage.mode = localStorage.theme = '{mode}'")
    page.goto((SITE / f"{CHAPTER}.html").as_uri())
    page.evaluate("MathJax.startup.promise")
    page.evaluate("document.querySelectorAll('details').forEach(x => x.open = true)")
    page.evaluate(ADD_A_NOTE_AND_A_STAMP)
    return page


def switch_to(page, media):
    # The change may be announced some frames later. The page's own listener hears of it first.
    page.evaluate(LISTEN_FOR_A_CHANGE_OF_MEDIA)
    page.emulate_media(media=media)
    page.wait_for_function("window.mediaChanged")


def colours(page):
    article = page.locator(".bd-article")
    return {kind: article.locator(x).evaluate_all(COLOURS) for kind, x in KINDS.items()}


def theme(page):
    return page.get_attribute("html", "data-theme")


def drawn_pages(page):
    pdf = package("pypdfium2").PdfDocument(page.pdf())
    return [sheet.render(scale=0.5).to_pil().tobytes() for sheet in pdf]


@pytest.fixture(scope="module")
def from_the_light_theme(browser):
    with open_chapter(browser, "light", "light") as page:
        pages = drawn_pages(page)
        switch_to(page, "print")
        return {"pages": pages, "colours": colours(page)}


@pytest.mark.parametrize(("mode", "system"), [("dark", "light"), ("auto", "dark")])
def test_every_kind_of_element_has_its_light_colours(browser, from_the_light_theme, mode, system):
    with open_chapter(browser, mode, system) as page:
        assert theme(page) == "dark"
        switch_to(page, "print")
        for kind, printed in colours(page).items():
            assert printed and printed == from_the_light_theme["colours"][kind], kind
        switch_to(page, "screen")
        assert theme(page) == "dark"


def test_both_themes_print_the_same_pages(browser, from_the_light_theme):
    with open_chapter(browser, "dark", "light") as page:
        pairs = zip(drawn_pages(page), from_the_light_theme["pages"], strict=True)
        assert [number for number, (dark, light) in enumerate(pairs, 1) if dark != light] == []
        assert theme(page) == "dark"


def test_code_that_was_just_unfolded_is_not_printed_as_it_fades_in(browser):
    with open_chapter(browser, "light", "light") as page:
        code, fade = page.locator("details.hide > div"), "x => getComputedStyle(x).animationName"
        assert code.first.evaluate(fade) != "none"
        switch_to(page, "print")
        assert code.first.evaluate(fade) == "none"


def test_what_works_only_on_a_screen_is_not_printed(browser):
    with open_chapter(browser, "dark", "light") as page:
        page.evaluate("document.querySelectorAll('details').forEach(x => x.open = false)")
        controls = ["Show the solution", "Show the code", "Download PNG"]
        assert all(x in page.inner_text(".bd-article") for x in controls)
        switch_to(page, "print")
        assert not any(x in page.inner_text(".bd-article") for x in controls)


def test_the_pdf_button_prints_what_is_folded_but_for_the_code(browser):
    require_site()
    with browser.new_page() as page:
        page.goto((SITE / "notebooks/exit_strategies/staged.html").as_uri())
        page.evaluate("MathJax.startup.promise")
        page.evaluate(ADD_A_FOLDED_TABLE)
        page.locator("details.hide > summary").first.click()
        as_left = page.eval_on_selector_all("details", "all => all.map(x => x.open)")
        solution = page.locator(".tag_hide-cell").first
        opening_words = solution.locator(".cell_output p").first.text_content().split()[:3]

        sheets = package("pypdfium2").PdfDocument(page.pdf())
        printed = " ".join(" ".join(x.get_textpage().get_text_range() for x in sheets).split())
        assert "Cell in a fold" in printed
        assert f"Solution {' '.join(opening_words)}" in printed
        assert "assert " in solution.text_content() and "assert " not in printed
        assert page.eval_on_selector_all("details", "all => all.map(x => x.open)") == as_left


def test_preparing_a_page_for_the_pdf_leaves_no_script_watching_its_anchors(page, address):
    """The theme watches the ledger's entries as they scroll by, and the PDF moves their anchors."""
    page.goto(f"{address}book/ledger.html")
    settings = {"part": None, "chapters": [], "drawings": {}}
    page.evaluate((ROOT / "book/pdf/prepare.js").read_text("utf-8"), settings)
    page.evaluate("document.getElementById('exit-peaks').scrollIntoView({behavior: 'instant'})")
    for _ in range(3):  # An observer is told after the frame in which something moved.
        page.evaluate("new Promise(requestAnimationFrame)")
    assert page.page_errors() == []
