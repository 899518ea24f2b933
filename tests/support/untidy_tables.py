"""Seeded tables of counts with the faults that real ones have, and the total that each holds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

NAMES = [
    f"{a}{b}"
    for b in ("vale", "mouth", "by", "ton")
    for a in ("Ar", "Bel", "Cor", "Del", "Esk", "Far")
]
KEY_HEADERS = ["region", "location", "country", "name", "age_group"]


@dataclass
class Untidy:
    table: pd.DataFrame
    #: A national total may hold a few cases that its parts lack. Either is right.
    right_totals: set[int]
    fault: str


def counts_by_place(random, places, days):
    """Poisson counts around waves that peak at somewhat different times."""
    sizes = random.choice([3, 30, 300]) * random.lognormal(0, 0.7, (places, 1))
    peaks = days / 2 + random.normal(0, random.choice([0, days / 8]), (places, 1))
    wave = 0.3 + np.exp(-(((np.arange(days) - peaks) / (days / 5)) ** 2))
    return dict(zip(NAMES, random.poisson(sizes * wave), strict=False))


def long_table(counts, key, is_cumulative):
    frames = []
    for name, numbers in counts.items():
        dates = pd.date_range("2021-02-13", periods=len(numbers)).strftime("%Y-%m-%d")
        column = {"total_cases": np.cumsum(numbers)} if is_cumulative else {"new_cases": numbers}
        frames.append(pd.DataFrame({"date": dates, key: name, **column}))
    return pd.concat(frames, ignore_index=True)


def with_unassigned(random, parts):
    """Their sum: exact, with a few more cases, or with some percent more."""
    whole = sum(parts)
    return whole + random.poisson(random.choice([0, 0.2]) + random.choice([0, 0.02, 0.1]) * whole)


def plain(random, counts, make):
    return make(counts), []


def national_row(random, counts, make):
    nation = with_unassigned(random, counts.values())
    name = random.choice(["Norland", "Total", ""])
    return make(counts | {name: nation}), [nation.sum()]


def three_levels(random, counts, make):
    places = list(counts.values())
    states = {"North": with_unassigned(random, places[::2])}
    states["South"] = with_unassigned(random, places[1::2])
    nation = with_unassigned(random, states.values())
    return make(counts | states | {"Norland": nation}), [nation.sum()]


def equal_groups(random, counts, make):
    first = counts[NAMES[0]]
    multiples = [[1, 1], [1, 1, 1], [2, 1, 1], [3, 2, 1], [1, 1, 1, 1]][random.integers(5)]
    counts.clear()
    counts.update({name: times * first for name, times in zip(NAMES, multiples, strict=False)})
    return make(counts), []


def large_city(random, counts, make):
    counts["Capital"] = random.poisson(pd.Series(sum(counts.values())).rolling(9, 1, True).mean())
    return make(counts), []


def renamed(random, counts, make):
    table = make(counts)
    dates = table["date"].unique()
    first, last = np.sort(random.choice(len(dates) - 1, 2, replace=False) + 1)
    under_new_name = table["date"].isin(dates[first : random.choice([last, len(dates)])])
    table.loc[under_new_name & (table.iloc[:, 1] == NAMES[0]), table.columns[1]] = "New name"
    return table, []


def rows_with_no_news(random, counts, make):
    table = make(counts)
    has_news = np.concatenate(list(counts.values())) > 0
    return table[has_news], []


def two_sources(random, counts, make):
    press = {name: random.binomial(numbers, 0.9) for name, numbers in counts.items()}
    header = random.choice(["source", "report"])
    both = [make(counts).assign(**{header: "ministry"}), make(press).assign(**{header: "press"})]
    return pd.concat(both), []


def published_twice(random, counts, make):
    revised = {
        name: numbers + random.poisson(0.5, len(numbers)) for name, numbers in counts.items()
    }
    return pd.concat([make(counts), make(revised)]), [sum(revised.values()).sum()]


def a_row_twice(random, counts, make):
    table = make(counts)
    return pd.concat([table, table.sample(1, random_state=random)]), []


def records(random, counts, make):
    """Each day's count in batches, with nothing to tell them apart."""
    table = make(counts)
    if "new_cases" not in table:
        return table, []
    batches = random.multinomial(table["new_cases"], [0.6, 0.25, 0.1, 0.05]).T
    rows = pd.concat([table.assign(new_cases=batch) for batch in batches])
    return rows[rows["new_cases"] > 0], []


def total_of_the_row(random, counts, make):
    return make(counts).rename(columns={"new_cases": "total_cases"}), []


FAULTS = [
    plain,
    national_row,
    three_levels,
    equal_groups,
    large_city,
    renamed,
    rows_with_no_news,
    two_sources,
    published_twice,
    a_row_twice,
    records,
    total_of_the_row,
]


def untidy_table(seed):
    random = np.random.default_rng(seed)
    fault = FAULTS[seed % len(FAULTS)]
    counts = counts_by_place(random, random.choice([4, 7, 20]), random.choice([15, 40, 120]))
    key = str(random.choice(KEY_HEADERS))
    is_cumulative = random.random() < 0.5
    table, other_totals = fault(random, counts, lambda x: long_table(x, key, is_cumulative))
    if random.random() < 0.5:
        table = table.sort_values("date", kind="stable")
    return Untidy(table, {sum(counts.values()).sum(), *other_totals}, fault.__name__)
