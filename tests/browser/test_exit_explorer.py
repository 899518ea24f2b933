"""The exit explorer's verdict, and the numbers of others that it shows. Run `make book` first."""

import explorer_answers as answers
import numpy as np
import pytest
from built_book import SITE
from explorer_pages import (
    assert_agrees_with_the_library,
    choose,
    heights,
    numbers_in,
    open_explorer,
    results,
    sentence,
    settings,
)

from vaxcore import data
from vaxcore import exit_strategies as es

pytestmark = pytest.mark.xdist_group("explorers")


JHU_CREDIT = "JHU CSSE COVID-19 Data, https://github.com/CSSEGISandData/COVID-19 (CC BY 4.0)"


@pytest.mark.parametrize(
    ("query", "verdict", "words"),
    [
        ("", "yes", "A new wave follows."),
        ("rate=0.05", "no", "stay below the fit's 24,700 a day"),
        ("exit=es1&rate=0.05", "slight rise", "Only a slight rise."),
        ("country=UK", "yes", "Even the highest rate is not enough"),
        ("country=UK&rate=0.2", "yes", "Even the highest rate is not enough"),
        ("days=1", "yes", "Even the highest rate is not enough"),
        ("country=Russia&exit=none&rate=0", "yes", "A wave is already under way."),
        # The first rise is small but not brief, and the second is brief but not small.
        ("country=Indonesia&exit=none&rate=0.05", "yes", "on day 4"),
        ("country=Russia&exit=es1&rate=0.2&fit=free", "yes", "on day 3"),
        ("country=Brazil&fit=low", "no", "But infections rise"),
        ("rate=0.1", "no", "But infections jump from 33,000 to 41,700 a day on day 0."),
        ("country=China&exit=none", "no", "reports lag behind them"),
    ],
)
def test_the_verdict(page, address, query, verdict, words):
    open_explorer(page, address, "exit_explorer", f"?{query}")
    assert results(page)["new_wave"] == verdict
    assert words in sentence(page)
    assert_agrees_with_the_library(page, "exit_explorer")


def test_a_tiny_rate_does_not_widen_the_table(page, address):
    page.set_viewport_size({"width": 375, "height": 800})
    open_explorer(page, address, "exit_explorer", "?rate=1e-300")
    assert results(page)["people_at_first"].endswith("e-292")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


@pytest.mark.parametrize("country", es.COUNTRIES)
def test_table_3_stands_beside_ours(page, address, country):
    open_explorer(page, address, "exit_explorer", f"?country={country}")
    for row in es.table_3("joint").query("country == @country").itertuples():
        choose(page, exit=row.strategy, rate=row.v)
        shown = results(page)
        assert shown["peak"] in answers.significant_digits(row.our_peak)
        assert shown["published_coverage"] == f"{row.coverage:.2%}"
        if np.isnan(row.peak):
            # The appendix finds no wave in any of these.
            assert shown["new_wave"] in ("no", "slight rise")
            assert (shown["published_new_wave"], shown["published_peak"]) == ("no", "not given")
        else:
            assert shown["published_new_wave"] == "gives a peak"
            assert float(shown["published_peak"].replace(",", "")) == row.peak


def test_the_opening_invitation_holds(page, address):
    open_explorer(page, address, "exit_explorer")
    for _ in range(200):
        if results(page)["new_wave"] == "no":
            break
        page.press("[name=rate]", "ArrowRight")
    assert 0.01 < settings(page)["rate"] < 0.2
    choose(page, fit="constrained")
    assert results(page)["new_wave"] == "yes"


def test_no_slower_campaign_succeeds_where_the_fastest_fails():
    rates = np.linspace(0, 0.2, 21)
    for country in es.COUNTRIES:
        for epidemic in answers.parameter_sets(country).values():
            for exit in ("none", "es1", "es2"):
                verdicts = [answers.new_wave(epidemic.project(exit, rate)) for rate in rates]
                assert verdicts[-1] != "yes" or set(verdicts) == {"yes"}, (country, exit)


def test_reports_exceed_infections_only_while_infections_fall():
    changes = []
    for country in es.COUNTRIES:
        for epidemic in answers.parameter_sets(country).values():
            run = epidemic.run([epidemic.last_day - 1, epidemic.last_day])
            if run["cases"][1] > run["infections"][1]:
                changes.append(run["infections"][1] - run["infections"][0])
    assert changes and max(changes) < 0


def test_the_page_defines_a_slight_rise_as_the_appendix_does(page, address):
    open_explorer(page, address, "exit_explorer")
    rule = f"under {answers.SMALL_RISE:.0%} and peaks within {answers.BRIEF_RISE_DAYS} days"
    assert rule in page.inner_text("#what-the-results-mean")


@pytest.mark.needs_data
def test_the_dots_are_the_cases_that_were_fitted(page, address):
    page.goto(f"{address}book/exit_explorer.html?country=UK")
    # The last two of the UK's 210 days hold a backlog, and were not fitted.
    cases = data.observed("UK")["cases"]["2020-03-09":"2020-10-02"].dropna()
    assert heights(page, "past", "dots")[0] == pytest.approx(cases.to_numpy(), abs=2)


@pytest.mark.needs_data
def test_the_end_of_the_fit_is_set_beside_the_last_dots(page, address):
    open_explorer(page, address, "exit_explorer")
    fitted = es.calibrated("US", "joint").project().curves["cases"][0]
    reported = data.observed("US")["cases"]["2020-09-24":"2020-09-30"].mean()
    first, _, last = numbers_in(page.inner_text("[data-chart=past] .remark"))
    assert first in answers.significant_digits(fitted)
    assert last in answers.significant_digits(reported)


@pytest.mark.needs_data
@pytest.mark.parametrize("media", ["screen", "print"])
def test_the_dots_are_shown_with_their_source(browser, address, media):
    with browser.new_page() as page:
        page.emulate_media(media=media)
        open_explorer(page, address, "exit_explorer")
        assert JHU_CREDIT in page.inner_text("[data-chart=past]")


def test_the_script_and_the_page_credit_the_counts_and_table_3(page, address):
    script = (SITE / "_static/explorer-exit_strategies.js").read_text("utf-8")
    opening_comment = script[: script.index("(() => {")]
    assert JHU_CREDIT in opening_comment and "CC BY-NC-ND 4.0" in opening_comment
    open_explorer(page, address, "exit_explorer")
    for anchor in ("the-data", "the-three-works"):
        assert page.locator(f".bd-article a[href='credits.html#{anchor}']").count() > 0
