"""The numbers that are typed into the README and the summaries are the library's."""

import pytest
from figure_references import prose
from paths import ROOT

from vaxcore import exit_strategies as es
from vaxcore import risk_compensation as rc
from vaxcore.data import observed
from vaxcore.exit_strategies.validation import WEEKS, forecasts, reported_weeks, scores
from vaxcore.ledger import STUDIES, finding, selected, tally_in_words
from vaxcore.risk_compensation.analysis import FIGURE_5
from vaxcore.risk_compensation.model import with_population

pytestmark = pytest.mark.xdist_group("claims")

README = " ".join((ROOT / "README.md").read_text("utf-8").split())
CONCLUSIONS = prose(ROOT / "book/conclusions.ipynb")
CLAIMS = {claim.id: claim for _, claim in selected()}


@pytest.mark.parametrize(
    "name, phrase",
    [
        ("risk-new-outbreak", "from {without:.0f} to {whole:,.0f} in 10,000"),
        ("herd-threshold", "{strong:.0%} at an efficacy of 95%, and {weak:.0%} at 70%"),
        ("herd-control", "at most {limit:.0%} of infections kill"),
        ("exit-peaks", "{fewest} to {most} of its {total} peaks to within 10%, or {count} if"),
    ],
)
def test_the_readme_quotes_the_ledger(name, phrase):
    assert phrase.format_map(finding(CLAIMS[name]).numbers) in README


def test_the_readme_quotes_the_papers_example():
    outbreak = rc.assess(beta=1, beta_v=1.8)
    assert outbreak.R0_vaccinated > outbreak.R0
    assert f"from {outbreak.attack_rate_no_vaccine:.0%} to {outbreak.attack_rate:.0%}" in README

    as_published = with_population("printed")
    infected = rc.simulated_final_size(as_published, **FIGURE_5 | {"v": [0, 0.5]})
    without, with_vaccine = infected / 10_000
    assert f"which gives {without:.0%} and {with_vaccine:.0%}" in README


def test_no_critical_coverage_is_matched_literally_and_four_are_at_best():
    numbers = finding(CLAIMS["exit-critical-values"]).numbers
    assert (numbers["count"], numbers["best"], numbers["total"]) == (0, 4, 5)
    assert "none of its five minimum" in README and "four of the five" in CONCLUSIONS


@pytest.mark.needs_data
@pytest.mark.parametrize("study", STUDIES)
def test_the_readmes_tally(study):
    def of_weight(weight):
        return [claim for _, claim in selected(study) if claim.weight == weight]

    headline = tally_in_words(of_weight("headline"))
    supporting = tally_in_words(of_weight("supporting"))
    slips = len(of_weight("typographical"))
    title = study.replace("_", " ").capitalize()
    assert f"| {title} | {headline} | {supporting} | {slips} |" in README


@pytest.mark.needs_data
def test_the_forecasts_that_missed():
    inside = {"poisson": 0, "matched": 0}
    for name in es.COUNTRIES:
        by_noise = forecasts(name, observed(name))
        reported = reported_weeks(name, observed(name), WEEKS)
        for noise in inside:
            inside[noise] += scores(by_noise[noise], reported)["inside"]

    weeks = WEEKS * len(es.COUNTRIES)
    for text in (README, CONCLUSIONS):
        assert f"held {inside['poisson']} of the {weeks} weekly counts" in text
    assert f"they held {inside['matched']}." in CONCLUSIONS
