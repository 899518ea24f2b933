"""When no rule fits a file, a pandas table or standard input is the way through."""

import io
import re
import shlex
import sys

import pandas as pd
import pytest
from paths import ROOT

from vaxcore import InputError, read_counts
from vaxcore.cli.program import run
from vaxcore.counts.messages import PLAIN_TABLE

DATES = pd.date_range("2020-03-13", periods=5)
CASES = pd.Series([5, 120, None, 40, 7], DATES)
PLAIN = CASES.rename("new_cases").rename_axis("date")

TABLES = {
    "a series": CASES,
    "a series with any name": CASES.rename("PosAll"),
    "nullable integers": CASES.astype("Int64"),
    "periods": CASES.to_period("D"),
    "a time zone": CASES.tz_localize("Asia/Tokyo"),
    "dates in the index": PLAIN.to_frame(),
    "dates in a column": PLAIN.reset_index(),
    "rows that were filtered": PLAIN.reset_index().iloc[[4, 0, 1, 3]],
    "two levels of index": PLAIN.to_frame().assign(region="a").set_index("region", append=True),
    "a column a day": CASES.to_frame("a").T.rename_axis("region"),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_pandas_table_is_read_and_left_as_it_was(name):
    table = TABLES[name]
    untouched = table.copy()
    cases = read_counts(table, kind="daily").reported["cases"]
    assert cases.index.tolist() == DATES.tolist()
    assert cases.fillna(-1).tolist() == [5, 120, -1, 40, 7]
    assert table.equals(untouched)


def test_a_second_series_holds_the_deaths():
    counts = read_counts(PLAIN, deaths=pd.Series([0, 1, 3, 5, 5], DATES, name="total_deaths"))
    assert counts.reported["deaths"].tolist() == [0, 1, 2, 2, 0]


@pytest.mark.parametrize("table", [[1, 2], pd.DataFrame(), pd.Series([1, 2, 3])])
def test_anything_else_is_refused(table):
    with pytest.raises(InputError, match="DataFrame|a plain table|empty"):
        read_counts(table)


@pytest.fixture
def piped(monkeypatch, capsys):
    def run_with(text, *arguments):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return run(["data", *arguments]), *capsys.readouterr()

    return run_with


def test_the_table_that_refusals_ask_for_is_read_from_standard_input(piped):
    status, output, _ = piped("\n".join(re.findall("'(.*?)'", PLAIN_TABLE)), "-")
    assert (status, output) == (0, "date,cases,deaths\n2020-03-31,120,4\n")


def test_standard_input_cannot_be_both_files(piped):
    status, _, errors = piped(PLAIN.to_csv(), "-", "--deaths", "-")
    assert status == 1 and "only one" in errors


def test_the_file_that_the_readme_fits_is_read_without_a_warning():
    [command] = re.findall("^vaxcore fit .*", (ROOT / "README.md").read_text("utf-8"), re.M)
    assert read_counts(ROOT / shlex.split(command)[2]).warnings == ()


def test_a_quote_that_is_not_closed_is_refused_but_a_note_may_have_several_lines():
    text = 'date,new_cases,note\n2020-03-01,10,\n2020-03-02,5,"late{}\n2020-03-03,7,\n'
    with pytest.raises(InputError, match="line 3 opens a quote"):
        read_counts(io.StringIO(text.format("")))
    closed = text.format(',\non 2020-03-02, by 1,200"')
    assert read_counts(io.StringIO(closed)).reported["cases"].tolist() == [10, 5, 7]


def test_a_share_is_no_count():
    table = pd.DataFrame({"% cases": 1, "confirmed cases": 100}, DATES)
    assert read_counts(table, kind="daily").reported["cases"].sum() == 500


def test_labels_that_differ_in_a_point_or_a_sign_are_not_confused():
    table = pd.DataFrame({"date": DATES.repeat(2), "new_cases": [5, 70] * 5})
    zones = table.assign(zone=["1.0", "10.0"] * 5)
    assert read_counts(zones, where={"zone": 10}).reported["cases"].sum() == 350
    assert read_counts(zones, country="10").reported["cases"].sum() == 350
    with pytest.raises(InputError, match="'>65'"):
        read_counts(table.assign(age=["<65", "65+"] * 5), where={"age": ">65"})


def test_a_column_of_lists_does_no_harm():
    table = pd.DataFrame({"new_cases": 3, "tags": [["late"]] * 5}, DATES)
    assert read_counts(table).reported["cases"].sum() == 15


@pytest.mark.parametrize("options", [{"country": ["Italy"]}, {"where": "region=A"}])
def test_an_option_of_the_wrong_type_is_named(options):
    with pytest.raises(InputError, match=f"{next(iter(options))} must be"):
        read_counts(PLAIN, **options)
