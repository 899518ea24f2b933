"""A row is left out as a total only on evidence that chance or equal groups could not give."""

import numpy as np
import pandas as pd
import pytest
from untidy_tables import counts_by_place, long_table

from vaxcore import InputError, read_counts

KINDS = pytest.mark.parametrize("is_cumulative", [False, True])


def poisson(**means):
    random = np.random.default_rng(0)
    return {name: random.poisson(mean, 40) for name, mean in means.items()}


def total(counts, is_cumulative=False, key="region", **options):
    found = read_counts(long_table(counts, key, is_cumulative), **options)
    return found.before[0] + found.reported["cases"].sum()


@KINDS
@pytest.mark.parametrize("where", [{}, {"region": "*"}])
def test_a_total_with_a_few_more_cases_is_taken(is_cumulative, where):
    parts = poisson(a=90, b=40, c=20)
    nation = sum(parts.values()) + poisson(x=0.3)["x"]
    assert total(parts | {"Norland": nation}, is_cumulative, where=where) == nation.sum()


@KINDS
def test_so_is_one_above_states_and_counties_in_one_column(is_cumulative):
    counties = poisson(a=90, b=40, c=20, d=70, e=10)
    extra = poisson(x=0.3, y=0.3, z=0.3)
    north = counties["a"] + counties["b"] + extra["x"]
    south = counties["c"] + counties["d"] + counties["e"] + extra["y"]
    nation = north + south + extra["z"]
    rows = counties | {"North": north, "South": south, "Norland": nation}
    assert total(rows, is_cumulative) == nation.sum()


@pytest.mark.parametrize("extra", [0, 0.3])
def test_a_small_place_outside_a_total_still_counts(extra):
    parts = poisson(a=90, b=40, c=70, Island=4)
    mainland = parts["a"] + parts["b"] + parts["c"] + poisson(x=extra)["x"]
    assert total(parts | {"Mainland": mainland}) == (mainland + parts["Island"]).sum()


@KINDS
@pytest.mark.parametrize("multiples", [[1, 1], [1, 1, 1], [2, 1, 1], [3, 2, 1], [1, 1, 1, 1]])
def test_equal_groups_all_count(is_cumulative, multiples):
    share = poisson(a=50)["a"]
    groups = {f"Group {i}": times * share for i, times in enumerate(multiples)}
    assert total(groups, is_cumulative, where={"region": "*"}) == sum(multiples) * share.sum()


def test_two_places_with_the_same_numbers_are_not_added_unasked():
    share = poisson(a=50)["a"]
    assert total({"F": share, "M": share}, key="sex") == 2 * share.sum()
    with pytest.raises(InputError, match="may count the same people"):
        total({"Berlin": share, "Berlin city": share})


@KINDS
def test_a_city_as_large_as_the_rest_counts(is_cumulative):
    parts = poisson(Capital=150, a=90, b=40, c=20)
    assert total(parts, is_cumulative, where={"region": "*"}) == sum(parts.values()).sum()


@pytest.mark.parametrize("seed", range(12))
def test_no_place_of_its_own_is_left_out(seed):
    parts = counts_by_place(np.random.default_rng(seed), places=3 + seed, days=40)
    assert total(parts, seed % 2, where={"region": "*"}) == sum(parts.values()).sum()


def test_a_blank_label_that_marks_a_large_total_marks_a_small_one_too():
    wards = poisson(a=30, b=20)
    wards[""] = wards["a"] + wards["b"]
    one_case = (np.arange(40) == 5).astype(int)
    city = long_table(wards, "ward", False).assign(county="City")
    islet = long_table({"c": one_case, "": one_case}, "ward", False).assign(county="Islet")
    found = read_counts(pd.concat([city, islet]))
    assert found.reported["cases"].sum() == wards[""].sum() + 1


def test_a_total_under_an_unknown_code_is_not_added_to_its_parts():
    parts = poisson(**{"9": 90, "19": 40, "29": 20})
    table = long_table(parts | {"0": sum(parts.values())}, "cl", False)
    with pytest.raises(InputError, match="one is the total of the others"):
        read_counts(table, where={"date": "*"})
    assert (
        read_counts(table, where={"cl": "*"}).reported["cases"].sum() == sum(parts.values()).sum()
    )


@pytest.mark.parametrize("national", [None, "ALL", "TT"])
def test_columns_of_places_are_added(national):
    parts = poisson(Arvale=90, Belby=40, Corton=20)
    table = pd.DataFrame(parts, pd.date_range("2021-02-13", periods=40))
    whole = table.sum(axis=1)
    if national:
        table[national] = whole
    with pytest.raises(InputError, match=r"--country '\*'"):
        read_counts(table)
    assert read_counts(table, country="*").reported["cases"].tolist() == whole.tolist()


@pytest.mark.parametrize(
    "headers",
    [
        ["inc", "inc_low", "inc_up"],
        ["PosAll", "NegAll", "PosNew"],
        ["Tests", "Beds", "Doses"],
        ["Przypadki", "Zgony"],
        ["Nowe przypadki", "Zgony", "Testy"],
    ],
)
def test_columns_of_measures_are_not_offered_to_be_added(headers):
    table = pd.DataFrame(5, pd.date_range("2021-02-13", periods=9), headers)
    with pytest.raises(InputError, match="--cases-column") as refusal:
        read_counts(table)
    assert "*" not in str(refusal.value)


@pytest.mark.parametrize(
    ("column", "labels"), [("state", ["North", "South"]), ("fips", [1001, 2001])]
)
@pytest.mark.parametrize("choice", [{"country": "Mill"}, {"where": {"county": "Mill"}}])
def test_places_that_share_a_name_are_not_added(column, labels, choice):
    one = long_table(poisson(Mill=9), "county", False).assign(**{column: labels[0]})
    other = long_table(poisson(Mill=30), "county", False).assign(**{column: labels[1]})
    rest = long_table(poisson(Vale=5, Moor=7), "county", False)
    rest[column] = rest["county"].map({"Vale": 3001, "Moor": 4001})
    with pytest.raises(InputError, match=f"2 places are called 'Mill'.*--where {column}=VALUE"):
        read_counts(pd.concat([one, other, rest]), **choice)


def test_a_column_that_numbers_the_rows_is_not_norway():
    table = pd.DataFrame(poisson(Norway=90, Sweden=40), pd.date_range("2021-02-13", periods=40))
    table.insert(0, "No", range(40))
    for country, columns in [
        ("Norway", ["Norway"]),
        ("NOR", ["Norway"]),
        ("*", ["Norway", "Sweden"]),
    ]:
        cases = read_counts(table, country=country).reported["cases"]
        assert cases.sum() == table[columns].sum(axis=None)


def test_a_column_with_no_header_can_be_added():
    table = long_table(poisson(pcr=90, antigen=20), "", False)
    table.insert(0, "#", range(80))
    with pytest.raises(InputError, match=r"--where '=\*'"):
        read_counts(table)
    assert read_counts(table, where={"": "*"}).reported["cases"].sum() == table["new_cases"].sum()


def test_a_total_that_comes_a_day_late_is_warned_of_and_its_sum_is_not_offered():
    parts = poisson(a=30, b=20, c=20, d=10)
    rows = parts | {"Norland": np.roll(sum(parts.values()), 1)}
    doubt = "'Norland' holds about as many as the other 4 together"
    assert doubt in read_counts(long_table(rows, "region", False)).warnings[0]
    with pytest.raises(InputError, match=f"cannot simply be added, since {doubt}"):
        read_counts(long_table(rows, "name", False))


def test_a_column_of_tests_is_not_offered_as_the_total():
    places = poisson(a=90, b=40, c=20, d=70)
    table = pd.DataFrame(places, pd.date_range("2021-02-13", periods=40))
    table["Swabs"] = 12 * table.sum(axis=1)
    with pytest.raises(InputError, match="'Swabs' rises and falls with the other rows") as error:
        read_counts(table, country="*")
    assert "--where" not in str(error.value)


def test_the_counties_under_one_iso_code_are_no_namesakes():
    counts = poisson(Mill=30, Vale=20, Moor=25, Dale=10, Fell=15)
    table = long_table(counts, "county", False)
    table["FIPS"] = table["county"].factorize()[0] + 72001
    table["iso2"] = table["county"].map({"Dale": "GU", "Fell": "AS"}).fillna("PR")
    cases = read_counts(table, country="Puerto Rico").reported["cases"]
    assert cases.sum() == table.loc[table["iso2"] == "PR", "new_cases"].sum()


def test_the_countries_of_a_region_are_no_namesakes():
    counts = poisson(Mill=30, Vale=20, Moor=45, Dale=10, Fell=15)
    table = long_table(counts, "Country", False)
    table["Country_code"] = table["Country"].str[:2]
    table["WHO_region"] = np.where(table["Country"].isin(["Dale", "Fell"]), "WEST", "EAST")
    cases = read_counts(table, where={"WHO_region": "WEST", "Country": "*"}).reported["cases"]
    assert cases.sum() == counts["Dale"].sum() + counts["Fell"].sum()


def test_the_numbers_of_patients_are_not_offered_to_be_added():
    days = pd.date_range("2021-02-13", periods=6).repeat([10, 14, 9, 17, 12, 20])
    patients = pd.DataFrame({"date": days, "case": range(len(days))})
    with pytest.raises(InputError, match="cannot simply be added: case seems to number the rows"):
        read_counts(patients, kind="daily")
