"""`vaxcore data`, and the options with which `vaxcore fit` reads a file too."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from vaxcore.cli.options import pairs
from vaxcore.engine.errors import InputError

if TYPE_CHECKING:
    from vaxcore.counts import Counts


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option(
            "--decimal", type=click.Choice([".", ","]), help="The decimal mark, if unclear."
        ),
        click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="If unclear."),
        *(
            click.option(
                f"--{name}-are", type=click.Choice(["daily", "cumulative"]), help="If unclear."
            )
            for name in ("deaths", "cases")
        ),
        *(
            click.option(f"--{name}-column", metavar="HEADER", help="If it is not recognised.")
            for name in ("deaths", "cases", "date")
        ),
        click.option(
            "--where", multiple=True, metavar="COLUMN=VALUE", help="Only these rows; repeatable."
        ),
        click.option("--cumulative", is_flag=True, help="The numbers are running totals."),
        click.option("--daily", is_flag=True, help="The numbers are new counts."),
        click.option("--country", help="Which country or other place, by name or code."),
        click.option("--deaths", metavar="FILE", help="A second file that holds the deaths."),
        click.argument("file"),
    ):
        command = option(command)
    return command


def read(file: str, daily: bool, cumulative: bool, **options: Any) -> "Counts":
    from vaxcore.counts import read_counts

    if daily and cumulative:
        raise InputError("pass --daily or --cumulative, not both")
    both = "daily" if daily else "cumulative" if cumulative else None
    kinds = {name: options.pop(f"{name}_are") or both for name in ("cases", "deaths")}
    counts = read_counts(file, kind=kinds, where=pairs("--where", options.pop("where")), **options)
    for warning in counts.warnings:
        click.echo(f"warning: {warning}", err=True)
    click.echo(f"read: {counts.reading}", err=True)
    return counts


@click.command()
@reading_options
def data(**reading: Any) -> None:
    """Print a file's counts as read: date,cases,deaths, daily, with unknown days blank."""
    click.echo(read(**reading).reported.to_csv(float_format="%.15g", lineterminator="\n"), nl=False)
