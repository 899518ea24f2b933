"""The look of every figure, and the few marks that recur in them."""

from string import ascii_uppercase
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator
from numpy.typing import ArrayLike

# Okabe and Ito's palette, which stays distinct under the common colour-vision deficiencies.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
STYLE: dict[Any, Any] = {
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
OBSERVED = "observed"


def panels(
    rows: int = 1,
    columns: int = 1,
    *,
    letters: bool = False,
    height: float | None = None,
    **sharing: Any,
) -> tuple[Figure, Any]:
    """Start a figure as wide as the page.

    :param rows: of panels.
    :param columns: of panels.
    :param letters: whether to label them A, B, C and so on.
    :param height: in inches; by default to suit the rows.
    :param sharing: for Matplotlib's ``subplots``, such as ``sharex=True``.
    :returns: the figure and its axes: one, or an array shaped like the panels.
    """
    figure = Figure(
        figsize=(8, height or (3.4 if rows == 1 else 2.3 * rows + 0.4)), layout="constrained"
    )
    axes = figure.subplots(rows, columns, **sharing)
    for letter, panel in zip(ascii_uppercase if letters else "", figure.axes, strict=False):
        panel.text(-0.04, 1.05, letter, transform=panel.transAxes, ha="right", weight="bold")
    return figure, axes


def legend_below(figure: Figure, columns: int = 4) -> None:
    """Add one legend for all panels, where it cannot hide a curve.

    :param figure: from :func:`panels`.
    :param columns: of the legend.
    """
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def contour_map(
    axes: Axes, x: ArrayLike, y: ArrayLike, z: ArrayLike, label: str, mark: float | None = None
) -> None:
    """Draw a map in colours and labelled contours.

    :param axes: the panel.
    :param x: the values along the bottom.
    :param y: the values up the side.
    :param z: the heights, of shape (y, x).
    :param label: of the colour bar.
    :param mark: a height whose contour is to be bold.
    """
    heights = np.asarray(z)
    mesh = axes.pcolormesh(
        x, y, heights, shading="gouraud", cmap="cividis", label=f"_{label}", rasterized=True
    )
    bar = axes.figure.colorbar(mesh, label=label, pad=0.02)
    bar.locator = MaxNLocator(5)
    if heights.max() >= 1000:
        bar.formatter = EngFormatter(sep="")
    levels = [level for level in bar.get_ticks() if heights.min() < level < heights.max()]
    levels = [level for level in levels if mark is None or not np.isclose(level, mark)]
    contours = [axes.contour(x, y, heights, levels, colors="white", linewidths=0.5)]
    if mark is not None and heights.min() < mark < heights.max():
        axes.contour(x, y, heights, [mark], colors="white", linewidths=3.6)
        contours.append(axes.contour(x, y, heights, [mark], colors=COLOURS[1], linewidths=2.2))
    for lines in contours:
        for level, parts in zip(lines.levels, lines.allsegs, strict=True):
            if any(len(part) for part in parts):
                _label_contour(axes, max(parts, key=len), level)


def _label_contour(axes: Axes, line: Any, level: float) -> None:
    """At its middle. Matplotlib's own labels move with the layout, and so between machines."""
    text = f"{level:,.0f}" if abs(level) >= 1000 else f"{level:.3g}"
    plate = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    x, y = line[len(line) // 2]
    axes.text(x, y, text, size=7.5, ha="center", va="center", bbox=plate, in_layout=False)


def plot_observed(axes: Axes, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
    """Plot reported counts as dots. They are tagged so that no reference file holds their values.

    :param axes: the panel.
    :param x: days or dates.
    :param y: the counts.
    :param style: for Matplotlib's ``plot``.
    """
    defaults: dict[str, Any] = {"color": "0.6", "markersize": 2.2, "label": "reported"}
    axes.plot(x, y, "o", gid=OBSERVED, **defaults | style)


def tidy(axes: Any, dates: bool = False) -> None:
    """Write large ticks as 20k and 1M.

    :param axes: a panel, or an array of them.
    :param dates: whether the bottom axis has dates, to be shown as months.
    """
    abbreviated = EngFormatter(sep="")
    for panel in np.ravel(axes):
        panel.yaxis.set_major_formatter(
            lambda tick, _: abbreviated(tick) if abs(tick) >= 1000 else f"{tick:g}"
        )
        if dates:
            days = np.ptp(panel.get_xlim())
            panel.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=5))
            panel.xaxis.set_major_formatter(
                DateFormatter("%d %b" if days < 120 else "%b" if days < 365 else "%b %y")
            )


def use_style() -> None:
    mpl.rcParams.update(STYLE)
