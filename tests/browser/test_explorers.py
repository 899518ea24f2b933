"""The three explorers' answers in headless Chromium, against the library. Run `make book` first."""

from urllib.parse import urlencode

import explorer_answers as answers
import numpy as np
import pytest
from explorer_pages import (
    EXPLORERS,
    assert_agrees_with_the_library,
    choose,
    heights,
    open_explorer,
    random_settings,
    results,
    sentence,
    settings,
    type_in,
)

from vaxcore import exit_strategies as es
from vaxcore import risk_compensation as rc

pytestmark = pytest.mark.xdist_group("explorers")


@pytest.fixture(params=EXPLORERS)
def name(request, page, address):
    open_explorer(page, address, request.param)
    return request.param


@pytest.mark.parametrize("width", [320, 360, 1280])
def test_it_agrees_with_the_library_at_random_settings(page, name, width):
    random = np.random.default_rng(width)
    page.set_viewport_size({"width": width, "height": 800})
    places_of_the_sliders = set()
    for _ in range(10):
        chosen = random_settings(page, random)
        choose(page, **chosen)
        assert settings(page) == chosen
        assert_agrees_with_the_library(page, name)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        places_of_the_sliders.add(page.locator(".controls").evaluate("x => x.offsetTop"))
    assert len(places_of_the_sliders) == 1


def test_each_example_is_an_answer_of_its_own(page, name):
    page.focus(".presets")
    page.keyboard.press("End")
    seen = set()
    for title in reversed(page.locator(".presets option:enabled").all_inner_texts()):
        assert page.input_value(".presets") == title
        assert_agrees_with_the_library(page, name)
        assert (chosen := tuple(settings(page).values())) not in seen
        seen.add(chosen)
        page.keyboard.press("ArrowUp")


def test_an_address_with_the_five_first_sliders_gives_what_assess_does(page, address):
    query = "beta=0.9&ratio=2&coverage=0.7&efficacy=0.9&quarantine=0.2&protection=7"
    page.goto(f"{address}book/explorer.html?{query}")
    found, shown = rc.assess(beta=0.9, beta_v=1.8, v=0.7, eta=0.9, q=0.2), results(page)
    assert shown["R0"] == f"{found.R0_vaccinated:.3f}"
    for cell in ("attack_rate", "critical_quarantine", "critical_efficacy", "minimal_coverage"):
        assert shown[cell] == f"{getattr(found, cell):.1%}"


@pytest.mark.parametrize(
    ("changes", "cell", "text"),
    [
        ({}, "break_even_ratio", "1.54\n(everybody ×1.27)"),
        ({"coverage": 0}, "break_even_ratio", "1.43\n(everybody ×1.00)"),
        ({"coverage": 1, "efficacy": 1}, "break_even_ratio", "no limit"),
        ({"coverage": 0.1, "quarantine": 0.95}, "break_even_ratio", "never lowers R"),
        # The reproduction number is concave, linear and convex in the coverage.
        ({"ratio": 3, "efficacy": 0.9}, "minimal_coverage", "%"),
        ({"ratio": 1}, "minimal_coverage", "%"),
        ({"ratio": 0.5}, "minimal_coverage", "%"),
        ({"ratio": 2, "efficacy": 0.1}, "minimal_coverage", "out of reach"),
        # It rises at this coverage and falls at full coverage, whatever the quarantine.
        ({"ratio": 4, "efficacy": 1, "coverage": 0.2}, "critical_quarantine", "never lowers R"),
    ],
    ids=str,
)
def test_the_thresholds_if_everybody_relaxes(page, address, changes, cell, text):
    page.goto(f"{address}book/explorer.html?reading=everybody-relaxes&{urlencode(changes)}")
    assert text in results(page)[cell]
    assert_agrees_with_the_library(page, "explorer")


def test_a_slow_outbreak_has_no_peak_on_its_first_day(page, address):
    page.goto(f"{address}book/explorer.html")
    page.select_option(".presets", "Weak vaccine, contacts ×2 (Fig. 2A)")
    assert "allows an outbreak" in sentence(page)
    assert (results(page)["peak"], results(page)["peak_day"]) == ("–", "after 730")


@pytest.mark.parametrize(
    ("query", "opening"),
    [
        ("ratio=3", "The vaccine backfires: it raises the reproduction number, but lowers"),
        ("ratio=5&efficacy=0&protection=0", "The vaccine backfires: it raises"),
        ("ratio=1", "The vaccine helps"),
    ],
)
def test_to_backfire_is_to_raise_the_reproduction_number(page, address, query, opening):
    open_explorer(page, address, "explorer", f"?{query}")
    assert sentence(page).startswith(opening)
    assert_agrees_with_the_library(page, "explorer")


def test_the_examples_of_risk_compensation_show_what_their_names_say(page, address):
    open_explorer(page, address, "explorer")
    assert page.get_by_label("Mixing assumption").input_value() == "catching"
    meanings = {
        "weak vaccine": ("efficacy", 0.6),
        "strong vaccine": ("efficacy", 0.9),
        "almost perfect": ("efficacy", 0.99),
        "×2": ("ratio", 2),
        "×3": ("ratio", 3),
        "more quarantine": ("quarantine", 0.5),
        "faster variant": ("beta", 2.1),
        "wambua": ("ratio", 1.31),
    }
    for title in page.locator(".presets option:enabled").all_inner_texts():
        page.select_option(".presets", title)
        if title.startswith("Higher R, yet fewer infections"):
            assert "raises the reproduction number, but lowers infections" in sentence(page)
            continue
        promised = dict(meaning for words, meaning in meanings.items() if words in title.lower())
        assert promised and promised.items() <= settings(page).items(), title


@pytest.mark.parametrize(
    ("coverage", "threshold", "outcome"),
    [("39.88", "39.9%", "too low"), ("39.89", "39.88%", "enough"), ("39.9", "39.88%", "enough")],
)
def test_a_coverage_near_the_threshold_is_seen_to_be_on_its_side(
    page, address, coverage, threshold, outcome
):
    open_explorer(page, address, "herd_explorer", "?R0=1.61")
    type_in(page, "coverage", coverage)
    assert f"takes a coverage of {threshold}," in sentence(page)
    assert f"Your coverage of {coverage}% is {outcome}" in sentence(page)
    assert_agrees_with_the_library(page, "herd_explorer")


def test_outbreaks_are_drawn_on_either_side_of_the_threshold(page, address):
    page.goto(f"{address}book/herd_explorer.html")
    for side, look, grows in [("below", "warm", True), ("above", "dashed", False)]:
        label = page.locator(".legend li", has_text=f"{side} the threshold").inner_text()
        coverage = {"coverage": int(label.split("%")[0]) / 100}
        expected = answers.herd_immunity(**settings(page) | coverage).curves["outbreak"]
        assert heights(page, "outbreak", look)[0][:400] == pytest.approx(expected[:400], rel=2e-3)
        assert (expected[400] > expected[0]) == grows


def test_what_the_pages_say_of_their_settings_holds():
    before, after = (rc.assess(beta=1, beta_v=ratio) for ratio in (1, 3))
    assert before.R0_vaccinated < before.R0 < after.R0_vaccinated
    assert after.attack_rate < after.attack_rate_no_vaccine
    assert rc.assess(beta=1, beta_v=1, eta=0.1).R0_vaccinated > before.R0
    untraced = rc.assess(beta=1, beta_v=1, eta=0.1, q=0)
    assert untraced.R0_vaccinated < untraced.R0

    sets = {country: answers.parameter_sets(country) for country in es.COUNTRIES}
    free = ["free", "low", "high"]
    assert sum(x[fit].run([0, 1])["R_t"][0] >= 10 for x in sets.values() for fit in free) >= 3
    for projection in (sets["China"][fit].project("es2") for fit in free):
        assert projection.curves["susceptible"][0] < 0.5 and projection.peak_day == 0
    kept, ended = (sets["UK"]["low"].project(exit) for exit in ("es1", "es2"))
    assert ended.peak < kept.peak
    assert ended.curves["infections"].sum() > kept.curves["infections"].sum()


def test_a_model_that_cannot_be_solved_leaves_no_number_standing(page, address):
    script = "_static/explorer-herd_immunity.js"
    broken = page.request.get(address + script).text().replace("= efficacy", "= 1 / efficacy")
    page.route(f"**/{script}*", lambda x: x.fulfill(body=broken, content_type="text/javascript"))
    page.goto(f"{address}book/herd_explorer.html?efficacy=1")
    assert all(results(page).values())
    page.press("[name=efficacy]", "Home")
    assert "cannot be solved" in sentence(page)
    assert not any(results(page).values()) and page.locator(".plot path").count() == 0
    assert page.inner_text(".explorer .command").strip() == ""


def test_the_marker_of_the_readers_settings_stands_out(page, address):
    page.goto(f"{address}book/herd_explorer.html")
    marker = page.locator(".explorer .plot .marker").first
    assert marker.evaluate("x => getComputedStyle(x).strokeWidth") == "9px"
