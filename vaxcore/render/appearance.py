"""What gives a figure's numbers their meaning: its texts, axes, styles, legends and contours."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D


def appearance(figure: Figure) -> dict[str, Any]:
    """A drawn figure's parts, each as a list of strings or a list of numbers."""
    found: dict[str, Any] = {"texts": [x.get_text() for x in figure.texts if x.get_visible()]}
    for number, legend in enumerate(figure.findobj(Legend), 1):
        found[f"legend {number}"] = [
            f"{text.get_text()}: {_style(mark)}"
            for text, mark in zip(legend.get_texts(), legend.legend_handles, strict=True)
        ]
    for number, axes in enumerate(figure.axes, 1):
        found |= {f"axes {number} {part}": content for part, content in _parts(axes).items()}
    return {name: content for name, content in found.items() if any(content)}


def _style(mark: Any) -> str:
    if not mark.get_visible() or mark.get_alpha() == 0:
        return "hidden"
    if isinstance(mark, Line2D):
        return f"{to_hex(mark.get_color())} {mark.get_linestyle()} {mark.get_marker()}"
    if isinstance(mark, ScalarMappable) and mark.get_array() is not None:
        return str(mark.get_cmap().name)
    return " ".join(map(to_hex, to_rgba_array(mark.get_facecolor())[:1]))


def _parts(axes: Axes) -> dict[str, Any]:
    marks: list[Artist] = [*axes.lines, *axes.patches]
    marks += [mark for mark in axes.collections if not isinstance(mark, ContourSet)]
    parts: dict[str, Any] = {
        "titles": [axes.get_title(side) for side in ("left", "center", "right")],
        "texts": [text.get_text() for text in axes.texts if text.get_visible()],
        "text places": [float(place) for text in axes.texts for place in text.get_position()],
        "styles": [_style(mark) for mark in marks] if axes.get_visible() else ["hidden"],
    }
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        parts[f"{name} axis"] = [axis.get_label_text(), axis.get_scale()]
        parts[f"{name} limits"] = [float(limit) for limit in axis.get_view_interval()]
        parts[f"{name} ticks"] = [tick.get_text() for tick in axis.get_ticklabels() if axes.axison]
    for number, lines in enumerate((x for x in axes.collections if isinstance(x, ContourSet)), 1):
        colours = " ".join(map(to_hex, to_rgba_array(lines.get_edgecolor())))
        parts[f"contours {number} {colours}"] = [float(level) for level in lines.levels]
        # Extents and lengths, which do not depend on the point at which a contour starts.
        traced = [line for level in lines.allsegs for line in level if len(line)]
        for name, column in zip("xy", (0, 1), strict=True):
            parts[f"contours {number} {name}"] = [
                float(measure(line[:, column]))
                for line in traced
                for measure in (np.min, np.max, lambda x: np.abs(np.diff(x)).sum())
            ]
    return parts
