"""The look of every figure, and the few marks that recur in them."""

from string import ascii_uppercase
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.contour import ContourSet
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator
from numpy.typing import ArrayLike

from vaxcore.engine.arrays import require_one_set
from vaxcore.engine.errors import InputError
from vaxcore.engine.parameters import one_number

# Okabe and Ito's palette, which stays distinct under the common colour-vision deficiencies.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
#: Many publishers refuse Matplotlib's default, which is Type 3.
EMBEDDED_FONTS: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42}
STYLE: dict[Any, Any] = {
    **EMBEDDED_FONTS,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "font.size": 9.5,
    "figure.labelsize": 10,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.6,
}
#: The id of a Matplotlib line that holds reported counts.
OBSERVED = "observed"
#: The id of one whose publisher allows it to be plotted, but not passed on.
WITHHELD = "withheld"
#: The id of the text that gives a panel its letter.
PANEL_LETTER = "panel-letter"
#: In inches. The book's text is this wide.
FIGURE_WIDTH = 8
#: In inches: a poster. A larger number is surely millimetres or pixels.
WIDEST_FIGURE = 48
#: From here up, ticks are written as 20k and contours' labels as 20,000.
LARGE_NUMBER = 1000
#: Of a map. Enough for its change of colour to lie under the bold contour.
SHADES = 1024
#: Places in Matplotlib's scales of one hue. Paler than the first, blue and orange look alike.
PALEST_AND_DEEPEST = (0.25, 0.85)
#: Over fewer days than this, ticks may share a month and so need their day.
FEW_MONTHS = 120
YEAR = 365


def use_style() -> None:
    mpl.rcParams.update(STYLE)


def checked_width(width: float) -> float:
    inches = one_number("width", width, "positive")
    if inches > WIDEST_FIGURE:
        raise InputError(f"width is in inches, and cannot exceed {WIDEST_FIGURE}; 85 mm is 3.35")
    return inches


def panels(
    rows: int = 1,
    columns: int = 1,
    *,
    letters: bool = False,
    height: float | None = None,
    width: float = FIGURE_WIDTH,
    **sharing: Any,
) -> tuple[Figure, Any]:
    """Start a figure.

    :param rows: of panels.
    :param columns: of panels.
    :param letters: whether to label them A, B, C and so on.
    :param height: in inches; by default to suit the rows.
    :param width: in inches; by default that of the page.
    :param sharing: for Matplotlib's ``subplots``, such as ``sharex=True``.
    :returns: the figure and its axes: one, or an array shaped like the panels.
    """
    sizes = {"rows": np.asarray(rows), "columns": np.asarray(columns), "height": np.asarray(height)}
    require_one_set(sizes, "it applies to the whole figure")
    if not height:
        height = 3.4 if rows == 1 else 2.3 * rows + 0.4
    figure = Figure(figsize=(checked_width(width), height), layout="constrained")
    axes = figure.subplots(rows, columns, **sharing)
    if letters:
        for letter, panel in zip(ascii_uppercase, figure.axes, strict=False):
            style: dict[str, Any] = {"ha": "right", "weight": "bold", "gid": PANEL_LETTER}
            panel.text(-0.04, 1.05, letter, transform=panel.transAxes, **style)
    return figure, axes


def legend_below(figure: Figure, columns: int = 4) -> None:
    """Add one legend for all panels, where it cannot hide a curve.

    :param figure: from :func:`panels`.
    :param columns: of the legend.
    """
    require_one_set({"columns": np.asarray(columns)}, "it applies to the whole legend")
    handle_of_label: dict[str, Any] = {}  # A label that several panels share appears once.
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        handle_of_label.update(zip(labels, handles, strict=True))
    figure.legend(
        handle_of_label.values(), handle_of_label.keys(), loc="outside lower center", ncols=columns
    )


def contour_map(
    axes: Axes,
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    label: str,
    mark: float | None = None,
    *,
    limits: tuple[float, float] | None = None,
) -> None:
    """Draw a map in colours and labelled contours.

    :param axes: the panel.
    :param x: the values along the bottom.
    :param y: the values up the side.
    :param z: the heights, of shape (y, x).
    :param label: of the colour bar.
    :param mark: a height at which the colour changes from blue to orange, along a bold contour.
    :param limits: the ends of the colour bar, so that maps can share one scale. By default, the
        lowest and the highest height.
    """
    require_one_set({"mark": np.asarray(mark)}, "add further contours with axes.contour")
    heights = np.asarray(z)
    lowest = heights.min()
    highest = heights.max()
    bottom, top = (lowest, highest) if limits is None else limits

    # The underscore keeps the mesh out of legends. The figure's CSV file still gets the label.
    mesh = axes.pcolormesh(x, y, heights, shading="gouraud", label=f"_{label}", rasterized=True)
    mesh.set_clim(bottom, top)
    mesh.set_cmap("cividis" if mark is None else _blue_then_orange(bottom, mark, top))
    bar = axes.figure.colorbar(mesh, label=label, pad=0.02)
    bar.locator = MaxNLocator(5)
    if max(abs(bottom), abs(top)) >= LARGE_NUMBER:
        bar.formatter = EngFormatter(sep="")

    # A thin contour for each tick of the colour bar, unless the bold one lies there.
    levels = [level for level in bar.get_ticks() if lowest < level < highest]
    if mark is not None:
        levels = [level for level in levels if not np.isclose(level, mark)]
    thin = axes.contour(x, y, heights, levels, colors="white", linewidths=0.5)
    _label_contours(axes, thin)

    if mark is not None and lowest < mark < highest:
        bold = axes.contour(x, y, heights, [mark], colors="black", linewidths=2.2)
        _label_contours(axes, bold)


def _blue_then_orange(bottom: float, mark: float, top: float) -> Colormap:
    """Colours for heights from `bottom` to `top`, which darken with the distance from `mark`."""
    heights = np.linspace(bottom, top, SHADES)
    distances = np.abs(heights - mark)
    colours = np.empty((SHADES, 4))
    for name, on_this_side in [("Blues", heights < mark), ("Oranges", heights >= mark)]:
        farthest = distances[on_this_side].max(initial=0)
        depths = np.interp(distances[on_this_side], [0, farthest], PALEST_AND_DEEPEST)
        colours[on_this_side] = mpl.colormaps[name](depths)
    return ListedColormap(colours, name=f"blue below {mark:g}, orange above")


def _label_contours(axes: Axes, contours: ContourSet) -> None:
    """Label each level at the middle of its longest line.

    Matplotlib's own labels move with the layout, and so differ between machines.
    """
    plate = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    for level, lines in zip(contours.levels, contours.allsegs, strict=True):
        longest: Any = max(lines, key=len, default=[])
        if len(longest) == 0:
            continue
        x, y = longest[len(longest) // 2]
        text = f"{level:,.0f}" if abs(level) >= LARGE_NUMBER else f"{level:.3g}"
        axes.text(x, y, text, size=7.5, ha="center", va="center", bbox=plate, in_layout=False)


def plot_observed(
    axes: Axes, x: ArrayLike, y: ArrayLike, *, downloadable: bool = True, **style: Any
) -> None:
    """Plot reported counts as dots. They are tagged so that no reference file holds their values.

    :param axes: the panel.
    :param x: days or dates.
    :param y: the counts.
    :param downloadable: False leaves them out of the figure's CSV file.
    :param style: for Matplotlib's ``plot``. ``marker="", linestyle="-"`` draws a line.
    """
    dots = {"marker": "o", "linestyle": "none", "markersize": 2.2}
    defaults: dict[str, Any] = {**dots, "color": "0.6", "label": "reported"}
    chosen = normalize_kwargs(style, Line2D)  # So that "ls" replaces the default "linestyle".
    axes.plot(x, y, gid=OBSERVED if downloadable else WITHHELD, **(defaults | chosen))


def tidy(axes: Any, dates: bool = False) -> None:
    """Write large ticks as 20k and 1M.

    :param axes: a panel, or an array of them.
    :param dates: whether the bottom axis has dates, to be shown as months.
    """
    abbreviated = EngFormatter(sep="")

    def tick_label(tick: float, position: int) -> str:
        return abbreviated(tick) if abs(tick) >= LARGE_NUMBER else f"{tick:g}"

    for panel in np.ravel(axes):
        panel.yaxis.set_major_formatter(tick_label)
        if dates:
            days_shown = np.ptp(panel.get_xlim())
            panel.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=5))
            panel.xaxis.set_major_formatter(DateFormatter(_date_format(days_shown)))


def _date_format(days_shown: float) -> str:
    if days_shown < FEW_MONTHS:
        return "%d %b"  # 09 Mar
    if days_shown < YEAR:
        return "%b"  # Mar
    return "%b %y"  # Mar 20
