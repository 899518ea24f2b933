"""The last check, on the result: what the numbers contradict is refused, with its cause."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from untidy_tables import long_table

from vaxcore import InputError, read_counts
from vaxcore.counts import stages

DATES = pd.date_range("2021-02-13", periods=40)
COUNTS = np.random.default_rng(0).poisson(20, (2, 40))


def read(header, numbers, **options):
    return read_counts(pd.DataFrame({"date": DATES, header: numbers}), **options)


def test_a_running_total_that_often_falls_is_none():
    with pytest.raises(InputError, match="total_cases are no running totals.*--cases-are daily"):
        read("total_cases", COUNTS[0])
    with pytest.raises(InputError, match="no running totals"):
        read("cases", COUNTS[0], kind="cumulative")


def test_one_with_a_few_corrections_is_one():
    counts = np.where(np.arange(40) % 9 == 8, -30, COUNTS[0])
    assert read("total_cases", counts.cumsum()).reported["cases"].tolist()[1:] == list(counts[1:])


def test_zeros_for_days_still_to_come_are_refused():
    with pytest.raises(InputError, match="end at 0"):
        read("total_cases", [*COUNTS[0].cumsum()[:-3], 0, 0, 0])


@pytest.mark.parametrize(
    ("header", "numbers"),
    [
        ("total_cases", [0, *(5000 + COUNTS[0].cumsum()[1:])]),
        ("total_cases", np.where(np.arange(40) == 20, 0, 5000 + COUNTS[0].cumsum())),
        ("new_cases", [5000, *COUNTS[0][1:]]),
    ],
)
def test_one_day_does_not_hold_a_whole_history(header, numbers):
    with pytest.raises(InputError, match=r"would hold all 5,\d\d\d cases"):
        read(header, numbers)


def test_a_backlog_is_no_history():
    counts = np.where(np.arange(40) == 20, 5000, COUNTS[0])
    assert read("total_cases", counts.cumsum()).reported["cases"].max() == 5000


@pytest.mark.parametrize(("first_day", "blank_days"), [(3, [0, 1, 2, 3]), (25, [0, 25])])
def test_a_place_that_joins_late_brings_earlier_cases(first_day, blank_days):
    table = long_table({"a": COUNTS[0], "b": [5000, *COUNTS[1][1:]]}, "region", True)
    is_early = (table["region"] == "b") & (pd.to_datetime(table["date"]) < DATES[first_day])
    counts = read_counts(table[~is_early])
    cases = counts.reported["cases"]
    assert np.flatnonzero(cases.isna()).tolist() == blank_days
    assert cases.tolist()[first_day + 1 :] == list(COUNTS.sum(axis=0)[first_day + 1 :])
    assert counts.before[0] + cases.sum() == table.groupby("region")["total_cases"].max().sum()


def test_a_difference_from_the_plain_total_is_itemised():
    table = long_table(
        {"a": COUNTS[0], "b": COUNTS[1], "Total": COUNTS.sum(axis=0)}, "region", False
    )
    whole = COUNTS.sum()
    again = COUNTS[0][0]
    assert (
        f"the plain total is {2 * whole + again:,} cases, less {again} in repeated rows, less "
        f"{whole:,} in rows that would count twice; {whole:,} cases by"
    ) in read_counts(pd.concat([table, table[:1]])).reading


def test_a_stage_that_loses_cases_is_caught(monkeypatch):
    make_days = stages.make_days

    def lose_a_day(*arguments):
        days = make_days(*arguments)
        return replace(days, counts=days.counts[1:])

    monkeypatch.setattr(stages, "make_days", lose_a_day)
    with pytest.raises(InputError, match=f"where the rows give {COUNTS[0].sum()}"):
        read("new_cases", COUNTS[0])


def test_weekly_counts_on_every_day_are_refused():
    with pytest.raises(InputError, match="its weeks overlap"):
        read("weekly_cases", COUNTS[0])
    on_sundays = np.where(DATES.day_of_week == 6, COUNTS[0], 0)
    assert read("weekly_cases", on_sundays).reported["cases"].sum() == on_sundays.sum()


def test_running_totals_under_a_daily_header_are_warned_of():
    totals = COUNTS[0].cumsum()
    assert "hardly ever falls" in read("new_cases", totals).warnings[0]
    for counts in (read("new_cases", COUNTS[0]), read("new_cases", totals, kind="daily")):
        assert "hardly ever falls" not in " ".join(counts.warnings)
