"""What follows an exit and a campaign, in the best fit and over its resamples."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from vaxcore.engine.arrays import Array
from vaxcore.exit_strategies.epidemic import HORIZON
from vaxcore.regional.estimates import Estimate, band, estimate, flattened
from vaxcore.regional.record import Solution


@dataclass(frozen=True, eq=False)
class Scenario:
    """One projection. It keeps the ranges of the resamples, since their curves are large."""

    exit: str
    #: The people made immune a day, for each susceptible person.
    rate: float
    #: The day of the exit, which is the last that was fitted.
    start: date
    #: The people of whom a coverage is a share, and those who are alive on that day.
    population: float
    living: float

    #: The reported cases on each day, and the `band` of the resamples if there are any.
    cases: Array
    cases_band: Array | None
    #: These are as in `Projection`.
    peak: Estimate
    peak_day: Estimate
    coverage: Estimate
    critical_coverage: Estimate
    reproduction_number: Estimate
    #: The critical coverage as a share of the susceptible, and not of everyone.
    critical_share_of_susceptible: Estimate
    #: This is fewer than the rate times the susceptible, who run out even within a day.
    immunised_on_first_day: float

    @property
    def peak_date(self) -> Estimate:
        """As text, such as "2020-12-05"."""
        return self.peak_day.map(lambda day: str(self.start + timedelta(days=round(day))))

    @property
    def has_new_wave(self) -> bool:
        return self.peak_day.best > 0

    @property
    def is_still_rising(self) -> bool:
        return self.peak_day.best == HORIZON

    def as_json(self) -> dict[str, Any]:
        estimates = {
            "peak": self.peak,
            "coverage": self.coverage,
            "critical_coverage": self.critical_coverage,
            "reproduction_number": self.reproduction_number,
            "peak_date": self.peak_date,
        }
        flags = {"new_wave": self.has_new_wave, "still_rising": self.is_still_rising}
        return flattened(estimates) | flags


def project(solution: Solution, exit: str, rate: float) -> Scenario:
    # The first axis of each array here has the best fit first, and then any resamples.
    projection = solution.all_sets.project(exit, rate)
    cases = projection.curves["cases"]
    susceptible = projection.curves["susceptible"][:, 0]

    best = solution.best
    best_curves = {name: curves[0].copy() for name, curves in projection.curves.items()}
    population = float(best.population or best.model.values(**best.parameters)["S_0"])
    return Scenario(
        exit=exit,
        rate=rate,
        start=best.dates([best.last_day])[0].date(),
        population=population,
        living=population * best_curves["alive"][0],
        cases=best_curves["cases"],
        cases_band=band(cases[1:]) if solution.resample_count else None,
        peak=estimate(projection.peak),
        peak_day=estimate(projection.peak_day),
        coverage=estimate(projection.coverage),
        critical_coverage=estimate(projection.critical_coverage),
        reproduction_number=estimate(projection.reproduction_number),
        critical_share_of_susceptible=estimate(projection.critical_coverage / susceptible),
        immunised_on_first_day=population * best_curves["coverage"][1],
    )
