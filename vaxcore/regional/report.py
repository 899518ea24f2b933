"""One self-contained page about a fit. Its words are in report.html."""

import base64
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path
from typing import Any

import jinja2
import matplotlib as mpl
import sympy as sp
from matplotlib.figure import Figure

from vaxcore.engine.model import t
from vaxcore.exit_strategies import model as m
from vaxcore.exit_strategies.epidemic import Epidemic
from vaxcore.exit_strategies.exits import EXIT_STRATEGIES
from vaxcore.regional import phrases
from vaxcore.regional.course import contradictions
from vaxcore.regional.figures import counts_figure, scenarios_figure
from vaxcore.regional.findings import Findings
from vaxcore.regional.projections import Scenario, project
from vaxcore.regional.rounding import people, percent, rounded, with_interval
from vaxcore.regional.vaccination import head_counts
from vaxcore.render.figures import as_png
from vaxcore.render.style import STYLE

FILE_NAME = "report.html"
#: The campaigns that are shown, in people made immune a day for each susceptible person.
RATES = (0.01, 0.05, 0.2)

#: Matplotlib's layout of a figure takes as long as its drawing. Here the figures have one size and
#: short labels, so fixed margins will do. They are in inches.
_NO_AUTOMATIC_LAYOUT: dict[Any, Any] = {
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_LEFT_MARGIN = 0.75
_RIGHT_MARGIN = 0.25
#: Between two panels, as a share of the size of one.
_GAP = 0.12


def report(findings: Findings) -> str:
    record = findings.record
    best = record.solution.best
    # The kernel needs no interpreter, so it can project while the first figure is drawn.
    with ThreadPoolExecutor(1) as thread, mpl.rc_context(STYLE | _NO_AUTOMATIC_LAYOUT):
        projecting = thread.submit(_scenarios, findings)
        counts_picture = _embedded(counts_figure(record, findings.course), above=0.1, below=0.65)
        scenarios = projecting.result()
        scenarios_picture = _embedded(scenarios_figure(scenarios), above=0.45, below=0.85)

    efficacy = record.settings.efficacy
    return _template().render(
        record=record,
        course=findings.course,
        contradictions=contradictions(findings.course.curves),
        cautions=findings.cautions,
        exits=findings.exits,
        head_counts={exit: head_counts(found, efficacy) for exit, found in findings.exits.items()},
        scenarios=scenarios,
        counts_picture=counts_picture,
        scenarios_picture=scenarios_picture,
        contacts_as_share_of_normal=_on_last_day(best, m.c / m.c_0),
        share_traced=_on_last_day(best, m.q),
        meanings={str(symbol): about.meaning for symbol, about in best.model.parameters.items()},
    )


def _scenarios(findings: Findings) -> dict[str, list[Scenario]]:
    """For each exit, no campaign and then one at each rate."""
    solution = findings.record.solution
    scenarios = {}
    for exit, unvaccinated in findings.exits.items():
        campaigns = [project(solution, exit, rate) for rate in RATES]
        scenarios[exit] = [unvaccinated, *campaigns]
    return scenarios


def _on_last_day(epidemic: Epidemic, formula: sp.Expr) -> float:
    """A formula in time and the parameters.

    For one day, to put in the numbers is far quicker than `Model.evaluate`, which makes code first.
    """
    model = epidemic.model
    numbers = {symbol: sp.Float(epidemic.parameters[str(symbol)]) for symbol in model.parameters}
    numbers[t] = sp.Float(epidemic.last_day)
    return float(model.expand(formula).xreplace(numbers))


def _embedded(figure: Figure, above: float, below: float) -> str:
    """An address that holds the picture itself, with these margins above and below its panels."""
    width, height = figure.get_size_inches()
    figure.set_layout_engine(None)
    figure.subplots_adjust(
        left=_LEFT_MARGIN / width,
        right=1 - _RIGHT_MARGIN / width,
        top=1 - above / height,
        bottom=below / height,
        wspace=_GAP,
        hspace=_GAP,
    )
    return "data:image/png;base64," + base64.b64encode(as_png(figure)).decode()


def _template() -> jinja2.Template:
    # Escaping keeps the name of a region, and whatever else came from a file, as text.
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters.update(
        rounded=rounded, percent=percent, spelled=_spelled, as_given=phrases.as_given
    )
    environment.globals.update(
        strategies=EXIT_STRATEGIES,
        phrases=phrases,
        with_interval=with_interval,
        percent=percent,
        people=people,
    )
    source = Path(__file__).with_name(FILE_NAME).read_text(encoding="utf-8")
    return environment.from_string(source)


def _spelled(text: object) -> str:
    """A date, or a text with each of its dates, as in "9 Dec 2020"."""

    def spell(match: re.Match[str]) -> str:
        day = date.fromisoformat(match[0])
        return f"{day.day} {day:%b %Y}"

    return re.sub(r"\d{4}-\d\d-\d\d", spell, str(text))
