"""Read each series of a panel back from Matplotlib's artists, and say what its rows are."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.contour import ContourSet
from matplotlib.lines import AxLine, Line2D
from matplotlib.patches import Rectangle
from matplotlib.transforms import Transform

from vaxcore.engine.arrays import Array
from vaxcore.render.flow_arrow import FlowArrow
from vaxcore.render.style import WITHHELD

#: How the labels start that Matplotlib gives to whatever was plotted without one.
_AUTOMATIC_LABELS = ("_child", "_container", "_nolegend")
#: A row that parts two pieces of a line.
_GAP = np.full((1, 2), np.nan)


@dataclass(frozen=True)
class Series:
    artist: Any
    label: str
    #: "kind", and those coordinates that are data. There are no rows if the artist is no data.
    rows: pd.DataFrame


def series_of(axes: Axes) -> Iterator[Series]:
    """In the order that gives them their released numbers, so a new sort must go last."""
    for line in axes.lines:
        if line.get_gid() != WITHHELD:
            yield Series(line, _label(axes, line), _of_line(axes, line))
    for collection in axes.collections:
        rows = _of_collection(axes, collection)
        if rows is not None:
            yield Series(collection, _label(axes, collection), rows)
    for bars in _only(BarContainer, axes.containers):
        yield Series(bars, own_label(bars), _of_bars(bars))
    for arrow in _only(FlowArrow, axes.texts):
        yield Series(arrow, own_label(arrow), _of_flow(arrow))
    yield from _shaded_spans(axes)
    if not _only(QuadMesh, axes.collections):  # Over a map, contours only repeat its numbers.
        for contours in _only(ContourSet, axes.collections):
            yield Series(contours, own_label(contours), _of_contours(contours))


def _only(sort: type, artists: Iterable[Any]) -> list[Any]:
    return [artist for artist in artists if isinstance(artist, sort)]


def _shaded_spans(axes: Axes) -> Iterator[Series]:
    """What `axvspan` and `axhspan` draw."""
    for patch in _only(Rectangle, axes.patches):
        along = _axes_with_data(axes, patch.get_data_transform())
        if along in ("x", "y"):
            yield Series(patch, own_label(patch), _spans([patch.get_bbox().get_points()], along))


def own_label(artist: Any) -> str:
    label = str(artist.get_label() or "")
    if label.startswith(_AUTOMATIC_LABELS):
        return ""
    return label.lstrip("_")  # The underscore only keeps it out of the legend.


def _label(axes: Axes, artist: Any) -> str:
    """`errorbar` gives its label to none of the artists that it draws."""
    for group in _only(ErrorbarContainer, axes.containers):
        points, _, bars = group.lines
        if artist is points:
            return own_label(group)
        if artist in bars:
            is_along_x = group.has_xerr and artist is bars[0]
            range_of = "range of x" if is_along_x else "range of y"
            return ", ".join(filter(None, [own_label(group), range_of]))
    return own_label(artist)


def _axes_with_data(axes: Axes, transform: Transform) -> str:
    """Which coordinates are data: "xy", "x", "y" or "". The others are fractions of the panel."""
    if transform.contains_branch(axes.transData):
        return "xy"
    if transform == axes.get_xaxis_transform():
        return "x"
    if transform == axes.get_yaxis_transform():
        return "y"
    return ""


def _rows(kind: Any, points: Any) -> pd.DataFrame:
    x, y = _unmasked(points).astype(float).reshape(-1, 2).T
    return pd.DataFrame({"kind": kind, "x": x, "y": y})


def _joined(pieces: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(pieces, ignore_index=True) if pieces else pd.DataFrame()


def _of_line(axes: Axes, line: Line2D) -> pd.DataFrame:
    if isinstance(line, AxLine):
        return _of_endless_line(line)
    along = _axes_with_data(axes, line.get_transform())
    is_a_cap = any(line in group.lines[1] for group in _only(ErrorbarContainer, axes.containers))
    if not along or is_a_cap:
        return pd.DataFrame()

    # As they were given, since they may be dates or words.
    x, y = np.broadcast_arrays(_unmasked(line.get_xdata()), _unmasked(line.get_ydata()))
    rows = pd.DataFrame({"x": x, "y": y})
    if along != "xy":
        return rows[[along]].drop_duplicates().assign(kind="reference line")
    is_joined_up = line.get_linestyle() != "None" and len(rows) > 1
    return rows.assign(kind="curve" if is_joined_up else "point")


def _unmasked(values: Any) -> Any:
    """The values in one row, with NaN for each that is masked."""
    if np.ma.is_masked(values):
        values = np.ma.filled(values.astype(float), np.nan)
    return np.asarray(values).ravel()


def _of_endless_line(line: Any) -> pd.DataFrame:
    """Two points of what `axline` draws."""
    first, second = line.get_xy1(), line.get_xy2()
    if second is None:
        slope = line.get_slope()
        second = np.add(first, (1, slope) if np.isfinite(slope) else (0, 1))
    return _rows("reference line", [first, second])


def _of_collection(axes: Axes, collection: Any) -> pd.DataFrame | None:
    """None for one that takes no number among the series."""
    if isinstance(collection, QuadMesh):  # From pcolormesh.
        return _of_mesh(collection)
    if isinstance(collection, PathCollection):  # From scatter.
        return _of_scatter(axes, collection)
    if not isinstance(collection, PolyCollection | LineCollection) or not collection.get_paths():
        return None

    outlines = [np.asarray(path.vertices) for path in collection.get_paths()]
    along = _axes_with_data(axes, collection.get_transform())
    if not along:
        return pd.DataFrame()
    if isinstance(collection, PolyCollection):  # From fill_between.
        if along == "xy":
            return _joined([_of_band(outline) for outline in outlines])
        return _spans(outlines, along)
    if along == "xy":  # From vlines, hlines or errorbar.
        return _joined([_of_segment(outline) for outline in outlines])
    return _rows("reference line", [outline[0] for outline in outlines])[["kind", along]]


def _of_scatter(axes: Axes, dots: PathCollection) -> pd.DataFrame:
    along = _axes_with_data(axes, dots.get_offset_transform())
    if not along:
        return pd.DataFrame()
    rows = _rows("point", dots.get_offsets())[["kind", *along]]
    colours = dots.get_array()
    return rows if colours is None else rows.assign(z=_unmasked(colours))


def _of_mesh(mesh: QuadMesh) -> pd.DataFrame:
    grid = np.asarray(mesh.get_coordinates())  # Of shape (rows, columns, 2).
    heights: Any = np.ma.asarray(mesh.get_array())
    if heights.ndim > 2:  # It holds colours, and no numbers.
        return pd.DataFrame()
    if grid[..., 0].size != heights.size:
        # Flat shading stores the corners of the cells. A height belongs to a cell's centre.
        grid = (grid[1:, 1:] + grid[:-1, :-1]) / 2
    return _rows("cell of map", grid).assign(z=_unmasked(heights))


def _of_band(outline: Array) -> pd.DataFrame:
    """`fill_between` goes out along one edge and back along the other, with three more corners."""
    count = (len(outline) - 3) // 2
    out = outline[1 : count + 1]
    back = outline[count + 2 : -1][::-1]
    if count > 0 and out.shape == back.shape:
        if np.array_equal(out[:, 0], back[:, 0]):
            sides = ["lower edge of band", "upper edge of band"]
            return _rows(np.repeat(sides, count), np.sort([out, back], axis=0))
        if np.array_equal(out[:, 1], back[:, 1]):
            sides = ["left edge of band", "right edge of band"]
            return _rows(np.repeat(sides, count), np.sort([out, back], axis=0))
    return _rows("corner of area", outline)


def _of_segment(points: Array) -> pd.DataFrame:
    is_an_interval = len(points) == 2 and (points[0] == points[1]).any()
    if is_an_interval:
        return _rows(["start of interval", "end of interval"], np.sort(points, axis=0))
    return _rows("curve", np.vstack([points, _GAP]))


def _spans(outlines: list[Array], along: str) -> pd.DataFrame:
    """Shading across the whole panel, which has ends along one axis only."""
    ends = ["start of interval", "end of interval"]
    pieces = [_rows(ends, [corners.min(axis=0), corners.max(axis=0)]) for corners in outlines]
    return _joined(pieces)[["kind", along]]


def _of_bars(bars: BarContainer) -> pd.DataFrame:
    """As released, x and y are the corner at a bar's tip. In a stack, that is a running total."""
    boxes = [bar.get_bbox() for bar in bars]
    tips = [box.p1 for box in boxes]
    if bars.orientation == "horizontal":
        centres = [box.intervaly.mean() for box in boxes]
        lengths = [box.width for box in boxes]
        return _rows("horizontal bar", tips).assign(y_centre=centres, bar_length=lengths)
    centres = [box.intervalx.mean() for box in boxes]
    lengths = [box.height for box in boxes]
    return _rows("vertical bar", tips).assign(x_centre=centres, bar_length=lengths)


def _of_flow(arrow: FlowArrow) -> pd.DataFrame:
    kind = "flow per person" if arrow.source else "inflow"
    flow = {"kind": kind, "from": arrow.source, "to": arrow.target, "rate": arrow.rate}
    return pd.DataFrame([flow])


def _of_contours(contours: ContourSet) -> pd.DataFrame:
    levels = list(contours.levels)
    if contours.filled and contours.extend in ("min", "both"):
        levels.insert(0, -np.inf)
    if contours.filled and contours.extend in ("max", "both"):
        levels.append(np.inf)

    pieces = []
    for index, lines in enumerate(contours.allsegs):
        for line in filter(len, lines):
            points = np.vstack([line, _GAP])
            if contours.filled:
                heights = f"from {levels[index]:g} to {levels[index + 1]:g}"
                pieces.append(_rows("corner of area", points).assign(z_category=heights))
            else:
                pieces.append(_rows("contour", points).assign(z=levels[index]))
    return _joined(pieces)
