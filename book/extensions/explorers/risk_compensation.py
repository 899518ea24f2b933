"""The explorer of risk compensation: does the vaccine help?"""

from dataclasses import replace

import sympy as sp

import vaxcore as vc
from explorers.javascript import model_js, record
from explorers.layout import Chart, Choice, Layout, Slider, Table, share
from vaxcore import risk_compensation as rc
from vaxcore.risk_compensation import model as m
from vaxcore.risk_compensation.analysis import root

k = sp.Symbol("k", positive=True)
# The readings of assumptions.ipynb, against which the tests compare the explorer: factors on the
# vaccinated group's risks of catching the virus and of passing it on, and the mean activity.
_READINGS = {
    "catching": (k, 1, 1),
    "passing-on": (1, k, 1),
    "mass-action": (k, k, 1),
    "proportionate-mixing": (k, k, 1 - m.v + k * m.v),
}
_SLIDERS = {m.beta: "beta", k: "ratio", m.v: "coverage", m.eta: "efficacy", m.q: "quarantine"}
# In the order of the sliders. Where a figure's panel sweeps one, it is set mid-range.
_EXAMPLES = {
    "A survey's contact ratio, 1.31": (1, 1.31, 0.5, 0.6, 0.3),
    "Figure 2A": (0.6, 2, 0.5, 0.6, 0.3),
    "Figure 2B": (0.6, 2, 0.5, 0.9, 0.3),
    "Figure 2C": (0.6, 3, 0.5, 0.6, 0.3),
    "Figure 2D": (0.6, 3, 0.5, 0.9, 0.3),
    "Figure 2E": (0.6, 2, 0.5, 0.99, 0.3),
    "Figure 2F": (0.6, 3, 0.5, 0.7, 0.5),
    "Figure 5": (1, 1.8, 0.5, 0.6, 0.3),
    "Figure 6A": (0.9, 2, 0.7, 0.6, 0.3),
    "Figure 6B": (0.9, 2, 0.7, 0.9, 0.3),
    "Figure 6C": (0.9, 3, 0.7, 0.6, 0.3),
    "Figure 6D": (0.9, 3, 0.7, 0.9, 0.3),
    "Figure 6E": (2.1, 2, 0.7, 0.6, 0.3),
    "Figure 6F": (2.1, 2, 0.7, 0.9, 0.3),
}

LAYOUT = Layout(
    controls=[
        Slider("ratio", "Contact ratio <i>k</i>", 0.5, 5, 0.01, 1.8),
        Choice(
            "reading",
            "How contacts act",
            {name: name.replace("-", " ") for name in _READINGS},
            "catching",
        ),
        Slider("beta", "Transmission rate <i>β</i>, per day", 0.1, 2.5, 0.01, 1),
        share("coverage", "Coverage <i>v</i>", 0.5),
        share("efficacy", "Efficacy <i>η</i>", 0.6),
        share("quarantine", "Quarantine <i>q</i>", 0.3),
        share("protection", "Protection against death <i>p</i>", 0.44),
    ],
    presets={
        title: {"reading": "catching", **dict(zip(_SLIDERS.values(), values, strict=True))}
        for title, values in _EXAMPLES.items()
    },
    charts=[
        Chart("outbreak", "The outbreak", "days from the start", "infections a day per 100,000"),
        Chart("coverage", "Its size at every coverage", "coverage, %", "ever infected, %"),
    ],
    tables=[
        Table(
            ["The outbreak", "Without vaccine", "With vaccine"],
            {
                "Reproduction number,&nbsp;R": ["R0_without", "R0"],
                "Ever infected": ["attack_rate_without", "attack_rate"],
                "Peak, infections a day per 100,000": ["peak_without", "peak"],
                "Day of the peak": ["peak_day_without", "peak_day"],
                "Deaths per 100,000": ["deaths_without", "deaths"],
            },
        ),
        Table(
            ["Thresholds", "Value"],
            {
                "Break-even contact ratio": ["break_even_ratio"],
                "Critical quarantine": ["critical_quarantine"],
                "Critical efficacy": ["critical_efficacy"],
                "Minimal coverage": ["minimal_coverage"],
            },
        ),
    ],
    command="vaxcore assess",
)


def _declare(catching: sp.Expr, passing_on: sp.Expr, mean_activity: sp.Expr) -> vc.Model:
    fixed = rc.with_population("fixed")
    infectious = fixed.expand(m.W).xreplace({x: passing_on * x for x in (m.I_v, m.A_v, m.P_v)})
    force = m.beta * infectious / (mean_activity * m.N)
    infections = [
        vc.Flow(m.S, m.L, force * m.S, "infection"),
        vc.Flow(m.V, m.L_v, catching * force * m.V, "infection"),
    ]
    others = [flow for flow in fixed.flows if flow.name != "infection"]
    parameters = {**fixed.parameters, k: vc.Parameter(1, "contact ratio")}
    return replace(fixed, flows=infections + others, parameters=parameters)


def _thresholds(number: sp.Expr, mean_activity: sp.Expr) -> dict[str, sp.Expr]:
    """Under every reading, the sign of the vaccine's effect is the same at any coverage."""
    without, everyone = number.subs(m.v, 0), number.subs(m.v, 1)
    # With everybody vaccinated, the number is proportional to a power of the contact ratio.
    power = sp.cancel(k * everyone.diff(k) / everyone)
    # This is linear in the coverage, though sympy leaves a v in its slope that cancels.
    excess = (number - 1) * mean_activity
    return {
        "R0_everyone": everyone,
        "break_even_ratio": (without / everyone.subs(k, 1)) ** (1 / power),
        "critical_quarantine": root(everyone - without, m.q),
        "critical_efficacy": root(everyone - without, m.eta),
        "minimal_coverage": root(excess, m.v).subs(m.v, 0),
    }


def _reading_js(catching: sp.Expr, passing_on: sp.Expr, mean_activity: sp.Expr) -> str:
    model = _declare(catching, passing_on, mean_activity)
    number, parts = vc.reproduction_number(model), vc.first_integral(model)
    numbers = {"R0": number, "population": m.N_0, "seed": parts.pending}
    for group in (m.S, m.V):
        numbers[f"{group}_size"] = group
        numbers[f"{group}_susceptibility"] = parts.susceptibility[group]
        numbers[f"{group}_exposure_per_case"] = parts.exposure_per_case[group]
    at_start = {name: x.xreplace(model.compartments) for name, x in numbers.items()}
    infections = sum(flow.rate for flow in model.flows if flow.name == "infection")
    return model_js(
        model,
        {x: sp.Symbol(name) for x, name in _SLIDERS.items() if name != str(x)},
        {"infections": 100_000 * infections / m.N_0},
        at_start | _thresholds(number, mean_activity),
    )


def constants() -> dict[str, str]:
    return {"models": record({name: _reading_js(*x) for name, x in _READINGS.items()})}
