"""What each explorer should show, by the library and with none of the explorers' own code."""

from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
import sympy as sp
from scipy.optimize import brentq

import vaxcore as vc
from vaxcore import exit_strategies as es
from vaxcore import herd_immunity as herd
from vaxcore import risk_compensation as rc
from vaxcore.exit_strategies.claims.projections import BRIEF_RISE_DAYS, SMALL_RISE
from vaxcore.exit_strategies.stored import result_table, with_parameters
from vaxcore.risk_compensation.contacts import EVERYBODY, READINGS


@dataclass
class Answer:
    #: By the name of its cell: a text, or the texts that a number may round to.
    results: dict
    #: The numbers of the sentence in order, and phrases that it must hold.
    numbers: list
    phrases: list
    #: By chart, the heights of its main curve.
    curves: dict
    #: By chart, the numbers of the remark under it.
    remarks: dict = field(default_factory=dict)


def rounded(write, value):
    """One text, or two if the value is within the library's own error of a tie."""
    return {write(float(value) * (1 + error)) for error in (-1e-6, 1e-6)}


def _three_digits(x):
    if x == 0:
        return "0"
    if x < 1e-6:
        return f"{x:.2e}".replace("e-0", "e-")
    decimals = 2 - int(f"{x:.2e}".split("e")[1])
    return f"{round(x, decimals):,.{max(decimals, 0)}f}"


significant_digits = partial(rounded, _three_digits)
percent = partial(rounded, "{:.1%}".format)
decimals = partial(rounded, "{:z.3f}".format)


def peak_day(curve):
    day = curve.argmax()
    return {"still rising"} if day == len(curve) - 1 else {str(day)}


def _root(function, low, high):
    """By bisection, where the explorer has a formula. None if the sign does not change."""
    for end in (low, high):
        if abs(function(end)) < 1e-12:
            return end
    if function(low) * function(high) < 0:
        return brentq(function, low, high, xtol=1e-13)
    return None


@cache
def _model_under(reading):
    if reading == "everybody-relaxes":
        return EVERYBODY.model()
    return READINGS[reading.replace("-", " ")].model()


def _number(model, case):
    return float(model.evaluate(vc.reproduction_number(model), **case))


@dataclass
class Outbreak:
    number: float
    attack_rate: float
    #: These two are per 100,000 people.
    deaths: float
    daily_infections: np.ndarray

    def cells(self, suffix):
        curve = self.daily_infections
        is_rising = curve[-1] > max(curve[-2], 1e-3 * curve.max())
        return {
            f"R0{suffix}": decimals(self.number),
            f"attack_rate{suffix}": percent(self.attack_rate),
            f"peak{suffix}": {"–"} if is_rising else significant_digits(curve.max()),
            f"peak_day{suffix}": {"after 730"} if is_rising else peak_day(curve),
            f"deaths{suffix}": significant_digits(self.deaths),
        }


def _outbreak(model, case, protection):
    """The model has 10,000 people, and 1% of the unvaccinated cases die."""
    infected = vc.final_size_by_group(model, **case)
    incidence = sum(flow.rate for flow in model.flows if flow.name == "infection")
    (daily_infections,) = vc.simulate_many(model, range(731), [incidence], **case)
    return Outbreak(
        number=_number(model, case),
        attack_rate=(infected["S"] + infected["V"]) / 10_000,
        deaths=10 * 0.01 * (infected["S"] + (1 - protection) * infected["V"]),
        daily_infections=10 * daily_infections,
    )


def _contact_factor(ratio, coverage):
    return rounded("{:.2f}".format, 1 + (ratio - 1) * coverage)


def _threshold_cells(model, case, everybody_relaxes):
    def number(**changes):
        return _number(model, case | changes)

    # With nobody vaccinated, the explorer gives the thresholds' limits.
    coverage = case["v"] or 1e-7

    def effect(name, value):
        change = {name: value}
        return (number(v=coverage, **change) - number(v=0, **change)) / coverage

    cells = {}
    how_often = "always" if effect("k", case["k"]) < 0 else "never"
    no_threshold = {f"none: the vaccine\n{how_often} lowers R"}
    for cell, name in [("critical_quarantine", "q"), ("critical_efficacy", "eta")]:
        critical = _root(partial(effect, name), 0, 1)
        if critical is None:
            cells[cell] = no_threshold
        else:
            cells[cell] = percent(critical)

    even = _root(partial(effect, "k"), 1e-9, 1e3)
    if even is None:
        texts = {"no limit"} if how_often == "always" else no_threshold
    else:
        texts = rounded("{:.2f}".format, even)
        if everybody_relaxes:
            factors = _contact_factor(even, case["v"])
            texts = {f"{ratio}\n(everybody ×{factor})" for ratio in texts for factor in factors}
    cells["break_even_ratio"] = texts

    if number(v=0) < 1:
        cells["minimal_coverage"] = {"none needed"}
    else:
        least = _root(lambda v: number(v=v) - 1, 0, 1)
        cells["minimal_coverage"] = {"out of reach"} if least is None else percent(least)
    return cells


def _in_words(names):
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def _what_the_vaccine_does(now, without):
    """The phrases of the sentence, if there is an outbreak with the vaccine or without it."""
    factors = {
        "the reproduction number": now.number / without.number,
        "infections": now.attack_rate / without.attack_rate,
        "deaths": now.deaths / without.deaths,
    }
    raised = [name for name, factor in factors.items() if factor > 1 + 1e-9]
    lowered = [name for name, factor in factors.items() if factor < 1 - 1e-9]

    phrases = []
    if "the reproduction number" in raised:
        phrases.append("The vaccine backfires: it raises")
    elif raised:
        phrases.append("The vaccine raises")
    if raised:
        phrases.append(f"raises {_in_words(raised)}")
    if lowered:
        phrases.append(f"lowers {_in_words(lowered)}")
    if not phrases:
        phrases.append("makes no difference")
    if now.number <= 1:
        phrases.append("prevents the")
    if without.number <= 1:
        phrases.append("allows an outbreak")
    return phrases


def risk_compensation(reading, ratio, beta, coverage, efficacy, quarantine, protection):
    model = _model_under(reading)
    case = {"k": ratio, "beta": beta, "v": coverage, "eta": efficacy, "q": quarantine}
    now = _outbreak(model, case, protection)
    without = _outbreak(model, case | {"v": 0}, protection)

    everybody_relaxes = reading == "everybody-relaxes"
    thresholds = _threshold_cells(model, case, everybody_relaxes)
    results = now.cells("") | without.cells("_without") | thresholds
    said = [_contact_factor(ratio, coverage)] if everybody_relaxes else []
    by_coverage = rc.attack_rate(model, **case | {"v": np.linspace(0, 1, 101)})
    curves = {"outbreak": now.daily_infections, "coverage": 100 * by_coverage}
    if now.number <= 1 and without.number <= 1:
        return Answer(results, [{"1"}, *said], ["There is no outbreak"], curves)
    return Answer(results, said, _what_the_vaccine_does(now, without), curves)


@cache
def _herd_with_infections():
    incidence = sum(flow.rate for flow in herd.MODEL.flows if "infection" in flow.name)
    return replace(herd.MODEL, totals={sp.Symbol("infections"): incidence})


def _side_of_the_threshold(number):
    if abs(number - 1) < 1e-9:
        return "just at"
    return "grows" if number > 1 else "dies out"


def herd_immunity(coverage, R0, efficacy, months):
    waning = 0 if months == "life" else 12 / (365 * int(months))
    beta_s = R0 / herd.MODEL.evaluate(herd.R0, beta_s=1)
    case = {"beta_s": beta_s, "epsilon_v": efficacy, "omega_v": waning}
    defaults = herd.MODEL.values()
    hundred_thousands = defaults["Pi"] / defaults["mu"] / 1e5

    def rate(share):
        """The vaccination rate that holds a coverage."""
        return (defaults["mu"] + waning) * share / (1 - share)

    assert np.isclose(herd.MODEL.evaluate(herd.COVERAGE, **case, xi_v=rate(coverage)), coverage)
    start = {"f_0": coverage, "xi_v": rate(coverage), "E_0": 10 * hundred_thousands}
    run = vc.simulate(_herd_with_infections(), range(1096), **case, **start) / hundred_thousands
    infected = run[["E", "I_s", "I_a", "I_h"]].sum(axis=1).to_numpy()
    shares = np.arange(100) / 100
    by_coverage = herd.MODEL.evaluate(herd.R_VACCINATED, **case, xi_v=rate(shares), f_0=shares)
    number = herd.MODEL.evaluate(herd.R_VACCINATED, **case, xi_v=rate(coverage), f_0=coverage)
    results = {
        "doses_at_threshold": {"–"},
        "coverage": percent(coverage),
        "doses": significant_digits(rate(coverage) * run["S_u"].iloc[0]),
        "R_vaccinated": decimals(number),
        "peak": significant_digits(infected.max()),
        "peak_day": peak_day(infected),
        "infections": significant_digits(run["infections"].iloc[-1]),
    }
    curves = {"outbreak": infected, "number": by_coverage}

    if R0 <= 1:
        results["threshold"] = {"none needed"}
        return Answer(results, [], ["No vaccination is needed"], curves)
    threshold = herd.threshold(**case)
    if threshold is None:
        results["threshold"] = {"out of reach"}
        return Answer(results, [], ["cannot give herd immunity"], curves)
    results["threshold"] = percent(threshold)
    results["doses_at_threshold"] = significant_digits(1e5 * rate(threshold) * (1 - threshold))
    yours = {f"{100 * coverage:.12g}%"}
    # Beside a coverage that is very near it, the threshold has more decimals.
    if abs(threshold - coverage) < 1e-12:
        needed = yours
    elif abs(threshold - coverage) < 1e-3:
        needed = {f"{threshold:.{places}%}" for places in range(1, 11)}
    else:
        needed = results["threshold"]
    said = [needed, results["doses_at_threshold"], {"100,000"}, yours]
    return Answer(results, said, [_side_of_the_threshold(number)], curves)


@cache
def parameter_sets(country):
    """The three fits, and the two ends of the profile of the peak."""
    sets = {
        "joint": es.calibrated(country, "joint"),
        "constrained": es.calibrated(country, "constrained"),
        "free": es.calibrated(country, "free"),
    }
    profile = result_table("profiles").query(
        "country == @country and quantity == 'peak' and deviance < 3.84"
    )
    parameters = profile.drop(columns=["value", "deviance", "country", "quantity"])
    ends = {"low": profile["value"].idxmin(), "high": profile["value"].idxmax()}
    for name, row in ends.items():
        sets[name] = with_parameters(country, parameters.loc[row].dropna().to_dict())
    return sets


def _published_cells(rate, days, country, exit):
    """The paper's Table 3, all of whose campaigns last 21 days."""
    rows = es.table_3().query("country == @country and strategy == @exit and v == @rate")
    is_comparable = days == 21 or rate == 0
    if rows.empty or not is_comparable:
        return {f"published_{name}": {"–"} for name in ("new_wave", "peak", "coverage")}
    (row,) = rows.itertuples()
    has_peak = not np.isnan(row.peak)
    return {
        "published_new_wave": {"gives a peak" if has_peak else "no"},
        "published_peak": {f"{row.peak:,.10g}" if has_peak else "not given"},
        "published_coverage": {f"{row.coverage:.2%}"},
    }


def new_wave(projection):
    """That of `vaxcore project`, but for the rises that the comparison with Table 3 overlooks."""
    if projection.peak_day == 0:
        return "no"
    rise = projection.peak / projection.curves["cases"][0] - 1
    is_overlooked = projection.peak_day <= BRIEF_RISE_DAYS and rise < SMALL_RISE
    return "slight rise" if is_overlooked else "yes"


def _what_cases_do(projection, cases_the_day_before):
    """The numbers and the phrases of this part of the sentence."""
    at_first = projection.curves["cases"][0]
    day = {str(projection.peak_day)}
    verdict = new_wave(projection)
    if verdict == "no":
        return [significant_digits(at_first)], ["No new wave", "stay below the fit's"]
    if verdict == "slight rise":
        peaks = projection.peak * (1 + np.linspace(-1e-6, 1e-6, 21))
        rises = {f"{100 * (peak / at_first - 1):#.2g}".rstrip(".") + "%" for peak in peaks}
        return [day, rises, significant_digits(at_first)], ["slight rise", "above the fit's"]

    opening = "already under way" if at_first > cases_the_day_before else "A new wave follows"
    numbers = [significant_digits(at_first), significant_digits(projection.peak)]
    if projection.peak_day == 730:
        return numbers, [opening, "from the fit's", "still rising"]
    return [*numbers, day], [opening, "from the fit's"]


def _what_infections_do(projection, infections_the_day_before):
    """Likewise."""
    peak = projection.curves["infections"].max()
    if peak >= 1.1 * infections_the_day_before:
        subject = "Infections" if new_wave(projection) == "yes" else "But infections"
        numbers = [significant_digits(infections_the_day_before), significant_digits(peak)]
        if projection.curves["infections"].argmax() == 0:
            return [*numbers, {"0"}], [f"{subject} jump"]
        return numbers, [f"{subject} rise"]
    phrase = "reports lag" if projection.peak > peak else "Infections are at most"
    return [significant_digits(peak)], [phrase]


def exit_strategies(rate, days, country, exit, fit):
    sets = parameter_sets(country)
    projections = {name: x.project(exit, rate, tau=days / 3) for name, x in sets.items()}
    epidemic = sets[fit]
    ours = projections[fit]
    past = vc.simulate(es.MODEL, range(epidemic.last_day + 1), **epidemic.parameters)
    population = epidemic.parameters["S_0"]
    (date,) = epidemic.dates([epidemic.last_day])
    results = _published_cells(rate, days, country, exit) | {
        "new_wave": {new_wave(ours)},
        "peak": significant_digits(ours.peak),
        "coverage": percent(ours.coverage),
        "date": {f"{date.day} {date:%b %Y}"},
        "population": significant_digits(population),
        "peak_day": peak_day(ours.curves["cases"]),
        "peak_infections": significant_digits(ours.curves["infections"].max()),
        "first_R": rounded("{:.1f}".format, epidemic.run([0, 1])["R_t"][0]),
        "people_at_first": significant_digits(rate * past["S"].iloc[-1]),
        "people_on_average": significant_digits(ours.coverage * population / days),
        "critical_coverage": percent(ours.critical_coverage),
    }

    of_cases, case_phrases = _what_cases_do(ours, past["cases"].iloc[-2])
    of_infections, infection_phrases = _what_infections_do(ours, past["infections"].iloc[-2])
    said = [results["coverage"]] if rate > 0 else []
    said += of_cases + of_infections
    phrases = case_phrases + infection_phrases
    fastest = epidemic.project(exit, 0.2, tau=days / 3)
    if new_wave(ours) == new_wave(fastest) == "yes":
        said.append(significant_digits(fastest.peak))
        phrases.append("Even the highest rate is not enough")

    peaks = [projection.peak for projection in projections.values()]
    remarks = {"future": [significant_digits(min(peaks)), significant_digits(max(peaks))]}
    whole = np.append(past["cases"].iloc[:-1], ours.curves["cases"])
    curves = {"future": whole, "past": past["cases"].to_numpy()}
    return Answer(results, said, phrases, curves, remarks)
