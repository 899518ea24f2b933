"""Each address that a release had still leads to its content. Run `make book` first."""

import json
import tomllib

import pytest
from built_book import SITE, require_site
from paths import ROOT

pytestmark = pytest.mark.xdist_group("pages")

RELEASED = json.loads((ROOT / "tests/formats/addresses.json").read_text("utf-8"))
MOVED = tomllib.loads((ROOT / "book/extensions/redirects.toml").read_text("utf-8"))


def is_on_the_site(place):
    name, anchor = place.split("#")
    return f'id="{anchor}"' in (SITE / f"{name}.html").read_text("utf-8")


@pytest.mark.parametrize("name", RELEASED)
def test_each_released_anchor_is_kept_or_redirected(name):
    require_site()
    moved = MOVED.get(name, {})
    places = [moved.get(anchor, f"{name}#{anchor}") for anchor in RELEASED[name].split()]
    assert [place for place in places if not is_on_the_site(place)] == []


@pytest.mark.parametrize("name", MOVED)
def test_no_redirect_takes_a_reader_from_an_anchor_that_exists(name):
    require_site()
    assert [anchor for anchor in MOVED[name] if is_on_the_site(f"{name}#{anchor}")] == []


@pytest.mark.parametrize("is_served", [True, False], ids=["served", "from disk"])
def test_an_old_address_is_followed_and_back_leaves_it(browser, address, is_served):
    site = address if is_served else f"{SITE.as_uri()}/"
    with browser.new_page() as page:
        page.goto(f"{site}book/cite.html")
        page.goto(f"{site}notebooks/exit_strategies/calibration.html#figure-1", wait_until="commit")
        page.wait_for_url("**/exit_strategies/fits.html#figure-1")
        assert "Figure 1." in page.locator("figure:has(:target)").inner_text()
        page.go_back()
        assert page.url.endswith("cite.html")
