"""The reasons for which parts may not be added: questions for the user, and doubts."""

import numpy as np
import pandas as pd

from vaxcore.counts import headers
from vaxcore.counts.adding.evidence import ROUGHLY, Profiles, is_general, largest_and_rest
from vaxcore.counts.adding.parts import Array, Parts
from vaxcore.counts.adding.running_totals import Rename
from vaxcore.counts.adding.suspects import Suspect
from vaxcore.counts.messages import Doubt, MayBeAdded, listed, where_flag

#: Two reports of the same people are taken to agree this well, at the least.
_ALIKE = 0.75
#: A part has the size of a total if it is within this share of the others' sum.
_SAME_SIZE = 0.05
#: Beside fewer others than this, a part has that size too often for it to mean anything.
_FEWEST_OTHERS = 3


def about_columns(
    parts: Parts, profiles: Profiles, is_kept: Array, added: list[str]
) -> list[Doubt]:
    """Ask about each column in which the parts may count the same people, unless it is `added`."""
    names = parts.names[is_kept]
    doubts = _about_split_twice(names[parts.keys], profiles)
    is_split_twice = bool(doubts)

    levels = [column for column in names if headers.is_level(column)]
    for column in dict.fromkeys([*levels, *parts.keys]):
        labels = names[column]
        is_safe = headers.is_group(column) and not is_split_twice
        if is_safe or labels.nunique() == 1:
            continue
        # To add the places is to add their levels, where the level is no key of its own.
        is_answered = column in added or (bool(added) and column not in parts.keys)
        if not is_answered:
            examples = listed(labels.replace("", "(blank)").unique(), 4)
            raise MayBeAdded(
                f"a date has a row for each {column} ({examples}), and they may count the same "
                "people",
                column,
                _choice(labels),
            )
        doubts += _about_added_column(labels, profiles)
    return doubts


def _choice(labels: pd.Series) -> str:
    if any(map(headers.is_measure, labels)):
        return "name the row of cases with --cases-column, and that of deaths with --deaths-column"
    return f"choose one with {where_flag(str(labels.name), 'VALUE')}"


def _about_added_column(labels: pd.Series, profiles: Profiles) -> list[Doubt]:
    """Levels and sources usually hold the same people. Any column may, if its rows are alike."""
    column = str(labels.name)
    choice = _choice(labels)
    sets_alike = _alike_in_size(labels, profiles)
    # A row for the world may be larger than all the levels that hold one country.
    alike = max(sets_alike, key=len) if headers.is_level(column) else sets_alike[0]
    same_size = f"in {column}, {listed(alike, 3)} hold about as many each, as if of the same people"

    if headers.is_level(column) or headers.is_source(column):
        if len(alike) > 1:
            return [Doubt(same_size, choice, is_grave=True)]
        return [Doubt(f"rows that differ in {column} often count the same people", choice)]
    if any(map(headers.is_measure, labels)):
        return [Doubt(f"the labels in {column} name different things to count", choice)]
    if len(alike) == labels.nunique():
        return [Doubt(same_size, choice)]
    return []


def _alike_in_size(labels: pd.Series, profiles: Profiles, most: int = 5) -> list[list[str]]:
    """For each of the largest labels, those that hold about as many on the dates that they share.

    :param labels: indexed by part.
    """
    numbers = pd.DataFrame(profiles.reported[labels.index, 0]).groupby(labels.to_numpy()).sum()
    has_row = pd.DataFrame(profiles.has_row[labels.index]).groupby(labels.to_numpy()).any()
    sets_alike = []
    for label in numbers.sum(axis=1).nlargest(most).index:
        is_shared = has_row & has_row.loc[label]
        theirs = (numbers * is_shared).sum(axis=1)
        its_own = (numbers.loc[label] * is_shared).sum(axis=1)
        is_alike = np.minimum(theirs, its_own) > _ALIKE * np.maximum(theirs, its_own)
        sets_alike.append(list(numbers.index[is_alike]))
    return sets_alike


def _about_split_twice(names: pd.DataFrame, profiles: Profiles) -> list[Doubt]:
    """A table by age and again by sex has no row that names both."""
    general = names.map(is_general)
    if not general.any(axis=1).all() or general.all().any():
        return []
    column = general.columns[general.any()][-1]
    everybody = names[column][general[column]].iloc[0]
    halves = _alike_in_size(general[column].astype(str), profiles)[0]
    cause = f"the table goes by {' and again by '.join(names)}"
    choice = f"choose one way with {where_flag(column, everybody)}"
    return [Doubt(cause, choice, is_grave=len(halves) == 2)]


def about_total(suspect: Suspect, parts: Parts, profiles: Profiles, is_kept: Array) -> Doubt:
    name = parts.name(suspect.part)
    others = len(suspect.others)
    # Tests, say, rise and fall with the sum of the cases, and are far more.
    if (1 - ROUGHLY) * profiles.sizes[suspect.part] > profiles.sizes[suspect.others].sum():
        cause = f"{name} rises and falls with the other rows, and may count the same people"
        return Doubt(cause, is_grave=suspect.is_grave)
    if others == 1:
        other = parts.name(suspect.others[0])
        cause = f"{name} and {other} have much the same numbers, and may count the same people"
    else:
        cause = f"{name} is nearly the sum of {others:,} other rows, and may be their total"

    # Only the total of everything is the whole answer, and it is named only on a grave sign.
    is_of_everything = np.isin(np.flatnonzero(is_kept), [suspect.part, *suspect.others]).all()
    if not is_of_everything:
        return Doubt(cause, is_grave=suspect.is_grave)
    if not suspect.is_grave:
        return Doubt(cause, f"if so, choose it with {where_flag(parts.keys[0], 'VALUE')}")
    labels = parts.names.loc[suspect.part, parts.keys]
    flags = " ".join(where_flag(column, label) for column, label in labels.items())
    return Doubt(cause, f"if so, choose it with {flags}", is_grave=True)


def about_half_in_one_part(parts: Parts, profiles: Profiles, is_kept: Array) -> list[Doubt]:
    """A total that is a day late, or from another source, has its parts' size but not their noise.

    So has many a capital, which makes the doubt faint.
    """
    largest, others = largest_and_rest(profiles, np.flatnonzero(is_kept))
    if len(others) < _FEWEST_OTHERS:
        return []
    size = profiles.sizes[largest]
    is_half = abs(size - profiles.sizes[others].sum()) < _SAME_SIZE * size
    if not is_half or profiles.sizes[others].max() > _ALIKE * size:
        return []
    cause = (
        f"{parts.name(largest)} holds about as many as the other {len(others):,} together, and "
        "may be their total"
    )
    return [Doubt(cause, is_faint=True)]


def about_renames(renames: list[Rename], parts: Parts, is_adding: bool) -> list[Doubt]:
    """Even a sure one is followed only at the user's word, since it overrules the file's names."""
    doubts = []
    for rename in renames:
        old = parts.name(rename.old[0])
        new = parts.name(rename.new[0])
        event = f"{old} goes missing as {new} appears, on {rename.day:%Y-%m-%d}"
        if not rename.is_sure:
            doubts.append(Doubt(f"{event}, and if they are one place it counts twice"))
        elif not is_adding:
            raise MayBeAdded(f"{event}, so it seems to have been renamed", parts.keys[0])
    return doubts
