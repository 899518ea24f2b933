"""Signs that one part of a table is the total of others: in its numbers, and in its labels."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vaxcore.counts.adding.parts import Array
from vaxcore.counts.headers import is_level, is_source, plain

TOTAL_WORDS = frozenset(
    {"total", "all", "national", "grand total", "overall", "statewide", "world", "persons"}
    | {"all ages", "all sexes", "both sexes"}
    | {"gesamt", "insgesamt", "totale", "totaal", "todos", "tous", "ensemble"}
)
#: A part that misses the others' sum by less than this share is nearly their sum.
NEARLY = 0.03
#: A total exceeds its parts by the cases of unknown place, which are taken to be fewer than this.
ROUGHLY = 0.25
#: A table holds its people this many times at most: by nation, by region and by district.
_MOST_LEVELS = 3
#: Even between two parts, a match must hold this much information: four single cases, say.
_FEWEST_BITS = 8
#: A row called Total may fall short of its largest part by this share, through corrections.
_SHORTFALL = 0.1
#: No one day counts for more than odds of one in this many.
_LONGEST_ODDS = 100


@dataclass(frozen=True)
class Profiles:
    """What is known of each part. Every array has a row for each."""

    columns: list[str]
    #: A label for each of the `columns`.
    labels: Array
    #: Whether a column gives each part a label of its own, as a name or a code does.
    is_identifying: Array
    has_total_word: Array
    #: By series and date, as the file gives them: daily counts or running totals.
    reported: Array
    #: By series and date, as daily counts.
    daily: Array
    #: By date.
    has_row: Array
    #: The sum of the daily counts, whatever their sign.
    sizes: Array


@dataclass(frozen=True)
class Comparison:
    """A part against the sum of other parts, over the dates that they share."""

    #: How many times the others would hold its people, if it were their total.
    levels: int
    #: Its size, as a share of their sum over `levels`.
    size: float
    #: The difference from their sum over `levels`, as a share of its own numbers.
    miss: float
    #: The same for its daily counts, once their sum is scaled to its size.
    daily_miss: float
    #: Whether it is nearly their sum, or never less and not much more.
    is_close: bool


def profiles_of(names: pd.DataFrame, reported: Array, daily: Array, has_row: Array) -> Profiles:
    daily = daily + 0.0  # Parts are matched by their bytes, and -0.0 has other bytes than 0.0.
    return Profiles(
        columns=list(names),
        labels=names.to_numpy(),
        is_identifying=(names.nunique() == len(names)).to_numpy(),
        has_total_word=names.map(plain).isin(TOTAL_WORDS).any(axis=1).to_numpy(),
        reported=reported,
        daily=daily,
        has_row=has_row,
        sizes=np.abs(daily).sum(axis=(1, 2)),
    )


def largest_and_rest(profiles: Profiles, parts: Array) -> tuple[int, Array]:
    largest = parts[profiles.sizes[parts].argmax()]
    return largest, parts[parts != largest]


def parts_by_numbers(profiles: Profiles) -> dict[bytes, list[int]]:
    """The parts that have each series of daily counts, under its bytes."""
    parts_with: dict[bytes, list[int]] = {}
    for part, numbers in enumerate(profiles.daily):
        parts_with.setdefault(numbers.tobytes(), []).append(part)
    return parts_with


def is_beyond_chance(profiles: Profiles, part: int, choices: int = 0) -> bool:
    """Whether an exact match with this part can be no accident.

    A count n takes about log₂(1 + n) bits to write, and we allow as many again for the day on
    which it falls. A series of b bits is matched by chance about once in 2ᵇ tries. Among P parts
    there are up to P³ ways to pick a total and two parts, so b must exceed 3 log₂ P. Each of the
    `choices`, of whether to put a part into the sum, doubles the tries and costs another bit.
    """
    bits = 2 * np.log2(1 + np.abs(profiles.daily[part])).sum()
    return bits > max(_FEWEST_BITS, 3 * np.log2(len(profiles.daily))) + choices


def are_multiples(profiles: Profiles, parts: Array) -> bool:
    """Whether the parts are fixed shares of one series, as apportioned counts are.

    Such shares add up to one another whether or not one is a total: 25 and 25 make 50.
    """
    return np.allclose(_departures_from_shares(profiles.daily[parts]), 0, atol=1e-6)


def _departures_from_shares(daily: Array) -> Array:
    """How far each part is, each day, from its usual share of the parts' sum."""
    sizes = daily.sum(axis=-1, keepdims=True)
    whole = sizes.sum(axis=0)
    shares = np.divide(sizes, whole, out=np.zeros_like(sizes), where=whole != 0)
    return daily - shares * daily.sum(axis=0)


def _shared_dates(profiles: Profiles, part: int, others: Array) -> slice:
    shared = np.flatnonzero(profiles.has_row[part] & profiles.has_row[others].any(axis=0))
    if not shared.size:
        return slice(0, 0)
    return slice(shared[0], shared[-1] + 1)


def _daily_counts(profiles: Profiles, dates: slice) -> Array:
    """Without the first of these dates, whose count may be a running total's whole history."""
    return profiles.daily[:, :, dates][:, :, 1:]


def compare(profiles: Profiles, part: int, others: Array) -> Comparison | None:
    """None if either side has no counts on the dates that they share."""
    dates = _shared_dates(profiles, part, others)
    own = profiles.reported[part, :, dates]
    theirs = profiles.reported[others, :, dates].sum(axis=0)
    if own.sum() <= 0 or theirs.sum() <= 0:
        return None
    levels = int(np.clip(round(theirs.sum() / own.sum()), 1, _MOST_LEVELS))
    size = levels * own.sum() / theirs.sum()
    miss = np.abs(theirs / levels - own).sum() / np.abs(own).sum()
    is_close = miss < NEARLY or (miss < ROUGHLY and (own >= theirs).all())

    daily = _daily_counts(profiles, dates)
    own_daily = daily[part]
    their_daily = daily[others].sum(axis=0)
    if own_daily.sum() <= 0 or their_daily.sum() <= 0:
        return Comparison(levels, size, miss, np.inf, is_close)
    scale = own_daily.sum() / their_daily.sum()
    daily_miss = np.abs(scale * their_daily - own_daily).sum() / np.abs(own_daily).sum()
    # Running totals may start out alike by chance, and then grow apart.
    keeps_up = scale * levels > 1 - ROUGHLY
    return Comparison(levels, size, miss, daily_miss, is_close and keeps_up)


@dataclass(frozen=True)
class Tracking:
    """How closely a part shares the day-to-day noise of a sum."""

    #: Under 1 for a place of its own, and up to ln 100 = 4.6 for a total.
    closeness: float
    #: The probability that a place of its own would come as close.
    chance: float

    def reaches(self, grade: "Tracking", tests: int = 1) -> bool:
        """:param tests: how many parts are tried, each of which gives chance another turn."""
        return self.closeness > grade.closeness and self.chance < grade.chance / tests


# Grades of evidence. Over a long series even slight closeness is significant, so each asks for
# both. The stated chance errs high: of simulated and real places without a total, about one table
# in a hundred gives a hint, one in a thousand a grave sign, and none that we tried a proof.
HINT = Tracking(closeness=1.1, chance=0.4)
GRAVE = Tracking(closeness=1.2, chance=0.1)
PROOF = Tracking(closeness=1.6, chance=1e-4)


def tracking(profiles: Profiles, part: int, others: Array) -> Tracking:
    """A total has the noise of its parts in it, and a place of its own has not.

    So a place misses the others' sum by at least as much as those miss their own usual shares,
    and a total by far less. Equal groups miss neither, and show nothing. Second differences leave
    the noise and remove the waves, which places do share.
    """
    from scipy.special import gammaincc

    daily = _daily_counts(profiles, _shared_dates(profiles, part, others))
    own = daily[part, 0]
    theirs = daily[others, 0]
    if _mostly_cancel(own) or _mostly_cancel(theirs):
        return Tracking(closeness=0, chance=1)
    scale = own.sum() / theirs.sum()
    misses = np.abs(np.diff(own - scale * theirs.sum(axis=0), n=2))
    if len(others) > 1:
        noise = scale * np.linalg.norm(np.diff(_departures_from_shares(theirs), n=2), axis=0)
    else:  # Poisson's, whose variance a second difference multiplies by 1 + 4 + 1.
        noise = np.sqrt(6 * np.abs(own[1:-1]))
    is_noisy = noise > 1e-6
    if not is_noisy.any():
        return Tracking(closeness=0, chance=1)

    # A place's miss is about normal, with a deviation of √2 times the noise. So it is this small
    # with a probability of about 0.6 miss / noise. A miss of 0 is any that rounds to it.
    probabilities = 0.6 * np.maximum(misses[is_noisy], 0.25) / noise[is_noisy]
    surprises = -np.log(np.clip(probabilities, 1 / _LONGEST_ODDS, 1))
    # Fisher's method: the sum has a gamma distribution. Neighbouring differences overlap, so
    # only half of them count.
    chance = gammaincc(len(surprises) / 2, surprises.sum() / 2)
    return Tracking(surprises.mean(), chance)


def _mostly_cancel(daily: Array) -> bool:
    """Counts that fall nearly as far as they rise have no size, and so no shares to compare."""
    return bool(daily.sum() <= np.abs(daily).sum() / 2)


def is_general(label: str) -> bool:
    """Whether a label may mean everybody."""
    return plain(label) in TOTAL_WORDS or label == ""


def distinguishing_labels(profiles: Profiles, part: int, others: Array) -> dict[str, str]:
    """The part's labels that none of the others has, by column."""
    labels = profiles.labels[part]
    is_its_own = (profiles.labels[others] != labels).all(axis=0)
    return {profiles.columns[i]: labels[i] for i in np.flatnonzero(is_its_own)}


def called_total(profiles: Profiles, members: Array) -> int | None:
    """The member whose labels say that it is the total of the others, if there is one."""
    for part in members[profiles.has_total_word[members]]:
        if is_called_total(profiles, part, members[members != part]):
            return part
    return None


def is_called_total(profiles: Profiles, part: int, others: Array) -> bool:
    """Whether its labels say Total, and put it in no other region or group than the others."""
    own_labels = distinguishing_labels(profiles, part, others).values()
    if not any(plain(label) in TOTAL_WORDS for label in own_labels):
        return False
    labels = profiles.labels[part]
    differs = (profiles.labels[others] != labels).any(axis=0)
    for i in np.flatnonzero(differs & ~profiles.is_identifying):
        if not is_general(labels[i]) and not is_level(profiles.columns[i]):
            return False

    # There is a town called Todos, but it is not the largest.
    is_shared = profiles.has_row[others] & profiles.has_row[part]
    excess = (profiles.reported[others, 0] - profiles.reported[part, 0]) * is_shared
    return bool((excess.sum(axis=1) <= _SHORTFALL * profiles.reported[part, 0].sum()).all())


def has_broader_label(profiles: Profiles, part: int, others: Array) -> bool:
    """Whether its labels allow that it holds the same people as the others."""
    for column, label in distinguishing_labels(profiles, part, others).items():
        if is_general(label) or is_level(column) or is_source(column):
            return True
        their_labels = profiles.labels[others, profiles.columns.index(column)]
        if all(extends(label, theirs) for theirs in their_labels):
            return True
    return False


def extends(code: str, longer: str) -> bool:
    """As county 11001 does state 11. But 10 is not in 1, nor "Virginia Beach" in "Virginia"."""
    return longer.startswith(code) and len(longer) >= len(code) + 2 and " " not in longer
