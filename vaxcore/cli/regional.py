"""`vaxcore fit` and `vaxcore project`."""

from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vaxcore.cli.counts import read, reading_options
from vaxcore.cli.options import answer, json_option, pairs
from vaxcore.engine.errors import InputError

if TYPE_CHECKING:
    from vaxcore.exit_strategies import Epidemic
    from vaxcore.regional.result import Fit


def _range_option(flag: str, meaning: str) -> Any:
    return click.option(
        flag, nargs=2, type=float, metavar="LOW HIGH", help=f"95% range of {meaning}"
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
@_range_option("--r0", "R once all restrictions are lifted.  [default: 2 4.5]")
@_range_option("--infections-per-case", "infections per reported case.  [default: 1.5 40]")
@_range_option("--deaths-per-infection", "reported deaths per infection.  [default: 0.003 0.03]")
@click.option(
    "--serosurvey",
    multiple=True,
    metavar="DATE=SHARE",
    help="The share with antibodies, such as 2020-05-04=0.05; repeatable.",
)
@click.option(
    "--bootstrap",
    default=100,
    show_default=True,
    metavar="N",
    help="Refit N resamples, for 95% ranges; 0 turns them off.",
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
def fit(out: Path, scheduler: str | None, as_json: bool, **options: Any) -> None:
    """Fit the exit-strategies model to your COVID-19 counts, and write a report.

    The model's rates and the default ranges are COVID-19's, and suit no other disease.
    """
    from vaxcore.cli.workers import executor_at
    from vaxcore.engine.resampling import WorkersLost
    from vaxcore.regional import fitting

    with executor_at(scheduler, needed=options["bootstrap"] > 0) as executor:
        settings = {
            name: options.pop(name) for name in signature(fitting.fit).parameters & options.keys()
        }
        settings["serosurvey"] = pairs("--serosurvey", settings["serosurvey"])
        given = {name: value for name, value in settings.items() if value is not None}
        try:
            result = fitting.fit(read(**options), **given, executor=executor, progress=True)
        except WorkersLost as error:
            error.fit.save(out)
            raise InputError(f"{error} The best fit and those are saved in {out}") from None
    result.save(out)
    answer(
        as_json,
        result.record,
        f"{result.summary()}\nWrote {out / 'fit.json'} and {out / 'report.html'}",
    )


@click.command()
@click.argument("source", metavar="COUNTRY|fit.json")
@click.option(
    "--exit",
    type=click.Choice(["none", "es1", "es2"], case_sensitive=False),
    default="none",
    show_default=True,
    help="es1: contacts return. es2: tracing stops too.",
)
@click.option("--rate", default=0.0, show_default=True, help="Vaccinations per susceptible a day.")
@click.option(
    "--parameters",
    type=click.Choice(["printed", "recovered", "reconstructed", "free"]),
    help="Which set, for one of the six countries.  [default: recovered]",
)
@json_option
def project(source: str, exit: str, rate: float, parameters: str | None, as_json: bool) -> None:
    """Project COVID-19 after an exit, with a 21-day campaign of vaccination.

    The source is China, Brazil, Indonesia, Russia, the UK, the US, or your own fit.
    """
    from vaxcore.regional.projections import project_fit, projection_summary, projection_text

    best, found = find_epidemic(source, parameters)
    for warning in found.warnings() if found else ():
        click.echo(f"warning: {warning}", err=True)
    summary = projection_summary(
        best, *project_fit(best, found.resamples if found else None, exit, rate)
    )
    text = projection_text(best, exit, rate, summary)
    if found and found.resamples:
        text += f"\nBrackets hold 95% of the resamples. {found.brackets()}"
    answer(as_json, summary, text)


def find_epidemic(source: str, parameter_set: str | None = None) -> "tuple[Epidemic, Fit | None]":
    """One of the six countries, or the best fit in a fit.json and all that goes with it."""
    from vaxcore.counts.places import same_place
    from vaxcore.exit_strategies import COUNTRIES, calibrated
    from vaxcore.regional.result import load_fit

    path = Path(source)
    name = next((name for name in COUNTRIES if same_place(name, source)), None)
    # A country's name means the paper's fit even if a folder bears it; "./US" means the folder.
    if source == path.name and (name or not (path.exists() or path.suffix == ".json")):
        return calibrated(name or source, parameter_set or "recovered"), None
    if parameter_set:
        raise InputError("--parameters applies to the paper's six countries, not to a fit.json")
    fit = load_fit(path)
    return fit.epidemic, fit
