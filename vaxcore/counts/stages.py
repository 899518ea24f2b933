"""Take one file through the stages. A flag that adds rows is tried before it is offered."""

from dataclasses import dataclass, replace
from warnings import catch_warnings, filterwarnings

import pandas as pd

from vaxcore.counts.adding.addition import Addition, add_up
from vaxcore.counts.adding.kinds import Column, about_kinds, choose_columns
from vaxcore.counts.adding.parts import Parts, find_parts
from vaxcore.counts.adding.undated import about_undated
from vaxcore.counts.check import check
from vaxcore.counts.days import Days, make_days
from vaxcore.counts.files import Source, possible_tables
from vaxcore.counts.headers import count_role
from vaxcore.counts.messages import PLAIN_TABLE, Doubt, MayBeAdded, Refusal, where_flag
from vaxcore.counts.request import CUMULATIVE, DAILY, EVERY, Request
from vaxcore.counts.selection import Rows, select
from vaxcore.counts.sheet import find_header
from vaxcore.counts.tidy.table import TidyFile, tidy
from vaxcore.engine.errors import InputError

#: More warnings of one kind would bury the others.
_DOUBTS_TOLD = 3


@dataclass(frozen=True)
class Reading:
    """What one file holds."""

    days: dict[str, Days]
    #: Whether its first series is daily or cumulative.
    kind: str
    name: str | None
    population: float | None
    #: What was done, in words.
    steps: list[str]
    #: Those that are faint, or that the user has overruled by saying to add the rows.
    doubts: list[Doubt]
    warnings: list[str]


def read_one(source: Source, request: Request) -> Reading:
    if isinstance(source, pd.Series):
        source = _as_frame(source, request)
    with catch_warnings():
        filterwarnings("ignore", module="openpyxl")  # About styles, which do not matter here.
        sheet = find_header(possible_tables(source), [*request.columns.values(), *request.where])
        file = tidy(sheet, request)
    try:
        return _from_table(file, request)
    except MayBeAdded as question:
        raise _with_tried_advice(question, file, request) from None


def _as_frame(series: pd.Series, request: Request) -> pd.DataFrame:
    """It holds the first series that is sought, unless its name says otherwise."""
    wanted = request.series[0]
    role = count_role(series.name)
    is_named = role is not None and role.series != ""
    return series.to_frame(series.name if is_named else request.columns.get(wanted, wanted))


def _from_table(file: TidyFile, request: Request) -> Reading:
    selection = select(file, request)
    measures = [rows for rows in selection.measures if rows.dated.counts]
    tables = [rows.dated for rows in measures]
    all_parts = [find_parts(table, selection.added) for table in tables]
    columns = choose_columns(tables, all_parts, request, is_wide=bool(file.layout.day_columns))
    additions = _add(measures, all_parts, columns, selection.added)
    doubts = [doubt for addition in additions for doubt in addition.doubts]
    _require_no_doubt(doubts, is_adding=bool(selection.added))

    days_of = {
        column.series: _days(column.series, additions) for column in columns if column.is_leading
    }
    accounts = [
        check(days_of[total.grid.column.series], total, addition)
        for addition in additions
        for total in addition.sums
        if total.grid.column.is_leading
    ]

    descriptions = [addition.description() for addition in additions]
    warnings = [*file.warnings, *selection.warnings]
    warnings += about_kinds(columns, tables, all_parts, request)
    what_was_done = "the rows are added as asked" if selection.added else "the rows are added"
    warnings += [f"{what_was_done}, but {doubt.cause}" for doubt in doubts[:_DOUBTS_TOLD]]
    for addition in additions:
        warnings += addition.warnings
    for series, days in days_of.items():
        warnings += [f"{series}: {warning}" for warning in days.warnings]

    is_one_place = not any(addition.parts.keys for addition in additions)
    return Reading(
        days=days_of,
        kind=columns[0].kind,
        name=selection.name,
        population=selection.population if is_one_place else None,
        steps=[*_sources(columns), selection.description, *descriptions, *accounts],
        doubts=doubts,
        warnings=warnings,
    )


def _add(
    measures: list[Rows], all_parts: list[Parts], columns: list[Column], added: list[str]
) -> list[Addition]:
    """One addition for each measure that has a column to read."""
    additions = []
    for rows, parts in zip(measures, all_parts, strict=True):
        own_columns = [column for column in columns if column.role in rows.dated.counts]
        if own_columns:
            addition = add_up(rows.dated, parts, own_columns, added)
            warnings = about_undated(rows.undated, addition) + addition.warnings
            additions.append(replace(addition, warnings=warnings))
    return additions


def _require_no_doubt(doubts: list[Doubt], is_adding: bool) -> None:
    """The user's word to add the rows overrules all but a grave one."""
    for doubt in doubts:
        if doubt.is_grave:
            raise doubt.refusal()
    for doubt in doubts:
        if not is_adding and not doubt.is_faint:
            raise doubt.refusal()


def _days(series: str, additions: list[Addition]) -> Days:
    sums = [total for addition in additions for total in addition.sums]
    sums = [total for total in sums if total.grid.column.series == series]
    by_date = {total.grid.column.kind: total.by_date for total in sums}
    jumps = [day for total in sums for day in total.jumps]
    return make_days(by_date.get(DAILY), by_date.get(CUMULATIVE), jumps)


def _sources(columns: list[Column]) -> list[str]:
    headers_of: dict[str, list[str]] = {}
    for column in columns:
        headers_of.setdefault(column.series, []).append(f"{column.header} ({column.kind})")
    return [f"{series} from {' and '.join(headers)}" for series, headers in headers_of.items()]


def _with_tried_advice(question: MayBeAdded, file: TidyFile, request: Request) -> InputError:
    """Offer COLUMN=* only if the file then reads without a doubt, and passes the check."""
    columns = [question.column]
    obstacle: InputError | None = None
    while obstacle is None:
        trial = replace(request, where={**request.where, **dict.fromkeys(columns, EVERY)})
        try:
            doubts = _from_table(file, trial).doubts
        except MayBeAdded as next_question:
            if next_question.column in columns:
                obstacle = Refusal(str(next_question))
            columns.append(next_question.column)
        except InputError as error:
            obstacle = error
        else:
            if not doubts:
                return _offer(question, columns)
            obstacle = doubts[0].refusal()

    if not question.choice:
        return InputError(f"{question}. They cannot simply be added: {obstacle}")
    if isinstance(obstacle, Refusal):
        return InputError(
            f"{question}; {question.choice}. They cannot simply be added, since {obstacle.cause}. "
            f"For their sum, pass {PLAIN_TABLE}"
        )
    return InputError(f"{question}; {question.choice}. Before they can be added: {obstacle}")


def _offer(question: MayBeAdded, columns: list[str]) -> InputError:
    flags = " ".join(where_flag(column, EVERY) for column in columns)
    if question.choice:
        return InputError(f"{question}; {question.choice}, or add them with {flags}")
    return InputError(f"{question}; to add up each date's rows, pass {flags}")
