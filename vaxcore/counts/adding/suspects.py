"""Parts that still look like totals, though the evidence is not enough to leave them out."""

from dataclasses import dataclass, replace

import numpy as np

from vaxcore.counts.adding import evidence
from vaxcore.counts.adding.evidence import GRAVE, HINT, NEARLY, PROOF, ROUGHLY, Comparison, Profiles
from vaxcore.counts.adding.families import FEW_PARTS
from vaxcore.counts.adding.parts import Array
from vaxcore.counts.headers import is_age_or_sex

#: A table that holds its people several times has at least this many parts for each time.
_PARTS_A_LEVEL = 4


@dataclass(frozen=True)
class Suspect:
    """A part that may be the total of others, or a copy of one."""

    part: int
    others: Array
    is_grave: bool = False


def twin_places(profiles: Profiles, is_kept: Array) -> list[Suspect]:
    """Two places with the same numbers may be one. Three or more are equal groups."""
    twins = []
    for alike in evidence.parts_by_numbers(profiles).values():
        kept = [part for part in alike if is_kept[part]]
        if len(kept) == 2 and evidence.is_beyond_chance(profiles, kept[0]):
            twin = Suspect(kept[0], np.array(kept[1:]))
            if not _differ_in_age_or_sex(profiles, twin):
                twins.append(twin)
    return twins


def find_suspects(profiles: Profiles, families: list[Array], is_kept: Array) -> list[Suspect]:
    suspects = _total_below_the_sum(profiles, is_kept)
    for family in families:
        suspect = _suspect_among(profiles, family[is_kept[family]], is_kept.sum(), len(families))
        if suspect is not None:
            suspects.append(suspect)

    # A few cases match by chance, and matter only if there are many such matches.
    at_stake = sum(profiles.sizes[suspect.part] for suspect in suspects)
    if at_stake < NEARLY * profiles.sizes[is_kept].sum():
        return [each for each in suspects if evidence.is_beyond_chance(profiles, each.part)]
    return suspects


def _total_below_the_sum(profiles: Profiles, is_kept: Array) -> list[Suspect]:
    """The largest part, if it tracks all the others and yet the sum has come out larger.

    This holds even where only some of the totals in a table of several levels have been found.
    """
    largest, others = evidence.largest_and_rest(profiles, np.arange(len(is_kept)))
    is_below_the_sum = profiles.daily[is_kept].sum() > (1 + NEARLY) * profiles.daily[largest].sum()
    comparison = evidence.compare(profiles, largest, others)
    if not is_below_the_sum or comparison is None or comparison.miss > ROUGHLY or len(others) < 2:
        return []
    if comparison.levels == 1 and not is_kept.all():
        return []  # It is then the total of most, and a few lie outside it.
    tracking = evidence.tracking(profiles, largest, others)
    if not tracking.reaches(HINT):
        return []
    return [Suspect(largest, others, is_grave=tracking.reaches(GRAVE))]


def _suspect_among(profiles: Profiles, members: Array, kept: int, tests: int) -> Suspect | None:
    """:param kept: how many parts there are in all."""
    if len(members) < 2:
        return None
    total = evidence.called_total(profiles, members)
    if total is not None:  # It is still here, so it and its parts each lack some dates.
        return Suspect(total, members[members != total], is_grave=True)

    suspect = Suspect(*evidence.largest_and_rest(profiles, members))
    comparison = evidence.compare(profiles, suspect.part, suspect.others)
    if comparison is None:
        return None
    is_whole = len(members) == kept
    if len(members) > 2 and _follows_too_closely(profiles, suspect, comparison, is_whole, tests):
        return replace(suspect, is_grave=True)
    if not comparison.is_close or (kept > FEW_PARTS and not is_whole):
        return None
    if _has_a_suspicious_size(profiles, suspect, comparison, is_whole):
        return suspect
    return None


def _follows_too_closely(
    profiles: Profiles, suspect: Suspect, comparison: Comparison, is_whole: bool, tests: int
) -> bool:
    """The nearer its size is to a total's, the less it takes."""
    if comparison.miss > ROUGHLY and not is_whole:
        return False
    tracking = evidence.tracking(profiles, suspect.part, suspect.others)
    if not comparison.is_close:
        return tracking.reaches(PROOF, tests)
    matches_each_day = comparison.levels == 1 and comparison.daily_miss < NEARLY
    if is_whole and matches_each_day and tracking.closeness > 1:
        return True
    return tracking.reaches(GRAVE, tests)


def _has_a_suspicious_size(
    profiles: Profiles, suspect: Suspect, comparison: Comparison, is_whole: bool
) -> bool:
    """It is about as large as the others together. So is a large city, which makes this weak."""
    is_pair = len(suspect.others) == 1
    if comparison.levels > 1:
        return len(suspect.others) >= _PARTS_A_LEVEL * comparison.levels
    labels = evidence.distinguishing_labels(profiles, suspect.part, suspect.others)
    if any(map(evidence.is_general, labels.values())):
        return not is_pair or comparison.miss < NEARLY
    if not is_whole and not evidence.is_beyond_chance(profiles, suspect.part):
        return False
    if not is_pair:
        return True
    is_near_copy = evidence.tracking(profiles, suspect.part, suspect.others).reaches(GRAVE)
    return is_near_copy and not _differ_in_age_or_sex(profiles, suspect)


def _differ_in_age_or_sex(profiles: Profiles, suspect: Suspect) -> bool:
    columns = evidence.distinguishing_labels(profiles, suspect.part, suspect.others)
    return any(map(is_age_or_sex, columns))
