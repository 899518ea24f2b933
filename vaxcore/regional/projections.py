"""The numbers that `vaxcore project` and the report give for a projection."""

from typing import Any

import numpy as np

from vaxcore.exit_strategies.epidemic import CAMPAIGN_DAYS, EXITS, HORIZON, Epidemic, Projection
from vaxcore.regional.result import INTERVAL, with_interval


def project_fit(
    best: Epidemic, resamples: Epidemic | None, exit: str, rate: float
) -> tuple[Projection, Projection | None]:
    """The projection of the best fit, and that of its resamples if there are any."""
    return best.project(exit, rate), resamples.project(exit, rate) if resamples else None


def projection_summary(
    best: Epidemic, projection: Projection, spread: Projection | None
) -> dict[str, Any]:
    """The peak and coverages, each with a 95% interval if there are resamples."""
    quantities = ("peak", "coverage", "critical_coverage")
    summary: dict[str, Any] = {name: float(getattr(projection, name)) for name in quantities}
    summary |= {
        "peak_date": f"{best.dates([best.last_day + projection.peak_day])[0]:%Y-%m-%d}",
        "new_wave": bool(projection.peak_day > 0),
        "still_rising": bool(projection.peak_day == HORIZON),
    }
    if spread:
        summary |= {
            f"{name}_interval": np.percentile(getattr(spread, name), INTERVAL).tolist()
            for name in quantities
        }
    return summary


def projection_text(best: Epidemic, exit: str, rate: float, summary: dict[str, Any]) -> str:
    when = f"on {summary['peak_date']}" if summary["new_wave"] else "on the first day: no new wave"
    lines = [
        f"{best.name} from {best.dates([best.last_day])[0]:%Y-%m-%d}: {EXITS[exit]}, "
        f"vaccinating at {rate:g} a day for {CAMPAIGN_DAYS} days",
        f"Peak               {with_interval(summary, 'peak', ',.0f')} cases a day, {when}"
        + (", and still rising" if summary["still_rising"] else ""),
        f"Coverage           {with_interval(summary, 'coverage')}",
        f"Critical coverage  {with_interval(summary, 'critical_coverage')}, to keep R_t at or "
        "below 1",
    ]
    return "\n".join(lines)
