"""The site's search in headless Chromium. Run `make book` first."""

import json
import re
from collections import defaultdict
from urllib.parse import urlencode

import pytest
from built_book import CHAPTERS, SITE, require_site

pytestmark = pytest.mark.xdist_group("search")

TARGET_IS_IN_VIEW = """() => {
    const target = document.querySelector(":target");
    const header = document.querySelector(".bd-header-article").getBoundingClientRect();
    const { top } = target.getBoundingClientRect();
    return target.checkVisibility() && top >= header.bottom && top < innerHeight - 40;
}"""
UNDO_WHAT_CHROMIUM_DID = """addEventListener("load", () => {
    document.querySelectorAll("details").forEach(x => x.open = false);
    scrollTo(0, 0);
})"""


@pytest.fixture(scope="module")
def passages():
    require_site()
    script = (SITE / "_static/search-passages.js").read_text("utf-8")
    return json.loads(script.removeprefix("const PASSAGES = ").rstrip(";\n"))


def search(page, address, query):
    page.goto(f"{address}search.html?{urlencode({'q': query})}")
    return page.locator("#search-results li")


def assert_target_is_in_view(page):
    page.wait_for_load_state()
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.fonts.ready")
    page.wait_for_function(TARGET_IS_IN_VIEW)


@pytest.mark.parametrize("width", [1280, 375])
def test_from_disk_a_hit_shows_its_prose_and_opens_at_it(browser, width):
    require_site()
    with browser.new_page(viewport={"width": width, "height": 720}, offline=True) as page:
        page.goto((SITE / "book/intro.html").as_uri())
        page.keyboard.press("Control+k")
        page.keyboard.type("Lambert\n")
        hit = page.locator("#search-results li").first
        hit.locator("mjx-container").first.wait_for()
        assert "is Lambert’s function" in hit.inner_text()
        assert hit.locator("mark").all_inner_texts() == ["Lambert"]
        assert page.evaluate("document.documentElement.scrollWidth") <= width

        hit.get_by_role("link").click()
        page.wait_for_url("**/outbreak_details.html#*")
        assert_target_is_in_view(page)
        assert "Lambert" in page.inner_text(":target")


def test_a_hit_in_a_solution_unfolds_it(page, address):
    page.goto(f"{address}notebooks/herd_immunity/threshold.html")
    passage = page.locator(".tag_hide-cell .cell_output p").last
    assert not passage.is_visible()
    anchor = passage.get_attribute("id")
    words = passage.evaluate("x => [...x.childNodes].map(y => y.data ?? ' ').join('')")

    search(page, address, words).locator(f"a[href$='#{anchor}']").click()
    page.wait_for_url(f"**/threshold.html#{anchor}")
    assert_target_is_in_view(page)


def test_the_page_finds_its_target_where_the_browser_does_not(browser, address):
    chapter = f"{address}notebooks/herd_immunity/threshold.html"
    with browser.new_page() as page:
        page.goto(chapter)
        anchor = page.locator(".tag_hide-cell .cell_output p").first.get_attribute("id")
    with browser.new_page() as page:
        page.add_init_script(UNDO_WHAT_CHROMIUM_DID)
        page.goto(f"{chapter}#{anchor}")
        assert_target_is_in_view(page)


@pytest.mark.parametrize(
    ("query", "first"),
    [
        ("attack rate", "Glossary › Attack rate"),
        ("What is an attack rate?", "Glossary › Attack rate"),
        ("R0", "Glossary › Reproduction number"),
        ("Lyapu", "Glossary › Lyapunov function"),
        ("hurd imunity", "Glossary › Herd-immunity threshold"),
        ("irregular counts", "Reading counts › Irregular counts"),
        ("--cases-column", "Reading counts › Other layouts"),
        ("fit_model", "Library reference › fit_model"),
    ],
)
def test_the_first_hit(page, address, query, first):
    hit = search(page, address, query).first
    assert hit.get_by_role("link").inner_text() == first
    assert hit.locator("p").inner_text()


def test_a_term_shows_its_definition_and_code_comes_last(page, address):
    hits = search(page, address, "attack rate")
    assert "The fraction of a population that is ever infected" in hits.first.inner_text()
    more = page.get_by_role("button", name="Show more")
    while more.is_visible():
        more.click()
    assert page.inner_text("#search-results [role=status]").startswith(f"{hits.count()} passages")
    is_code = hits.evaluate_all("all => all.map(x => x.querySelector('pre') !== null)")
    assert is_code == sorted(is_code) and not is_code[0]


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        ("zzyzx", "No passage matches “zzyzx”."),
        ("Lambert zzyzx", "None has all of the words."),
        ("the", "no word that is rare enough"),
        (r"<em>\(zzyzx\)</em>", r"“<em>\(zzyzx\)</em>”"),
    ],
)
def test_it_says_when_it_finds_less_than_was_asked(page, address, query, answer):
    search(page, address, query)
    page.evaluate("MathJax.startup.promise")
    assert answer in page.inner_text("#search-results [role=status]")


def test_every_passage_has_one_anchor_on_its_page(passages):
    anchors = defaultdict(list)
    for passage in passages:
        name, anchor = passage["address"].split(".html#")
        anchors[name].append(anchor)
    assert anchors.keys() == set(CHAPTERS)
    for name, wanted in anchors.items():
        present = re.findall(r' id="([^"]+)"', (SITE / f"{name}.html").read_text("utf-8"))
        assert [x for x in wanted if present.count(x) != 1] == [], name


def test_folded_code_is_not_searched(passages):
    code = "\n".join(x["text"] for x in passages if x["kind"] == "code")
    assert "vc.simulate(" in code
    assert "lambertw" not in code
    for name in CHAPTERS:
        html = (SITE / f"{name}.html").read_text("utf-8")
        assert not re.search(r'</summary>\s*<div class="cell_input[^>]*>\s*<div[^>]* id=', html)
