"""A user's fit implies something plausible, follows its priors, and is flagged when it cannot."""

import json
import re
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from synthetic import fit_here

import vaxcore as vc
from vaxcore.cli import run
from vaxcore.exit_strategies import model as m
from vaxcore.exit_strategies.knots import with_knots
from vaxcore.regional import diagnostics, priors
from vaxcore.regional.totals import Totals

pytestmark = pytest.mark.xdist_group("regional")
POPULATION = 1e7
DATES = pd.date_range("2020-03-01", periods=210)


def wave(height, day):
    days = np.arange(len(DATES))
    return height * np.exp(-(((days - day) / 22) ** 2))


#: Both waves decline, which the paper's contacts can explain only by herd immunity.
TWO_WAVES = 5 + (wave(500, day=40) + wave(3000, day=160))


def fitted(cases_a_death=50, dates=DATES, **options):
    deaths = np.roll(TWO_WAVES, 9) / cases_a_death
    numbers = np.random.default_rng(0).poisson(np.column_stack([TWO_WAVES, deaths]))
    daily = pd.DataFrame(numbers.astype(float), dates, ["cases", "deaths"])
    return fit_here(vc.Counts("Here", daily, daily), POPULATION, **options)


@pytest.fixture(scope="module")
def fit():
    """With the default priors and resampling."""
    return fitted(bootstrap=10)


def test_a_second_decline_is_not_put_down_to_herd_immunity(fit):
    assert not fit.record["poor"]
    assert fit.record["r_squared_weekly"]["cases"] > 0.98
    assert 0.02 < fit.story["share_infected"] < 0.15
    assert fit.epidemic.project("es2").critical_coverage > 0.3


def test_the_papers_contacts_fit_two_declines_poorly():
    assert fitted(reopen="2020-06-10").record["poor"]


def test_what_it_implies_agrees_with_an_independent_solution():
    fit = fitted(start="2020-06-01")
    best = fit.epidemic
    last = vc.simulate(best.model, [best.last_day], **best.parameters).iloc[0]
    infected = POPULATION - last["S"] - last["S_q"]
    assert fit.story["share_infected"] == pytest.approx(infected / POPULATION, rel=1e-4)

    every_case = TWO_WAVES.sum()  # Those before the start included.
    assert fit.story["infections_per_case"] == pytest.approx(infected / every_case, rel=0.01)
    assert fit.story["r0"] == pytest.approx(best.project("es2").curves["R_all_susceptible"][0])
    susceptible = best.run([best.last_day])["susceptible"]
    assert susceptible == pytest.approx(1 - fit.story["share_infected"], rel=1e-4)


@pytest.mark.parametrize(
    "options",
    [{}, {"start": "2020-06-01"}, {"r0": (1.6, 2)}, {"reopen": "never", "end": "2020-05-20"}],
)
def test_the_critical_coverage_is_what_the_stated_r_and_immunity_imply(options):
    fit = fitted(cases_a_death=120, **options)
    implied = 1 - 1 / fit.story["r0"] - fit.story["share_infected"]
    assert fit.epidemic.project("es2").critical_coverage == pytest.approx(implied, abs=0.005)
    assert not fit.warnings()


def middle_of_the_pooled_prior(cases, deaths):
    """The infections per case at which the pooled z-score is zero."""
    per_case = np.geomspace(1.01, 10, 2000)
    implied = {"infections_per_case": per_case, "deaths_per_infection": deaths / cases / per_case}
    chosen = priors.chosen_priors({}, (), Totals(cases, deaths))
    weights = chosen._pooling_weights
    z_scores = sum(weights[name] * chosen._z_score(name, implied) for name in weights)
    return per_case[np.abs(z_scores).argmin()]


@pytest.mark.parametrize("cases", [1000, 5000, 50_000])
def test_no_number_of_deaths_makes_the_infections_jump(cases):
    per_case = [middle_of_the_pooled_prior(cases, deaths) for deaths in range(300)]
    steps = np.diff(np.log(per_case))
    assert 0 < np.abs(steps).max() < 0.15


@pytest.mark.parametrize(
    ("options", "caution"),
    [
        ({"cases_a_death": np.inf}, r"is the assumption alone.* 5\.5, with too few deaths"),
        ({"cases_a_death": 2000}, "is almost the assumption alone"),
        ({"infections_per_case": (2, 3)}, r"is the assumption alone.* 2\.4, from the range"),
        ({"dates": DATES + pd.Timedelta(days=340)}, "outside the model"),
        ({"dates": DATES - pd.Timedelta(days=2100)}, "cannot be of COVID-19"),
    ],
)
def test_a_fit_says_when_it_cannot_know(options, caution):
    fit = fitted(**options)
    [warning] = fit.warnings()
    assert re.search(caution, warning)
    assert warning in fit.summary()


def test_deaths_that_end_long_before_the_cases_are_warned_of(fit):
    record = deepcopy(fit.record)
    assert not any("deaths end" in warning for warning in vc.Fit(record).warnings())
    record["inputs"]["deaths"][-30:] = [None] * 30
    assert any("deaths end" in warning for warning in vc.Fit(record).warnings())


def test_a_serosurvey_makes_up_for_the_lack_of_deaths():
    fit = fitted(cases_a_death=np.inf, serosurvey={"2020-06-14": 0.01})
    assert not fit.warnings()
    assert "COVID-19 in Here" in fit.summary()


def test_contacts_are_linear_between_knots_and_level_after_them():
    constant = {"c_0": 10, "c_b": 10, "c_m": 10}
    knots = {"tau_k": 10, "k_0": 1, "k_1": 0.2, "k_2": 0.6}
    contacts = with_knots(3).evaluate(m.c, t=[0, 5, 10, 15, 20, 50], **constant, **knots)
    assert contacts == pytest.approx([10, 6, 2, 4, 6, 6])


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("r0", 5, 6), ("infections_per_case", 15, 20), ("deaths_per_infection", 0.001, 0.0015)],
)
def test_a_stated_range_is_followed(name, low, high):
    fit = fitted(**{name: (low, high)})
    assert low < fit.story[name] < high
    assert not fit.record["poor"]


def test_a_serosurvey_is_followed_or_the_fit_is_poor():
    fit = fitted(serosurvey={"2020-06-14": 0.04})
    fortnight_before = fit.observed.index.get_loc("2020-05-31")
    susceptible = fit.epidemic.run([fortnight_before])["susceptible"]
    assert 1 - susceptible == pytest.approx(0.04, rel=0.05)

    fewer_than_the_cases = fitted(serosurvey={"2020-09-14": 0.001})
    assert "serosurvey" in " ".join(fewer_than_the_cases.shortcomings)


def test_only_the_default_ranges_include_the_assumptions(fit):
    low, high = fit.story["share_infected_interval"]
    assert high / low > 2.5
    low, high = fitted(bootstrap=10, noise="matched").story["share_infected_interval"]
    assert high / low < 1.3


def test_there_are_ranges_only_with_resamples(fit):
    assert "r0_interval" in fit.story
    assert "r0_interval" not in fitted().story


def test_project_rounds_and_gives_the_ranges_of_a_fit(fit, tmp_path, capsys):
    (tmp_path / "fit.json").write_text(json.dumps(fit.record))
    assert run(["project", str(tmp_path), "--exit", "es2", "--rate", "0.01"]) == 0
    text = capsys.readouterr().out
    assert "not a forecast" in text
    assert re.search(r"Critical coverage +\d\d% \(.*\); R without immunity 3\.0 \(", text)
    # The people immunised on the first day; the peak and two head counts, each with its range.
    people = re.findall(r"\d{1,3}(?:,\d{3})+", text)
    significant_digits = [len(number.replace(",", "").rstrip("0")) for number in people]
    assert len(people) == 10
    assert max(significant_digits) <= 2


def test_the_summary_leads_with_the_counts_and_todays_r_t(fit):
    from_counts, _ = fit.summary().split("Share ever infected")
    R_t = fit.epidemic.run([fit.epidemic.last_day])["R_t"].item()
    assert re.search(rf"R_t.* {R_t:.2f} \(", from_counts)
    peak_date = re.search(r"highest.*(2020-\d\d-\d\d)", from_counts)[1]
    assert abs(DATES.get_loc(peak_date) - TWO_WAVES.argmax()) <= 3


def test_too_few_resamples_are_not_called_95_per_cent(fit, tmp_path, capsys):
    [warning] = fit.warnings()
    assert "too few resamples" in warning
    assert "hold 95%" not in fit.summary()
    (tmp_path / "fit.json").write_text(json.dumps(fit.record))
    assert run(["project", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert warning in printed.err
    assert "hold 95%" not in printed.out

    record = deepcopy(fit.record)
    record["settings"]["bootstrap"] *= 4
    for column in record["resamples"]["parameters"].values():
        column *= 4
    with_forty = vc.Fit(record)
    assert not with_forty.warnings()
    assert "hold 95%" in with_forty.summary()


def test_r_t_below_1_while_cases_soar_is_flagged_and_not_drawn(fit):
    """Many are infected on the first day, few by them, and diagnosis catches up."""
    record = deepcopy(fitted().record)
    crowd = 200_000
    parameters = record["parameters"]
    parameters |= {"k_0": 0.01, "k_1": 0.01, "delta_I0": 1e-4, "r_delta": 0.4}
    parameters["E_0"] += crowd
    parameters["S_0"] -= crowd
    del record["story"]
    odd = vc.Fit(record)
    curves = odd.epidemic.run(range(15))
    assert curves["R_t"].max() < 0.5
    assert curves["cases"].max() > 10 * curves["cases"][0]

    assert re.search(r"from 2020-03-\d\d .* although R_t is below 1", " ".join(odd.warnings()))

    def drawn_r_t(fit):
        return vc.fit_figure(fit).axes[-1].lines[0].get_ydata()

    assert np.isnan(drawn_r_t(odd)[1:10]).all()
    assert np.isfinite(drawn_r_t(odd)[30:]).all()
    assert np.isfinite(drawn_r_t(fit)).all()


def test_the_efficacy_changes_the_head_count_and_not_the_fit(tmp_path, output_of):
    usual = fitted()
    weak = fitted(efficacy=0.5)
    assert weak.record["parameters"] == usual.record["parameters"]
    assert weak.summary() == usual.summary(efficacy=0.5)
    assert "No coverage is enough" in weak.summary()
    assert "No coverage is enough" not in usual.summary()

    (tmp_path / "fit.json").write_text(json.dumps(weak.record))
    answer = json.loads(output_of(f"project {tmp_path} --exit es2 --json"))
    assert answer["efficacy"] == 0.5
    assert answer["people_to_vaccinate"] is None


def test_vaccinating_the_head_count_at_random_brings_r_t_to_1(fit, tmp_path, output_of):
    (tmp_path / "fit.json").write_text(json.dumps(fit.record))
    answer = json.loads(output_of(f"project {tmp_path} --exit es2 --efficacy 0.8 --json"))

    best = fit.epidemic
    today = vc.simulate(best.model, [best.last_day], **best.parameters).iloc[0]
    living = today[[str(name) for name in best.model.compartments]].sum()
    susceptible = today["S"] + today["S_q"]
    protected = answer["people_to_vaccinate"] * susceptible / living * 0.8
    assert protected == pytest.approx(answer["people_to_immunise"], rel=1e-5)
    R_t = answer["reproduction_number"] * (susceptible - protected) / living
    assert R_t == pytest.approx(1, rel=1e-5)

    for name in ("people_to_immunise", "people_to_vaccinate"):
        low, high = answer[f"{name}_interval"]
        assert low < answer[name] < high


def test_a_small_wave_that_is_missed_is_named():
    large_wave = 5 + wave(9000, day=160)
    observed = pd.Series(large_wave + wave(60, day=40), DATES)
    assert diagnostics.misfits(observed, observed.to_numpy()) == []
    [reason] = diagnostics.misfits(observed, large_wave)
    assert "wave of the four weeks to 2020-04" in reason


def test_deaths_alone_are_refused():
    daily = pd.DataFrame({"cases": np.nan, "deaths": wave(60, day=40)}, DATES)
    with pytest.raises(vc.InputError, match="deaths alone"):
        vc.fit(vc.Counts("Here", daily, daily), POPULATION)
