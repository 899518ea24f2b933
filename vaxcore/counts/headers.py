"""Which row is the header, and what each column is. One with an unknown word is left alone."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from vaxcore.counts.cells import is_number, is_written_date, looks_like_date
from vaxcore.counts.files import Row
from vaxcore.engine.errors import InputError

SERIES = ("cases", "deaths")
#: The series that a column counts, and its kind: "daily", "cumulative" or, if unsaid, "".
Role = tuple[str, str]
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
_DATES = "date datereported daterep reportdate reporteddate dates datum fecha"
WEEK, YEAR = "week(?!ly|day)|woche|semana|semaine|settimana|^kw", "(year|jahr|^an+(o|ee))$"
_PLACES = (
    r"provinc|state|estado|regi[oa]|count(y|ies)|district|(?<!ethni)city|cities|area|admin|place"
    r"|locatio|locali|municip|comm?un[aei]|depart[ae]m|canton|prefect|territor|borough|town|village"
    r"|parish|jurisd|kreis|bezirk|bundesland|gebiet|gemee?i?n[dt]e|fips|ccaa|postcode"
    r"|\b(land|ort|zon[ae]|zip|nuts\d?|ward|[lu]tla|nation|kanton|kommune)\b"
)
_AGES_AND_SEXES = r"\b(ages?(gr\w+|band)?|alter|alters\w+|edad|eta|sexe?o?|gender|geschlecht)\b"


@lru_cache(maxsize=20_000)
def plain(text: object) -> str:
    """Lower case, without accents, footnote marks or punctuation."""
    letters = unicodedata.normalize("NFKD", re.sub(r"\[\d+\]|\.", "", str(text))).casefold()
    unaccented = "".join(x for x in letters if not unicodedata.combining(x))
    return " ".join(re.findall(r"[^\W_]+", unaccented))


def key(header: object) -> str:
    return plain(header).replace(" ", "")


def count_role(header: object) -> Role | None:
    for series, nouns in _NOUNS.items():
        if match := re.fullmatch(f"{_AROUND}(?:{nouns}){_AROUND}{_BY_DATE}", key(header)):
            kinds = [x for x, words in _KINDS.items() if re.search(words, match[1] + match[2])]
            return series, kinds[0] if len(kinds) == 1 else ""
    return None


def count_columns(names: Sequence[str], stated: Mapping[str, str]) -> dict[Role, str]:
    """Each role's column. One `stated` for a series wins, and then a plain one."""
    wanted = {key(name): series for series, name in stated.items() if series in SERIES}
    chosen = {wanted[key(name)]: name for name in names if key(name) in wanted}
    found = {(series, (count_role(x) or ("", ""))[1]): [x] for series, x in chosen.items()}
    for name in names:
        if (role := count_role(name)) and role[0] not in chosen and name not in chosen.values():
            found.setdefault(role, []).append(name)
    return {role: _plainest(rivals, role[0] or "cases") for role, rivals in found.items()}


def _plainest(names: list[str], series: str) -> str:
    plain_ones = [header for header in names if not re.search("by[a-z]+date$", key(header))]
    if len(names) > 1 and not plain_ones:
        raise InputError(f"{' and '.join(names)} both count {series}; pass --{series}-column")
    return min(plain_ones or names, key=lambda header: len(key(header)))


def date_columns(headers: Sequence[str]) -> list[str]:
    """The columns headed as dates: the surest one, or else all that might be."""
    by_key = {key(header): header for header in reversed(headers)}
    if sure := [by_key[header] for header in _DATES.split() if header in by_key]:
        return sure[:1]
    others = [header for header in headers if not count_role(header)]
    for pattern in ("^date|date$", "^day$", "^(year|iso|epi|mmwr)*week$", WEEK):
        if found := [x for x in others if re.search(pattern, key(x)) and "update" not in key(x)]:
            return found
    return []


def names_countries(header: str) -> bool:
    """Rows that differ here are never summed, since such lists hold continents and the world."""
    words = "country(region|name)?|countries.*|location(name|key)?|entity"
    return bool(re.fullmatch(words, key(header)))


def is_country(header: str) -> bool:
    return names_countries(header) or bool(re.match("country|geoid|iso", key(header)))


def is_place(header: str) -> bool:
    return is_country(header) or _says(header, _PLACES)


def is_level(header: str) -> bool:
    """As in areaType, whose nations, regions and districts hold the same people."""
    return _says(header, "type|level" if is_place(header) else "granular|niveau|nivel")


def is_group(header: str) -> bool:
    """Rows that differ here count different people, and may be added."""
    return (is_place(header) or _says(header, _AGES_AND_SEXES)) and not is_level(header)


def _says(header: str, pattern: str) -> bool:
    return bool(re.search(pattern, plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", header))))


def is_population(header: str) -> bool:
    return bool(re.fullmatch(r"population|popdata\d{4}", key(header)))


def days(row: Row) -> list[str]:
    at = [i for i, cell in enumerate(row) if looks_like_date(cell) or is_written_date(cell)]
    return [text for cell in row[at[0] : at[-1] + 1] if (text := str(cell).strip())] if at else []


def has_named(keys: set[str], row: Row, _: Row) -> bool:
    """Beside numbers and no header of dates, a name is a row's label."""
    cells = [text for cell in row if (text := str(cell).strip())]
    return set() < keys <= set(map(key, cells)) and (bool(date_columns(cells)) or _are_words(cells))


def _are_words(cells: Row) -> bool:
    return not any(is_number(cell) or is_written_date(cell) for cell in cells)


def names_counts(row: Row, _: Row) -> bool:
    cells = [str(cell) for cell in row]
    wide = any(map(is_place, cells)) and sum(map(looks_like_date, row)) > 1
    return wide or bool(date_columns(cells)) and any(map(count_role, cells))


def tops_dates(row: Row, following: Row) -> bool:
    """Words above a date, or dates above numbers."""
    if sum(map(is_written_date, row)) > 2:
        return sum(map(is_written_date, following)) < 2
    words = [cell for cell in row if str(cell).strip()]
    return len(words) > 1 and _are_words(words) and any(map(is_written_date, following))
