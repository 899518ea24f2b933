"""Each CSV file that the book offers can be used without its page, and credits whom it must."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from chapters import Chapter
from figure_references import NOTEBOOKS, calls, code_cells, execute, figure_names, table_files
from paths import ROOT

import vaxcore as vc
from vaxcore import exit_strategies as es
from vaxcore.notebook import name_in_csv
from vaxcore.render.credits import CREDITS

FIGURES = {name: notebook for notebook in NOTEBOOKS for name in figure_names(notebook)}
WITH_TABLES = {f"{x.parent.name}/{x.stem}": x for x in NOTEBOOKS if table_files(x)}
RELEASED = ["panel", "title", "series", "label", "observed", "x", "y", "z"]
JOHNS_HOPKINS = "JHU CSSE COVID-19 Data, https://github.com/CSSEGISandData/COVID-19 (CC BY 4.0)"
TANG = "Tang et al. 2020, https://doi.org/10.1101/2020.12.18.20248478 (CC BY-NC-ND 4.0)"
#: Its observations are from a report of 1978.
NOT_JOHNS_HOPKINS = {"own-model-school"}


def exported(file_name, notebook):
    path = Path(os.environ["VAXCORE_FIGURES"], file_name)
    if not path.exists():
        execute(notebook)
    return path


def as_texts(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


every_figure = pytest.mark.parametrize(("name", "notebook"), FIGURES.items(), ids=FIGURES)
every_chapter = pytest.mark.parametrize("notebook", WITH_TABLES.values(), ids=WITH_TABLES)


@every_figure
def test_each_series_and_panel_can_be_told_from_the_others(name, notebook):
    rows = as_texts(exported(f"{name}.csv", notebook))
    assert list(rows.columns[: len(RELEASED)]) == RELEASED
    assert (rows[["label", "kind"]] != "").all(axis=None)

    series = rows.drop_duplicates(["panel", "series"])
    assert not series.duplicated(["panel", "label"]).any()
    # Panels that hold only shading have no name for the axis that it spans.
    panels = rows.filter(regex="^panel$|_name$").groupby("panel").max()
    assert len(panels) == 1 or (
        (panels["panel_name"] != "").all() and not panels.duplicated().any()
    )


@every_figure
def test_each_coordinate_has_a_plain_name_and_one_meaning(name, notebook):
    rows = as_texts(exported(f"{name}.csv", notebook))
    parts = json.loads(exported(f"{name}.json", notebook).read_bytes())
    if not any(part.endswith("ticks") for part in parts):  # A flow diagram.
        assert (rows[["x", "y", "z"]] == "").all(axis=None) and (rows["rate"] != "").all()
        return

    for axis in "xyz":
        for panel, given in rows[rows[axis] != ""].groupby("panel"):
            names = given[f"{axis}_name"]
            assert names.str.fullmatch(r"[^$\\{}\n]+").all()
            is_a_date = given[axis].str.fullmatch(r"\d{4}-\d\d-\d\d")
            assert (is_a_date == names.str.startswith("date")).all()

            ticks = parts.get(f"axes {panel} {axis} ticks", [])
            has_words = any(re.search("[A-Za-z]{2}", x) and "mathdefault" not in x for x in ticks)
            if has_words and not is_a_date.any():
                assert (given.query("kind != 'reference line'")[f"{axis}_category"] != "").all()
    across = rows.query("kind == 'reference line'")
    assert ((across["x"] == "") != (across["y"] == "")).all()


@every_figure
def test_a_picture_and_its_file_credit_the_same_sources(name, notebook):
    rows = as_texts(exported(f"{name}.csv", notebook))
    (in_file,) = set(rows.get("credit", [""]))
    texts = json.loads(exported(f"{name}.json", notebook).read_bytes()).get("texts", [])
    shows_counts = (rows["observed"] == "True").any() and name not in NOT_JOHNS_HOPKINS
    for credit, is_due in [
        (JOHNS_HOPKINS, shows_counts),
        (TANG, name.startswith("exit-table")),
        ("https://github.com/OxCGRT/", "stringency" in " ".join(set(rows.get("y_name", [])))),
    ]:
        assert (credit in in_file) == (credit in " ".join(texts)) == is_due


def test_a_readers_own_counts_are_not_credited_to_johns_hopkins():
    (cell,) = (x for x in code_cells(FIGURES["own-data-fit"]) if '"own-data-fit"' in x.source)
    shown = Chapter()
    fit = vc.load_fit(ROOT / "tests/formats/fit-2.json")
    inputs = {"path": "my-counts.csv", "country": None, "fit": fit}
    exec(cell.source, {"vc": vc, "name_in_csv": name_in_csv, "show": shown.show} | inputs)
    assert shown.credits == {"own-data-fit": []}


def test_the_credits_are_those_of_the_page_of_credits():
    page = (ROOT / "book/credits.md").read_text("utf-8")
    sections = {x.split("\n")[0].replace(" ", "-"): x for x in page.split("\n## ")}
    for credit in CREDITS.values():
        assert credit.address in sections[credit.section]


def test_every_table_has_a_file():
    for cell in (cell for notebook in NOTEBOOKS for cell in code_cells(notebook)):
        if calls(cell.source, "table") or calls(cell.source, "parameter_table"):
            text = "".join(x.get("data", {}).get("text/markdown", "") for x in cell.outputs)
            assert len(re.findall(r"^\| [:-]-[:-] ", text, re.M)) == text.count(".csv -->") > 0


#: Such as "45%", "1,234", "0.5 / 0.6", "2 to 3" or "0.2 a day".
PACKED_NUMBERS = r"[-×]?\d[\d.,]*(%|†| a day| days| people)?( ?(/|→|to|of|\(|,) ?-?\d.*)?"
#: The columns in which such a text is a name.
NAMES = {"When it spread", "Immunity after an infection lasts"}


@every_chapter
def test_a_table_has_plain_headers_and_numbers_that_are_read_as_numbers(notebook):
    for file_name in table_files(notebook):
        rows = pd.read_csv(exported(file_name, notebook))
        assert not rows.empty
        assert not rows.columns.str.contains(r"[$\\{}]|^Unnamed").any()
        for header in set(rows.select_dtypes(exclude=["number", "bool"])) - NAMES:
            texts = rows[header].dropna().astype(str)
            assert not texts.str.fullmatch(PACKED_NUMBERS).any(), header
            assert not texts.str.contains(r"[$\\]").any(), header


def tables_of(notebook):
    files = [exported(file_name, notebook) for file_name in table_files(notebook)]
    return [pd.read_csv(file) for file in files]


def chapter(name):
    return ROOT / f"notebooks/{name}.ipynb"


@pytest.mark.parametrize(
    ("notebook", "regenerate", "columns"),
    [
        (
            chapter("exit_strategies/bootstrap"),
            es.table_1,
            "mean sd constrained free our_mean our_sd",
        ),
        (
            chapter("exit_strategies/staged_details"),
            lambda: es.table_2("joint"),
            "T_v a_1 our_a_1 v_1 our_v_1 v_2 our_v_2 v_3 our_v_3 coverage our_coverage "
            "balancing_coverage",
        ),
        (
            chapter("exit_strategies/peaks"),
            lambda: es.table_3("joint"),
            "v coverage our_coverage peak our_peak",
        ),
    ],
    ids=["Table 1", "Table 2", "Table 3"],
)
def test_the_exit_papers_tables_are_whole_and_unrounded(notebook, regenerate, columns):
    offered, expected = tables_of(notebook)[-1], regenerate()
    assert list(offered["Country"]) == list(expected["country"])
    numbers = offered.select_dtypes("number")
    assert np.allclose(numbers, expected[columns.split()], rtol=1e-9, atol=0, equal_nan=True)


#: For each chapter, how many tables hold numbers of the exit paper's, and how many hold counts.
CREDITED_TABLES = {
    "exit_strategies/bootstrap": (6, 0),
    "exit_strategies/fits": (0, 1),
    "exit_strategies/model": (2, 0),
    "exit_strategies/peaks": (2, 0),
    "exit_strategies/settings": (1, 0),
    "exit_strategies/staged": (1, 0),
    "exit_strategies/staged_details": (2, 0),
    "trust/hindsight": (1, 1),
    "trust/identifiability_details": (0, 1),
}


@every_chapter
def test_a_table_and_its_file_credit_the_same_sources(notebook):
    due = CREDITED_TABLES.get(f"{notebook.parent.name}/{notebook.stem}", (0, 0))
    in_files = "\n".join(rows["credit"][0] for rows in tables_of(notebook) if "credit" in rows)
    assert (in_files.count(TANG), in_files.count(JOHNS_HOPKINS)) == due

    outputs = (x.get("data", {}) for cell in code_cells(notebook) for x in cell.outputs)
    page = "".join(x.get("text/markdown", "") for x in outputs)
    links = page.count("credits.md#The-three-works"), page.count("Data, https://github.com/CSSEGI")
    assert links == due


@pytest.mark.parametrize("notebook", [chapter("trust/hindsight")], ids=["hindsight"])
def test_no_table_offers_the_doses(notebook):
    tables = tables_of(notebook)
    assert any("Bloomberg" in rows["credit"][0] for rows in tables if "credit" in rows)
    headers = [header for rows in tables for header in rows]
    assert not [x for x in headers if "dose" in x.lower() and not x.startswith("Two doses")]
