"""Numbers, tables and figures, and what they do with input that they cannot show."""

import numpy as np
import pytest
import sympy as sp

import vaxcore as vc
from vaxcore import notebook
from vaxcore.render import display

S, I, beta = sp.symbols("S I beta")


def si_model(default=0.5):
    flows = [vc.Flow(S, I, beta * S * I / 100)]
    return vc.Model("SI", {S: 99, I: 1}, [I], {beta: vc.Parameter(default)}, flows)


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (12_345.6, 3, "12,300"),
        (-12_345.6, 2, "-12,000"),
        (999.6, 3, "1,000"),
        (0.012345, 3, "0.0123"),
        (1.2345e-7, 2, "1.2e-07"),
    ],
)
def test_significant_digits(value, digits, text):
    assert notebook.significant_digits(value, digits) == text


def test_a_cell_is_rounded_escaped_or_left_to_its_format(monkeypatch):
    shown = []
    monkeypatch.setattr(display, "display", lambda markdown: shown.append(markdown.data))
    rows = {"x": [1234.5, np.nan], "text": ["a|b<c", [1, 2]], "own": [1, 2]}
    notebook.table(rows, formats={"own": "*{}*".format})
    markdown, comment = shown[0].split("\n\n")
    assert comment.startswith("<!--") and comment.endswith("-->")
    assert markdown.splitlines() == [
        "| x | text | own |",
        "| --: | :-- | --: |",
        r"| 1,230 | a\|b&lt;c | *1* |",
        r"| – | \[1, 2] | *2* |",
    ]


def map_with_mark(mark):
    _, axes = notebook.panels()
    notebook.contour_map(axes, [0, 1], [0, 1], [[0, 1], [2, 3]], "height", mark)


@pytest.mark.parametrize("several", [[1, 2], np.array([1, 2])], ids=["list", "array"])
@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("beta", lambda several: vc.to_sbml(si_model(), beta=several)),
        ("beta", lambda several: notebook.parameter_table(si_model(several))),
        ("value", lambda several: notebook.significant_digits(several)),
        ("digits", lambda several: notebook.table({"x": [0.5]}, digits=several)),
        ("rows", lambda several: notebook.panels(several)),
        ("height", lambda several: notebook.panels(height=several)),
        ("columns", lambda several: notebook.legend_below(notebook.panels()[0], several)),
        ("mark", map_with_mark),
    ],
)
def test_an_array_is_refused_where_one_number_is_due(name, call, several):
    with pytest.raises(vc.InputError, match=f"{name} must be one number"):
        call(several)


@pytest.mark.parametrize("place", [1, (1, 2, 3), ([1, 2], 3), np.ones((2, 2)), "left", (1, 0)])
def test_a_box_needs_one_place_of_its_own(place):
    with pytest.raises(vc.InputError, match="each at its own"):
        vc.flow_diagram(si_model(), places={"S": place})


def colours_of_map(heights, **options):
    _, axes = notebook.panels()
    notebook.contour_map(axes, [0, 1], [0, 1], heights, "R", mark=1, **options)
    return axes.collections[0].to_rgba


def is_blue(colour):
    red, _, blue, _ = colour
    return blue > red


def test_a_map_changes_colour_at_its_mark():
    colour = colours_of_map([[0.2, 1], [2, 5]])
    assert [is_blue(colour(x)) for x in (0.2, 0.99, 1.01, 5)] == [True, True, False, False]


@pytest.mark.parametrize(("height", "blue"), [(0.4, True), (3, False)])
def test_a_map_on_one_side_of_its_mark_has_that_sides_colour(height, blue):
    colour = colours_of_map([[height, height], [height, 2 * height]])
    assert is_blue(colour(height)) == is_blue(colour(2 * height)) == blue


def test_maps_with_the_same_limits_give_a_height_the_same_colour():
    low = colours_of_map([[0.5, 1], [1, 1.6]], limits=(0, 3))
    high = colours_of_map([[0.5, 1], [1, 2.7]], limits=(0, 3))
    assert low(1.6) == high(1.6) != high(2.7)


@pytest.mark.parametrize(
    ("count", "total", "words"),
    [
        (18, 18, "all 18"),
        (6, 6, "all six"),
        (2, 2, "both"),
        (1, 2, "one of the two"),
        (0, 2, "neither"),
        (0, 49, "none of the 49"),
        (3, 49, "3 of the 49"),
        (np.int64(4), 6, "four of the six"),
        (1, 1, "the one"),
        (0, 0, "none"),
    ],
)
def test_a_count_reads_naturally(count, total, words):
    assert notebook.how_many(count, total) == words


@pytest.mark.parametrize("count", [7, -1, 0.5])
def test_an_impossible_count_is_refused(count):
    with pytest.raises(vc.InputError, match="whole number from 0 to the total, 6"):
        notebook.how_many(count, 6)
