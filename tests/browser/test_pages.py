"""The built book in headless Chromium. Run `make book` first."""

from importlib.metadata import version
from urllib.parse import unquote, urlsplit

import pytest
from built_book import CHAPTERS, SITE
from paths import ROOT

import vaxcore as vc

pytestmark = pytest.mark.xdist_group("pages")


OVERFLOWING = """() => {
    const article = document.querySelector(".bd-article");
    const right = x => x.getBoundingClientRect().left + Math.max(x.scrollWidth, x.offsetWidth);
    return [...article.querySelectorAll("mjx-container[display], .math, table, img")]
        .filter(x => x.offsetParent)
        .filter(x => right(x) > article.getBoundingClientRect().right + 2
            || x.scrollWidth > x.clientWidth + 2 && x.tagName == "MJX-CONTAINER")
        .map(x => x.textContent.slice(0, 60) || x.tagName);
}"""


@pytest.mark.parametrize("name", CHAPTERS)
def test_page(page, address, name):
    page.goto(f"{address}{name}.html")
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.querySelectorAll('details').forEach(x => x.open = true)")
    assert page.locator("mjx-merror, [data-mjx-error], mjx-mtext[style*=red]").count() == 0
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.locator(".bd-article img:not([alt]), .output.text_plain").count() == 0
    assert f"Built by vaxcore {version('vaxcore')}" in page.inner_text(".bd-footer-content")
    assert "{glue" not in "".join(page.locator(".bd-article p").all_inner_texts())
    for width, theme in [(1280, "light"), (1280, "dark"), (375, "light"), (375, "dark")]:
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        page.evaluate("document.fonts.ready")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(OVERFLOWING) == []

    for link in set(page.eval_on_selector_all("a[href]", "links => links.map(x => x.href)")):
        if link.startswith(address):
            parts = urlsplit(link)
            target = SITE / unquote(parts.path[1:])
            assert target.is_file(), link
            assert not parts.fragment or f'id="{unquote(parts.fragment)}"' in target.read_text(
                "utf-8"
            ), link
    kept = "was not re-executed" in page.inner_text(".bd-article")
    figures = page.locator("figure[id^=fig-]")
    assert figures.locator(".downloads").count() == (0 if kept else figures.count())
    assert figures.locator("a.image-reference img").count() == figures.count()
    assert figures.locator("figcaption .caption-text").count() == figures.count()


def test_the_menu_opens_on_a_phone_and_folds_on_a_desktop(page, address):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(f"{address}book/intro.html")
    page.locator(".primary-toggle:visible").click()
    menu = page.locator(".bd-docs-nav")
    menu.get_by_role("link", name="The final size", exact=True).click(timeout=5000)
    page.wait_for_url("**/final_size.html")

    page.set_viewport_size({"width": 1280, "height": 800})
    assert page.locator(".search-button-field:visible").count() == 1
    page.locator(".primary-toggle:visible").click()
    page.locator(".bd-docs-nav").wait_for(state="hidden", timeout=5000)


def test_the_list_of_propositions_leads_to_each(page, address):
    page.goto(f"{address}book/papers.html")
    links = page.locator("ol.propositions a")
    count = sum(
        x.read_text("utf-8").count("> **Proposition") for x in ROOT.glob("notebooks/*/*.ipynb")
    )
    assert links.count() == count
    links.last.click()
    assert page.locator(f"#proposition-{count}").inner_text().startswith(f"Proposition {count} (")


def test_a_solution_unfolds_and_a_figure_downloads(page, address):
    page.goto(f"{address}notebooks/risk_compensation/thresholds.html")
    answer = page.locator("#exercises .cell_output p").first
    assert not answer.is_visible()
    page.get_by_text("Show the solution").first.click()
    assert answer.is_visible()
    for kind, start in [("PNG", b"\x89PNG"), ("PDF", b"%PDF"), ("CSV", b"panel,")]:
        with page.expect_download() as download:
            page.locator("#fig-risk-crossing").get_by_role("link", name=kind).click()
        assert download.value.suggested_filename == f"risk-crossing.{kind.lower()}"
        assert download.value.path().read_bytes().startswith(start)


def test_a_figure_opens_at_full_size(page, address):
    page.goto(f"{address}notebooks/exit_strategies/speed.html")
    picture = page.locator("#fig-exit-4 img")
    assert picture.evaluate("x => x.naturalWidth > 1.3 * x.width")
    with page.expect_navigation():
        picture.click()
    assert page.url.endswith(".png")


def test_an_equation_is_broken_only_on_a_narrow_screen(page, address):
    page.goto(f"{address}notebooks/exit_strategies/model.html")
    page.evaluate("MathJax.startup.promise")
    for width, shown, hidden in [(1280, "wide", "narrow"), (375, "narrow", "wide")]:
        page.set_viewport_size({"width": width, "height": 800})
        assert page.locator(f".{shown}-screen:visible").count() > 0
        assert page.locator(f".{hidden}-screen:visible").count() == 0


def test_a_link_to_a_folded_table_unfolds_it(page, address):
    page.goto(f"{address}book/papers.html")
    page.locator("#exit-strategies").get_by_role("link", name="Table 2").click()
    page.wait_for_url("**/staged_details.html#*")
    page.locator(":target").wait_for(state="visible", timeout=5000)


def test_every_numbered_part_of_the_papers_is_listed_and_linked(page, address):
    page.goto(f"{address}book/papers.html")
    for study, figures, tables, equations in [
        ("risk-compensation", 6, 1, "1 2 3 4 5 6 7 8"),
        ("herd-immunity", 0, 3, "0.1 0.2 0.3"),
        ("exit-strategies", 9, 3, "1 2"),
    ]:
        expected = [f"Figure {n + 1}" for n in range(figures)]
        expected += [f"Table {n + 1}" for n in range(tables)]
        expected += [f"Equation ({n})" for n in equations.split()]
        assert page.locator(f"#{study} .paper-index a strong").all_inner_texts() == expected
        assert page.locator(f"#{study} .paper-index a img").count() == figures
    page.get_by_role("link", name="Equation (7)").click()
    page.wait_for_url("**/final_size.html#*")
    page.evaluate("MathJax.startup.promise")
    assert "(7)" in page.locator(":target").text_content()


def test_the_reference_shows_types_and_links_to_the_source(page, address):
    page.goto(f"{address}book/api.html")
    entry = page.locator("dl.function", has=page.locator("[id='vaxcore.simulate']"))
    assert "times (ArrayLike)" in entry.inner_text() and "pd.DataFrame" in entry.inner_text()
    assert page.locator("dl.function > dt:not(:has(.viewcode-link))").count() == 0
    entry.get_by_role("link", name="[source]").click()
    assert "def simulate(" in page.locator(":target").inner_text()


def test_the_report_of_a_fit_opens_and_fits_a_phone(browser, tmp_path):
    vc.load_fit(ROOT / "tests/formats/fit-2.json").save(tmp_path)
    page = browser.new_page(viewport={"width": 375, "height": 800}, offline=True)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.eval_on_selector_all("img", "all => all.map(x => x.naturalWidth > 0)") == [True] * 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    parameter = page.get_by_text("contacts a day at the start")
    assert not parameter.is_visible()
    page.get_by_text("Fitted parameters").click()
    assert parameter.is_visible()
    page.close()
