"""The reasons for which rows may not be added: questions for the user, and doubts."""

import numpy as np
import pandas as pd

from vaxcore.counts import headers
from vaxcore.counts.evidence import Profiles, is_general
from vaxcore.counts.messages import Doubt, MayBeAdded, listed, listed_lines, where_flag
from vaxcore.counts.parts import Array, Parts
from vaxcore.counts.running_totals import NO_CHANCE, Rename
from vaxcore.counts.tidy import Table
from vaxcore.counts.totals import Suspect

#: Two reports of the same people are taken to agree this well, at the least.
_ALIKE = 0.75
#: Rows a date are regular if this share of dates have the same number of them.
_REGULAR = 0.9


def repeated_rows(table: Table, parts: Parts, are_totals: bool) -> list[Doubt]:
    """Rows with the same date and labels are safe to add only if they are plainly records."""
    lines = listed_lines(table.dates.index[parts.is_repeat])
    numbers = next(iter(table.counts.values()))
    by_date = numbers.groupby([table.dates.to_numpy(), parts.of_row])
    rows_a_date = by_date.size()
    unknown_column = "if a column of numbers tells them apart, choose with --where COLUMN=VALUE"

    sums = by_date.sum()
    is_telling = (rows_a_date > 2) & (sums >= 2 * NO_CHANCE)
    is_half = (2 * by_date.max() - sums).abs() <= 0.02 * sums
    if is_telling.sum() >= NO_CHANCE and is_half[is_telling].mean() > 0.75:
        cause = f"of the rows that share a date ({lines}), one is the total of the others"
        return [Doubt(cause, unknown_column, is_grave=True)]
    if parts.are_corrections or rows_a_date.max() == 2:
        return [Doubt(f"a date's second row may be a correction of its first ({lines})")]
    if are_totals or rows_a_date.value_counts(normalize=True).max() >= _REGULAR:
        cause = f"the rows that share a date may be reports of the same people ({lines})"
        return [Doubt(cause, unknown_column)]
    return []


def about_columns(
    parts: Parts, profiles: Profiles, is_kept: Array, added: list[str]
) -> list[Doubt]:
    """Ask about each column in which the parts may count the same people, unless it is `added`."""
    names = parts.names[is_kept]
    is_split_twice = _is_split_twice(names[parts.keys])
    doubts = []
    if is_split_twice:
        doubts.append(_split_twice(names[parts.keys], profiles))

    levels = [column for column in names if headers.is_level(column)]
    for column in dict.fromkeys([*levels, *parts.keys]):
        is_safe = headers.is_group(column) and not is_split_twice
        if is_safe or names[column].nunique() == 1:
            continue
        cause = f"a date has a row for each {column} ({listed(names[column].unique(), 4)})"
        choice = _choice(column, names[column])
        is_answered = column in added or (column not in parts.keys and bool(added))
        if not is_answered:
            raise MayBeAdded(f"{cause}, and they may count the same people", column, choice)
        doubts += _about_added_column(column, names[column], profiles)
    return doubts


def _choice(column: str, labels: pd.Series) -> str:
    if any(map(headers.is_measure, labels)):
        return "name the row of cases with --cases-column, and that of deaths with --deaths-column"
    return f"choose one with {where_flag(column, 'VALUE')}"


def _about_added_column(column: str, labels: pd.Series, profiles: Profiles) -> list[Doubt]:
    """Levels and sources usually hold the same people, and other columns do if all is alike."""
    alike = _alike_the_largest(labels, profiles)
    same_size = f"in {column}, {listed(alike, 3)} hold about as many each, as if of the same people"
    choice = _choice(column, labels)
    if headers.is_level(column) or headers.is_source(column):
        if len(alike) > 1:
            return [Doubt(same_size, choice, is_grave=True)]
        return [Doubt(f"rows that differ in {column} often count the same people", choice)]
    if any(map(headers.is_measure, labels)):
        return [Doubt(f"the labels in {column} name different things to count", choice)]
    if len(alike) == labels.nunique():
        return [Doubt(same_size, choice)]
    return []


def _alike_the_largest(labels: pd.Series, profiles: Profiles) -> list[str]:
    """The labels whose parts hold about as many as the largest label's, on the dates they share.

    :param labels: indexed by part.
    """
    numbers = pd.DataFrame(profiles.reported[labels.index, 0]).groupby(labels.to_numpy()).sum()
    has_row = pd.DataFrame(profiles.has_row[labels.index]).groupby(labels.to_numpy()).any()
    largest = numbers.sum(axis=1).idxmax()
    is_shared = has_row & has_row.loc[largest]
    own = (numbers * is_shared).sum(axis=1)
    of_largest = (numbers.loc[largest] * is_shared).sum(axis=1)
    is_alike = (np.minimum(own, of_largest) >= _ALIKE * np.maximum(own, of_largest)) & (own > 0)
    return list(numbers.index[is_alike])


def _is_split_twice(names: pd.DataFrame) -> bool:
    """A table by age and again by sex has no row that names both."""
    general = names.map(is_general)
    return bool(general.any(axis=1).all() and not general.all().any())


def _split_twice(names: pd.DataFrame, profiles: Profiles) -> Doubt:
    column = names.columns[-1]
    general = names[column].map(is_general).astype(bool)
    cause = f"the table goes by {' and again by '.join(names)}"
    choice = (
        f"choose one way with {where_flag(column, names[column][general].iloc[0])}"
        if general.any()
        else ""
    )
    halves = _alike_the_largest(general.astype(str), profiles)
    return Doubt(cause, choice, is_grave=len(halves) == 2)


def about_total(suspect: Suspect, parts: Parts, is_kept: Array) -> Doubt:
    name = parts.name(suspect.part)
    if len(suspect.others) == 1:
        other = parts.name(suspect.others[0])
        cause = f"{name} and {other} have much the same numbers, and may count the same people"
    else:
        cause = (
            f"{name} is nearly the sum of {len(suspect.others)} other rows, and may be their total"
        )

    is_of_everything = len(suspect.others) + 1 == is_kept.sum()
    if not is_of_everything:
        return Doubt(cause, is_grave=suspect.is_grave)
    if not suspect.is_grave:
        return Doubt(cause, "if so, choose it with --where COLUMN=VALUE")
    labels = parts.names.loc[suspect.part, parts.keys]
    flags = " ".join(where_flag(column, label) for column, label in labels.items())
    return Doubt(cause, f"if so, choose it with {flags}", is_grave=True)


def about_renames(renames: list[Rename], parts: Parts, added: list[str]) -> list[Doubt]:
    """A sure one is followed only at the user's word, since it changes whose total is whose."""
    doubts = []
    for rename in renames:
        cause = (
            f"{parts.name(rename.old[0])} goes missing as {parts.name(rename.new[0])} "
            f"appears, on {rename.day:%Y-%m-%d}"
        )
        if not rename.is_sure:
            doubts.append(
                Doubt(f"{cause}, with as many or more. If they are one place, it counts twice")
            )
        elif not added:
            raise MayBeAdded(f"{cause}, so it seems to have been renamed", parts.keys[0])
    return doubts
