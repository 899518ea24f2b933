"""Dates in several columns, weeks, unknown dates and wrong years."""

from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from vaxcore import InputError, read_counts

FILES = Path(__file__).with_name("files")
MONDAYS = pd.date_range("2021-02-01", periods=6, freq="7D")


@pytest.mark.parametrize("header", ["week_start_date", "Week commencing", "WeekStartDate", "w/c"])
def test_a_week_that_is_dated_by_its_start_is_spread_forwards(header):
    cases = read_counts(pd.DataFrame({header: MONDAYS, "new_cases": 7 * np.arange(6)})).daily[
        "cases"
    ]
    assert cases["2021-02-15":"2021-02-21"].tolist() == [2] * 7


def test_a_day_that_is_called_a_start_stays():
    days = pd.date_range("2021-02-01", periods=6)
    assert (
        read_counts(pd.DataFrame({"start_date": days, "new_cases": 5})).reported.index[0] == days[0]
    )


@pytest.mark.parametrize(
    ("content", "day"),
    [
        ("Jahr,Monat,Tag,new_cases\n2021,2,7,4", "2021-02-07"),
        ("day,month,year,new_cases\n7,February,2021,4\nTotal,,,4", "2021-02-07"),
        ("year,epiweek,new_cases\n2021,202105,4", "2021-02-07"),
        ("date,new_cases\n202116,4", "2021-04-25"),
    ],
)
def test_dates_in_numbers(content, day):
    assert read_counts(StringIO(content)).reported.index.tolist() == [pd.Timestamp(day)]


@pytest.mark.parametrize("cells", [["200314", "200315"], ["202003", "202004"]])
def test_six_digits_that_may_be_days_or_months_are_not_taken_for_weeks(cells):
    with pytest.raises(InputError, match="cannot read"):
        read_counts(pd.DataFrame({"date": cells, "new_cases": 5}))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("last_years_dates", "line 40 has 2021-01-01, which is a year away"),
        ("calendar_year_iso_week", "line 19: 2016 has no week 53.*week 53 of 2015"),
        ("worded_date_headers", "line 2 has headers that mix words with dates"),
    ],
)
def test_what_no_flag_can_settle_shows_the_plain_table(name, cause):
    with pytest.raises(InputError, match=f"{cause}.*No flag.*'date,new_cases,new_deaths'"):
        read_counts(FILES / f"{name}.csv")


@pytest.mark.parametrize("direction", [1, -1])
def test_a_wrong_year_is_no_correction_of_the_year_before(direction):
    dates = pd.date_range("2020-01-01", "2021-01-05").strftime("%Y-%m-%d")
    table = pd.DataFrame(
        {"date": dates.str.replace("2021", "2020"), "new_cases": range(len(dates))}
    )
    with pytest.raises(InputError, match="has the wrong year"):
        read_counts(table[::direction])


def test_dates_that_are_sorted_as_text_or_by_place_have_the_right_year():
    dates = pd.date_range("2020-01-01", "2021-01-05").strftime("%m/%d/%Y").sort_values()
    assert read_counts(pd.DataFrame({"date": dates, "new_cases": 1})).reported["cases"].sum() == 371
    year = pd.DataFrame({"date": pd.date_range("2021-01-01", "2021-12-31")})
    places = pd.concat([year.assign(region="a", new_cases=1), year.assign(region="b", new_cases=3)])
    assert read_counts(places).reported["cases"].sum() == 4 * 365


def test_cases_of_unknown_date_are_counted_in_a_warning():
    table = pd.read_csv(FILES / "unknown_date_rows.csv")
    unknown = table["new_cases"][table["date"].isna()].sum()
    state = table.groupby("date", dropna=False).sum().reset_index().assign(county="Norland")
    for rows in (table, pd.concat([table, state])):
        assert read_counts(rows).warnings[0].endswith(f"with {unknown} cases")


def test_so_are_those_that_end_a_running_total():
    table = pd.read_csv(FILES / "unknown_date_rows.csv")
    unknown = table["new_cases"][table["date"].isna()].sum()
    totals = table[["date", "county"]].assign(
        total_cases=table.groupby("county")["new_cases"].cumsum()
    )
    assert read_counts(totals).warnings[0].endswith(f"with {unknown} cases")


def test_a_date_that_stands_once_for_several_rows_is_refused():
    table = pd.read_csv(FILES / "near_total_added.csv")
    table["date"] = table["date"].mask(table["date"].duplicated())
    with pytest.raises(InputError, match="line 3 has no date"):
        read_counts(table, country="Arvane")


def test_mmwr_weeks_end_on_saturday():
    table = pd.DataFrame({"MMWR year": 2026, "MMWR week": range(1, 7), "new_cases": 70})
    assert read_counts(table).reported["cases"].first_valid_index() == pd.Timestamp("2026-01-10")


def test_a_second_column_of_dates_is_named():
    days = pd.date_range("2021-02-01", periods=6)
    table = pd.DataFrame({"report_date": days, "specimen_date": days.shift(-2), "new_cases": 7})
    assert "from 'report_date', and not 'specimen_date'" in read_counts(table).warnings[0]
    assert "specimen" not in " ".join(read_counts(table, date_column="report_date").warnings)


def test_a_week_that_is_written_as_one_is_not_moved():
    table = pd.DataFrame({"week_start": ["2021-W03", "2021-W04", "2021-W05"], "new_cases": 70})
    assert read_counts(table).reported.index[0] == pd.Timestamp("2021-01-24")


def test_a_last_day_with_a_footnote_is_not_dropped():
    with pytest.raises(InputError, match=r"cannot read '2020-03-03\*' as a date"):
        read_counts(StringIO("region,2020-03-01,2020-03-02,2020-03-03*\nA,10,15,600"))


def test_a_day_with_two_columns_is_warned_of():
    counts = read_counts(StringIO("region,2020-03-01,2020-03-02,2020-03-02\nA,1,5,50"))
    assert counts.warnings[0] == "several columns are headed '2020-03-02'; the first is used"
