"""The ways in which a file is refused, and the lists that messages quote."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from vaxcore.engine.errors import InputError

#: The way through when no flag is one. An error is one line, so the table's rows are quoted.
PLAIN_TABLE = (
    "a plain table, with the header 'date,new_cases,new_deaths' and one row a date, such as "
    "'2020-03-31,120,4'"
)
#: A cell is quoted up to this many characters.
_LONGEST_QUOTE = 40


class Refusal(InputError):
    """A cause, and the way through.

    :param advice: a flag that may settle it. If there is none, the message says so.
    """

    def __init__(self, cause: str, advice: str = "") -> None:
        if advice:
            super().__init__(f"{cause}; {advice}. Otherwise pass {PLAIN_TABLE}")
        else:
            super().__init__(f"{cause}. No flag settles this: mend the file, or pass {PLAIN_TABLE}")
        self.cause = cause


class MayBeAdded(InputError):
    """Rows that the user has not said to add. `stages` tries that before it offers the flag.

    :param column: the column for which ``COLUMN=*`` would add them.
    :param choice: how to choose among the rows instead, if that is possible.
    """

    def __init__(self, cause: str, column: str, choice: str = "") -> None:
        super().__init__(cause)
        self.column = column
        self.choice = choice


@dataclass(frozen=True)
class Doubt:
    """A sign that a sum counts some people twice.

    It stops the reading, unless the user has said to add the rows. A grave one stops it even then,
    and a faint one never does. Each of them keeps an error from offering to add the rows.
    """

    cause: str
    #: What to pass if the sign is true, if any flag would help.
    choice: str = ""
    is_grave: bool = False
    is_faint: bool = False

    def refusal(self) -> Refusal:
        return Refusal(self.cause, self.choice)


def where_flag(column: str, value: str) -> str:
    """The option, quoted so that it can be pasted into a shell."""
    return "--where " + shlex.quote(f"{column}={value}")


def listed(cells: Iterable[Any], most: int = 30) -> str:
    """The first few cells that are not blank, in quotes."""
    texts = [str(cell).strip() for cell in cells]
    quotes = [repr(text[:_LONGEST_QUOTE]) for text in texts if text]
    if len(quotes) > most:
        return ", ".join([*quotes[:most], "..."])
    return ", ".join(quotes)


def listed_lines(lines: pd.Index) -> str:
    distinct = lines.unique()
    if len(distinct) == 1:
        return f"line {distinct[0]}"
    return "lines " + _first_few([str(line) for line in distinct])


def listed_dates(dates: pd.Index) -> str:
    return _first_few(list(dates.strftime("%Y-%m-%d")))


def _first_few(texts: list[str], most: int = 5) -> str:
    first = ", ".join(texts[:most])
    if len(texts) > most:
        return f"{first} and {len(texts) - most:,} more"
    return first
