"""The chapter on fitting your own data shows today's trials, and states today's constants."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest
import trials
from paths import ROOT

import vaxcore as vc
from vaxcore.data import data_file
from vaxcore.regional import cautions, diagnostics, implied, loss, mapping, priors, search
from vaxcore.regional.defaults import DEFAULT_EFFICACY
from vaxcore.regional.estimates import FEWEST_RESAMPLES

pytestmark = pytest.mark.xdist_group("regional")


def stored(trial):
    return pd.read_csv(trials.FOLDER / f"{trial}.csv")


def test_the_stored_trial_of_invented_epidemics_is_todays():
    """With all its resamples, so that the ranges are compared too."""
    first_row = stored("synthetic").iloc[0].to_dict()
    assert trials.synthetic(seed=0) == pytest.approx(first_row, rel=0.03)


@pytest.mark.needs_data
@pytest.mark.parametrize("name", ["Portugal", "Mexico", "Botswana"])
def test_the_stored_trial_of_countries_is_todays(name):
    row = stored("countries").set_index("country").loc[name]
    fit = vc.fit(vc.read_counts(data_file(), country=name), row["population"])
    assert fit.story == pytest.approx(row[list(fit.story)].to_dict(), rel=0.03)
    assert fit.record["poor"] == pd.notna(row["shortcomings"])


@pytest.fixture
def states_file():
    if not trials.states_file().exists():
        pytest.skip("VAXCORE_DATA has no samples folder")
    return trials.states_file()


@pytest.mark.needs_data
def test_the_stored_trial_of_states_is_todays(states_file, monkeypatch):
    table = stored("states")
    surveys = trials.state_surveys()
    assert table[list(surveys[0])].to_dict("records") == surveys

    monkeypatch.setattr(trials, "RESAMPLES", 2)
    found = trials.state(surveys[1])
    for estimate in ("fitted", "rule", "without_deaths"):
        assert found[estimate] == pytest.approx(table.loc[1, estimate], rel=0.03)


@pytest.mark.needs_data
def test_kentuckys_coverage_matches_its_r_from_any_start(states_file):
    counts = vc.read_counts(states_file, country="KY")
    for start in (None, "2020-09-01"):
        fit = vc.fit(counts, 4_440_204, start=start, end="2020-12-10")
        assert fit.epidemic.project("es2").critical_coverage == pytest.approx(0.56, abs=0.01)


@pytest.mark.needs_data
def test_one_more_day_changes_utah_little(states_file):
    counts = vc.read_counts(states_file, country="UT")
    earlier = vc.fit(counts, 3_045_350, end="2020-12-08")
    later = vc.fit(counts, 3_045_350, end="2020-12-09")
    assert earlier.story == pytest.approx(later.story, rel=0.03)


NUMBER_WORDS = {"half": 0.5, "two": 2, "three": 3, "four": 4, "ten": 10}


def numbers_in(text):
    """However they are written: "8%" is 0.08, and "three weeks" is both 3 and 21."""
    numbers = set()
    pattern = rf"\b(\d+(?:\.\d+)?|{'|'.join(NUMBER_WORDS)})\b(%| weeks)?"
    for written, unit in re.findall(pattern, text):
        number = NUMBER_WORDS.get(written) or float(written)
        numbers.add(number / 100 if unit == "%" else number)
        if unit == " weeks":
            numbers.add(7 * number)
    return numbers


def section_of_the_chapter(heading):
    cells = nbformat.read(ROOT / "notebooks/how_to/own_data.ipynb", 4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.search(rf"^#+ {heading}\n(.*?)^#", prose, re.M | re.S)[1]


CONSTANTS_BY_SECTION = {
    "What the fit does": [
        mapping.KNOT_DAYS,
        mapping.UNSEEN_DAYS,
        *loss.WEEKLY_SD,
        *(2 * loss.WEEKLY_SD),
        round(np.exp(priors.RANDOM_WALK_SD), 1),
    ],
    "What it assumes": [
        implied.DAYS_TO_DEATH,
        priors.FEWEST_DEATHS,
        priors.DAYS_TO_ANTIBODIES,
        priors.SEROSURVEY_SD,
        *(1 / rate for rate in priors.WEAK_PRIORS["leaving rate"]),
    ],
    "When a fit is poor": [
        diagnostics.POOR_R_SQUARED,
        diagnostics.POOR_ENDING,
        diagnostics.POOR_WAVE,
        *(quantity.plausible[1] for quantity in implied.IMPLIED.values()),
        implied.IMPLIED["r0"].plausible[0],
        priors.CONFLICT,
        search.FEWEST_DAYS,
    ],
    "In a notebook": [DEFAULT_EFFICACY, FEWEST_RESAMPLES],
    "Serosurveys": [trials.RULE_FATALITY, trials.RULE_PER_CASE],
}


@pytest.mark.parametrize("heading", CONSTANTS_BY_SECTION)
def test_a_section_states_the_librarys_constants_in_whatever_words(heading):
    assert set(CONSTANTS_BY_SECTION[heading]) <= numbers_in(section_of_the_chapter(heading))


def test_the_manual_states_when_project_warns_of_a_low_r():
    assert cautions.FAR_BELOW in numbers_in((ROOT / "book/commands.md").read_text("utf-8"))
