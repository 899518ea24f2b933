"""`vaxcore data`, and the options with which `vaxcore fit` reads a file too."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from vaxcore.cli.options import pairs
from vaxcore.engine.errors import InputError

if TYPE_CHECKING:
    from vaxcore.counts import Counts

_STANDARD_INPUT = "-"
_KINDS = click.Choice(["daily", "cumulative"])
#: In the order in which --help lists them.
_READING_OPTIONS = [
    click.argument("file"),
    click.option("--deaths", metavar="FILE", help="A second file that holds the deaths."),
    click.option("--country", help="Which country or other place, by name or code; '*' adds all."),
    click.option("--daily", is_flag=True, help="The numbers are new counts."),
    click.option("--cumulative", is_flag=True, help="The numbers are running totals."),
    click.option(
        "--where", multiple=True, metavar="COLUMN=VALUE", help="Only these rows; repeatable."
    ),
    click.option("--date-column", metavar="HEADER", help="If it is not recognised."),
    click.option("--cases-column", metavar="HEADER", help="If it is not recognised."),
    click.option("--deaths-column", metavar="HEADER", help="If it is not recognised."),
    click.option("--cases-are", type=_KINDS, help="If unclear."),
    click.option("--deaths-are", type=_KINDS, help="If unclear."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="If unclear."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if unclear."),
]


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the argument and the options that `read` takes."""
    for option in reversed(_READING_OPTIONS):  # Decorators apply from the bottom up.
        command = option(command)
    return command


@click.command()
@reading_options
def data(**reading: Any) -> None:
    """Print a file's counts as read: date,cases,deaths, daily, with unknown days blank.

    FILE is a CSV, TSV or xlsx file, or - for standard input.
    """
    counts = read(**reading)
    click.echo(counts.reported.to_csv(float_format="%.15g", lineterminator="\n"), nl=False)


def read(
    file: str,
    deaths: str | None,
    daily: bool,
    cumulative: bool,
    cases_are: str | None,
    deaths_are: str | None,
    where: tuple[str, ...],
    **other_options: Any,
) -> "Counts":
    """Read a file, and say on stderr how it was read. The other options are `read_counts`'s own."""
    from vaxcore.counts import read_counts

    kind_of_both = _kind(daily, cumulative)
    kinds = {"cases": cases_are or kind_of_both, "deaths": deaths_are or kind_of_both}
    if file == deaths == _STANDARD_INPUT:
        raise InputError("only one of the two files can be standard input")
    counts = read_counts(
        _source(file),
        deaths=_source(deaths),
        kind=kinds,
        where=pairs("--where", where),
        **other_options,
    )
    for warning in counts.warnings:
        click.echo(f"warning: {warning}", err=True)
    click.echo(f"read: {counts.reading}", err=True)
    return counts


def _source(file: str | None) -> Any:
    if file == _STANDARD_INPUT:
        return sys.stdin.buffer
    return file


def _kind(daily: bool, cumulative: bool) -> str | None:
    """None leaves it to `read_counts` to find out."""
    if daily and cumulative:
        raise InputError("pass --daily or --cumulative, not both")
    if daily:
        return "daily"
    if cumulative:
        return "cumulative"
    return None
