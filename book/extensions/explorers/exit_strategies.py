"""The explorer of exit strategies: what follows when a country lifts its restrictions?"""

import json
from math import isnan
from typing import Any

import sympy as sp

from explorers.javascript import model_js, record
from explorers.layout import Chart, Choice, Layout, Mark, Slider, Table
from vaxcore import data
from vaxcore import exit_strategies as es
from vaxcore.counts.places import country_codes, same_place
from vaxcore.exit_strategies import model as m
from vaxcore.exit_strategies.calibration import window
from vaxcore.exit_strategies.claims.projections import BRIEF_RISE_DAYS, SMALL_RISE
from vaxcore.exit_strategies.countries import published_table
from vaxcore.exit_strategies.epidemic import CAMPAIGN_DAYS, CURVES, HORIZON, scenario
from vaxcore.exit_strategies.exits import EXIT_STRATEGIES
from vaxcore.exit_strategies.parameter_sets import title_of
from vaxcore.exit_strategies.stored import CUTOFF, parameter_columns, result_table, with_parameters
from vaxcore.render.credits import CREDITS

_EXITS = {name: strategy.lifted for name, strategy in EXIT_STRATEGIES.items()}
_STORED_FITS = ("joint", "constrained", "free")
_FITS = {name: title_of(name) for name in _STORED_FITS}
_FITS |= {"low": "free fit, low peak", "high": "free fit, high peak"}
_TABLE_3 = {
    f"A rate of {rate:g} (Table 3)": {"rate": rate, "days": CAMPAIGN_DAYS}
    for rate in published_table(3)["v"].unique().tolist()
}

#: China's best 21 days of 2021, at two doses a person. It is stored so that a book without the
#: doses has it too, and a test compares it with notebooks/trust/hindsight.ipynb.
FASTEST_REAL_RATE = 0.008
_FASTEST = Mark(FASTEST_REAL_RATE, f"fastest real campaign: {FASTEST_REAL_RATE}")

_RATE = Slider("rate", "Vaccination rate <i>v</i>, per day", 0, 0.2, 0.001, 0.01, mark=_FASTEST)

_JHU = CREDITS["counts"]
_JHU_LINK = f'<a href="{_JHU.address}">{_JHU.address}</a>'
_TABLE_3_LINK = '<a href="credits.html#the-three-works">Paper\'s Table&nbsp;3</a>'


def _country_aliases() -> dict[str, str]:
    """Every name that `vaxcore project` takes for one of the countries."""
    names = [" ".join(sorted(words)) for words in country_codes()]
    return {
        name: country for country in es.COUNTRIES for name in names if same_place(country, name)
    }


LAYOUT = Layout(
    controls=[
        _RATE,
        Slider("days", "Length of the campaign, days", 1, 180, 1, CAMPAIGN_DAYS),
        Choice(
            "country", "Country", {name: name for name in es.COUNTRIES}, "US", _country_aliases()
        ),
        Choice("exit", "What is lifted", _EXITS, "es2"),
        Choice("fit", "Parameter set", _FITS, "joint"),
    ],
    presets={
        **_TABLE_3,
        "Fastest real campaign": {"rate": FASTEST_REAL_RATE, "days": CAMPAIGN_DAYS},
    },
    charts=[
        Chart(
            "future",
            "The past and the projection",
            "days from the last fitted day",
            "reported cases a day (log scale)",
        ),
        Chart(
            "past",
            "The past, enlarged",
            "days from the last fitted day",
            "reported cases a day",
            credit=_JHU.as_text().replace(_JHU.address, _JHU_LINK),
        ),
    ],
    tables=[
        Table(
            ["The projection", "Ours", _TABLE_3_LINK],
            {
                "New wave": ["new_wave", "published_new_wave"],
                "Peak, reported cases a day": ["peak", "published_peak"],
                "Coverage": ["coverage", "published_coverage"],
            },
        ),
        Table(
            ["In more detail", "Ours"],
            {
                "Day of the peak": ["peak_day"],
                "Peak, all infections a day": ["peak_infections"],
                "People vaccinated a day, at first": ["people_at_first"],
                "People vaccinated a day, on average": ["people_on_average"],
                "Critical coverage": ["critical_coverage"],
            },
        ),
        Table(
            ["The fitted past", "Ours"],
            {
                "Last fitted day (day 0)": ["date"],
                "Population in the model": ["population"],
                "Reproduction number as the epidemic began": ["first_R"],
            },
        ),
    ],
    command="vaxcore project",
    credits=[_JHU.as_text(), CREDITS["exit tables"].as_text()],
)


def _fits(country: str) -> dict[str, es.Epidemic]:
    """Three stored fits, and the two ends of the 95% interval in the profile of the peak."""
    fits = {name: es.calibrated(country, name) for name in _STORED_FITS}
    profile = result_table("profiles").query("country == @country and quantity == 'peak'")
    accepted = profile[profile["deviance"] < CUTOFF].sort_values("value")
    parameters = parameter_columns(accepted)
    fits["low"] = with_parameters(country, parameters.iloc[0].to_dict())
    fits["high"] = with_parameters(country, parameters.iloc[-1].to_dict())
    return fits


def _reported(country: str) -> list[float | None]:
    """The daily cases that were fitted, if this build has the data set."""
    if data.why_no_data():
        return []
    cases = window(country, data.observed(country))[:, 0]
    return [None if isnan(count) else count for count in cases]


def _country(name: str) -> dict[str, Any]:
    """Everything that the page needs to know about one country."""
    fits = _fits(name)
    exit_day = fits["joint"].last_day
    date = fits["joint"].dates([exit_day])[0]
    published = published_table(3).query("country == @name")
    return {
        "exit_day": exit_day,
        "date": f"{date.day} {date:%b %Y}",
        "fits": {fit: dict(epidemic.parameters) for fit, epidemic in fits.items()},
        "published": json.loads(published.to_json(orient="records")),
        "reported": _reported(name),
    }


def _exit_js(exit: str) -> str:
    """The model under one exit, as JavaScript."""
    exit_day, rate, days = sp.symbols("exit_day rate days")
    # The model's campaigns have three stages, which here share one rate.
    settings = scenario(exit_day, exit, rate) | {"tau": days / 3}
    wanted = ["cases", "infections", "coverage", "R_t", "R_all_susceptible", "susceptible", "alive"]
    curves = {name: CURVES[name] for name in wanted}
    curves["vaccinations"] = es.MODEL.totals[m.vaccinated]
    return model_js(es.MODEL, settings, curves, {})


def constants() -> dict[str, str]:
    """The constants that exit_strategies.js uses, each as JavaScript."""
    return {
        "HORIZON": str(HORIZON),
        "CAMPAIGN_DAYS": str(CAMPAIGN_DAYS),
        "BRIEF_RISE_DAYS": str(BRIEF_RISE_DAYS),
        "SMALL_RISE": str(SMALL_RISE),
        "HIGHEST_RATE": str(_RATE.high),
        "STORED_FITS": json.dumps(_STORED_FITS),
        "countries": json.dumps({name: _country(name) for name in es.COUNTRIES}),
        "models": record({exit: _exit_js(exit) for exit in _EXITS}),
    }
