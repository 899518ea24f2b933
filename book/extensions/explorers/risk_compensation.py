"""The explorer of risk compensation: does the vaccine help?"""

import sympy as sp

import vaxcore as vc
from explorers.javascript import model_js, record
from explorers.layout import Chart, Choice, Layout, Slider, Table, share
from vaxcore.risk_compensation import model as m
from vaxcore.risk_compensation.analysis import root
from vaxcore.risk_compensation.contacts import EVERYBODY, READINGS, Reading, k

_READINGS = READINGS | {"everybody relaxes": EVERYBODY}
#: The name of each reading, by its key in the page's address.
_READING_NAMES = {name.replace(" ", "-"): name for name in _READINGS}
#: The parameters that a slider of another name sets.
_SETTINGS = {
    k: sp.Symbol("ratio"),
    m.v: sp.Symbol("coverage"),
    m.eta: sp.Symbol("efficacy"),
    m.q: sp.Symbol("quarantine"),
}

_EXAMPLE_COLUMNS = ("beta", "ratio", "coverage", "efficacy", "quarantine")
# Where a figure's panel sweeps a setting, that is set mid-range.
_EXAMPLES = {
    "Contacts as surveyed by Wambua et al.": (1, 1.31, 0.5, 0.6, 0.3),
    "Weak vaccine, contacts ×2 (Fig. 2A)": (0.6, 2, 0.5, 0.6, 0.3),
    "Strong vaccine, contacts ×2 (Fig. 2B)": (0.6, 2, 0.5, 0.9, 0.3),
    "Weak vaccine, contacts ×3 (Fig. 2C)": (0.6, 3, 0.5, 0.6, 0.3),
    "Strong vaccine, contacts ×3 (Fig. 2D)": (0.6, 3, 0.5, 0.9, 0.3),
    "Almost perfect vaccine (Fig. 2E)": (0.6, 2, 0.5, 0.99, 0.3),
    "More quarantine, contacts ×3 (Fig. 2F)": (0.6, 3, 0.5, 0.7, 0.5),
    "Higher R, yet fewer infections (Fig. 5)": (1, 1.8, 0.5, 0.6, 0.3),
    "Variant, weak vaccine, contacts ×2 (Fig. 6A)": (0.9, 2, 0.7, 0.6, 0.3),
    "Variant, strong vaccine, contacts ×2 (Fig. 6B)": (0.9, 2, 0.7, 0.9, 0.3),
    "Variant, weak vaccine, contacts ×3 (Fig. 6C)": (0.9, 3, 0.7, 0.6, 0.3),
    "Variant, strong vaccine, contacts ×3 (Fig. 6D)": (0.9, 3, 0.7, 0.9, 0.3),
    "Faster variant, weak vaccine (Fig. 6E)": (2.1, 2, 0.7, 0.6, 0.3),
    "Faster variant, strong vaccine (Fig. 6F)": (2.1, 2, 0.7, 0.9, 0.3),
}

LAYOUT = Layout(
    controls=[
        Slider("ratio", "Contact ratio <i>k</i>", 0.5, 5, 0.01, 1.8),
        Choice("reading", "Mixing assumption", _READING_NAMES, "catching"),
        Slider("beta", "Transmission rate <i>β</i>, per day", 0.1, 2.5, 0.01, 1),
        share("coverage", "Coverage <i>v</i>", 0.5),
        share("efficacy", "Efficacy <i>η</i>", 0.6),
        share("quarantine", "Quarantine <i>q</i>", 0.3),
        share("protection", "Protection against death <i>p</i>", 0.44),
    ],
    presets={
        title: {"reading": "catching", **dict(zip(_EXAMPLE_COLUMNS, values, strict=True))}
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


def _thresholds(number: sp.Expr, reading: Reading) -> dict[str, sp.Expr]:
    """Each threshold as a formula, from the reproduction number."""
    # Under these four readings, the sign of the vaccine's effect is the same at any coverage.
    without = number.subs(m.v, 0)
    everyone = number.subs(m.v, 1)
    # With everybody vaccinated, the number is proportional to a power of the contact ratio.
    power = sp.cancel(k * everyone.diff(k) / everyone)
    # This is linear in the coverage, though sympy leaves a v in its slope that cancels.
    excess = (number - 1) * reading.mean_activity
    return {
        "effect": everyone - without,
        "break_even_ratio": (without / everyone.subs(k, 1)) ** (1 / power),
        "critical_quarantine": root(everyone - without, m.q),
        "critical_efficacy": root(everyone - without, m.eta),
        "minimal_coverage": root(excess, m.v).subs(m.v, 0),
    }


def _thresholds_if_everybody_relaxes(number: sp.Expr) -> dict[str, sp.Expr]:
    """The same thresholds, which now depend on the coverage, and the factor on all contacts."""
    without = number.subs(m.v, 0)
    everyone = number.subs({m.v: 1, k: 1})
    at_old_contacts = (1 - m.v) * without + m.v * everyone
    # The number is (1 + (k - 1) v) at_old_contacts. This is its rise over `without`, divided by v,
    # so that the thresholds have their limits at a coverage of 0.
    effect = everyone - without + (k - 1) * at_old_contacts
    break_even_ratio = 1 + (without - everyone) / at_old_contacts

    # The number less 1 is a v^2 + b v + c. This form of its least positive root allows a = 0.
    a = (k - 1) * (everyone - without)
    b = effect.subs(m.v, 0)
    c = without - 1
    minimal_coverage = 2 * c / (sp.sqrt(b**2 - 4 * a * c) - b)
    return {
        "effect": effect,
        "break_even_ratio": break_even_ratio,
        "critical_quarantine": root(effect, m.q),
        "critical_efficacy": root(effect, m.eta),
        "minimal_coverage": minimal_coverage,
        "contact_factor": 1 / EVERYBODY.mean_activity,
        "break_even_factor": without / at_old_contacts,
    }


def _final_size_terms(model: vc.Model) -> dict[str, sp.Expr]:
    """The terms of the final-size relation, which the script solves."""
    integral = vc.first_integral(model)
    terms = {"population": m.N_0, "seed": integral.pending}
    for group in (m.S, m.V):
        terms[f"{group}_size"] = group
        terms[f"{group}_susceptibility"] = integral.susceptibility[group]
        terms[f"{group}_exposure_per_case"] = integral.exposure_per_case[group]
    on_day_0 = model.compartments
    return {name: term.xreplace(on_day_0) for name, term in terms.items()}


def _reading_js(reading: Reading) -> str:
    model = reading.model()
    number = vc.reproduction_number(model)
    if reading is EVERYBODY:
        thresholds = _thresholds_if_everybody_relaxes(number)
    else:
        thresholds = _thresholds(number, reading)
    numbers = {"R0": number} | _final_size_terms(model) | thresholds
    incidence = sum(flow.rate for flow in model.flows if flow.name == "infection")
    curves = {"infections": 100_000 * incidence / m.N_0}
    return model_js(model, _SETTINGS, curves, numbers)


def constants() -> dict[str, str]:
    """What risk_compensation.js needs: `models`, with a model for each reading."""
    models = {key: _reading_js(_READINGS[name]) for key, name in _READING_NAMES.items()}
    return {"models": record(models)}
