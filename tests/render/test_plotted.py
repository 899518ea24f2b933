"""A figure's CSV file says what each number is, and holds nothing that is not data."""

import numpy as np
import pandas as pd
import pytest
from availability import package
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.patches import Patch

import vaxcore as vc
from vaxcore import herd_immunity
from vaxcore.notebook import legend_below, name_in_csv, panels, plot_observed, show
from vaxcore.render.plain_words import without_latex

RELEASED = ["panel", "title", "series", "label", "observed", "x", "y", "z"]
DATES = pd.date_range("2020-03-01", periods=3)
GRID = np.linspace(0, 1, 5)


@pytest.fixture
def csv_of(tmp_path, monkeypatch):
    monkeypatch.setenv("VAXCORE_FIGURES", str(tmp_path))

    def read(figure, name="figure", **options):
        show(figure, name, **options)
        rows = pd.read_csv(tmp_path / f"{name}.csv")
        assert list(rows.columns[: len(RELEASED)]) == RELEASED
        return rows.astype(object).fillna("")

    return read


def listed(rows, *columns):
    return rows[list(columns)].to_numpy().tolist()


def test_a_fraction_of_the_panel_is_never_offered_as_a_number(csv_of):
    figure, axes = panels()
    axes.set(xlabel="day", ylabel="$R_t$")
    axes.axhline(1)
    axes.axvline(7, label="exit")
    axes.plot([0.1, 0.2], [0.9, 0.9], transform=axes.transAxes)
    across = axes.get_xaxis_transform()
    axes.fill_between(range(6), 0, 1, where=[1, 1, 0, 0, 1, 1], transform=across, label="_rising")
    axes.vlines([3], 0, 1, transform=across, label="holiday")
    axes.axhspan(2, 3, label="range")
    assert listed(csv_of(figure), "label", "kind", "x", "y", "y_name") == [
        ["R_t = 1", "reference line", "", 1, "R_t"],
        ["exit", "reference line", 7, "", ""],
        ["rising", "start of interval", 0, "", ""],
        ["rising", "end of interval", 1, "", ""],
        ["rising", "start of interval", 4, "", ""],
        ["rising", "end of interval", 5, "", ""],
        ["holiday", "reference line", 3, "", ""],
        ["range", "start of interval", "", 2, "R_t"],
        ["range", "end of interval", "", 3, "R_t"],
    ]


def test_a_sloping_reference_line_has_two_of_its_own_points(csv_of):
    figure, axes = panels()
    axes.axline((2, 5), slope=3)
    assert listed(csv_of(figure), "x", "y") == [[2, 5], [3, 8]]


def test_arrows_and_the_keys_of_a_legend_are_not_data(csv_of):
    figure, axes = panels()
    axes.plot([], [], label="key")
    axes.annotate("look", (1, 1), (2, 2), arrowprops={})
    axes.scatter([1], [2], c=[3], label="dot")
    assert listed(csv_of(figure), "label", "kind", "x", "y", "z") == [["dot", "point", 1, 2, 3]]


def test_a_band_has_two_edges(csv_of):
    figure, axes = panels()
    axes.fill_between([1, 2], [5, 3], [4, 6])
    axes.fill_betweenx([1, 2], [7, 8], 9)
    assert listed(csv_of(figure), "kind", "x", "y") == [
        ["lower edge of band", 1, 4],
        ["lower edge of band", 2, 3],
        ["upper edge of band", 1, 5],
        ["upper edge of band", 2, 6],
        ["left edge of band", 7, 1],
        ["left edge of band", 8, 2],
        ["right edge of band", 9, 1],
        ["right edge of band", 9, 2],
    ]


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_every_mark_on_an_axis_of_dates_has_dates(csv_of, zone):
    dates = DATES.tz_localize(zone)
    figure, axes = panels()
    axes.plot(dates, [1, 2, 3])
    axes.fill_between(dates, 0, 1)
    axes.scatter(dates, [1, 2, 3])
    axes.axvline(dates[1])
    axes.axvspan(dates[0], dates[2])
    rows = csv_of(figure)
    assert set(rows["x"]) == {"2020-03-01", "2020-03-02", "2020-03-03"}
    assert set(rows["x_name"]) == {"date"} and rows["series"].nunique() == 5


def test_a_stacked_bar_has_its_category_and_its_own_length(csv_of):
    figure, (upright, lying) = panels(1, 2)
    upright.bar(["UK", "US"], [1, 2])
    upright.bar(["UK", "US"], [10, -1], bottom=[1, 2])
    lying.barh(np.arange(2) + 0.3, [5, 6], height=0.6)
    lying.set_yticks([0, 1], ["2020", r"$\beta$"])
    rows = csv_of(figure)
    assert listed(rows[:4], "x_category", "x_centre", "y", "bar_length") == [
        ["UK", 0, 1, 1],
        ["US", 1, 2, 2],
        ["UK", 0, 11, 10],
        ["US", 1, 1, -1],
    ]
    assert listed(rows[4:], "kind", "y_category", "bar_length") == [
        ["horizontal bar", "2020", 5],
        ["horizontal bar", "beta", 6],
    ]


def test_numerals_are_no_categories_and_percentages_are_said_to_be_fractions(csv_of):
    figure, (left, right) = panels(1, 2)
    for axes, template in [(left, "{x:.0%}"), (right, "{x:g}%")]:
        axes.plot([1, 2], [0.2, 0.4])
        axes.set_xticks([1, 2], ["1", "2"])
        axes.set_ylabel("coverage")
        axes.yaxis.set_major_formatter(template)
    rows = csv_of(figure)
    assert "x_category" not in rows
    assert list(rows["y_name"].unique()) == ["coverage, as a fraction", "coverage"]


def test_series_with_one_label_are_told_apart_by_their_categories(csv_of):
    figure, axes = panels()
    for exit in ("ES1", "ES2"):
        axes.plot([exit], [1], label="minimum")
    assert list(csv_of(figure)["label"]) == ["minimum, ES1", "minimum, ES2"]


def test_error_bars_have_the_label_of_their_points(csv_of):
    figure, axes = panels()
    axes.errorbar([5], [50], xerr=1, yerr=[[10], [20]], capsize=3, label="Delta")
    assert listed(csv_of(figure), "label", "kind", "x", "y") == [
        ["Delta", "point", 5, 50],
        ["Delta, range of x", "start of interval", 4, 50],
        ["Delta, range of x", "end of interval", 6, 50],
        ["Delta, range of y", "start of interval", 5, 40],
        ["Delta, range of y", "end of interval", 5, 70],
    ]


def names_of(rows):
    return listed(rows.drop_duplicates("panel"), "panel_name", "x_name", "y_name")


def test_names_pass_along_shared_axes_and_to_a_twin(csv_of):
    figure, axes = panels(2, 2, letters=True, sharex="col", sharey="row")
    for column, country in enumerate(["UK", "US"]):
        axes[0, column].set_title(country)
        axes[1, column].set_xlabel(f"day in the {country}")
    axes[0, 0].set_ylabel("cases\na day")
    axes[1, 0].set_ylabel("deaths")
    axes[1, 1].twinx().set_ylabel("coverage")
    for panel in figure.axes:
        panel.plot([1, 2])
    assert names_of(csv_of(figure)) == [
        ["A: UK", "day in the UK", "cases a day"],
        ["B: US", "day in the US", "cases a day"],
        ["C: UK", "day in the UK", "deaths"],
        ["D: US", "day in the US", "deaths"],
        ["US", "day in the US", "coverage"],
    ]


def test_beside_a_label_for_the_whole_figure_a_panels_own_is_its_heading(csv_of):
    figure, axes = panels(2, 2, sharey=True)
    figure.supxlabel("value")
    figure.supylabel("deviance")
    axes[0, 0].set_ylabel("UK")
    axes[1, 0].set_ylabel("US")
    for panel in axes[:, 1]:
        panel.plot([1, 2])
    assert names_of(csv_of(figure)) == [["UK", "value", "deviance"], ["US", "value", "deviance"]]


def test_a_mere_neighbour_lends_no_name_and_a_given_name_is_not_drawn(csv_of, tmp_path):
    figure, (left, right) = panels(1, 2)
    left.set(title="UK", ylabel="cases")
    right.plot([1, 2])
    assert "y_name" not in csv_of(figure, "before")
    name_in_csv(right, "US", x="day", y="deaths")
    assert names_of(csv_of(figure, "after")) == [["US", "day", "deaths"]]
    assert (tmp_path / "before.png").read_bytes() == (tmp_path / "after.png").read_bytes()


def test_maps_are_named_by_their_colour_bar_and_their_legend(csv_of):
    figure, axes = panels(1, 3)
    for panel in axes[:2]:
        mesh = panel.pcolormesh([0, 1], [0, 1], [[1, 2], [3, 4]])
    figure.colorbar(mesh, ax=axes[:2], label="$R_0$")
    axes[2].pcolormesh([0, 1], [0, 1], [[0, 1], [1, 1]], cmap=ListedColormap(["b", "r"]))
    figure.legend(handles=[Patch(color="r", label="harms"), Patch(color="b", label="helps")])
    rows = csv_of(figure)
    assert list(rows["z_name"]) == 8 * ["R_0"] + 4 * [""]
    assert list(rows["z_category"]) == 8 * [""] + ["helps", "harms", "harms", "harms"]


def test_a_map_of_contours_alone_offers_them(csv_of):
    figure, (lines, filled) = panels(1, 2)
    heights = GRID + GRID[:, None]
    lines.contour(GRID, GRID, heights, [0.6, 1.1])
    filled.contourf(GRID, GRID, heights, [0.6, 1.1], extend="min")
    rows = csv_of(figure).query("x != ''")
    contours = rows.query("kind == 'contour'")
    assert set(contours["z"]) == {0.6, 1.1}
    assert np.allclose((contours["x"] + contours["y"]).astype(float), contours["z"].astype(float))
    lowest = rows.query("z_category == 'from -inf to 0.6'")
    assert (lowest["x"] + lowest["y"]).max() == pytest.approx(0.6)


def test_a_flow_diagram_offers_its_flows(csv_of):
    rows = csv_of(vc.flow_diagram(herd_immunity.MODEL))
    assert set(rows["x"]) == set(rows["y"]) == {""}
    flows = listed(rows, "kind", "from", "to", "rate")
    assert ["inflow", "", "S_u", "Pi"] in flows
    assert ["flow per person", "S_u", "S_v", "xi_v"] in flows
    assert ["flow per person", "R", "", "mu"] in flows


def test_no_text_runs_as_a_formula(csv_of):
    figure, axes = panels()
    axes.bar(["=a", "-5"], [-1, -2], label="+b")
    axes.set(title="@c", xlabel="-d", ylabel="=e")
    columns = ["x_category", "label", "title", "panel_name", "x_name", "y_name", "y"]
    assert listed(csv_of(figure), *columns) == [
        ["'=a", "'+b", "'@c", "'@c", "'-d", "'=e", -1],
        ["-5", "'+b", "'@c", "'@c", "'-d", "'=e", -2],
    ]


def by_pandas(axes):
    pd.Series([1, 2, 3], pd.period_range("2020-01", periods=3, freq="M")).plot(ax=axes)


def in_another_projection(projection, *coordinates):
    return lambda axes: axes.figure.add_subplot(projection=projection).plot(*coordinates)


READERS_OWN = {
    "empty": lambda axes: None,
    "no panels": lambda axes: axes.remove(),
    "no labels": lambda axes: axes.plot([1, 2]),
    "words": lambda axes: (axes.plot(["a", "b"], ["c", "d"]), axes.axvline("a")),
    "gaps": lambda axes: axes.plot([1, None, 3], np.ma.masked_equal([1, 2, 3], 3)),
    "a gap among categories": lambda axes: (axes.bar(["a"], [1]), axes.plot([np.nan], [1])),
    "nothing selected": lambda axes: (
        axes.scatter([], []),
        axes.bar([], []),
        axes.vlines([], 0, 1),
    ),
    "no band": lambda axes: axes.fill_between([1, 2], 0, 1, where=[False, False]),
    "bars by date": lambda axes: axes.bar(DATES, [1, 2, 3]),
    "date objects": lambda axes: axes.plot(DATES.date, [1, 2, 3]),
    "durations": lambda axes: axes.plot(DATES - DATES[0], [1, 2, 3]),
    "periods": by_pandas,
    "histogram": lambda axes: (axes.hist([1, 2, 2]), axes.hist([1, 2], histtype="step")),
    "boxes": lambda axes: (axes.boxplot([[1, 2, 3]]), axes.violinplot([[1, 2, 4]])),
    "pie": lambda axes: axes.pie([1, 2]),
    "image": lambda axes: axes.imshow(np.eye(2)),
    "colours": lambda axes: axes.pcolormesh(np.zeros((2, 2, 3))),
    "hexagons": lambda axes: axes.hexbin([1, 2], [1, 2], gridsize=2),
    "field": lambda axes: (axes.quiver([0], [0], [1], [1]), axes.stem([1, 2])),
    "stack": lambda axes: axes.stackplot([1, 2], [1, 2], [3, 4]),
    "bare error bars": lambda axes: axes.errorbar([1, 2], [1, 2], [1, np.nan], fmt="none"),
    "logarithmic": lambda axes: axes.loglog([1, 100], [1, 100]),
    "inset": lambda axes: axes.figure.add_axes((0.5, 0.5, 0.2, 0.2)).plot([1, 2]),
    "subfigure": lambda axes: axes.figure.subfigures(1, 2)[0].subplots().plot([1, 2]),
    "polar": in_another_projection("polar", [1, 2], [1, 2]),
    "solid": in_another_projection("3d", [1, 2], [1, 2], [1, 2]),
}


@pytest.mark.parametrize("name", READERS_OWN)
def test_a_readers_own_figure_is_shown_and_credits_nobody(csv_of, name):
    figure = Figure(figsize=(2, 2))
    READERS_OWN[name](figure.subplots())
    assert "credit" not in csv_of(figure)


def counts_with_a_legend():
    figure, axes = panels()
    plot_observed(axes, [1, 2], [10, 20])
    legend_below(figure)
    return figure


def test_a_credit_is_in_the_file_and_under_the_picture_clear_of_the_legend(csv_of, tmp_path):
    assert "credit" not in csv_of(counts_with_a_legend(), "own")
    figure = counts_with_a_legend()
    (credit,) = set(csv_of(figure, "theirs", credit="counts")["credit"])
    assert credit.endswith(
        "JHU CSSE COVID-19 Data, https://github.com/CSSEGISandData/COVID-19 (CC BY 4.0)"
    )
    assert not figure.texts and figure.get_layout_engine() is not None

    csv_of(Figure(figure.get_size_inches()), "blank", credit="counts")
    own, theirs, blank = (imread(tmp_path / f"{x}.png") for x in ("own", "theirs", "blank"))
    strip = theirs[len(own) :]
    assert strip.min() < 0.5 and np.array_equal(strip, blank[len(own) :])


def test_the_pdf_holds_the_credit(csv_of, tmp_path):
    csv_of(counts_with_a_legend(), credit="exit tables")
    (page,) = package("pypdf").PdfReader(tmp_path / "figure.pdf").pages
    assert "10.1101/2020.12.18.20248478 (CC BY-NC-ND 4.0)" in page.extract_text()


def test_an_unknown_credit_is_refused():
    with pytest.raises(vc.InputError, match="unknown credit 'JHU'"):
        show(counts_with_a_legend(), "figure", credit="JHU")


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        (r"rate $\delta_{I0}$," + "\nper day", "rate delta_I0, per day"),
        (r"$R_0^{v}$ or $\eta^*$", "R_0^v or eta^*"),
        (r"$e^{-21 v}$", "e^(-21 v)"),
        (r"$\frac{\beta_{s}}{\mu + \gamma}$", "(beta_s/(mu + gamma))"),
        (r"$\frac{1}{\frac{a}{b}}$", "(1/((a/b)))"),
        (r"$\beta\gamma \mathrm{day}$", "beta gamma day"),
        (r"$2\beta \leftarrow x$", "2 beta leftarrow x"),
        ("$5 to $10", "$5 to $10"),
    ],
)
def test_mathematics_is_written_as_one_would_type_it(text, plain):
    assert without_latex(text) == plain
