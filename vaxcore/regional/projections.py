"""The numbers that `vaxcore project`, a fit's summary and its report give for a projection."""

from typing import Any

import numpy as np

from vaxcore.engine.kernel import simulate_many
from vaxcore.exit_strategies import model as m
from vaxcore.exit_strategies.epidemic import CAMPAIGN_DAYS, HORIZON, Epidemic, Projection
from vaxcore.regional.rounding import INTERVAL, rounded, with_interval

#: Each exit, by what it lifts.
LIFTED = {
    "none": "restrictions stay",
    "es1": "contacts return, tracing stays",
    "es2": "contacts return, tracing ends",
}


def project_fit(
    best: Epidemic, resamples: Epidemic | None, exit: str, rate: float
) -> tuple[Projection, Projection | None]:
    """The projection of the best fit, and that of its resamples if there are any."""
    return best.project(exit, rate), resamples.project(exit, rate) if resamples else None


def people_a_day(best: Epidemic, rate: float) -> float:
    """How many a campaign immunises a day at its start. It slows as the susceptible run out."""
    return rate * simulate_many(best.model, [best.last_day], [m.S], **best.parameters).item()


def projection_summary(
    best: Epidemic, projection: Projection, spread: Projection | None
) -> dict[str, Any]:
    """The peak, the coverages and R, each with a 95% interval if there are resamples."""

    def dated(days: Any) -> list[str]:
        return list(best.dates(best.last_day + np.round(days)).strftime("%Y-%m-%d"))

    quantities = ("peak", "coverage", "critical_coverage", "reproduction_number")
    summary: dict[str, Any] = {name: float(getattr(projection, name)) for name in quantities}
    summary |= {
        "peak_date": dated([projection.peak_day])[0],
        "new_wave": bool(projection.peak_day > 0),
        "still_rising": bool(projection.peak_day == HORIZON),
    }
    if spread:
        for name in quantities:
            summary[f"{name}_interval"] = np.percentile(getattr(spread, name), INTERVAL).tolist()
        summary["peak_date_interval"] = dated(np.percentile(spread.peak_day, INTERVAL))
    return summary


def when_it_peaks(summary: dict[str, Any]) -> str:
    if summary["still_rising"]:
        return "still rising after two years"
    if summary["new_wave"]:
        return f"around {with_interval(summary, 'peak_date')}"
    first, last = summary["peak_date"], summary.get("peak_date_interval", [""])[-1]
    return "on the first day: no new wave" + " in the best fit" * (last > first)


def coverage_and_its_r(summary: dict[str, Any]) -> str:
    coverage, R = (with_interval(summary, x) for x in ("critical_coverage", "reproduction_number"))
    return f"{coverage}; R without immunity {R}"


def projection_text(best: Epidemic, exit: str, rate: float, summary: dict[str, Any]) -> str:
    campaign = (
        f"{CAMPAIGN_DAYS} days of vaccination at the rate {rate:g}, or "
        f"{rounded(people_a_day(best, rate))} people a day at first"
    )
    peak = with_interval(summary, "peak")
    lines = [
        f"COVID-19 in {best.name} from {best.dates([best.last_day])[0]:%Y-%m-%d}: {LIFTED[exit]}",
        f"Campaign           {campaign if rate else 'none'}",
        f"Peak               {peak} cases a day, {when_it_peaks(summary)}",
        f"Coverage           {with_interval(summary, 'coverage')}",
        f"Critical coverage  {coverage_and_its_r(summary)}",
        "This is a scenario with contacts held fixed, not a forecast.",
    ]
    return "\n".join(lines)
