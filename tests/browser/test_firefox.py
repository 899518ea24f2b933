"""A short check of the built book in Firefox, opened from disk. It skips without Firefox."""

import pytest
from built_book import SITE, require_site
from firefox import open_firefox

pytestmark = pytest.mark.xdist_group("firefox")

SLIDER = ".explorer input[type=range]"
ANSWER = """[...document.querySelectorAll(".explorer :is([role=status], td)")]
    .map(x => x.textContent)"""
ARROW_LEFT = "\ue012"  # WebDriver's code for that key.


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    require_site()
    with open_firefox(tmp_path_factory.mktemp("profile")) as tab:
        yield tab


@pytest.fixture
def tab(firefox):
    firefox.errors.clear()
    yield firefox
    assert firefox.errors == []


def count(tab, selector):
    return tab.evaluate(f"document.querySelectorAll('{selector}').length")


@pytest.mark.parametrize("name", ["explorer", "herd_explorer", "exit_explorer"])
def test_an_explorer_follows_a_key_and_answers_as_in_chromium(tab, browser, name):
    address = (SITE / f"book/{name}.html").as_uri()
    tab.goto(address)
    before = tab.evaluate(ANSWER)
    tab.evaluate(f"document.querySelector('{SLIDER}').focus()")
    tab.press(ARROW_LEFT)
    after = tab.evaluate(ANSWER)
    assert after != before
    assert count(tab, ".explorer .plot path.main") > 0

    with browser.new_page() as page:
        page.goto(address)
        page.locator(SLIDER).first.press("ArrowLeft")
        assert after == page.evaluate(ANSWER)


def test_the_maths_is_typeset_and_a_solution_unfolds_above_its_code(tab):
    tab.goto((SITE / "notebooks/herd_immunity/threshold.html").as_uri())
    tab.evaluate("await MathJax.startup.promise")
    assert count(tab, ".math mjx-container") > 0
    assert count(tab, ".math:not(:has(mjx-container)), mjx-merror") == 0
    fonts = tab.evaluate("[...await document.fonts.ready].map(x => [x.family, x.status])")
    assert any("MJXTEX" in family and status == "loaded" for family, status in fonts)

    text = "document.querySelector('.tag_hide-cell .cell_output')"
    code = "document.querySelector('.tag_hide-cell .cell_input')"
    assert not tab.evaluate(f"{text}.checkVisibility()")
    tab.click(".tag_hide-cell summary")
    assert tab.evaluate(f"{text}.checkVisibility()")
    assert tab.evaluate(f"{text}.getBoundingClientRect().top < {code}.getBoundingClientRect().top")


def test_the_search_finds_a_term(tab):
    tab.goto((SITE / "search.html").as_uri() + "?q=attack+rate")
    first_hit = tab.evaluate("document.querySelector('#search-results a').textContent")
    assert first_hit == "Glossary › Attack rate"
