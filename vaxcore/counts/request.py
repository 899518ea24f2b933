"""What the user has said about a file."""

from collections.abc import Mapping
from dataclasses import dataclass

SERIES = ("cases", "deaths")
DAILY = "daily"
CUMULATIVE = "cumulative"
#: As a country or as the value of a column, it says that the rows are to be added.
EVERY = "*"


@dataclass(frozen=True)
class Request:
    #: The series to look for. The first is what numbers with no header of their own are.
    series: tuple[str, ...]
    country: str | None
    #: Values by column.
    where: Mapping[str, str]
    #: Headers by what they hold: "date", "cases" or "deaths".
    columns: Mapping[str, str]
    #: Daily or cumulative, by series.
    kinds: Mapping[str, str | None]
    date_order: str | None
    decimal: str | None
    #: For a file of deaths: the country and the kind of the cases, which were read before it.
    country_of_cases: str | None = None
    kind_of_cases: str | None = None
