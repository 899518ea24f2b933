"""Take one file through the stages. A flag that adds rows is tried before it is offered."""

from dataclasses import dataclass, replace
from warnings import catch_warnings, filterwarnings

import pandas as pd

from vaxcore.counts.adding import Sum, about_undated, add_up
from vaxcore.counts.check import check
from vaxcore.counts.days import Days, make_days
from vaxcore.counts.files import Source, possible_tables
from vaxcore.counts.headers import count_role
from vaxcore.counts.kinds import Column, choose_columns
from vaxcore.counts.messages import PLAIN_TABLE, Doubt, MayBeAdded, Refusal, where_flag
from vaxcore.counts.parts import find_parts
from vaxcore.counts.request import CUMULATIVE, DAILY, EVERY, Request
from vaxcore.counts.selection import select
from vaxcore.counts.sheet import find_header
from vaxcore.counts.tidy import TidyFile, tidy
from vaxcore.engine.errors import InputError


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
    #: Those that the user has overruled, by saying to add the rows.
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

    steps = [*_sources(columns), selection.description]
    warnings = [*file.warnings, *selection.warnings, *_guesses(columns)]
    sums = []
    doubts = []
    for rows, parts in zip(measures, all_parts, strict=True):
        own_columns = [column for column in columns if column.role in rows.dated.counts]
        if not own_columns:
            continue
        addition = add_up(rows.dated, parts, own_columns, selection.added, file.date_header)
        sums += addition.sums
        doubts += addition.doubts
        steps.append(addition.description)
        warnings += about_undated(rows.undated, parts, addition) + addition.warnings
    warnings += _overruled(doubts, is_adding=bool(selection.added))

    days_of = {}
    for series in dict.fromkeys(column.series for column in columns):
        sum_of = {total.column.kind: total for total in sums if total.column.series == series}
        days_of[series] = _days(sum_of)
        steps.append(check(days_of[series], sum_of.get(DAILY) or sum_of[CUMULATIVE]))
        warnings += [warning for total in sum_of.values() for warning in total.warnings]
        warnings += [f"{series}: {warning}" for warning in days_of[series].warnings]

    is_one_place = not any(parts.keys for parts in all_parts)
    population = selection.population if is_one_place else None
    return Reading(days_of, columns[0].kind, selection.name, population, steps, doubts, warnings)


def _days(sum_of: dict[str, Sum]) -> Days:
    by_date = {kind: total.by_date for kind, total in sum_of.items()}
    jumps = [day for total in sum_of.values() for day in total.jumps]
    return make_days(by_date.get(DAILY), by_date.get(CUMULATIVE), jumps)


def _sources(columns: list[Column]) -> list[str]:
    headers_of: dict[str, list[str]] = {}
    for column in columns:
        headers_of.setdefault(column.series, []).append(f"{column.header} ({column.kind})")
    return [f"{series} from {' and '.join(headers)}" for series, headers in headers_of.items()]


def _guesses(columns: list[Column]) -> list[str]:
    other_kind = {DAILY: CUMULATIVE, CUMULATIVE: DAILY}
    return [
        f"{column.series}: taken to be {column.kind}, as no header says; "
        f"--{column.series}-are {other_kind[column.kind]} overrides"
        for column in columns
        if column.is_guess
    ]


def _overruled(doubts: list[Doubt], is_adding: bool) -> list[str]:
    """A warning for the first doubt, if the user's word to add the rows overrules them all."""
    for doubt in sorted(doubts, key=lambda doubt: not doubt.is_grave):
        if doubt.is_grave or not is_adding:
            raise doubt.refusal()
    return [f"the rows are added as asked, but {doubt.cause}" for doubt in doubts[:3]]


def _with_tried_advice(question: MayBeAdded, file: TidyFile, request: Request) -> InputError:
    """Offer COLUMN=* only if the file then reads without a doubt, and passes the check."""
    columns = [question.column]
    obstacle = None
    while obstacle is None:
        trial = replace(request, where={**request.where, **dict.fromkeys(columns, EVERY)})
        try:
            doubts = _from_table(file, trial).doubts
        except MayBeAdded as next_question:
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
