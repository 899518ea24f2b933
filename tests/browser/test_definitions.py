"""A link to the glossary shows the term's definition. Run `make book` first."""

import re

import pytest
from built_book import CHAPTERS, SITE, require_site

pytestmark = pytest.mark.xdist_group("pages")

CHAPTER = "notebooks/risk_compensation/overview.html"


@pytest.mark.parametrize("action", ["hover", "focus"])
@pytest.mark.parametrize("width", [1280, 375])
def test_the_definition_appears_within_the_window(page, address, action, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(f"{address}{CHAPTER}")
    term = page.get_by_role("link", name="attack rate", exact=True)
    getattr(term, action)()

    tooltip = page.get_by_role("tooltip")
    assert tooltip.inner_text().startswith("The fraction of a population that is ever infected")
    assert "See the primer" not in tooltip.inner_text()
    box = tooltip.bounding_box()
    assert box["x"] >= 0 and box["x"] + box["width"] <= width


def test_the_link_still_leads_to_the_glossary(page, address):
    page.goto(f"{address}{CHAPTER}")
    page.get_by_role("link", name="attack rate", exact=True).click()
    page.wait_for_url("**/glossary.html#attack-rate")


def test_no_definition_shows_raw_latex():
    require_site()
    pages = "".join((SITE / f"{name}.html").read_text("utf-8") for name in CHAPTERS)
    definitions = set(re.findall(r'class="reference internal term"[^>]* title="([^"]*)"', pages))
    assert definitions
    assert [text for text in definitions if re.search(r"[\\_^]", text)] == []
