"""What a figure calls its panels, axes, categories and colours.

A panel takes a name from another only if they share an axis. Mere neighbours may show anything.
"""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.category import StrCategoryFormatter
from matplotlib.collections import Collection
from matplotlib.colors import to_hex
from matplotlib.legend import Legend
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FuncFormatter

from vaxcore.engine.arrays import Array
from vaxcore.render.plain_words import without_latex
from vaxcore.render.plotted_series import own_label
from vaxcore.render.style import PANEL_LETTER

#: Categories stand one unit apart, and marks are shifted by less than this to stand side by side.
_HALF_A_CATEGORY = 0.5
#: Of a position on such an axis.
_ROUNDING = 1e-9


def name_in_csv(axes: Any, panel: str = "", *, x: str = "", y: str = "") -> None:
    """Name a panel or its axes in the figure's CSV file, where the picture's words would not do.

    :param axes: a panel, or an array of them.
    :param panel: in place of its title.
    :param x: in place of the label of the bottom axis, with the unit.
    :param y: the same for the axis up the side.
    """
    for each in np.ravel(axes):
        for text, name in [(each.title, panel), (each.xaxis.label, x), (each.yaxis.label, y)]:
            if name:
                text.set_label(name)  # Matplotlib never draws the label of a text.


def panel_name(axes: Axes) -> str:
    """Its letter, its title or that of its column, and the heading of its row or column."""
    letters = [text.get_text() for text in axes.texts if text.get_gid() == PANEL_LETTER]
    titles = [_title(other) for other in _in_line(axes, "x") if not _is_below(other, axes)]
    title = next(filter(None, titles), "")
    # Where one label serves the whole figure, a panel's own label is a heading.
    headings = [_label_in_line(axes, along) for along in "xy" if _label_of_figure(axes, along)]
    words = ", ".join(filter(None, [title, *headings]))
    return ": ".join(filter(None, [*letters, words]))


def axis_name(axes: Axes, along: str) -> str:
    """The name and unit of the axis "x" or "y"."""
    axis = axis_of(axes, along)
    given = without_latex(str(axis.label.get_label()))
    name = given or _label_of_figure(axes, along) or _label_in_line(axes, along)
    if not name:
        shared = {_words(axis_of(other, along).label) for other in _sharing(axes, along)} - {""}
        name = shared.pop() if len(shared) == 1 else ""
    if _shows_fractions_as_percentages(axis):
        return ", ".join(filter(None, [name, "as a fraction"]))
    return name


def axis_of(axes: Axes, along: str) -> Any:
    return axes.xaxis if along == "x" else axes.yaxis


def _words(text: Text) -> str:
    return without_latex(str(text.get_label()) or text.get_text())


def _title(axes: Axes) -> str:
    drawn = " ".join(axes.get_title(side) for side in ("left", "center", "right"))
    return without_latex(str(axes.title.get_label()) or drawn)


def _label_of_figure(axes: Axes, along: str) -> str:
    figure: Any = axes.figure
    if not axes.axison:  # The notes of a flow diagram stand where such a label would.
        return ""
    return without_latex(figure.get_supxlabel() if along == "x" else figure.get_supylabel())


def _label_in_line(axes: Axes, along: str) -> str:
    labels = [_words(axis_of(other, along).label) for other in _in_line(axes, along)]
    return next(filter(None, labels), "")


def _sharing(axes: Axes, along: str) -> list[Axes]:
    groups = axes.get_shared_x_axes() if along == "x" else axes.get_shared_y_axes()
    return [other for other in axes.figure.axes if other is axes or groups.joined(axes, other)]


def _in_line(axes: Axes, along: str) -> list[Axes]:
    """Itself, and then the others of its column (x) or row (y) that share that axis with it."""
    place = _place(axes)
    if place is None:
        return [axes]
    distances = {}
    for other in _sharing(axes, along):
        other_place = _place(other)
        if other is not axes and other_place is not None:
            rows_apart, columns_apart = np.abs(other_place - place)
            if (columns_apart if along == "x" else rows_apart) == 0:
                distances[other] = rows_apart + columns_apart
    return [axes, *sorted(distances, key=lambda other: distances[other])]


def _place(axes: Axes) -> Array | None:
    """Its row and column, if it stands in a grid."""
    cell = axes.get_subplotspec()
    if cell is None:
        return None
    cell = cell.get_topmost_subplotspec()
    return np.array([cell.rowspan.start, cell.colspan.start])


def _is_below(other: Axes, axes: Axes) -> bool:
    place, other_place = _place(axes), _place(other)
    return place is not None and other_place is not None and bool(other_place[0] > place[0])


def _tick_labels(axis: Any) -> dict[float, str]:
    ticks = axis.get_majorticklocs()
    labels = axis.get_major_formatter().format_ticks(ticks)
    return {tick: without_latex(str(label)) for tick, label in zip(ticks, labels, strict=True)}


def _shows_fractions_as_percentages(axis: Any) -> bool:
    return any(
        tick != 0 and label.endswith("%") and _is_numeral_for(label[:-1], 100 * tick)
        for tick, label in _tick_labels(axis).items()
    )


def _is_numeral_for(label: str, number: float) -> bool:
    try:
        return bool(np.isclose(float(label.replace("\N{MINUS SIGN}", "-")), number))
    except ValueError:
        return False


def categories(axis: Any, positions: Array) -> list[str]:
    """The name of the tick at each position, or "" if the ticks are plain numbers or far away."""
    names = _named_ticks(axis)
    if not names:
        return [""] * len(positions)
    ticks = np.array(list(names))
    is_crowded = (np.diff(np.sort(ticks)) < 2 * _HALF_A_CATEGORY - _ROUNDING).any()
    reach = _ROUNDING if is_crowded else _HALF_A_CATEGORY

    found = []
    for position in positions:
        nearest = ticks[np.abs(ticks - position).argmin()]
        found.append(names[nearest] if abs(nearest - position) < reach else "")
    return found


def _named_ticks(axis: Any) -> dict[float, str]:
    formatter = axis.get_major_formatter()
    # Given labels, `set_ticks` binds them to a function that looks them up.
    is_a_list = isinstance(formatter, FuncFormatter) and isinstance(formatter.func, partial)
    if not is_a_list and not isinstance(formatter, StrCategoryFormatter | FixedFormatter):
        return {}
    names = _tick_labels(axis)
    are_numerals = all(_is_numeral_for(name, tick) for tick, name in names.items())
    return {} if are_numerals else names


def colour_name(mark: Collection) -> str:
    """The label of its colour bar, or of one with the same scale, or else its own label."""
    figure: Any = mark.figure
    for other in [mark, *figure.findobj(Collection)]:
        is_alike = other.get_clim() == mark.get_clim() and other.get_cmap() == mark.get_cmap()
        if is_alike and other.colorbar is not None:
            bar = other.colorbar.ax
            return without_latex(bar.get_ylabel() or bar.get_xlabel() or own_label(mark))
    return without_latex(own_label(mark))


def colour_categories(mark: Collection, heights: Array) -> list[str]:
    """What a legend calls the colour of each height, provided that it names them all."""
    figure: Any = mark.figure
    names = {}
    for legend in figure.findobj(Legend):
        for key, text in zip(legend.legend_handles, legend.get_texts(), strict=False):
            if isinstance(key, Patch):
                names[to_hex(key.get_facecolor())] = without_latex(text.get_text())

    name_of_height = {}
    for height in np.unique(heights[np.isfinite(heights)]):
        colour = to_hex(mark.to_rgba(np.array([height]))[0])
        if colour not in names:
            return [""] * len(heights)
        name_of_height[height] = names[colour]
    return [name_of_height.get(height, "") for height in heights]
