"""The propositions that go beyond the works, tried numerically on inputs that no chapter uses."""

import re

import numpy as np
import pytest
from built_book import CHAPTERS
from figure_references import code_cells, prose
from paths import ROOT
from scipy.optimize import brentq

import vaxcore as vc
from vaxcore import herd_immunity as herd
from vaxcore import risk_compensation as rc
from vaxcore.herd_immunity.analysis import FATALITY
from vaxcore.risk_compensation.contacts import READINGS

FIXED = rc.with_population("fixed")
#: The outbreak of the paper's Figure 5, from one case in a billion people.
BASELINE = {"beta": 1, "v": 0.5, "eta": 0.6, "q": 0.3, "N_0": 1e9, "I_0": 1}
MODELS = {name: reading.model() for name, reading in READINGS.items()}
pytestmark = pytest.mark.xdist_group("propositions")


def test_they_are_numbered_through_the_book_and_say_whose_they_are():
    notebooks = [ROOT / f"{page}.ipynb" for page in CHAPTERS]
    text = "\n".join(prose(notebook) for notebook in notebooks if notebook.exists())

    heading = r"^> \*\*Proposition (\d+) \(.+?; .*?(?:ours|our proof|'s)\)\.\*\* "
    numbers = [int(number) for number in re.findall(heading, text, re.M)]
    assert numbers
    assert numbers == list(range(1, text.count("**Proposition") + 1))
    cited = {int(number) for number in re.findall(r"Proposition (\d+)", text)}
    assert cited == set(numbers)


def random_outbreaks(count):
    ranges = {"beta": (0.3, 2), "v": (0.05, 1), "eta": (0, 0.9), "q": (0, 0.6)}
    low, high = np.transpose(list(ranges.values()))
    draws = np.random.default_rng(0).uniform(low, high, (count, len(ranges)))
    return dict(zip(ranges, draws.T, strict=True))


def closed_form_of_the_chapter():
    """The chapter's function for the contact ratio at which infections break even."""
    cells = code_cells(ROOT / "notebooks/risk_compensation/outbreaks.ipynb")
    names = {}
    for needed in ("import risk_compensation", "baseline = {", "def break_even_in_infections"):
        (source,) = [cell.source for cell in cells if needed in cell.source]
        exec(source, names)
    return names["break_even_in_infections"]


def test_the_closed_form_breaks_even_and_never_means_never():
    break_even = closed_form_of_the_chapter()
    case = random_outbreaks(400)
    ratio, _ = break_even(**case)
    exists = np.isfinite(ratio)
    never = np.isinf(ratio)
    no_outbreak = np.isnan(ratio)
    assert min(exists.sum(), never.sum(), no_outbreak.sum()) > 20

    tried = np.nan_to_num(ratio, nan=1, posinf=1e6)
    with_vaccine = rc.attack_rate(FIXED, I_0=0, **case, beta_v=case["beta"] * tried)
    without = rc.attack_rate(FIXED, I_0=0, **case | {"v": 0})
    assert with_vaccine[exists] == pytest.approx(without[exists], rel=1e-8)
    assert (with_vaccine[never] < without[never]).all()
    assert (without[no_outbreak] == 0).all()
    assert break_even(beta=0.7)[0] == pytest.approx(2.00915045)


def test_a_vaccine_that_does_not_raise_the_reproduction_number_does_not_raise_infections():
    case = random_outbreaks(400)
    highest = rc.MODEL.evaluate(rc.BREAK_EVEN_RATIO, **case)
    has_extra_contacts = highest >= 1
    assert has_extra_contacts.sum() > 100

    with_vaccine = rc.attack_rate(FIXED, I_0=0, **case, beta_v=case["beta"] * highest)
    without = rc.attack_rate(FIXED, I_0=0, **case | {"v": 0})
    assert (with_vaccine - without)[has_extra_contacts].max() <= 1e-12


def attack_rate_under(reading, **changes):
    return rc.attack_rate(MODELS[reading], **BASELINE | changes)


@pytest.mark.parametrize(
    "reading, ratio",
    [
        ("catching", 1.747),
        ("passing on", 1.747),
        ("mass action", 1.322),
        ("proportionate mixing", 1.747),
    ],
)
def test_where_each_reading_breaks_even_in_the_reproduction_number(reading, ratio):
    model = MODELS[reading]
    number = vc.reproduction_number(model)
    below, above = model.evaluate(number, k=[ratio - 5e-4, ratio + 5e-4], **BASELINE)
    assert below < rc.MODEL.evaluate(rc.R0, **BASELINE) < above


@pytest.mark.parametrize("reading, ratio", [("passing on", 3.816), ("mass action", 2.772)])
def test_two_readings_break_even_in_infections(reading, ratio):
    without = attack_rate_under(reading, v=0)
    fewer_contacts = np.geomspace(0.001, ratio - 1e-3, 200)
    assert attack_rate_under(reading, k=fewer_contacts).max() < without
    assert attack_rate_under(reading, k=ratio + 1e-3) > without


@pytest.mark.parametrize("reading", ["catching", "proportionate mixing"])
def test_two_readings_never_raise_infections(reading):
    with_vaccine = attack_rate_under(reading, k=np.geomspace(0.001, 1000, 200))
    assert with_vaccine.max() < attack_rate_under(reading, v=0)


@pytest.mark.parametrize("reading", READINGS)
def test_infections_fall_at_the_surveys_contact_ratio_as_the_front_page_says(reading):
    without = attack_rate_under(reading, v=0)
    assert attack_rate_under(reading, k=1.31) < 2 / 3 * without
    # Leaving the immune, 30% of everybody, out of the population raises the transmission rate.
    assert attack_rate_under(reading, k=1.31, beta=1 / 0.7) < without


@pytest.mark.parametrize("reading", READINGS)
def test_at_the_baseline_no_contact_ratio_raises_deaths(reading):
    protection = 0.44
    infected = vc.final_size_by_group(MODELS[reading], k=np.geomspace(1, 1000, 30), **BASELINE)
    at_full_risk = infected["S"] + (1 - protection) * infected["V"]
    assert at_full_risk.max() / BASELINE["N_0"] < attack_rate_under(reading, v=0)


def deadly_disease(seed):
    """Fast turnover, a fatality just under 0.3 and a great outbreak."""
    generator = np.random.default_rng(seed)
    case = {
        "xi_v": generator.uniform(0, 0.2),
        "omega_v": generator.uniform(0, 0.02),
        "epsilon_v": generator.uniform(0.5, 1),
        "mu": 0.005,
        "r": 0,
        "E_0": 1e6,
    }

    def excess_fatality(death_rate):
        no_other_deaths = case | {"mu": 1e-12}
        return herd.MODEL.evaluate(FATALITY, delta_h=death_rate, **no_other_deaths) - 0.299

    return case | {"delta_h": brentq(excess_fatality, 0, 9)}


def long_run(case, number):
    """The last of 50,000 days, with transmission scaled to give this R_cv."""
    beta_s = number / herd.MODEL.evaluate(herd.R_VACCINATED, beta_s=1, **case)
    return vc.simulate(herd.MODEL, np.linspace(4e4, 5e4, 50), beta_s=beta_s, **case)


@pytest.mark.parametrize("seed", range(4))
def test_a_deadly_disease_dies_out_just_below_1_and_returns_to_its_floor_above(seed):
    case = deadly_disease(seed)
    assert long_run(case, 0.99)["E"].abs().max() < 1e-2
    for number in (1.01, 3):
        assert long_run(case, number)["lamda"].max() >= case["mu"] * (1 - 1 / number)
