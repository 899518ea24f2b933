"""Dates and numbers as people write them. Each column's convention is settled as a whole."""

import re
from datetime import date, datetime, timedelta
from math import isfinite, nan
from typing import Any

import pandas as pd
from dateutil import parser

from vaxcore.counts.files import UNSTORED, Number1904
from vaxcore.engine.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", ".."}
_NUMERIC_DATE = re.compile(
    r"(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})\.?(?:,?[T ]+\d{1,2}:\d\d.*)?"
)
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_ISO_WEEK = re.compile(r"(\d{4})(?:[-/_ ]?(W)|[-/_ ])(\d\d?)", re.I)
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_NO_YEAR = re.compile(rf"\d\d?[-/. ]+(\d\d?|{_MONTH})\.?|{_MONTH}[-. ]+\d\d?", re.I)
_SPREADSHEET_DAY = re.compile(r"([345]\d{4})(?:[.,]0+)?")


def _end_of_week(year: int, week: int, american: bool) -> date:
    """An ISO week's Sunday, or the Saturday of a US one. Its fourth day decides its year."""
    fourth = date(year, 1, 4)
    end = fourth + timedelta((6 - american - fourth.weekday()) % 7, weeks=week - 1)
    if (end - timedelta(3)).year != year:
        raise ValueError
    return end


def _date(cell: Any, order: str) -> date | None:
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day)
    text = " ".join(str(cell).split())
    try:
        if match := _ISO_WEEK.fullmatch(text):
            if "week" not in order and not match[2]:
                return None
            found = _end_of_week(int(match[1]), int(match[3]), order == "us week")
        elif match := _NUMERIC_DATE.fullmatch(text) or _COMPACT_DATE.fullmatch(text):
            fields = "ymd" if len(match[1]) == 4 else order
            parts = dict(zip(fields, map(int, match.groups()), strict=True))
            found = date(parts["y"] + (2000 if parts["y"] < 100 else 0), parts["m"], parts["d"])
        elif match := _SPREADSHEET_DAY.fullmatch(text):
            day_0 = date(1904, 1, 1) if isinstance(cell, Number1904) else date(1899, 12, 30)
            found = day_0 + timedelta(int(match[1]))
        elif re.search("[A-Za-z]{3}", text):
            # dateutil fills in what is missing, so two defaults show whether anything was.
            found, again = (
                parser.parse(text, default=default, dayfirst=True, ignoretz=True).date()
                for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
            )
            if found != again:
                return None
        else:
            return None
    except (ValueError, OverflowError):
        return None
    return found if 1900 <= found.year <= 2200 else None


def looks_like_date(cell: Any) -> bool:
    return any(_date(cell, order) for order in DATE_ORDERS)


def is_meant_as_date(cell: Any) -> bool:
    """A date, even a faulty one."""
    shapes = _NO_YEAR, _ISO_WEEK, _COMPACT_DATE, _NUMERIC_DATE
    return any(x.fullmatch(str(cell).strip()) for x in shapes) or looks_like_date(cell)


def is_written_date(cell: Any) -> bool:
    """One that could not be taken for a count."""
    compact = _COMPACT_DATE.fullmatch(str(cell).strip())
    return bool(compact) or not is_number(cell) and is_meant_as_date(cell)


def is_number(cell: Any) -> bool:
    """A blank counts as one."""
    return any(_number(cell, mark) is not None for mark in ".,")


def _require_stored(cells: pd.Series) -> None:
    if (unstored := cells == UNSTORED).any():
        raise InputError(
            f"line {unstored.idxmax()} holds {UNSTORED}; open the workbook in a spreadsheet "
            "program and save it again"
        )


def read_dates(
    cells: pd.Series, order: str | None, usual: str | None = None, weekly: bool = False
) -> pd.Series:
    """Dates from cells indexed by line. `usual` breaks a tie for a source with a known order.

    2021-03 is an ISO week, dated its Sunday, if the header says `weekly` or some week is past 12.
    """
    distinct = cells.drop_duplicates()
    _require_stored(distinct)
    weeks = [_ISO_WEEK.fullmatch(str(cell).strip()) for cell in distinct]
    orders = [order] if order else ["dmy", "mdy"]
    if all(weeks) and (weekly or any(int(week[3]) > 12 for week in weeks if week)):
        orders, usual = ["week", "us week"], "week"  # The two have a week 53 in different years.
    readings = {candidate: [_date(cell, candidate) for cell in distinct] for candidate in orders}
    valid = {candidate: days for candidate, days in readings.items() if None not in days}
    if not valid:
        position = max(days.index(None) for days in readings.values())
        line, text = distinct.index[position], str(distinct.iloc[position]).strip()
        why = ", since it has no year" if _NO_YEAR.fullmatch(text) else " like the others"
        advice = f"cannot read {text!r} as a date{why}; write 2020-03-31, or check --date-order"
        raise InputError(f"line {line}: {advice}" if text else f"line {line} has no date")
    if len(valid) == 2 and not usual and valid["dmy"] != valid["mdy"]:
        example = next(text for text, a, b in zip(distinct, *valid.values(), strict=True) if a != b)
        raise InputError(
            f"the dates are ambiguous: {example!r} could have the day or the month first; "
            "pass --date-order dmy or --date-order mdy"
        )
    days = valid.get(usual or "") or next(iter(valid.values()))
    dates = pd.to_datetime(cells.map(dict(zip(distinct, days, strict=True))))
    if dates.drop_duplicates().sort_values().diff().median() > pd.Timedelta(days=45):
        raise InputError("the dates lie months apart; if years come first, pass --date-order ymd")
    return dates


def far_dates(dates: pd.Series) -> pd.Series:
    """The dates, two at most, that lie further from the others than those span, or three months."""
    days = dates.dropna().drop_duplicates().sort_values()
    gaps = days.diff().dt.days
    stretch = (gaps > min(90, gaps.sum() - gaps.max()) + 10 * gaps.median()).cumsum()
    return dates[dates.isin(days[stretch.map(stretch.value_counts()) <= min(2, len(days) // 4)])]


def _number(cell: Any, decimal: str) -> float | None:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    if (text := str(cell)).isascii() and text.isdigit() and len(text) < 20:
        return float(text)
    text = " ".join(text.split()).replace("−", "-")
    if text.lower() in _MISSING:
        return nan
    if text[0] + text[-1] == "()":
        text = f"-{text[1:-1]}"
    group = "[ '’" + ("," if decimal == "." else ".") + "]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}"
    if not re.fullmatch(rf"[-+]?(?:{whole})(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?", text):
        return None
    value = float(re.sub(group, "", text).replace(decimal, "."))
    return value if isfinite(value) else None


def read_numbers(cells: pd.Series, decimal: str | None) -> pd.Series:
    """Numbers from cells indexed by line, with NaN for a blank. Counts are whole if they can be."""
    distinct = cells.drop_duplicates()
    _require_stored(distinct)
    readings = {mark: [_number(cell, mark) for cell in distinct] for mark in decimal or ".,"}
    valid = [numbers for numbers in readings.values() if None not in numbers]
    if not valid:
        position = max(numbers.index(None) for numbers in readings.values())
        line, text = distinct.index[position], distinct.iloc[position]
        raise InputError(f"line {line}: cannot read {text!r} as a number of {cells.name}")
    valid = [numbers for numbers in valid if not any(x and x % 1 > 0 for x in numbers)] or valid
    for text, one, other in zip(distinct, valid[0], valid[-1], strict=True):
        if str(one) != str(other):
            raise InputError(
                f"the numbers are ambiguous: the mark in {text!r} could be a decimal or a "
                "thousands separator; name the decimal mark with --decimal . or --decimal ,"
            )
    return cells.map(dict(zip(distinct, valid[0], strict=True))).astype(float)
