"""An explorer's address and its page always agree. Run `make book` first."""

from contextlib import closing
from urllib.parse import urlencode

import pytest
from availability import chromium
from built_book import SITE
from explorer_pages import (
    CONTROLS,
    EXPLORERS,
    assert_agrees_with_the_library,
    box,
    choose,
    notices,
    open_explorer,
    results,
    settings,
    settings_in,
)

from vaxcore.cli.regional import find_epidemic

pytestmark = pytest.mark.xdist_group("explorers")


@pytest.fixture(params=EXPLORERS)
def name(request, page, address):
    open_explorer(page, address, request.param)
    return request.param


def assert_address_agrees(page, name, value):
    """The first slider has this value in both, and the answer is the one for it."""
    first = next(iter(settings(page)))
    page.wait_for_function(
        "([key, x]) => new URLSearchParams(location.search).get(key) == x", arg=[first, value]
    )
    assert settings(page)[first] == value
    assert_agrees_with_the_library(page, name)


def two_values(page):
    """The first slider's name, and two values that are not its default."""
    control = page.evaluate(CONTROLS)[0]
    return control["name"], round(0.75 * control["high"], 3), round(0.3 * control["high"], 3)


def contents_link(page):
    return page.locator(".bd-sidebar-secondary").get_by_role("link", name="What it assumes")


def test_the_address_shares_a_view(page, name):
    page.set_viewport_size({"width": 375, "height": 800})
    before = settings(page)
    page.locator(".explorer [type=range]").first.click(position={"x": 200, "y": 10})
    page.locator(".explorer select").first.select_option(index=1)
    chosen, shown = settings(page), results(page)
    assert sum(chosen[x] != before[x] for x in chosen) == 2
    page.wait_for_url(lambda url: settings_in(url) == chosen)
    page.goto(page.url)
    assert (settings(page), results(page), notices(page)) == (chosen, shown, "")


@pytest.mark.parametrize("name", EXPLORERS)
@pytest.mark.parametrize("is_on_disk", [False, True], ids=["served", "on disk"])
def test_back_forward_and_reload(browser, address, name, is_on_disk):
    site = f"{SITE.as_uri()}/" if is_on_disk else address
    with browser.new_page() as page:
        open_explorer(page, site, name)
        key, first, second = two_values(page)
        open_explorer(page, site, name, f"?{key}={first}")
        contents_link(page).click()
        choose(page, **{key: second})
        assert_address_agrees(page, name, second)
        for move, value in [
            (page.go_back, first),
            (page.go_forward, second),
            (page.reload, second),
            (page.go_back, first),
        ]:
            move()
            assert_address_agrees(page, name, value)


@pytest.fixture
def stopped(browser, address):
    """An explorer whose clock stands still, so that a change waits to be written."""
    with browser.new_page() as page:
        page.clock.install(time=0)
        open_explorer(page, address, "herd_explorer", "?coverage=0.75")
        page.clock.pause_at(3600)
        yield page


def test_a_change_that_is_still_unwritten_does_not_follow_the_reader_back(stopped):
    contents_link(stopped).click()
    choose(stopped, coverage=0.3)
    assert "coverage=0.75" in stopped.url
    stopped.go_back()
    stopped.clock.run_for(1000)
    assert stopped.evaluate("location.search") == "?coverage=0.75"
    assert settings(stopped)["coverage"] == 0.75


def test_a_change_that_is_still_unwritten_survives_a_link(stopped):
    choose(stopped, coverage=0.3)
    contents_link(stopped).click()
    stopped.clock.resume()
    assert_address_agrees(stopped, "herd_explorer", 0.3)
    stopped.go_back()
    assert_address_agrees(stopped, "herd_explorer", 0.3)


def test_a_page_from_the_back_forward_cache(browser, address):
    caching = browser.browser_type.launch(
        executable_path=chromium(),
        ignore_default_args=["--disable-back-forward-cache"],
        args=["--enable-bfcache"],
    )
    with closing(caching), caching.new_page() as page:
        open_explorer(page, address, "herd_explorer", "?coverage=0.75")
        page.evaluate("addEventListener('pageshow', x => (window.wasCached = x.persisted))")
        contents_link(page).click()
        choose(page, coverage=0.3)
        page.wait_for_url("**/*coverage=0.3*")
        # The cache keeps what was typed and never entered, too.
        box(page, "coverage").evaluate("x => (x.value = 50)")
        page.goto(f"{address}book/cite.html")
        page.evaluate("history.back()")
        page.wait_for_function("window.wasCached")
        assert_address_agrees(page, "herd_explorer", 0.3)
        page.evaluate("history.back()")
        assert_address_agrees(page, "herd_explorer", 0.75)


def test_each_bad_value_in_the_address_is_ignored_with_a_notice(page, name):
    plain, defaults, shown = page.url, settings(page), results(page)
    for bad in ["", "1junk", "-1", "9999", "NaN", "0x1", "constructor", '"><img id=added src=x>']:
        query = dict.fromkeys([*defaults, "gamma_I", "__proto__"], bad)
        page.goto(f"{plain}?{urlencode(query)}")
        assert (settings(page), results(page)) == (defaults, shown)
        for key, notice in zip(query, notices(page).splitlines(), strict=True):
            assert notice.startswith(f"In the address, “{key}={bad}” was ignored: it")
        assert page.locator("#added, .notice *").count() == 0


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("coverage=75", "it must be a number from 0 to 0.99"),
        ("covrage=0.5", "its name must be coverage, R0, efficacy or months"),
        ("months=1.2", "it must be 3, 6, 12, 24, 60, 120, 240 or life"),
        ("R0=4", "R0 is given twice"),
    ],
)
def test_a_notice_gives_the_reason_until_the_address_is_rewritten(page, address, query, reason):
    open_explorer(page, address, "herd_explorer", f"?R0=3&{query}&highlight=herd")
    assert notices(page) == f"In the address, “{query}” was ignored: {reason}."
    assert settings(page)["R0"] == 3
    page.press("[name=R0]", "ArrowRight")
    assert notices(page) == ""


def test_a_long_bad_address_fits_a_phone(page, address):
    page.set_viewport_size({"width": 320, "height": 800})
    open_explorer(page, address, "herd_explorer", f"?R0={'W' * 2000}")
    assert 0 < len(notices(page)) < 200
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


@pytest.mark.parametrize(
    "country",
    ["uk", "GBR", "the United Kingdom", "U.S.A.", "united states of america", "BRAZIL", "cn"],
)
def test_a_country_has_the_names_that_the_command_takes(page, address, country):
    query = urlencode({"country": country, "exit": "ES1", "fit": "Free"})
    open_explorer(page, address, "exit_explorer", f"?{query}")
    epidemic, _ = find_epidemic(country)
    assert notices(page) == ""
    assert (
        settings(page).items() >= {"country": epidemic.name, "exit": "es1", "fit": "free"}.items()
    )
