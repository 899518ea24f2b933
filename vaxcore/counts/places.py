"""Find a place in a file, and match a country's name across sources."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import pandas as pd
import pycountry

from vaxcore.counts.headers import is_country, names_countries, plain, same_label
from vaxcore.counts.messages import where_flag
from vaxcore.engine.errors import InputError, unknown

#: Names in use that ISO 3166 does not list.
_ALIASES = {
    "BN": ["Brunei"],
    "CD": ["Congo (Kinshasa)", "DR Congo", "DRC"],
    "CG": ["Congo (Brazzaville)"],
    "CI": ["Ivory Coast"],
    "CV": ["Cape Verde"],
    "FM": ["Micronesia", "Micronesia (country)"],
    "GB": ["UK", "Britain", "Great Britain"],
    "KR": ["Korea"],
    "MK": ["Macedonia"],
    "MM": ["Burma"],
    "PS": ["Palestine", "West Bank and Gaza", "occupied Palestinian territory"],
    "RU": ["Russia"],
    "SZ": ["Swaziland"],
    "TL": ["Timor", "East Timor"],
    "TR": ["Turkey"],
    "VA": ["Holy See", "Vatican"],
    "CN": ["Mainland China"],
}
#: Under any other header, a column holds countries if it has this many names, and this share of
#: them are countries'.
_FEWEST_COUNTRIES = 4
_SHARE_OF_COUNTRIES = 0.8


@dataclass(frozen=True)
class Place:
    """Where a file names a place."""

    column: str
    spellings: list[str]
    warnings: list[str]


@cache
def _words(name: str) -> frozenset[str]:
    """Without order, so that "Korea, South" is "South Korea"."""
    return frozenset(plain(name).split()) - {"the", "of", "and"}


@cache
def country_codes() -> dict[frozenset[str], str]:
    codes = {}
    for country in pycountry.countries:
        for field in ("alpha_2", "alpha_3", "name", "official_name", "common_name"):
            words = _words(getattr(country, field, ""))
            if words:
                codes[words] = country.alpha_2
    for code, aliases in _ALIASES.items():
        for alias in aliases:
            codes[_words(alias)] = code
    return codes


def same_place(one: str, other: str) -> bool:
    return _identity(one) == _identity(other)


def _identity(name: str) -> object:
    """A country's code, or else the name's words."""
    words = _words(name)
    return country_codes().get(words, words or name)


def find_place(labels: pd.DataFrame, wanted: str) -> Place:
    """A column of countries comes first, and then the one with the fewest places.

    So New York is the state, and not the county.
    """
    names_in = {column: [name for name in labels[column].unique() if name] for column in labels}

    def precedence(column: str) -> tuple[bool, bool, int]:
        return not names_countries(column), not is_country(column), len(names_in[column])

    spellings_in = {}
    for column in sorted(names_in, key=precedence):
        spellings = _spellings(wanted, column, names_in[column])
        if spellings:
            spellings_in[column] = spellings
    if not spellings_in:
        raise _not_found(wanted, [name for names in names_in.values() for name in names])

    first, *others = spellings_in
    is_chosen = labels[first].isin(spellings_in[first])
    warnings = []
    for column in others:
        is_named_there = labels[column].isin(spellings_in[column])
        if (is_named_there & ~is_chosen).any():
            flag = where_flag(column, wanted)
            warnings.append(f"{wanted} is also under {column}; to take that, pass {flag}")
    return Place(first, spellings_in[first], warnings)


def _spellings(wanted: str, column: str, names: list[str]) -> list[str]:
    if _holds_countries(column, names):
        return [name for name in names if same_place(name, wanted)]
    return [name for name in names if same_label(name, wanted.strip())]


def _holds_countries(column: str, names: Sequence[str]) -> bool:
    """Only then may CA be taken for Canada, and not California."""
    if is_country(column):
        return True
    countries = [name for name in names if _words(name) in country_codes()]
    return len(names) >= _FEWEST_COUNTRIES and len(countries) > _SHARE_OF_COUNTRIES * len(names)


def _not_found(wanted: str, names: list[str]) -> InputError:
    if not names:
        return InputError(f"--country {wanted} matches nothing: the file names no places")
    words = _words(wanted)
    longer = [name for name in dict.fromkeys(names) if words and words <= _words(name)]
    if longer:
        return InputError(f"unknown country {wanted!r}; did you mean {' or '.join(longer[:3])}?")
    return unknown("country", wanted, names)
