"""Find a place in a file, and match a country's name across sources."""

from collections.abc import Sequence
from functools import cache

import pandas as pd
import pycountry

from vaxcore.counts.headers import is_country, names_countries, plain
from vaxcore.engine.errors import InputError, unknown

# Names in use that ISO 3166 does not list.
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


@cache
def _words(name: str) -> frozenset[str]:
    """Without order, so that "Korea, South" is "South Korea"."""
    return frozenset(plain(name).split()) - {"the", "of", "and"}


@cache
def _codes() -> dict[frozenset[str], str]:
    fields = ("alpha_2", "alpha_3", "name", "official_name", "common_name")
    codes = {
        _words(name): country.alpha_2
        for country in pycountry.countries
        for field in fields
        if (name := getattr(country, field, None))
    }
    codes.pop(frozenset(), None)
    return codes | {_words(name): code for code, names in _ALIASES.items() for name in names}


def same_place(one: str, other: str) -> bool:
    first, second = (_codes().get(_words(name), _words(name) or name) for name in (one, other))
    return first == second


def _holds_countries(header: str, names: Sequence[str]) -> bool:
    """Only then may CA be taken for Canada, and not California."""
    known = sum(_words(name) in _codes() for name in names)
    return is_country(header) or len(names) > 3 and known > 0.8 * len(names)


def choose(labels: pd.DataFrame, wanted: str, warnings: list[str]) -> tuple[str, list[str]]:
    """The column that holds a place, and its spellings there.

    A column of countries comes first, and then the one with the fewest places: the state of
    New York before the county.
    """
    present = {header: [name for name in labels[header].unique() if name] for header in labels}
    found: dict[str, list[str]] = {}
    rank = {x: (not names_countries(x), not is_country(x), len(present[x])) for x in present}
    for header in sorted(present, key=rank.__getitem__):
        by_code = _holds_countries(header, present[header])
        for name in present[header]:
            if same_place(name, wanted) if by_code else plain(name) == plain(wanted):
                found.setdefault(header, []).append(name)
    if found:
        header, *others = found
        rows = labels[header].isin(found[header])
        for x in (x for x in others if (labels[x].isin(found[x]) & ~rows).any()):
            warnings.append(f"{wanted} is also under {x}; to take that, pass --where {x}={wanted}")
        return header, found[header]
    names = list(dict.fromkeys(name for column in present.values() for name in column))
    if not names:
        raise InputError(f"--country {wanted} matches nothing: the file names no places")
    if partial := [name for name in names if _words(wanted) and _words(wanted) <= _words(name)]:
        raise InputError(f"unknown country {wanted!r}; did you mean {' or '.join(partial[:3])}?")
    raise unknown("country", wanted, names)
