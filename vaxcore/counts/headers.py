"""What the words of a header say about its column. One with an unknown word is left alone."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from vaxcore.counts.request import CUMULATIVE, DAILY, SERIES
from vaxcore.engine.errors import InputError

# Counts. These patterns are matched against a header's `key`.
_NOUNS = {
    "deaths": "deaths|death|dead|deceased|fatalities",
    "cases": "cases|case|confirmed",
    "": "value|count|number",  # Another column says of what.
}
_KINDS = {DAILY: "new|daily|weekly", CUMULATIVE: "cumulative|cum|total|tot"}
_FILLERS = "covid19|covid|reported|confirmed|count|number|num|of"
_QUALIFIERS = f"((?:{_KINDS[DAILY]}|{_KINDS[CUMULATIVE]}|{_FILLERS})*)"
_BY_DATE = r"(?:\d+days)?by[a-z]+date"  # As in the UK's newDeaths28DaysByDeathDate.

# Dates, also by `key`. The surest come first.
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
_WEEK = "week(?!ly|day)|woche|semana|semaine|settimana|^kw"
_LIKELY_DATES = ("^date|date$", "^day$", "^(year|iso|epi|mmwr)*week$", _WEEK)
_YEAR = "(year|jahr|^an+(o|ee)|^yyyy|^年)$"
_MONTH = "(month|monat|^mes|^mese|^mois|^mm|^月)$"
_DAY = "(^date|(?<!week)day|dayofmonth|^tag|^dia|^jour|^giorno|^dd|^日)$"
_START = "start|begin|commenc|inicio|inizio|debut|^weekof$|^wc$|^from|from$"

# Labels. These patterns are matched against a header's words.
#: From the largest to the smallest.
_PLACES_BY_SIZE = (
    r"provinc|state|estado|regi[oa]|canton|prefect|territor|bundesland|ccaa|\b(land|nation|kanton)\b",
    r"count(y|ies)|district|depart[ae]m|parish|kreis|bezirk|\b([lu]tla|admin2)\b",
    r"(?<!ethni)city|cities|municip|comm?un[aei]|borough|town|village|gemee?i?n[dt]e|postcode"
    r"|\b(ort|zip|ward|kommune)\b",
)
_PLACES_OF_ANY_SIZE = r"area|admin|place|locatio|locali|jurisd|gebiet|fips|\b(zon[ae]|nuts\d?)\b"
_AGES_AND_SEXES = r"\b(ages?(gr\w+|band)?|alter|alters\w+|edad|eta|sexe?o?|gender|geschlecht)\b"
_SOURCES = (
    r"source|quelle|fuente|fonte|provider|publisher|dataset|vintage|version|revision|release"
    r"|\b(bron|as of|issue)\b"
)
_MEASURES = (
    r"\b(cas[eoi]?s?|falle|tests?|tested|beds?|icu|doses?|active|deaths?|muertes|deces|tote)\b"
    r"|confirm|positi|recover|hospitali|admission|decedut|fallecid|vaccinat"
)


@dataclass(frozen=True)
class Role:
    """What a column counts. Either part is "" where the header does not say."""

    series: str = ""
    #: Daily or cumulative.
    kind: str = ""


@lru_cache(maxsize=20_000)
def plain(text: object) -> str:
    """Lower case, without accents, footnote marks or punctuation."""
    unmarked = re.sub(r"\[\d+\]|\.", "", str(text))
    letters = unicodedata.normalize("NFKD", unmarked).casefold()
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", unaccented))


def key(header: object) -> str:
    """Two headers with the same key are the same."""
    return plain(header).replace(" ", "")


def same_label(one: str, other: str) -> bool:
    """Spelling does not matter, but 1.0 is not 10, and <65 is not 65+."""
    return _meaning(one) == _meaning(other)


def _meaning(label: str) -> object:
    if re.fullmatch(r"\d+(\.\d+)?", label):
        return float(label)
    return plain(label), re.findall("[<>≤≥+]", label)


def _has(header: str, pattern: str) -> bool:
    return re.search(pattern, key(header)) is not None


def _says(header: str, pattern: str) -> bool:
    camel_case_split = re.sub("(?<=[a-z])(?=[A-Z])", " ", header)
    return re.search(pattern, plain(camel_case_split)) is not None


def count_role(header: object) -> Role | None:
    """None if the header is not that of a count."""
    if "%" in str(header):
        return None
    for series, nouns in _NOUNS.items():
        pattern = f"{_QUALIFIERS}(?:{nouns}){_QUALIFIERS}(?:{_BY_DATE})?"
        match = re.fullmatch(pattern, key(header))
        if match:
            qualifiers = match[1] + match[2]
            kinds = [kind for kind, words in _KINDS.items() if re.search(words, qualifiers)]
            return Role(series, kinds[0] if len(kinds) == 1 else "")
    return None


def count_columns(headers: Sequence[str], stated: Mapping[str, str]) -> dict[Role, str]:
    """The column for each role. One that the user has `stated` for a series is its only one."""
    columns = {}
    for header in headers:
        for series in SERIES:
            if series in stated and key(stated[series]) == key(header):
                own_role = count_role(header) or Role()
                columns[Role(series, own_role.kind)] = header

    settled = {role.series for role in columns}
    rivals: dict[Role, list[str]] = {}
    for header in headers:
        role = count_role(header)
        if role and role.series not in settled and header not in columns.values():
            rivals.setdefault(role, []).append(header)
    for role, names in rivals.items():
        columns[role] = _plainest(names, role.series or "cases")
    return columns


def _plainest(rivals: list[str], series: str) -> str:
    """The shortest header. Counts by different dates are a choice for the user."""
    undated = [header for header in rivals if not _has(header, _BY_DATE + "$")]
    if len(rivals) > 1 and not undated:
        raise InputError(f"{' and '.join(rivals)} both count {series}; pass --{series}-column")
    return min(undated or rivals, key=lambda header: len(key(header)))


def date_columns(headers: Sequence[str]) -> list[str]:
    """The columns that are headed as dates: the surest one, or else all that might be."""
    for sure in _DATES:
        for header in headers:
            if key(header) == sure:
                return [header]

    candidates = [header for header in headers if not count_role(header) and not is_update(header)]
    for pattern in _LIKELY_DATES:
        found = [header for header in candidates if _has(header, pattern)]
        if found:
            return found
    return []


def is_update(header: str) -> bool:
    """When the row was written, and not when its cases were."""
    return _has(header, "update")


def is_week(header: str) -> bool:
    return _has(header, _WEEK)


def is_year(header: str) -> bool:
    return _has(header, _YEAR)


def is_month(header: str) -> bool:
    return _has(header, _MONTH)


def is_day(header: str) -> bool:
    return _has(header, _DAY)


def is_start_of_period(header: str) -> bool:
    return _has(header, _START)


def names_countries(header: str) -> bool:
    """Rows that differ here are not summed unasked, since such lists hold the world too."""
    return _has(header, "^(country(region|name)?|countries.*|location(name|key)?|entity)$")


def is_country(header: str) -> bool:
    """By name or by code."""
    return names_countries(header) or _has(header, "^(country|geoid|iso)")


def names_one_place(header: str) -> bool:
    """No two countries share a name, and no two places an ISO code."""
    return _has(header, "^(countr|iso)")


def is_place(header: str) -> bool:
    patterns = (*_PLACES_BY_SIZE, _PLACES_OF_ANY_SIZE)
    return is_country(header) or any(_says(header, pattern) for pattern in patterns)


def place_rank(header: str) -> int | None:
    """It is higher for each smaller kind of place, and None if the header does not say.

    A country has none, since a region may lie in a country or hold several.
    """
    if _has(header, "^countr"):
        return None
    for rank, pattern in enumerate(_PLACES_BY_SIZE):
        if _says(header, pattern):
            return rank
    return None


def is_code(header: str) -> bool:
    return _says(header, r"fips|\b(code|id)\b")


def is_age_or_sex(header: str) -> bool:
    return _says(header, _AGES_AND_SEXES)


def is_level(header: str) -> bool:
    """As in areaType, whose nations, regions and districts hold the same people."""
    if is_place(header):
        return _says(header, "type|level")
    return _says(header, r"granular|niveau|nivel|\b(geo|aggregation) level\b|^level$")


def is_source(header: str) -> bool:
    """Rows that differ here are most often reports of the same people."""
    return _says(header, _SOURCES)


def is_group(header: str) -> bool:
    """Rows that differ here count different people, and may be added."""
    return (is_place(header) or is_age_or_sex(header)) and not is_level(header)


def is_measure(text: str) -> bool:
    """Whether a header or a label names something that is counted, and so not a place."""
    return _says(text, _MEASURES)


def is_proper_name(header: str) -> bool:
    """Like NY or Isle of Wight, and unlike inc_low, PosAll, Nowe przypadki or Recovered."""
    words = header.split()
    is_capitalised = not words[0][0].islower() and not words[-1][0].islower()
    is_variable_name = re.search("[_%]|[a-z][A-Z]", header)
    return is_capitalised and not is_variable_name and not is_measure(header)


def says_unassigned(label: str) -> bool:
    return _says(label, "unknown|unassigned|reassigned|unallocated|under investigation|pending")


def is_population(header: str) -> bool:
    return _has(header, r"^(population|popdata\d{4})$")
