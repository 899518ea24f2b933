"""Files with several rows a date give their plain total, or say why not."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from vaxcore import InputError, read_counts

FILES = Path(__file__).with_name("files")
DATES = pd.date_range("2020-03-13", periods=30)


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (tmp_path / "counts.csv").write_text(text)
        return read_counts(tmp_path / "counts.csv", **options)

    return write_and_read


def regions(seed, means=(90, 40, 9, 0.4, 0.1), dates=DATES):
    """A full table of daily counts and running totals, which start at zero."""
    random, tables = np.random.default_rng(seed), []
    for number, mean in enumerate(means):
        cases = random.poisson(mean * np.sign(np.arange(len(dates))))
        deaths = random.binomial(cases, 0.05)
        columns = {"new_cases": cases, "new_deaths": deaths}
        columns |= {"total_cases": cases.cumsum(), "total_deaths": deaths.cumsum()}
        tables.append(pd.DataFrame({"date": dates, "region": f"R{number}", **columns}))
    return pd.concat(tables, ignore_index=True).sample(frac=1, random_state=seed)


def only(kind, table):
    return table.filter(regex=f"^(?!{'total' if kind == 'new' else 'new'}_)")


def truth(table):
    return table.groupby("date")[["new_cases", "new_deaths"]].sum()


def assert_reads_as(counts, table):
    np.testing.assert_array_equal(counts.reported, truth(table))


def with_national_rows(table, name):
    return pd.concat([table, table.groupby("date").sum().assign(region=name).reset_index()])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["new", "total"])
@pytest.mark.parametrize("national", [None, "Veldoria"])
def test_rows_with_no_news_may_be_left_out(read, seed, kind, national):
    table = regions(seed)
    rows = with_national_rows(table, national) if national else table
    rows = rows[(rows["new_cases"] > 0) | (rows["date"] == DATES[0])]
    assert_reads_as(read(only(kind, rows)), table)


@pytest.mark.parametrize("kind", ["new", "total"])
def test_so_may_whole_dates(read, kind):
    table = regions(1, [0.5, 0.3, 0.4])
    table.loc[table["date"].isin(DATES[[0, -1]]), "listed"] = True
    listed = table.pop("listed").notna() if kind == "total" else False
    rows = table[(table["new_cases"] > 0) | listed]
    assert rows["date"].nunique() < 25
    span = table["date"].between(rows["date"].min(), rows["date"].max())
    assert_reads_as(read(only(kind, rows)), table[span])


def test_a_date_that_is_missing_from_a_full_table_stays_unknown(read):
    table = only("new", regions(0))
    assert read(table[table["date"] != DATES[9]]).reported["cases"].isna().sum() == 1


def test_weekly_rows_that_are_left_out_leave_the_days_between_blank(read):
    table = regions(0, dates=pd.date_range("2020-03-15", periods=20, freq="7D"))
    counts = read(only("new", table[(table["new_cases"] > 0) | (table["region"] == "R0")]))
    np.testing.assert_array_equal(counts.reported.dropna(), truth(table))


def test_running_totals_under_a_neutral_header_are_known_despite_absent_rows(read):
    table = regions(2, [9, 1, 1, 1])
    rows = table[(table["new_cases"] > 0) | (table["date"] == DATES[0])]
    counts = read(rows[["date", "region"]].assign(cases=rows["total_cases"]))
    assert counts.reported["cases"].sum() == table["new_cases"].sum()


@pytest.mark.parametrize("region", ["R0", "R1", "R2"])
@pytest.mark.parametrize("days", [DATES[20:], DATES[20:22], DATES[-1:]])
def test_a_renamed_place_is_asked_about_and_then_followed(read, region, days):
    table = regions(3).iloc[:, ::-1]  # Deaths come first, and are too few to show it.
    table.loc[(table["region"] == region) & table["date"].isin(days), "region"] = "New name"
    with pytest.raises(
        InputError, match=f"'{region}' goes missing.*{days[0]:%Y-%m-%d}.*region=\\*"
    ):
        read(only("total", table))
    assert_reads_as(read(only("total", table), where={"region": "*"}), table)
    assert_reads_as(read(table), table)  # Daily counts need no names.


def test_so_is_one_whose_names_overlap_by_a_day(read):
    table = regions(3)
    old = table["region"] == "R1"
    later = table[old & (table["date"] >= DATES[20])].assign(region="New name")
    rows = only("total", pd.concat([table[~old | (table["date"] <= DATES[20])], later]))
    assert_reads_as(read(rows, where={"region": "*"}), table)


def test_so_are_two_that_merge(read):
    table = regions(3)
    is_merged = table["region"].isin(["R1", "R2"]) & (table["date"] >= DATES[20])
    merged = table[is_merged].groupby("date").sum().reset_index().assign(region="R1 and R2")
    rows = only("total", pd.concat([table[~is_merged], merged]))
    assert_reads_as(read(rows, where={"region": "*"}), table)


def test_a_place_that_stops_as_a_larger_one_begins_is_in_doubt(read):
    table = regions(3, [90, 9, 3])
    stops = (table["region"] == "R2") & (table["date"] >= DATES[20])
    begins = (table["region"] == "R1") & (table["date"] < DATES[20])
    with pytest.raises(InputError, match="if they are one place it counts twice. No flag"):
        read(only("total", table[~stops & ~begins]))


def test_cases_of_unknown_place_are_not_kept_once_they_have_one(read):
    table = only("total", regions(3))
    waiting = (table["region"] == "R0") & table["date"].between(DATES[9], DATES[15])
    unknown = table[waiting].assign(region="Unassigned", total_cases=25, total_deaths=0)
    table.loc[waiting, "total_cases"] -= 25
    assert_reads_as(read(pd.concat([table, unknown])), regions(3))


def test_places_that_never_share_a_date_are_added(read):
    rows = "2020-03-13,a,5\n2020-03-14,b,2\n2020-03-15,a,9\n2020-03-16,b,3"
    assert "12 cases" in read("date,county,total_cases\n" + rows).reading


@pytest.mark.parametrize("kind", ["new", "total"])
@pytest.mark.parametrize("days", [DATES[-1:], DATES[:-2], DATES[::7]])
def test_a_total_on_some_dates_gives_way_to_its_parts(read, kind, days):
    rows = with_national_rows(table := regions(0), "Total")
    assert_reads_as(
        read(only(kind, rows[rows["date"].isin(days) | (rows["region"] != "Total")])), table
    )


@pytest.mark.parametrize("word", ["All", ""])
def test_a_table_by_age_and_again_by_sex_is_not_doubled(read, word):
    by_age = only("new", regions(0)).rename(columns={"region": "age"})
    cases = by_age.groupby("date", as_index=False)["new_cases"].sum()
    women = cases.assign(new_cases=cases["new_cases"] // 3, sex="F")
    men = cases.assign(new_cases=cases["new_cases"] - women["new_cases"], sex="M")
    table = pd.concat([by_age, women, men]).fillna({"age": word, "sex": word})
    with pytest.raises(InputError, match="may count the same people"):
        read(table)
    assert read(table, where={"sex": word}).reported["cases"].sum() == cases["new_cases"].sum()


@pytest.mark.parametrize("seed", range(3))
def test_small_places_that_are_alike_by_chance_all_count(read, seed):
    table = regions(seed, [0.8] * 250, DATES[:10])
    assert_reads_as(read(only("total", table)), table)


def test_columns_after_those_of_the_dates_are_no_days(read):
    content = "Comuna,2020-04-01,2020-04-02,2020-04-03,Tasa\na,0,4,9,1.5\nb,0,1,3,0.2"
    assert read(content).reported["cases"].tolist() == [0, 5, 7]


def test_a_place_that_stops_keeps_its_cases_and_is_reported(read):
    table = regions(4)
    rows = table[(table["region"] != "R1") | (table["date"] < DATES[20])]
    counts = read(only("total", rows))
    assert_reads_as(counts, rows)
    assert "no change" in counts.warnings[0]


def test_a_blank_daily_count_is_taken_from_its_own_running_total(read):
    table = regions(5)
    blank = (table["region"] == "R1") & (table["date"] == DATES[9])
    assert_reads_as(read(table.assign(new_cases=table["new_cases"].mask(blank))), table)


@pytest.mark.parametrize(
    "header", ["Landkreis", "AGEGROUP", "age_group", "sexe", "areaName", "fips"]
)
def test_places_ages_and_sexes_are_added(read, header):
    table = regions(0)
    assert_reads_as(read(table.rename(columns={"region": header})), table)


@pytest.mark.parametrize("header", ["source", "ethnicity", "stage", "areaType", "vintage"])
def test_any_other_column_is_asked_about(read, header):
    table = regions(0).rename(columns={"region": header})
    with pytest.raises(InputError, match=f"--where {header}=VALUE") as refusal:
        read(table)
    may_be_added = header in ("ethnicity", "stage")
    assert (f"--where '{header}=*'" in str(refusal.value)) == may_be_added
    assert_reads_as(read(table, where={header: "*"}), table)


def test_two_sources_of_one_size_are_not_added_even_if_asked(read):
    both = pd.concat([regions(0).assign(source="ministry"), regions(1).assign(source="press")])
    with pytest.raises(InputError, match="as if of the same people"):
        read(both, where={"source": "*"})


@pytest.mark.parametrize("where", [{}, {"region": "*"}])
def test_adding_places_does_not_add_their_sources(read, where):
    one, other = regions(0).assign(source="ministry"), regions(1).assign(source="press")
    with pytest.raises(InputError, match="a row for each source"):
        read(pd.concat([one, other]), where=where)
    assert_reads_as(read(pd.concat([one, other]), where=where | {"source": "press"}), other)


def test_levels_that_do_not_add_up_are_asked_about(read):
    wide, narrow = regions(0, [90, 80]), regions(1, [30, 20, 50])
    narrow["region"] += " north"
    with pytest.raises(InputError, match="a row for each region_type"):
        read(pd.concat([wide.assign(region_type="state"), narrow.assign(region_type="county")]))


@pytest.mark.parametrize("most", [1, 9])
def test_records_with_no_key_are_refused_and_then_added(read, most):
    random = np.random.default_rng(0)
    columns = {"date": DATES[:9], "county": ["a", "b"], "status": ["old", "recent"]}
    table = pd.DataFrame({name: random.choice(x, 300) for name, x in columns.items()})
    table["new_cases"] = random.integers(1, most + 1, 300)
    with pytest.raises(InputError, match=r"county=\*"):
        read(table)
    assert read(table, where={"county": "*"}).reported["cases"].sum() == table["new_cases"].sum()


def test_rows_that_are_chosen_by_their_measure_are_reported(read):
    one, other = regions(0).assign(status="confirmed"), regions(1).assign(status="probable")
    table = pd.concat([one, other])[["date", "region", "status", "new_cases"]]
    assert "rows where status is 'confirmed'" in read(table).reading
    assert read(table, where={"status": "*"}).reported["cases"].sum() == table["new_cases"].sum()


def test_a_measurement_with_a_places_name_is_no_key(read):
    table = regions(0).assign(state=lambda x: x["region"].isin(["R0", "R2"]).map(str))
    table["region"] = table["region"].replace({"R1": "R0"})
    rows = only("total", table).assign(tests_in_area=range(len(table)))
    assert_reads_as(read(rows), table)


def test_rows_of_zeros_give_way_and_are_named():
    warning = read_counts(FILES / "stray_duplicates.csv").warnings[0]
    assert re.findall(r"\b\d\d\b", warning.partition("lines")[2]) == ["26", "27", "31", "32"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("stray_date", "line 22 has 2121-03-21, far from"),
        ("renamed_place", "'Morvale' goes missing"),
        ("alternatives_added", "--where source=VALUE"),
        ("scattered_places", r"--where 'location_name=\*'"),
        ("measures_in_rows", "a row for each Fecha"),
    ],
)
def test_a_refusal_names_the_way_through(name, message):
    with pytest.raises(InputError, match=message):
        read_counts(FILES / f"{name}.csv")


BODY = "2020-03-13,Peru,5,0\n2020-03-14,Peru,7,1\n"


@pytest.mark.parametrize(
    ("head", "foot", "held"),
    [
        ("yyyy-mm-dd,,persons,persons\n", "", [0, 0]),
        ("Total,Peru,12,1\n", "", [12, 1]),
        ("", "NA,Peru,30,2\n,Peru,4,\n", [34, 2]),
        ("", "Source: ministry, regions, towns, and so on, revised\n", [0, 0]),
    ],
)
def test_undated_rows_at_either_end_are_left_out_and_reported(read, head, foot, held):
    counts = read("date,country,new_cases,new_deaths\n" + head + BODY + foot)
    assert counts.reported.sum().tolist() == [12, 1]
    assert [x.split("with ")[1] for x in counts.warnings] == [
        f"{held[0]} cases",
        f"{held[1]} deaths",
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (",Peru,4,0\n2020-03-16,Peru,1,0", "line 4 has no date"),
        ("2020-13-15,Peru,4,0", "line 4: cannot read '2020-13-15'"),
        ("2020-03-15,Peru,1,0\n2019-03-16,Peru,4,0", "line 5 has 2019-03-16, far"),
    ],
)
def test_a_faulty_date_is_refused_by_its_line(read, rows, message):
    with pytest.raises(InputError, match=message):
        read("date,country,new_cases,new_deaths\n" + BODY + rows)


@pytest.mark.parametrize(
    ("content", "last_days"),
    [
        ("Jahr;KW;new cases\n2020;53;4\n2021;1;5", ["2021-01-03", "2021-01-10"]),
        ("week,year,new_cases\nW01,2021,4\nW02,2021,5\nTotal,,9", ["2021-01-10", "2021-01-17"]),
        (
            "year,week,new_cases,as_of\n2021,1,4,2022-05-01\n2021,2,5,2022-05-01",
            ["2021-01-10", "2021-01-17"],
        ),
        (
            "Jahr,KW,new_cases,Tag\n2021,1,4,2021-01-04\n2021,1,5,2021-01-05",
            ["2021-01-04", "2021-01-05"],
        ),
        (
            "region,year,week,new_cases\nRegion 1,2021,1,4\nRegion 2,2021,2,5",
            ["2021-01-10", "2021-01-17"],
        ),
        ("MMWR Year,MMWR Week,new cases\n2014,53,4\n2015,1,5", ["2015-01-03", "2015-01-10"]),
    ],
)
def test_year_and_week_in_two_columns(read, content, last_days):
    found = read(content).reported["cases"].dropna()
    assert found.index.strftime("%Y-%m-%d").tolist() == last_days and found.tolist() == [4, 5]


def test_measures_in_the_rows_of_a_long_table_can_be_named(read):
    table = only("new", regions(0)).melt(["date", "region"]).replace({"new_cases": "Casos"})
    assert_reads_as(read(table, cases_column="Casos", kind="daily"), regions(0))
    with pytest.raises(InputError, match="did you mean Casos"):
        read(table, cases_column="Casoss")
