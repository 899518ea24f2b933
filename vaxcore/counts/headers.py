"""Which row is the header, and what each column is. One with an unknown word is left alone."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from vaxcore.counts.cells import is_number, is_written_date, looks_like_date
from vaxcore.counts.files import Row
from vaxcore.engine.errors import InputError

SERIES = ("cases", "deaths")
_NOUNS = {
    "deaths": "deaths|death|dead|deceased|fatalities",
    "cases": "cases|case|confirmed",
    "": "value|count|number",  # Another column says of what.
}
_KINDS = {"daily": "new|daily|weekly", "cumulative": "cumulative|cum|total|tot"}
_FILLERS = "covid19|covid|reported|confirmed|count|number|num|of"
_AROUND = f"((?:{'|'.join([*_KINDS.values(), _FILLERS])})*)"
# As in the UK's newDeaths28DaysByDeathDate.
_BY_DATE = r"(?:(?:\d+days)?by[a-z]+date)?"
_DATES = (
    "date",
    "datereported",
    "daterep",
    "reportdate",
    "reporteddate",
    "dates",
    "datum",
    "fecha",
)


@lru_cache(maxsize=20_000)
def plain(text: object) -> str:
    """Lower case, without accents, footnote marks or punctuation."""
    letters = unicodedata.normalize("NFKD", re.sub(r"\[\d+\]|\.", "", str(text))).casefold()
    return " ".join(
        re.findall(r"[^\W_]+", "".join(x for x in letters if not unicodedata.combining(x)))
    )


def key(header: object) -> str:
    return plain(header).replace(" ", "")


def count_role(header: object) -> tuple[str, str] | None:
    """The series that a column counts, and its kind: "daily", "cumulative" or, if unsaid, ""."""
    for series, nouns in _NOUNS.items():
        if match := re.fullmatch(f"{_AROUND}(?:{nouns}){_AROUND}{_BY_DATE}", key(header)):
            kinds = [x for x, words in _KINDS.items() if re.search(words, match[1] + match[2])]
            return series, kinds[0] if len(kinds) == 1 else ""
    return None


def count_columns(headers: Sequence[str]) -> dict[tuple[str, str], str]:
    """Each role's column. Of several, a plain one wins; among qualified ones the user chooses."""
    found: dict[tuple[str, str], list[str]] = {}
    for header in headers:
        if role := count_role(header):
            found.setdefault(role, []).append(header)
    return {role: _plainest(names, role[0] or "cases") for role, names in found.items()}


def _plainest(names: list[str], series: str) -> str:
    plain_ones = [header for header in names if not re.search("by[a-z]+date$", key(header))]
    if len(names) > 1 and not plain_ones:
        raise InputError(f"{' and '.join(names)} both count {series}; pass --{series}-column")
    return min(plain_ones or names, key=lambda header: len(key(header)))


def date_columns(headers: Sequence[str]) -> list[str]:
    """The columns headed as dates: the surest one, or else all that might be."""
    by_key = {key(header): header for header in reversed(headers)}
    if sure := [by_key[header] for header in _DATES if header in by_key]:
        return sure[:1]
    others = [header for header in headers if not count_role(header)]
    for pattern in ("^date|date$", "^day$", "^(year|iso|epi)*week$"):
        if found := [x for x in others if re.search(pattern, key(x)) and "update" not in key(x)]:
            return found
    return []


def names_countries(header: str) -> bool:
    """Rows that differ here are never summed, since such lists hold continents and the world."""
    return bool(
        re.fullmatch("country(region|name)?|countries.*|location(name|key)?|entity", key(header))
    )


def is_country(header: str) -> bool:
    return names_countries(header) or bool(re.match("country|geoid|iso", key(header)))


def is_place(header: str) -> bool:
    words = "province|state|region|county|district|city|area|admin|place"
    return is_country(header) or bool(re.search(words, key(header)))


def is_population(header: str) -> bool:
    return bool(re.fullmatch(r"population|popdata\d{4}", key(header)))


def days(row: Row) -> list[str]:
    """The headers that are dates, if the layout is a column a day."""
    cells = [str(cell).strip() for cell in row]
    first = next((i for i, cell in enumerate(row) if looks_like_date(cell)), len(row))
    return [] if date_columns(cells[:first]) else [cell for cell in cells[first:] if cell]


def names_counts(row: Row, _: Row) -> bool:
    cells = [str(cell) for cell in row]
    if date_columns(cells) and any(map(count_role, cells)):
        return True
    return any(map(is_place, cells)) and sum(map(looks_like_date, row)) > 1


def tops_dates(row: Row, following: Row) -> bool:
    """Words above a date, or dates above numbers."""
    if sum(map(is_written_date, row)) > 2:
        return sum(map(is_written_date, following)) < 2
    words = [cell for cell in row if str(cell).strip()]
    plain_words = not any(is_number(word) or is_written_date(word) for word in words)
    return len(words) > 1 and plain_words and any(map(is_written_date, following))
