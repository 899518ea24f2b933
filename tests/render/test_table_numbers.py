"""A table's CSV file has plain headers, and one unrounded number in each cell."""

import re

import numpy as np
import pandas as pd
import pytest
import sympy as sp

from vaxcore import herd_immunity
from vaxcore.notebook import Cell, folded, parameter_table, table
from vaxcore.render import display


@pytest.fixture
def shown(tmp_path, monkeypatch):
    texts = []
    monkeypatch.setenv("VAXCORE_FIGURES", str(tmp_path))
    monkeypatch.setattr(display, "display", lambda markdown: texts.append(markdown.data))
    return texts


@pytest.fixture
def last_file(shown, tmp_path):
    return lambda: tmp_path / re.search(r"<!-- (\S+) -->$", shown[-1])[1]


@pytest.fixture
def lines(last_file):
    return lambda: last_file().read_text("utf-8").splitlines()


def test_numbers_are_neither_rounded_nor_formatted(shown, lines):
    numbers = [1234567.891, -1 / 3, np.nan, sp.Float(-0.5), np.array(-2.5)]
    table({r"$\beta_{v}$": numbers}, formats={r"$\beta_{v}$": lambda x: f"{float(x):,.0f}"})
    assert "1,234,568" in shown[-1]
    assert lines() == ["beta_v", "1234567.891", "-0.3333333333333333", '""', "-0.5", "-2.5"]


def test_a_cell_with_several_numbers_gets_a_column_for_each(shown, lines):
    table({"R": [Cell("2.7 (2.4 to 3.0)", 2.69, low=2.4, high_end=2.98), Cell("–", note="none")]})
    assert "| 2.7 (2.4 to 3.0) |" in shown[-1]
    assert lines() == ['R,"R, low","R, high end","R, note"', "2.69,2.4,2.98,", ",,,none"]


def test_a_header_says_when_its_percentages_are_fractions(lines):
    rows = {"a": [0, 0.456], "b": [0, 45.6], "c": [0.2, Cell("45%", 0.45, is_high=True)]}
    table(rows, formats={"a": "{:.0%}".format, "b": "{:.0f}%".format})
    assert lines()[0] == '"a, as a fraction",b,c,"c, is high"'


def test_texts_are_plain_and_never_run_as_formulas(lines):
    texts = ["=1+1", "@a", "-1+1", "+x", "-0.5", " =b", "$-x$", "[Liu](https://a.org)", "`r0`"]
    table({"=header": texts})
    assert lines() == [
        *["'=header", "'=1+1", "'@a", "'-1+1", "'+x", "-0.5", "'=b", "'-x"],
        *["Liu (https://a.org)", "r0"],
    ]


def test_other_rows_can_be_offered_and_credited(shown, last_file):
    table({"doses": [12.3], "rate": [0.1]}, credit="doses", csv={"rate": [0.1]})
    offered = pd.read_csv(last_file())
    assert list(offered) == ["rate", "credit"]
    for text in (shown[-1], offered["credit"][0]):
        assert "Bloomberg" in text and "https://github.com/BloombergGraphics/" in text


def test_parameters_are_numbers_beside_the_formulas_that_they_follow(last_file):
    parameter_table(herd_immunity.MODEL)
    offered = pd.read_csv(last_file(), index_col="Symbol")
    defaults = {name: float(value) for name, value in herd_immunity.MODEL.values().items()}
    assert offered["Value"].to_dict() == pytest.approx(defaults, rel=1e-12)
    assert offered["Value, formula"]["beta_a"] == "1.5*beta_s"


def test_each_table_has_its_own_file_even_when_folded(tmp_path, monkeypatch):
    monkeypatch.setenv("VAXCORE_FIGURES", str(tmp_path))
    with folded("Both"):
        table({"x": [1]})
        table({"x": [2]})
    assert sorted(path.read_text("utf-8") for path in tmp_path.iterdir()) == ["x\n1\n", "x\n2\n"]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ({"x": []}, ["x"]),
        ([[1, "a"]], ["0,1", "1,a"]),
        (pd.DataFrame([[1, 2]], columns=["x", "x"]), ["x,x", "1,2"]),
        ({"x": [[1, 2]], "y": [sp.Symbol("y")], "z": [True]}, ["x,y,z", '"[1, 2]",y,True']),
        ([], [""]),
    ],
    ids=["no rows", "no headers", "one header twice", "objects", "nothing"],
)
def test_a_readers_own_table_is_written(lines, rows, expected):
    table(rows)
    assert lines() == expected
