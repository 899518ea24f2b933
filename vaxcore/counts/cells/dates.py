"""Dates and weeks as people write them. The convention is settled for a column as a whole."""

import re
from datetime import date, datetime, timedelta
from typing import Any

import pandas as pd
from dateutil import parser

from vaxcore.counts.cells.numbers import is_number
from vaxcore.counts.files import Number1904, require_stored
from vaxcore.counts.messages import Refusal
from vaxcore.engine.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")
#: An ISO week ends on Sunday and a US one on Saturday. They have a week 53 in different years.
_ISO_WEEKS = "ISO weeks"
US_WEEKS = "US weeks"

_NUMERIC_DATE = re.compile(
    r"(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})\.?(?:,?[T ]+\d{1,2}:\d\d.*)?"
)
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_WEEK = re.compile(r"(?P<year>\d{4})(?:[-/_ ]?(?P<letter>W)|[-/_ ])(?P<week>\d\d?)", re.I)
_SIX_DIGIT_WEEK = re.compile(r"(?P<year>(?:19|20)\d\d)(?P<week>[0-5]\d)(?:\.0)?")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_NO_YEAR = re.compile(rf"\d\d?[-/. ]+(\d\d?|{_MONTH})\.?|{_MONTH}[-. ]+\d\d?", re.I)
_SPREADSHEET_DAY = re.compile(r"([345]\d{4})(?:[.,]0+)?")

_PLAUSIBLE_YEARS = range(1900, 2201)
#: Reports come monthly at the least. Dates further apart have had their fields mixed up.
_LONGEST_INTERVAL = pd.Timedelta(days=45)


def is_date(cell: Any) -> bool:
    return any(_date(cell, order) for order in DATE_ORDERS)


def is_meant_as_date(cell: Any) -> bool:
    """A date, even a faulty one."""
    text = str(cell).strip()
    shapes = (_NO_YEAR, _WEEK, _COMPACT_DATE, _NUMERIC_DATE)
    return any(shape.fullmatch(text) for shape in shapes) or is_date(cell)


def is_written_date(cell: Any) -> bool:
    """A date that could not be taken for a count."""
    if _COMPACT_DATE.fullmatch(str(cell).strip()):
        return True
    return not is_number(cell) and is_meant_as_date(cell)


def is_whole_week(cell: Any) -> bool:
    """Such as 2021-W03, which is read as its last day whatever its header says."""
    if isinstance(cell, pd.Period):
        return cell.end_time.date() > cell.start_time.date()
    return _WEEK.fullmatch(str(cell).strip()) is not None


def is_worded_date(cell: Any) -> bool:
    """A date with a word before it, such as "Cases 02-07"."""
    match = re.fullmatch(r"[^\W\d]\D*(\d[-/._\d]+\d)\**", str(cell).strip())
    if match is None or is_meant_as_date(cell):
        return False
    return is_written_date(match[1].replace("_", "-"))


def with_weeks_marked(cells: pd.Series, header_says_week: bool) -> pd.Series:
    """Write 202116 as 2021-W16, if the column holds weeks in six digits."""
    distinct = cells.unique()
    matches = {cell: _SIX_DIGIT_WEEK.fullmatch(str(cell).strip()) for cell in distinct}
    weeks = {cell: match for cell, match in matches.items() if match}
    # Otherwise 200315 may be 15 March 2020, and 202003 that whole month.
    cannot_be_days = any(int(match["year"]) % 100 > 12 for match in weeks.values())
    cannot_be_months = any(int(match["week"]) > 12 for match in weeks.values())
    are_weeks = header_says_week or (cannot_be_days and cannot_be_months)
    if not weeks or not are_weeks:
        return cells
    marked = {cell: f"{match['year']}-W{match['week']}" for cell, match in weeks.items()}
    return cells.map(lambda cell: marked.get(cell, cell))


def read_dates(
    cells: pd.Series, order: str | None, usual: str | None = None, header_says_week: bool = False
) -> pd.Series:
    """Dates from cells that are indexed by their line. A week is dated by its last day.

    :param order: the user's word on day, month and year.
    :param usual: the order or the weeks of a known source, which break a tie.
    """
    distinct = cells.drop_duplicates()
    require_stored(distinct)
    conventions = [order] if order else ["dmy", "mdy"]
    if _are_weeks(distinct, header_says_week):
        conventions = [_ISO_WEEKS, US_WEEKS]
        if usual not in conventions:
            usual = _ISO_WEEKS

    readings = {convention: _dates(distinct, convention) for convention in conventions}
    valid = {convention: days for convention, days in readings.items() if None not in days}
    if not valid:
        furthest = max(days.index(None) for days in readings.values())
        fault = _why_unreadable(distinct.iloc[furthest])
        raise _refusal(f"line {distinct.index[furthest]}: {fault}", distinct)

    if usual in valid:
        days = valid[usual]
    else:
        days = _only_reading(distinct, list(valid.values()))
    if _lie_months_apart(days):
        raise _refusal("the dates lie months apart", distinct)
    date_of = dict(zip(distinct, days, strict=True))
    return pd.to_datetime(cells.map(date_of))


def _are_weeks(cells: pd.Series, header_says_week: bool) -> bool:
    """2021-03 is a week if the header says so, or if another cell cannot be a month."""
    matches = [_WEEK.fullmatch(str(cell).strip()) for cell in cells]
    weeks = [int(match["week"]) for match in matches if match]
    if len(weeks) < len(cells):
        return False
    return header_says_week or any(week > 12 for week in weeks)


def _only_reading(cells: pd.Series, readings: list[list[Any]]) -> list[Any]:
    for cell, one, other in zip(cells, readings[0], readings[-1], strict=True):
        if one != other:
            raise InputError(
                f"the dates are ambiguous: {cell!r} could have the day or the month first; "
                "pass --date-order dmy or --date-order mdy"
            )
    return readings[0]


def _lie_months_apart(days: list[Any]) -> bool:
    intervals = pd.to_datetime(pd.Series(sorted(set(days)))).diff()
    return intervals.median() > _LONGEST_INTERVAL


def _why_unreadable(cell: Any) -> str:
    text = str(cell).strip()
    if _NO_YEAR.fullmatch(text):
        return f"cannot read {text!r} as a date, since it has no year"
    week = _WEEK.fullmatch(text)
    if week and week["week"] == "53":
        year = int(week["year"])
        return (
            f"{year} has no week 53 in the file's calendar. If these are the first days of "
            f"January, they belong to week 53 of {year - 1}"
        )
    return f"cannot read {text!r} as a date like the others"


def _refusal(cause: str, cells: pd.Series) -> InputError:
    """It offers an order only if that one reads every cell."""
    for order in DATE_ORDERS:
        days = _dates(cells, order)
        if None not in days and not _lie_months_apart(days):
            example = f"{str(cells.iloc[-1]).strip()!r} means {days[-1]}"
            return InputError(f"{cause}; if {example}, pass --date-order {order}")
    return Refusal(cause)


def _dates(cells: pd.Series, convention: str) -> list[date | None]:
    return [_date(cell, convention) for cell in cells]


def _date(cell: Any, convention: str) -> date | None:
    if isinstance(cell, pd.Period):
        cell = cell.end_time
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day)
    try:
        found = _parse(cell, convention)
    except (ValueError, OverflowError):
        return None
    if found is None or found.year not in _PLAUSIBLE_YEARS:
        return None
    return found


def _parse(cell: Any, convention: str) -> date | None:
    text = " ".join(str(cell).split())

    week = _WEEK.fullmatch(text)
    if week:
        if convention in DATE_ORDERS and not week["letter"]:
            return None
        return _end_of_week(int(week["year"]), int(week["week"]), convention)

    fields = _NUMERIC_DATE.fullmatch(text) or _COMPACT_DATE.fullmatch(text)
    if fields:
        return _from_fields(fields.groups(), convention)

    day_number = _SPREADSHEET_DAY.fullmatch(text)
    if day_number:
        day_zero = date(1904, 1, 1) if isinstance(cell, Number1904) else date(1899, 12, 30)
        return day_zero + timedelta(days=int(day_number[1]))

    if re.search("[A-Za-z]{3}", text):
        return _from_words(text)
    return None


def _end_of_week(year: int, week: int, convention: str) -> date | None:
    """Week 1 holds 4 January, and a week belongs to the year of its fourth day."""
    last_weekday = 5 if convention == US_WEEKS else 6
    fourth_of_january = date(year, 1, 4)
    days_to_go = (last_weekday - fourth_of_january.weekday()) % 7
    end = fourth_of_january + timedelta(days=days_to_go, weeks=week - 1)
    fourth_day = end - timedelta(days=3)
    return end if fourth_day.year == year else None


def _from_fields(fields: tuple[str, ...], order: str) -> date:
    if len(fields[0]) == 4:
        order = "ymd"
    number = dict(zip(order, map(int, fields), strict=True))
    year = number["y"]
    if year < 100:
        year += 2000
    return date(year, number["m"], number["d"])


def _from_words(text: str) -> date | None:
    """dateutil fills in what is missing, so two defaults show whether anything was."""
    one = parser.parse(text, default=datetime(2000, 1, 1), dayfirst=True, ignoretz=True)
    other = parser.parse(text, default=datetime(2004, 3, 3), dayfirst=True, ignoretz=True)
    return one.date() if one.date() == other.date() else None
