"""Why a fit may mislead, however well it follows the counts."""

from datetime import date

from vaxcore.regional.course import contradictions, course_of
from vaxcore.regional.defaults import DEFAULT_PRIORS
from vaxcore.regional.estimates import FEWEST_RESAMPLES
from vaxcore.regional.record import Record, Settings, Solution
from vaxcore.regional.rounding import rounded

#: Before this day there was no COVID-19.
FIRST_DAY_OF_MODEL = date(2019, 12, 1)
#: After this day, vaccines and new variants had changed the epidemic in much of the world.
LAST_DAY_OF_MODEL = date(2021, 3, 31)
#: Below this share of the R that a fit states, the R that it returns to is a fault.
FAR_BELOW = 0.9
#: With less weight than this on its deaths, a fit takes the infections from its cases.
LITTLE_WEIGHT = 0.5
#: Deaths that end more than this many days before the cases are noticeably too few.
LATE_DEATHS = 14


def warnings(record: Record) -> list[str]:
    """What must be said beside any projection: the shortcomings, and then the cautions."""
    poor = [f"poor fit: {reason}" for reason in record.shortcomings]
    return poor + cautions(record)


def cautions(record: Record) -> list[str]:
    return [
        *_too_few_resamples(record),
        *_outside_the_model(record.settings),
        *_r_t_against_the_cases(record),
        *_r_too_low(record),
        *_assumption_alone(record),
        *_deaths_end_early(record),
    ]


def has_too_few_resamples(record: Record) -> bool:
    """Whether there are brackets that cannot be called 95% ranges."""
    return 0 < record.solution.resample_count < FEWEST_RESAMPLES


def has_default_infections_per_case(settings: Settings) -> bool:
    name = "infections_per_case"
    return settings.assumptions.get(name) == DEFAULT_PRIORS[name]


def takes_infections_from_cases(settings: Settings) -> bool:
    """Whether neither deaths nor a serosurvey check the prior on infections per case."""
    if "infections_per_case" not in settings.assumptions or settings.serosurveys:
        return False
    return settings.deaths_weight < LITTLE_WEIGHT


def _too_few_resamples(record: Record) -> list[str]:
    if not has_too_few_resamples(record):
        return []
    return [
        f"there are too few resamples for 95% ranges: {record.solution.resample_count}, where "
        f"{FEWEST_RESAMPLES} are needed. The brackets are too narrow, and may even miss the best "
        "fit. Fit again with --bootstrap 100"
    ]


def _outside_the_model(settings: Settings) -> list[str]:
    lines = []
    if settings.start < FIRST_DAY_OF_MODEL:
        lines.append(
            "the series starts before December 2019, so it cannot be of COVID-19. The model's "
            "rates and default assumptions are COVID-19's, and do not hold for another disease"
        )
    if settings.end > LAST_DAY_OF_MODEL:
        lines.append(
            f"the series runs past {LAST_DAY_OF_MODEL}. If it runs into mass vaccination, new "
            "variants or reinfection, it is outside the model; end it before them with --end"
        )
    return lines


def _r_t_against_the_cases(record: Record) -> list[str]:
    best_alone = course_of(Solution(record.solution.best))
    lines = []
    for spell in contradictions(best_alone.curves):
        lines.append(
            f"from {spell.first} to {spell.last} the fitted cases rise {rounded(spell.rise)}-fold "
            "although R_t is below 1. The fit puts that rise down to faster diagnosis of earlier "
            "infections, so its R_t on those days is no measure of transmission"
        )
    return lines


def _r_too_low(record: Record) -> list[str]:
    """An early release stated the R of the first day, when diagnosis was slow."""
    stated = record.implied["r0"].best
    after_exit = record.solution.best.project("es2").reproduction_number
    if after_exit >= FAR_BELOW * stated:
        return []
    herd_immunity = 1 - 1 / stated
    needed = max(herd_immunity - record.implied["share_infected"].best, 0)
    return [
        f"this fit states an R of {stated:.1f} without restrictions, but returns to only "
        f"{after_exit:.1f} when all are lifted. Its critical coverages may be far too low: an R of "
        f"{stated:.1f} would need {needed:.0%}. Fit the counts again"
    ]


def _assumption_alone(record: Record) -> list[str]:
    settings = record.settings
    if not takes_infections_from_cases(settings):
        return []
    verb = "is almost" if settings.deaths_weight > 0 else "is"
    per_case = rounded(record.implied["infections_per_case"].best)
    line = f"the share infected {verb} the assumption alone: the reported cases times {per_case}"
    if not has_default_infections_per_case(settings):
        return [f"{line}, from the range that you gave"]
    return [
        f"{line}, with too few deaths in the counts to check it. Where testing is good that is "
        "too many, and makes the critical coverage too low; give --infections-per-case or "
        "--serosurvey if you can"
    ]


def _deaths_end_early(record: Record) -> list[str]:
    """The prior on deaths per infection takes the deaths in the file for all that there were."""
    settings = record.settings
    last_day = record.observed["deaths"].last_valid_index()
    if last_day is None or "deaths_per_infection" not in settings.assumptions:
        return []
    if (settings.end - last_day.date()).days <= LATE_DEATHS:
        return []
    return [
        f"the deaths end on {last_day:%Y-%m-%d}, long before the cases. Later ones are taken to "
        "be none in judging the infections, which may then be too few; fit up to that day with "
        "--end, or give --infections-per-case"
    ]
