"""`vaxcore fit` and `vaxcore project`."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import click

from vaxcore.cli.counts import read, reading_options
from vaxcore.cli.options import answer, json_option, pairs
from vaxcore.engine.errors import InputError
from vaxcore.exit_strategies.exits import EXIT_STRATEGIES
from vaxcore.exit_strategies.parameter_sets import DEFAULT_SET, SETS, current_name, title_of
from vaxcore.regional.defaults import DEFAULT_EFFICACY, DEFAULT_PRIORS, MOST_RESAMPLES

if TYPE_CHECKING:
    from vaxcore.exit_strategies import Epidemic
    from vaxcore.regional.record import Record

_EFFICACY_HELP = "The share of the vaccinated who are protected, for how many to vaccinate."


def _prior_option(name: str, meaning: str) -> Any:
    """The option that replaces one of the default priors."""
    low, high = DEFAULT_PRIORS[name]
    return click.option(
        "--" + name.replace("_", "-"),
        nargs=2,
        type=float,
        metavar="LOW HIGH",
        help=f"95% range of {meaning}.  [default: {low:g} {high:g}]",
    )


@click.command()
@reading_options
@click.option("--population", type=float, help="Needed unless the file has it.")
@click.option("--start", metavar="DATE", help="First day to fit.  [default: the hundredth case]")
@click.option("--end", metavar="DATE", help="Last day to fit.  [default: the last]")
@click.option(
    "--reopen",
    metavar="DATE|never",
    help="Contacts fall once, and rise once from this day.  [default: they follow the data]",
)
@_prior_option("r0", "R once all restrictions are lifted")
@_prior_option("infections_per_case", "infections per reported case")
@_prior_option("deaths_per_infection", "reported deaths per infection")
@click.option(
    "--serosurvey",
    multiple=True,
    metavar="DATE=SHARE",
    help="The share with antibodies, such as 2020-05-04=0.05; repeatable.",
)
@click.option("--efficacy", default=DEFAULT_EFFICACY, show_default=True, help=_EFFICACY_HELP)
@click.option(
    "--bootstrap",
    default=100,
    show_default=True,
    metavar="N",
    help=f"Refit N resamples, at most {MOST_RESAMPLES:,}, for 95% ranges; 0 turns them off.",
)
@click.option(
    "--noise",
    metavar="KIND",
    help="What a resample redraws: the counts as the paper does (poisson), the counts like the "
    "residuals (matched), or those and the assumptions too (the default).",
)
@click.option("--seed", default=0, show_default=True)
@click.option("--scheduler", metavar="ADDRESS", help="Refit on this Dask cluster.")
@click.option(
    "--out",
    required=True,
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where to write fit.json and report.html.",
)
@json_option
def fit(
    population: float | None,
    start: str | None,
    end: str | None,
    reopen: str | None,
    r0: tuple[float, float] | None,
    infections_per_case: tuple[float, float] | None,
    deaths_per_infection: tuple[float, float] | None,
    serosurvey: tuple[str, ...],
    efficacy: float,
    bootstrap: int,
    noise: str | None,
    seed: int,
    scheduler: str | None,
    out: Path,
    as_json: bool,
    **reading: Any,
) -> None:
    """Fit the exit-strategies model to your COVID-19 counts, and write a report.

    The model's rates and the default ranges are COVID-19's, and suit no other disease.
    """
    from vaxcore.cli.workers import executor_at
    from vaxcore.engine.resampling import WorkersLost
    from vaxcore.regional import fitting
    from vaxcore.regional.record import NOISE_AND_PRIORS

    _require_writable(out)
    serosurveys = pairs("--serosurvey", serosurvey)
    with executor_at(scheduler, needed=bootstrap > 0) as executor:
        try:
            result = fitting.fit(
                read(**reading),
                population,
                start=start,
                end=end,
                reopen=reopen,
                r0=r0,
                infections_per_case=infections_per_case,
                deaths_per_infection=deaths_per_infection,
                serosurvey=serosurveys,
                efficacy=efficacy,
                bootstrap=bootstrap,
                noise=NOISE_AND_PRIORS if noise is None else noise,
                seed=seed,
                executor=executor,
                progress=True,
            )
        except WorkersLost as error:
            error.fit.save(out)
            raise InputError(f"{error} The best fit and those are saved in {out}") from None
    result.save(out)
    written = f"Wrote {out / 'fit.json'} and {out / 'report.html'}"
    answer(as_json, result.record, f"{result.summary()}\n{written}")


def _require_writable(out: Path) -> None:
    """Refuse a folder in which the fit could not be saved. Nothing is left behind."""
    folder = Path(os.path.abspath(out))
    existing = next(place for place in (folder, *folder.parents) if os.path.lexists(place))
    if not existing.is_dir():
        raise InputError(f"--out {out} cannot be made, since {existing} is not a folder")
    for name in ("fit.json", "report.html"):
        if os.path.isdir(folder / name):
            raise InputError(f"--out {out} cannot be used, since its {name} is a folder")

    # Permissions do not tell of a read-only disk or a name that is too long, so rehearse.
    try:
        with TemporaryDirectory(prefix=".vaxcore-", dir=existing) as rehearsal:
            Path(rehearsal, folder.relative_to(existing)).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {out} cannot be written: {error.strerror}") from None


class _ParameterSet(click.Choice):
    """It offers the names that the chapters use, and accepts the released ones too."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(current_name(value), param, ctx)


@click.command()
@click.argument("source", metavar="COUNTRY|fit.json")
@click.option(
    "--exit",
    type=click.Choice(list(EXIT_STRATEGIES), case_sensitive=False),
    default="none",
    show_default=True,
    help=" ".join(f"{name}: {exit.description}." for name, exit in EXIT_STRATEGIES.items()),
)
@click.option(
    "--rate", default=0.0, show_default=True, help="People made immune a day, per susceptible."
)
@click.option(
    "--parameters",
    type=_ParameterSet(list(SETS)),
    help=f"Which set, for one of the six countries.  [default: {DEFAULT_SET}]",
)
@click.option(
    "--efficacy", type=float, help=f"{_EFFICACY_HELP}  [default: the fit's, or {DEFAULT_EFFICACY}]"
)
@json_option
def project(
    source: str,
    exit: str,
    rate: float,
    parameters: str | None,
    efficacy: float | None,
    as_json: bool,
) -> None:
    """Project COVID-19 after an exit, with a 21-day campaign of vaccination.

    The source is China, Brazil, Indonesia, Russia, the UK, the US, or your own fit.
    """
    from vaxcore.regional import cautions, phrases, projections, summary, vaccination
    from vaxcore.regional.record import Solution

    best, record = find_epidemic(source, parameters)
    if record is None:
        parameter_set = parameters or DEFAULT_SET
        origin = f"the {title_of(parameter_set)} (--parameters {parameter_set})"
        solution = Solution(best)
        usual_efficacy = DEFAULT_EFFICACY
    else:
        parameter_set = None
        origin = f"the fit in {source}"
        solution = record.solution
        usual_efficacy = record.settings.efficacy
    efficacy = vaccination.checked_efficacy(usual_efficacy if efficacy is None else efficacy)

    scenario = projections.project(solution, exit, rate)
    counts = vaccination.head_counts(scenario, efficacy)
    numbers = scenario.as_json() | counts.as_json() | {"parameter_set": parameter_set}
    text = summary.projection_summary(best.name, origin, scenario, counts)
    if record is not None:
        for warning in cautions.warnings(record):
            click.echo(f"warning: {warning}", err=True)
        if solution.resample_count > 0:
            text += f"\n{phrases.what_brackets_hold(record)}"
    answer(as_json, numbers, text)


def find_epidemic(
    source: str, parameter_set: str | None = None
) -> "tuple[Epidemic, Record | None]":
    """The epidemic of one of the six countries, or that of a fit.json together with its record."""
    from vaxcore.exit_strategies import calibrated
    from vaxcore.regional.fit_json.reading import load_record

    country = _country_named(source)
    if country is not None:
        return calibrated(country, parameter_set or DEFAULT_SET), None
    if parameter_set:
        raise InputError("--parameters applies to the paper's six countries, not to a fit.json")
    record = load_record(source)
    return record.solution.best, record


def _country_named(source: str) -> str | None:
    """The country that is meant, or None if `source` is a path.

    "US" means the country even if a folder has that name, and "./US" means the folder.
    """
    from vaxcore.counts.places import same_place
    from vaxcore.exit_strategies import COUNTRIES

    path = Path(source)
    is_bare_name = source == path.name
    if not is_bare_name:
        return None
    for name in COUNTRIES:
        if same_place(name, source):
            return name
    if path.exists() or path.suffix == ".json":
        return None
    # Probably a misspelt country, for which `calibrated` will suggest the right one.
    return source
