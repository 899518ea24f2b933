"""The two figures of a report: the fit to the counts, and the scenarios."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxcore.engine.arrays import Array
from vaxcore.engine.noise import Noise
from vaxcore.exit_strategies.epidemic import HORIZON
from vaxcore.exit_strategies.exits import EXIT_STRATEGIES
from vaxcore.regional.cautions import has_too_few_resamples
from vaxcore.regional.course import Course, contradictions
from vaxcore.regional.estimates import band
from vaxcore.regional.projections import Scenario
from vaxcore.regional.record import SERIES, Record
from vaxcore.regional.rounding import rounded
from vaxcore.render.style import legend_below, panels, plot_observed, tidy

#: How many data sets are drawn for the band of daily counts. With fewer, its edges are ragged.
_DRAWS = 1000
#: R_t of this many first days is barely constrained, so it may not stretch the axis ...
_UNSETTLED_DAYS = 14
#: ... beyond this.
_USUAL_TOP_OF_R_T = 5
#: The scenarios are shown for at least this many days.
_FEWEST_DAYS_SHOWN = 180
#: The axis of their cases is logarithmic. It runs from just below one case, up to at least ten.
_FEWEST_CASES_SHOWN = 0.5
_LOWEST_PEAK_SHOWN = 10


def counts_figure(record: Record, course: Course) -> Figure:
    """A panel for each series that has counts, above one for R_t."""
    observed = record.observed
    series = [name for name in SERIES if observed[name].notna().any()]
    scatter = _scatter_of_counts(record, course)
    if has_too_few_resamples(record):
        refits_label = "refitted curves (too few for 95%)"
    else:
        refits_label = "95% of refitted curves"

    figure, axes = panels(len(series) + 1, sharex=True)
    for panel, name in zip(axes[:-1], series, strict=True):
        _shade(panel, observed.index, scatter[name], "C5", 0.25, "95% of daily counts")
        plot_observed(panel, observed.index, observed[name], color="0.4")
        _plot_fitted(panel, course.curves[name], course.bands.get(name), refits_label)
        panel.set(ylabel=f"{name} a day", ylim=(0, None))
    _plot_r_t(axes[-1], course, refits_label)
    tidy(axes, dates=True)
    legend_below(figure)
    return figure


def _scatter_of_counts(record: Record, course: Course) -> dict[str, Array]:
    """For each series, the band in which its daily counts should fall, given their noise."""
    noise = Noise.matched(record.observed.to_numpy(), course.curves[SERIES].to_numpy())
    generator = np.random.default_rng(record.settings.seed)
    draws = np.array([noise.draw(generator) for _ in range(_DRAWS)])
    return {name: band(draws[:, :, column]) for column, name in enumerate(SERIES)}


def _plot_fitted(panel: Axes, curve: pd.Series, ends: Array | None, label: str) -> None:
    if ends is not None:
        _shade(panel, curve.index, ends, "C1", 0.5, label)
    panel.plot(curve.index, curve.to_numpy(), color="C0", label="fit")


def _plot_r_t(panel: Axes, course: Course, refits_label: str) -> None:
    """R_t is left out on the days when it contradicts the cases."""
    R_t = course.curves["R_t"].copy()
    for spell in contradictions(course.curves):
        R_t[str(spell.first) : str(spell.last)] = np.nan
    ends = course.bands.get("R_t")
    if ends is not None:
        ends = np.where(R_t.isna(), np.nan, ends)
    _plot_fitted(panel, R_t, ends, refits_label)
    panel.axhline(1, color="0.4", linestyle=":")

    _, top_of_everything = panel.get_ylim()
    highest_settled = course.curves["R_t"].iloc[_UNSETTLED_DAYS:].max()
    highest_top = max(_USUAL_TOP_OF_R_T, 1.2 * highest_settled)
    # Matplotlib would take a tenth of a second to load its parser for "$R_t$".
    panel.set(ylabel="Rₜ", ylim=(0, min(top_of_everything, highest_top)))


def scenarios_figure(scenarios: Mapping[str, Sequence[Scenario]]) -> Figure:
    """A panel for each exit, with the daily cases of each of its campaigns."""
    figure, axes = panels(1, len(scenarios), sharex=True, sharey=True)
    latest_peak = 0
    for panel, (exit, campaigns) in zip(axes, scenarios.items(), strict=True):
        for index, scenario in enumerate(campaigns):
            # The exit hardly changes the first day of a campaign, so one legend serves all.
            label = _campaign_label(scenario) if panel is axes[0] else ""
            _plot_scenario(panel, scenario, f"C{index}", label)
            latest_peak = max(latest_peak, scenario.peak_day.best)
        title = EXIT_STRATEGIES[exit].description.capitalize().replace(", ", ",\n")
        panel.set(title=title, xlabel="days from the last count")

    highest_peak = max(_LOWEST_PEAK_SHOWN, *(panel.dataLim.y1 for panel in axes))
    days_shown = np.clip(2 * latest_peak, _FEWEST_DAYS_SHOWN, HORIZON)
    axes[0].set(ylabel="cases a day", yscale="log", ylim=(_FEWEST_CASES_SHOWN, 2 * highest_peak))
    axes[0].set_xlim(0, days_shown)
    axes[0].minorticks_off()
    tidy(axes)
    legend_below(figure)
    return figure


def _plot_scenario(panel: Axes, scenario: Scenario, colour: str, label: str) -> None:
    days = np.arange(len(scenario.cases))
    panel.plot(days, scenario.cases, color=colour, label=label)
    if scenario.cases_band is not None:
        _shade(panel, days, scenario.cases_band, colour, 0.25)


def _campaign_label(scenario: Scenario) -> str:
    if scenario.rate == 0:
        return "no vaccination"
    return f"{rounded(scenario.immunised_on_first_day)} a day"


def _shade(panel: Axes, x: Any, ends: Array, colour: str, alpha: float, label: str = "") -> None:
    low, high = ends
    panel.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0, label=label)
