"""The command that each explorer shows gives the page's numbers. Run `make book` first."""

import json

import explorer_answers as answers
import numpy as np
import pytest
from built_book import SITE, require_site
from explorer_pages import (
    EXPLORERS,
    choose,
    open_explorer,
    random_settings,
    results,
)

pytestmark = pytest.mark.xdist_group("explorers")


RUNS = 12


def shown_command(page):
    return page.inner_text(".explorer .command pre")


def numbers_from(output_of, line):
    program, arguments = line.split(maxsplit=1)
    assert program == "vaxcore"
    assert output_of(arguments)
    return json.loads(output_of(f"{arguments} --json"))


def assert_is_share_or_words(text, share):
    assert "%" not in text if share is None else text in answers.percent(share)


def test_assess(page, address, output_of):
    open_explorer(page, address, "explorer")
    random = np.random.default_rng(1)
    for _ in range(RUNS):
        choose(page, **random_settings(page, random) | {"reading": "catching"})
        found, shown = numbers_from(output_of, shown_command(page)), results(page)
        assert shown["R0"] in answers.decimals(found["R0_vaccinated"])
        assert shown["R0_without"] in answers.decimals(found["R0"])
        assert shown["attack_rate_without"] in answers.percent(found["attack_rate_no_vaccine"])
        for cell in ("attack_rate", "critical_quarantine", "critical_efficacy", "minimal_coverage"):
            assert_is_share_or_words(shown[cell], found[cell])


def test_herd(page, address, output_of):
    open_explorer(page, address, "herd_explorer")
    random = np.random.default_rng(2)
    thresholds = []
    for _ in range(2 * RUNS):
        choose(page, **random_settings(page, random))
        thresholds.append(numbers_from(output_of, shown_command(page))["threshold"])
        assert_is_share_or_words(results(page)["threshold"], thresholds[-1])
    assert any(thresholds)


def test_project(page, address, output_of):
    open_explorer(page, address, "exit_explorer")
    random = np.random.default_rng(3)
    verdicts = set()
    for fit in ["joint", "constrained", "free"] * RUNS:
        choose(page, **random_settings(page, random) | {"fit": fit, "days": 21})
        found, shown = numbers_from(output_of, shown_command(page)), results(page)
        assert shown["peak"] in answers.significant_digits(found["peak"])
        assert shown["coverage"] in answers.percent(found["coverage"])
        assert shown["critical_coverage"] in answers.percent(found["critical_coverage"])
        assert (shown["new_wave"] != "no") == found["new_wave"]
        verdicts.add(shown["new_wave"])
    assert verdicts == {"no", "slight rise", "yes"}


@pytest.mark.parametrize(
    ("name", "query"),
    [
        ("exit_explorer", "fit=low"),
        ("exit_explorer", "fit=high"),
        ("exit_explorer", "days=22"),
        ("explorer", "reading=passing-on"),
        ("explorer", "reading=everybody-relaxes"),
    ],
)
def test_no_command_is_shown_where_none_gives_the_numbers(page, address, name, query):
    open_explorer(page, address, name, f"?{query}")
    assert page.inner_text(".explorer .command").startswith("No command")
    assert not page.is_visible(".explorer .command pre")


@pytest.mark.parametrize("name", EXPLORERS)
def test_the_button_copies_the_present_command_from_a_page_on_disk(browser, name):
    require_site()
    with browser.new_page(permissions=["clipboard-read"]) as page:
        open_explorer(page, f"{SITE.as_uri()}/", name)
        at_first = shown_command(page)
        page.locator(".presets").select_option(index=4)
        page.click(".explorer .copybtn")
        assert page.evaluate("navigator.clipboard.readText()") == shown_command(page) != at_first
