"""The words that a fit's summary, its report and `vaxcore project` share."""

from collections.abc import Mapping

from vaxcore.regional.cautions import has_too_few_resamples
from vaxcore.regional.projections import Scenario
from vaxcore.regional.record import NOISE_AND_PRIORS, Record, Settings
from vaxcore.regional.rounding import with_interval

#: Below this weekly R², a curve explains less of the deaths' variation than it leaves.
_POOR_R_SQUARED_OF_DEATHS = 0.5


def what_brackets_hold(record: Record) -> str:
    """For a fit that has resamples."""
    if has_too_few_resamples(record):
        extent = "Brackets come from too few resamples to be 95% ranges."
    else:
        extent = "Brackets hold 95% of the resamples."
    return f"{extent} {what_brackets_reflect(record.settings)}"


def what_brackets_reflect(settings: Settings) -> str:
    if settings.noise == NOISE_AND_PRIORS:
        return "They reflect reporting noise and the assumed ranges, not errors of the model."
    return "They reflect reporting noise alone."


def as_given(share: float) -> str:
    """A share that the user chose, in per cent and not rounded."""
    return f"{100 * share:g}%"


def when_it_peaks(scenario: Scenario) -> str:
    if scenario.is_still_rising:
        return "still rising after two years"
    if scenario.has_new_wave:
        return f"around {with_interval(scenario.peak_date, str)}"
    interval = scenario.peak_day.interval
    some_resamples_peak_later = interval is not None and round(interval[1]) > 0
    if some_resamples_peak_later:
        return "on the first day: no new wave in the best fit"
    return "on the first day: no new wave"


def method_lines(record: Record) -> list[str]:
    """How the model was fitted, and how closely it follows the counts."""
    scores = record.scores
    weekly = f"R² of weekly counts: {_by_series(scores.weekly_r_squared)}"
    of_deaths = scores.weekly_r_squared["deaths"]
    if of_deaths is not None and of_deaths < _POOR_R_SQUARED_OF_DEATHS:
        weekly += "; the deaths are poorly described"

    lines = [
        _shape_of_contacts(record.settings),
        f"R² of daily counts: {_by_series(scores.daily_r_squared)}",
        weekly,
    ]
    asked_for = record.settings.bootstrap
    if asked_for > 0:
        lines.append(f"{asked_for} resamples, of which {record.failed_resamples} failed")
    return lines


def _shape_of_contacts(settings: Settings) -> str:
    if settings.knots:
        return f"Contacts follow the data, through {len(settings.knots)} knots"
    if settings.reopen is not None:
        return f"Shape: two waves, reopening on {settings.reopen}"
    return "Shape: one wave"


def _by_series(scores: Mapping[str, float | None]) -> str:
    return ", ".join(f"{name} {score:.2f}" for name, score in scores.items() if score is not None)
