"""The prose of the chapter on 2021 says what its code finds, and its data are credited."""

import csv

import numpy as np
import pytest
from chapters import run
from figure_references import prose
from paths import ROOT

from vaxcore import herd_immunity as herd
from vaxcore import risk_compensation as rc
from vaxcore import simulate
from vaxcore.data import data_file
from vaxcore.render.plotted import plotted_numbers

pytestmark = [
    pytest.mark.needs_data("counts-2021", "stringency", "doses"),
    pytest.mark.xdist_group("hindsight"),
]
PROSE = prose(ROOT / "notebooks/trust/hindsight.ipynb")
COUNTRY_FIGURES = ["hindsight-falling", "hindsight-rising"]


@pytest.fixture(scope="module")
def chapter():
    return run("trust/hindsight")


@pytest.fixture
def found(chapter):
    return chapter.variables


def rows_of(name):
    with data_file(name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_three_records_are_the_files_own(found):
    totals = {
        x["Date"]: int(x["Confirmed"]) for x in rows_of("counts-2021") if x["Country"] == "US"
    }
    in_the_week = totals["2021-01-11"] - totals["2021-01-04"]
    assert found["cases"]["US"]["2021-01-08"] == pytest.approx(in_the_week / 7)

    uk = [x for x in rows_of("stringency") if x["CountryCode"] == "GBR"]
    (whole_uk,) = (x for x in uk if not x["RegionName"])
    assert found["stringency"]["UK"]["2021-05-20"] == float(whole_uk["20May2021"])

    china = {x["date"]: int(x["value"]) for x in rows_of("doses") if x["id"] == "CHN"}
    best_three_weeks = china["2021-07-01"] - china["2021-06-10"]
    people = found["populations"]["China"]
    assert found["reached"]["China"] == pytest.approx(best_three_weeks / 2 / people)


@pytest.mark.parametrize("name", COUNTRY_FIGURES)
def test_the_doses_are_drawn_and_credited_but_not_offered(chapter, name):
    figure = chapter.figures[name]
    assert all(len(panel.lines[0].get_ydata()) > 200 for panel in figure.axes[6:])
    assert set(plotted_numbers(figure).dropna(subset="y")["panel"]) == {1, 2, 3, 4, 5, 6}
    assert chapter.credits[name] == ["counts", "stringency", "doses"]


@pytest.mark.parametrize("name", COUNTRY_FIGURES)
def test_each_country_has_its_own_doses_under_it(chapter, found, name):
    # The figures' references cannot check this, since they are made from the CSV files.
    panels = chapter.figures[name].axes
    for top, bottom in zip(panels[:3], panels[6:], strict=True):
        country = top.get_title(loc="left")
        assert np.array_equal(bottom.lines[0].get_ydata(), found["doses"][country])


def test_the_numbers_that_the_prose_repeats(found):
    assert f"$R_0 = {herd.MODEL.evaluate(herd.R0):.1f}$" in PROSE
    assert f"{herd.threshold():.0%} for an efficacy of 95%" in PROSE
    assert f"{herd.threshold(epsilon_v=0.7):.0%} for one of 70%" in PROSE

    reported = found["as_peak"](found["cases"]["Indonesia"].max())
    published = found["as_peak"](found["published_peaks"]["Indonesia", "none"])
    assert f"Indonesia's {reported} is near the paper's {published}" in PROSE

    risk, note, exits = found["history"]["Relative infectiousness without symptoms"][:3]
    assert note.parts["low"] > 50 * max(risk.parts["high"], exits.parts["high"])


def test_no_country_lifted_its_restrictions_or_held_them_still(found):
    for name, index in found["stringency"].items():
        later = index[found["exit_dates"][name] :]
        assert 25 < later.min() < later.max() - 20


def test_the_figures_part_the_shrinking_epidemics_from_the_growing(found):
    growing = {name for name, fit in found["fits"].items() if fit.project().curves["R_t"][0] > 1}
    assert growing == {"Indonesia", "Russia", "UK"}


def test_every_country_but_china_went_on_to_a_higher_peak(found):
    for name, cases in found["cases"].items():
        is_later = cases.idxmax() > found["exit_dates"][name]
        assert is_later == (name != "China")


def test_the_waves_were_mostly_far_below_the_peaks_for_an_exit(found):
    far_below = [
        cases.max() < found["published_peaks"][name, exit] / 3
        for name, cases in found["cases"].items()
        for exit in ("es1", "es2")
        if name != "China"
    ]
    assert np.mean(far_below) > 0.75


def test_what_is_said_of_single_countries(found):
    uk, us = found["stringency"]["UK"], found["stringency"]["US"]
    assert f"from {uk[found['exit_dates']['UK']]:.0f} to {uk.max():.0f}" in PROSE
    uk_peak = found["cases"]["UK"].max() / found["published_peaks"]["UK", "none"]
    assert uk_peak == pytest.approx(1 / 3, abs=0.02)

    winter = us[found["exit_dates"]["US"] : found["cases"]["US"].idxmax()]
    assert winter.min() == winter.iloc[0]

    russia = found["stringency"]["Russia"][found["exit_dates"]["Russia"] : "2021-01-31"]
    assert russia.max() - russia.min() < 10

    at_risk = found["fits"]["China"].parameters["S_0"] / found["populations"]["China"]
    assert f"only {at_risk:.1%} of China's people" in PROSE


def test_the_threshold_reaches_one_with_delta(found):
    threshold, fresh, boosted = found["threshold"], found["FRESH"], found["BOOSTED"]
    assert threshold("First strain", fresh).high < threshold("Alpha", fresh).high < 1
    assert threshold("Delta", fresh).value == pytest.approx(1, abs=0.01)
    assert threshold("Delta", boosted).high < 1 < threshold("Omicron", boosted).low
    for variant in ("Delta", "Omicron"):
        assert threshold(variant, found["WANED"]).value > threshold(variant, fresh).value


def test_only_two_doses_against_omicron_are_cancelled_by_the_surveys_contacts(found):
    cancelled = set()
    for case, efficacy in found["against_infection"].items():
        ratios = found["break_even"](efficacy.value, [0, 0.3])
        if min(*ratios, *np.sqrt(ratios)) < found["SURVEY"].high:
            cancelled.add(case)
    assert cancelled == {("Omicron", found["FRESH"]), ("Omicron", found["WANED"])}


def test_a_lower_estimate_for_delta_is_cancelled_at_the_lowest_ratio(found):
    assert np.sqrt(found["break_even"](0.5, 0.3)) < found["SURVEY"].value


def test_the_shares_of_transmission_without_symptoms(found):
    for fit in found["fits"].values():
        with_symptoms = fit.run([0, 1], theta=0)["R_all_susceptible"][0]
        assert with_symptoms > 0.9 * found["first_R"](fit)
    with_symptoms = rc.MODEL.evaluate(rc.R0, q=0, theta=0, theta_1=0)
    assert with_symptoms > 0.9 * rc.MODEL.evaluate(rc.R0, q=0)

    without_symptoms = 1 - herd.MODEL.evaluate(herd.R0, beta_a=0) / herd.MODEL.evaluate(herd.R0)
    assert f"{without_symptoms:.0%} of its transmission" in PROSE


def test_the_risk_models_fatality_is_that_of_a_simulated_outbreak(found):
    outbreak = simulate(rc.MODEL, [0, 2000], beta=1, v=0, q=0)
    dead = outbreak["N"].iloc[0] - outbreak["N"].iloc[-1]
    recovered = outbreak["R"].iloc[-1]
    assert dead / (dead + recovered) == pytest.approx(found["risk_fatality"], rel=1e-3)


def test_the_explorer_marks_the_fastest_campaign(found, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "book/extensions")
    from explorers.exit_strategies import FASTEST_REAL_RATE

    assert found["fastest"] == "China"
    assert round(found["fastest_rate"], 3) == FASTEST_REAL_RATE
    assert f"{FASTEST_REAL_RATE:.1%} a day" in (ROOT / "book/exit_explorer.md").read_text("utf-8")


def test_with_one_dose_each_the_fastest_campaign_beats_the_papers_slowest(chapter):
    assert "slower than the paper's slowest" in chapter.text
    other = run("trust/hindsight", doses_each=1, parameter_set="free", contact_ratio=4)
    assert "faster than the paper's slowest" in other.text
    assert other.figures["hindsight-break-even"].axes[0].lines[-1].get_xdata()[0] == 4
