"""Files that are split, summed, oddly headed or seldom reported: never a wrong total."""

import csv
import os
import zipfile
from datetime import date, datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from vaxcore import InputError, read_counts

FILES = Path(__file__).with_name("files")
OPTIONS = {
    "counties_wide": {"deaths": FILES / "counties_wide.deaths.csv"},
    "counties_long": {"country": "Northmark", "kind": "cumulative"},
    "country_flag_ignored": {"country": "XA"},
    "fortnightly": {"kind": "cumulative"},
    "state_within_country": {"country": "NM"},
    "who_long_name": {"country": "Palestine"},
    "place_columns": {"country": "Northmark"},
    "italian_headers": {"cases_column": "nuovi_positivi", "deaths_column": "deceduti"},
    "alternatives_added": {"where": {"source": "ministry"}},
    "scattered_places": {"where": {"location_name": "*"}},
    "near_total_added": {"where": {"location": "*"}},
    "name_comes_back": {"where": {"province": "*"}},
    "same_name_places": {"country": "Mill County", "where": {"state": "Arvane"}},
    "equal_groups": {"where": {"sex": "*"}},
    "blank_label_not_a_total": {"where": {"ward": "*"}},
    "data_row_as_header": {"date_column": "WeekEndDate", "cases_column": "PosAll", "kind": "daily"},
    "total_of_the_row": {"kind": "daily"},
    "records_to_add": {
        "cases_column": "Faelle",
        "deaths_column": "Tote",
        "kind": "daily",
        "where": {"Kreis": "*", "Geschlecht": "*"},
    },
    "measures_in_rows": {
        "cases_column": "Casos acumulados",
        "deaths_column": "Muertes acumuladas",
        "kind": "cumulative",
    },
}


@pytest.mark.parametrize("name", sorted(x.name.split(".")[0] for x in FILES.glob("*.expected.csv")))
def test_a_file_reads_as_expected(name):
    expected = pd.read_csv(FILES / f"{name}.expected.csv", index_col=0, parse_dates=True)
    found = read_counts(FILES / f"{name}.csv", **OPTIONS.get(name, {})).reported
    assert found.index.tolist() == expected.index.tolist()
    np.testing.assert_array_equal(found, expected)


@pytest.fixture
def read(tmp_path):
    def write_and_read(rows, **options):
        with (tmp_path / "counts.csv").open("w", newline="") as file:
            csv.writer(file).writerows(x.split(",") if isinstance(x, str) else x for x in rows)
        return read_counts(tmp_path / "counts.csv", **options)

    return write_and_read


def split(random, counts, depth, path=()):
    """Rows for a place and all below it: their names, counts, and whether they are totals."""
    if len(path) == depth:
        return [(path, counts, False)]
    shares = random.dirichlet(np.ones(random.integers(1, 5)))
    below = np.moveaxis(random.multinomial(counts, shares), -1, 0)
    names = (f"{''.join(path)}{'BFKMZ'[i]}o" for i in range(len(shares)))
    rows = (split(random, x, depth, (*path, name)) for x, name in zip(below, names, strict=True))
    return [(path, counts, True), *(row for group in rows for row in group)]


def test_a_series_split_over_places_is_itself_or_refused(read):
    refused = []
    for seed in range(80):
        random = np.random.default_rng(seed)
        days = pd.date_range("2020-03-13", periods=random.choice([12, 40])).strftime("%Y-%m-%d")
        truth = random.poisson([[2000], [60]] * random.uniform(0.3, 1, len(days)))
        depth, cumulative = random.integers(1, 4), random.random() < 0.5
        with_totals, one_column = random.random(depth) < 0.5, random.random() < 0.2
        word = random.choice(["", "TOTAL", "Gesamt", "Veldoria"])
        kind = "total" if cumulative else "new"
        levels = ["gebiet"] if one_column else ["zona", "kreis", "ort"][:depth]
        rows = []
        for path, counts, is_total in split(random, truth, depth):
            if not is_total or with_totals[len(path)]:
                names = (
                    [path[-1] if path else word] if one_column else [*path, *[word] * depth][:depth]
                )
                numbers = counts.cumsum(axis=1) if cumulative else counts
                rows += [
                    [day, *names, *x, random.integers(999)]
                    for day, x in zip(days, numbers.T, strict=True)
                ]
        header = ["date", *levels, f"{kind}_cases", f"{kind}_deaths", "tests"]
        order = random.permutation(len(header))
        table = [header, *(rows[i] for i in random.permutation(len(rows)))]
        try:
            found = read([[row[i] for i in order] for row in table]).reported
        except InputError:
            refused.append(seed)
        else:
            assert (truth == found.to_numpy().T)[:, int(cumulative) :].all(), seed
    assert len(refused) <= 8  # Nine in ten are read.


def days(*columns, start="2020-03-13"):
    dates = pd.date_range(start, periods=len(columns[0])).strftime("%Y-%m-%d")
    return [list(row) for row in zip(dates, *columns, strict=True)]


NORTH, SOUTH = np.array([50, 80, 120, 90, 40, 20]), np.array([7, 30, 11, 25, 60, 9])


def places(**columns):
    return [[*row, name] for name, x in columns.items() for row in days(x)]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (["date,new_cases,x", *places(a=NORTH, b=SOUTH, c=NORTH + SOUTH + 1)], {}, "'c' is nearly"),
        (["date,new_cases", *days(NORTH), *days(SOUTH)], {}, "no column tells"),
        (
            ["date,new_cases,as_of", *places(**{"2020-04-01": NORTH, "2020-04-02": SOUTH})],
            {},
            "as_of=",
        ),
        (["date,new_cases", *days(NORTH)], {"country": "Peru"}, "matches nothing"),
        (["date,new_cases,state", *places(CA=NORTH, NY=SOUTH)], {"country": "Canada"}, "unknown"),
        (["date,new_cases,x", *places(a=NORTH)], {"where": {"x": "b"}}, "value of x 'b'"),
        (["date,new_cases", *days(NORTH)], {"where": {"x": "b"}}, "unknown column 'x'"),
        (["date,new_cases", *days(NORTH)], {"deaths_column": "morts"}, "unknown column 'morts'"),
        (["jour,cas", *days(NORTH)], {}, "as cases among 'jour', 'cas'.*--cases-column"),
        (["date,cases_per_million", *days(NORTH)], {}, "--cases-column"),
        (["id,date,sex", *(f"{i},2020-03-1{i % 3},F" for i in range(9))], {}, "line list"),
        (["date,cases", "13/03,4", "14/03,5"], {}, "no year"),
        (
            ["date,newCasesByPublishDate,newCasesBySpecimenDate", *days(NORTH, SOUTH)],
            {},
            "both count",
        ),
        (["month,new_cases", "2021-01,4", "2021-02,5"], {}, "as a date"),
    ],
)
def test_what_is_unclear_is_refused_with_the_way_round(read, rows, options, message):
    with pytest.raises(InputError, match=message):
        read(rows, **options)


def test_where_chooses_rows_and_the_reading_says_so(read):
    rows = [[*row, sex] for sex in "FM" for row in places(a=NORTH * (sex == "F") + 1, b=SOUTH)]
    counts = read(["date,new_cases,age,sex", *rows], where={"SEX": "f"})
    assert counts.reported["cases"].tolist() == list(NORTH + SOUTH + 1)
    assert counts.reading == (
        "cases from new_cases (daily); rows where sex is 'F'; summed 2 places or groups by age; "
        "548 cases by 2020-03-18"
    )
    assert "found no deaths" in counts.warnings[0]


def test_a_near_total_can_be_chosen_but_not_added(read):
    rows = ["date,new_cases,x", *places(a=NORTH, b=SOUTH, c=NORTH + SOUTH + 1)]
    assert read(rows, where={"x": "c"}).reported["cases"].sum() == 548
    with pytest.raises(InputError, match="--where x=c"):
        read(rows, where={"x": "*"})


def test_a_column_that_says_what_is_counted_is_not_summed_over(read):
    rows = places(confirmed=NORTH, death=SOUTH, recovered=NORTH // 2)
    assert read(["date,cases,type", *rows]).reported.to_numpy().T.tolist() == [[*NORTH], [*SOUTH]]


def test_a_note_beside_a_correction_does_not_make_it_a_place(read):
    rows = [*places(first=NORTH), ["2020-03-14", 81, "corrected"]]
    assert read(["date,new_cases,note", *rows]).reported["cases"].sum() == NORTH.sum() + 1


def test_each_column_can_be_told_its_kind(command, tmp_path):
    (tmp_path / "a.csv").write_text("d,c,m\n2020-03-13,1,1\n2020-03-14,2,3\n")
    flags = "--date-column d --cases-column c --deaths-column m --daily --deaths-are cumulative"
    finished = command("data", "a.csv", *flags.split())
    assert finished.stdout.splitlines()[1:] == ["2020-03-13,1,", "2020-03-14,2,2"]
    assert finished.stderr.splitlines()[-1].endswith("3 cases and 3 deaths by 2020-03-14")


@pytest.mark.parametrize("gaps", [[14] * 4, [3, 4] * 3, [2, 4, 7, 14, 28]])
@pytest.mark.parametrize("between", [0, ""])
def test_reports_at_any_interval_are_spread(read, gaps, between):
    numbers = [10, *(x for gap in gaps for x in [*[between] * (gap - 1), 10 * gap])]
    assert set(read(["date,new_cases", *days(numbers)]).daily["cases"][1:]) == {10}


def test_chance_zeros_are_not_spread(read):
    numbers = [1, 0, 0, 2, 0, 1, 0, 0, 0, 1, 0, 1]
    assert read(["date,new_cases", *days(numbers)]).daily["cases"].tolist() == numbers


@pytest.mark.parametrize("rows", [["x,new_cases", "2020-W53,7"], ["x,new_cases", "2020-53,7"]])
def test_a_week_is_known_by_its_value(read, rows):
    assert read(rows).reported.index[0] == pd.Timestamp("2021-01-03")


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in [["date", "new_cases"], [date(2020, 3, 13), 4], [date(2020, 3, 14), 5]]:
        book.active.append(row)
    return book


def saved(book, tmp_path):
    book.save(tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


def test_the_sheets_that_are_not_read_are_named(book, tmp_path):
    book.copy_worksheet(book.active).title = "South"
    book.create_sheet("Notes").append(["Figures are provisional"])
    warning = read_counts(saved(book, tmp_path)).warnings[0]
    assert warning.startswith("only the sheet 'Sheet' is read, and not 'South';")


def test_a_list_of_contents_is_no_header(book, tmp_path):
    book.create_sheet("Contents", 0).append(["Cases", "Cases by date"])
    assert read_counts(saved(book, tmp_path)).reported["cases"].tolist() == [4, 5]


def test_a_visible_sheet_comes_first(book, tmp_path):
    book.copy_worksheet(book.active)["B2"] = 40
    book.active, book.worksheets[0].sheet_state = 1, "hidden"
    assert read_counts(saved(book, tmp_path)).reported["cases"].tolist() == [40, 5]


def test_a_formula_with_no_value_is_reported(book, tmp_path):
    book.active["B3"] = "=B2+1"
    with pytest.raises(InputError, match="line 3 holds a formula with no stored value"):
        read_counts(saved(book, tmp_path))


def test_days_counted_from_1904(book, tmp_path):
    book.epoch = CALENDAR_MAC_1904
    book.active.append([(datetime(2020, 3, 15) - CALENDAR_MAC_1904).days, 6])
    assert read_counts(saved(book, tmp_path)).reported.index.day.tolist() == [13, 14, 15]


@pytest.mark.parametrize(
    ("old", "new", "lines"), [(b'"gray125"', b'"plaid"', 1), (b"cellStyles", b"unknown", 2)]
)
def test_a_bad_style_is_one_line_and_no_warning_shows(book, tmp_path, command, old, new, lines):
    with (
        zipfile.ZipFile(saved(book, tmp_path)) as good,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as bad,
    ):
        for name in good.namelist():
            text = good.read(name)
            if new == b"unknown":
                text = text[: text.find(b"<cellStyles")] + b"</styleSheet>" if old in text else text
            bad.writestr(name, text.replace(old, new))
    stderr = command("data", "b.xlsx").stderr.splitlines()
    assert len(stderr) == lines and stderr[-1].startswith("error" if lines == 1 else "read")


US = {"deaths": "time_series_covid19_deaths_US.csv"}


@pytest.mark.parametrize(
    ("name", "options", "totals"),
    [
        ("time_series_covid19_confirmed_US", US, "4,290,259 cases and 148,011 deaths"),
        (
            "time_series_covid19_confirmed_US",
            US | {"country": "New York"},
            "412,344 cases and 32,645",
        ),
        ("cdc-states", {}, "28,405,925 cases and 511,839 deaths"),
        (
            "dpc-covid19-ita-regioni",
            OPTIONS["italian_headers"],
            "2,292,139 cases and 79,203 deaths",
        ),
        ("uk-dashboard", {}, "105,494 deaths"),
    ],
)
def test_real_files_give_their_totals(name, options, totals, monkeypatch):
    samples = Path(os.environ.get("VAXCORE_DATA", "nowhere"), "samples")
    if not (samples / f"{name}.csv").exists():
        pytest.skip("VAXCORE_DATA has no samples folder")
    monkeypatch.chdir(samples)
    assert totals in read_counts(f"{name}.csv", **options).reading
