"""Which columns of a sheet hold the dates, the counts and the labels."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from vaxcore.counts import headers
from vaxcore.counts.cells.dates import is_date, is_written_date
from vaxcore.counts.cells.numbers import is_number
from vaxcore.counts.headers import Role, key
from vaxcore.counts.messages import PLAIN_TABLE, listed
from vaxcore.counts.places import same_place
from vaxcore.counts.request import CUMULATIVE, DAILY, EVERY, Request
from vaxcore.counts.sheet import Sheet, require_bare_dates
from vaxcore.engine.errors import InputError, unknown

#: A column holds dates if most of this many cells do.
_DATES_SAMPLED = 20
#: The keys of headers under which the rows are numbered. In capitals, two are countries.
_ROW_NUMBERS = ("", "id", "no", "nr", "index", "unnamed0")
_COUNTRY_CODES = ("ID", "NO")


@dataclass(frozen=True)
class Layout:
    """The counts stand in `day_columns`, in `place_columns`, or else in `count_columns`."""

    #: One that holds the date; or the year and the week; or the year, the month and the day.
    date_columns: list[str]
    day_columns: list[str]
    place_columns: list[str]
    count_columns: dict[Role, str]
    #: Those that may say whose counts a row holds.
    label_columns: list[str]
    population_column: str | None


def find_layout(sheet: Sheet, request: Request) -> Layout:
    day_columns = []
    if "date" not in request.columns:
        day_columns = _day_columns(sheet)

    date_columns = []
    count_columns = {}
    place_columns = []
    if not day_columns:
        date_columns = _date_columns(sheet, request.columns.get("date"))
        undated = [header for header in sheet.headers if header not in date_columns]
        count_columns = _count_columns(undated, sheet, request)
        if not any(role.series for role in count_columns):
            place_columns = _place_columns(undated, sheet, request.country)

    taken = {*day_columns, *date_columns, *place_columns, *count_columns.values()}
    rest = [header for header in dict.fromkeys(sheet.headers) if header not in taken]
    return Layout(
        date_columns=date_columns,
        day_columns=day_columns,
        place_columns=place_columns,
        count_columns=count_columns,
        label_columns=_label_columns(rest, sheet, request),
        population_column=next(filter(headers.is_population, rest), None),
    )


def header_named(name: str, known: Iterable[str]) -> str:
    """The header that a user's name stands for."""
    candidates = list(known)
    if name in candidates:
        return name
    for header in candidates:
        if key(header) == key(name):
            return header
    raise unknown("column", name, filter(None, candidates))


def _holds_dates(sheet: Sheet, header: str) -> bool:
    cells = sheet.sample[header][:_DATES_SAMPLED]
    return sum(map(is_written_date, cells)) > len(cells) / 2


def _holds_numbers(sheet: Sheet, header: str) -> bool:
    return all(map(is_number, sheet.sample[header]))


def _day_columns(sheet: Sheet) -> list[str]:
    """The headers from the first date to the last, if the sheet has a column for each day."""
    dated = [header for header in sheet.headers if _holds_dates(sheet, header)]
    if headers.date_columns(dated):
        return []
    positions = [position for position, cell in enumerate(sheet.header_cells) if _is_a_day(cell)]
    if not positions:
        return []
    between = sheet.headers[positions[0] : positions[-1] + 1]
    return [header for header in between if header]


def _is_a_day(header_cell: object) -> bool:
    """A footnote's mark must not hide the last day. The header is then refused, like any other."""
    unmarked = re.sub(r"\s*([*†‡]+|\(.*\)|\[.*\])$", "", str(header_cell))
    return is_date(header_cell) or is_written_date(header_cell) or is_written_date(unmarked)


def _date_columns(sheet: Sheet, stated: str | None) -> list[str]:
    if stated:
        candidates = [header_named(stated, sheet.headers)]
    else:
        candidates = _likely_date_columns(sheet)
    if len(candidates) > 1:
        raise InputError(f"{listed(candidates)} all hold dates; name one with --date-column")
    if not candidates:
        require_bare_dates(sheet.header_line, sheet.header_cells)
        raise InputError(
            f"no header is recognised as dates among {listed(sheet.headers)}; name the column "
            f"with --date-column. If there is none, pass {PLAIN_TABLE}"
        )

    [column] = candidates
    if _holds_dates(sheet, column):
        return [column]
    fields = _year_month_and_day(sheet)
    if column in fields:
        return fields
    years = [header for header in sheet.headers if headers.is_year(header)]
    cells_hold_the_year = any(re.match(r"\d{6}", str(cell)) for cell in sheet.sample[column])
    if headers.is_week(column) and years and not cells_hold_the_year:
        return [years[0], column]
    return [column]


def _likely_date_columns(sheet: Sheet) -> list[str]:
    """By their headers and their cells, or else by either."""
    headed = headers.date_columns(sheet.headers)
    dated = [header for header in sheet.headers if _holds_dates(sheet, header)]
    both = [header for header in headed if header in dated]
    if both:
        return both

    fields = _year_month_and_day(sheet)
    if fields and (headed == fields[-1:] or not dated):
        return fields[-1:]

    # Days say more than the numbers of their weeks, unless they are all the day of the download.
    days = [header for header in dated if _may_date_the_counts(sheet, header)]
    if days and any(map(headers.is_week, headed)):
        return days
    return headed or dated


def _may_date_the_counts(sheet: Sheet, header: str) -> bool:
    varies = len(set(sheet.sample[header])) > 1
    return varies and _holds_dates(sheet, header) and not headers.is_update(header)


def about_other_dates(sheet: Sheet, layout: Layout, request: Request) -> list[str]:
    """Cases by the day of report and by that of the specimen are different series."""
    if "date" in request.columns:
        return []
    others = []
    for header in sheet.headers:
        # A week says no more than its days, and ages such as 10-19 only look like dates.
        is_no_rival = header in layout.date_columns or headers.is_week(header)
        if is_no_rival or headers.is_group(header):
            continue
        if _may_date_the_counts(sheet, header):
            others.append(header)
    if not others:
        return []
    chosen = listed(layout.date_columns)
    return [f"the dates are from {chosen}, and not {listed(others)}; --date-column overrides"]


def _year_month_and_day(sheet: Sheet) -> list[str]:
    """Their three columns, or none."""
    columns = []
    for is_field in (headers.is_year, headers.is_month, headers.is_day):
        column = next(filter(is_field, sheet.headers), None)
        if column is None or _holds_dates(sheet, column):
            return []
        columns.append(column)
    return columns


def _count_columns(candidates: list[str], sheet: Sheet, request: Request) -> dict[Role, str]:
    usual_kind = _kind_of_known_source(sheet)
    found = headers.count_columns(candidates, request.columns)
    columns = {}
    for role, header in found.items():
        if role.series not in ("", *request.series):
            continue
        usual_role = replace(role, kind=role.kind or usual_kind)
        if role == usual_role or usual_role not in found:
            columns[usual_role] = header
    return columns


def _kind_of_known_source(sheet: Sheet) -> str:
    """Two common sources head their counts with a bare noun."""
    keys = {key(header) for header in sheet.headers}
    if "daterep" in keys:  # The ECDC.
        return DAILY
    if {"confirmed", "recovered", "country"} <= keys:  # The book's own data set.
        return CUMULATIVE
    return ""


def _place_columns(candidates: list[str], sheet: Sheet, country: str | None) -> list[str]:
    """The columns that are headed by the place, or the places, that the user asked for."""
    if country is None:
        return []
    if country == EVERY:
        return possible_places(candidates, sheet)
    # Norway's own name comes before a column headed "No".
    by_name = [header for header in candidates if key(header) == key(country)]
    by_alias = [header for header in candidates if same_place(header, country)]
    by_alias.sort(key=lambda header: key(header) in _ROW_NUMBERS)
    return [*by_name, *by_alias][:1]


def possible_places(candidates: list[str], sheet: Sheet) -> list[str]:
    """The columns that could each hold one place's counts."""
    places = []
    for header in candidates:
        cells = sheet.sample[header]
        # A stray word among the numbers must get its error, and not hide the column.
        is_numeric = sum(map(is_number, cells)) >= len(cells) / 2
        is_field = headers.is_year(header) or headers.is_month(header) or headers.is_day(header)
        is_row_number = key(header) in _ROW_NUMBERS and header not in _COUNTRY_CODES
        is_known = headers.is_week(header) or headers.is_population(header)
        if is_numeric and not (is_field or is_row_number or is_known or headers.count_role(header)):
            places.append(header)
    return places


def _label_columns(rest: list[str], sheet: Sheet, request: Request) -> list[str]:
    """Texts, places, ages and sexes, and whatever the user selects by."""
    value_of = {key(name): value for name, value in request.where.items()}
    labels = []
    for header in dict.fromkeys(sheet.headers):
        value = value_of.get(key(header))
        if header in rest:
            is_label = value is not None or headers.is_group(header)
            is_label = is_label or not _holds_numbers(sheet, header)
        else:
            is_label = value not in (None, EVERY)  # As in --where year=2021.
        if is_label:
            labels.append(header)
    return labels
