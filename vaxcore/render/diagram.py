"""Draw a model's compartments and flows.

Boxes have places in the units of the axes. Texts have sizes in points, so arrows and labels are
fitted among them in points, counted from the origin of the axes.
"""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import offset_copy

from vaxcore.engine.arrays import Array
from vaxcore.engine.errors import unknown
from vaxcore.engine.model import Model
from vaxcore.engine.names import ByName
from vaxcore.render.diagram_labels import mathtext, plain_text
from vaxcore.render.diagram_layout import Place, box_centres
from vaxcore.render.diagram_routes import Ends, Route, routes
from vaxcore.render.diagram_shapes import Rectangle
from vaxcore.render.diagram_spots import Scene, Spot, spots_for_labels, spots_for_numbers
from vaxcore.render.flow_arrow import FlowArrow
from vaxcore.render.style import FIGURE_WIDTH, checked_width

INFECTED_COLOUR = "#F6D3BC"
UNINFECTED_COLOUR = "#CFE5F3"
LINE_COLOUR = "0.3"
POINTS_PER_INCH = 72
#: In inches, without the notes.
TALLEST_FIGURE = 6.5
#: The labels are then 6 points high, which is about the least that can be read in print.
MOST_REDUCTION = 0.6
#: The words in a box are wrapped to this many letters.
BOX_WIDTH = 12
#: Between those words and the frame, as a share of the font's size.
BOX_PADDING = 0.45
#: From the centre of an outermost box to the edge of the figure, where boxes are one unit apart.
MARGIN = 0.8
#: In points, from an outermost arrow to the edge of the figure. It holds a label.
ARROW_MARGIN = 20
#: Making room for the arrows may shrink the diagram, and so change their routes a little.
ROUNDS_OF_FRAMING = 2
#: In points, between an arrow and the frame of its box.
GAP_TO_A_FRAME = 2
#: Matplotlib draws texts and arrows in layer 3.
ABOVE_THE_ARROWS = 4


def flow_diagram(
    model: Model,
    places: Mapping[str, Place] | None = None,
    names: Mapping[str, str] | None = None,
    width: float = FIGURE_WIDTH,
) -> Figure:
    """Draw a model as boxes and arrows. Each arrow shows its rate per person in the box it leaves.

    A rate stands where it touches nothing, and is plainly nearer to its own arrow than to any
    other. If there is no such place, it goes to a note below, whose number sits on the arrow.
    Moving the boxes apart with `places` makes room.

    :param model: any model.
    :param places: the (x, y) of compartments by name, about one unit apart. The rest are placed for
        you.
    :param names: words to write under each letter, such as ``{"S": "susceptible"}``.
    :param width: in inches. Below 8, the text shrinks too, but to no less than 60%.
    :returns: a Matplotlib figure.
    """
    centres = box_centres(model, places)
    names = ByName(names)
    known_names = [str(compartment) for compartment in model.compartments]
    unknown_names = names.keys() - known_names
    if unknown_names:
        raise unknown("compartment", min(unknown_names), known_names)

    width = checked_width(width)
    # A narrow diagram is laid out wider, and then reduced as a whole.
    reduction = float(np.clip(width / FIGURE_WIDTH, MOST_REDUCTION, 1))

    figure = Figure(layout="constrained")
    figure.set_figwidth(width / reduction)
    axes = figure.subplots()
    axes.set(aspect="equal")
    axes.set_axis_off()
    boxes = _draw_boxes(axes, model, centres, names)
    rates = _rates_per_person(model)
    labels = {ends: _new_label(axes, rate) for ends, rate in rates.items()}

    label_sizes = {ends: _size(label) for ends, label in labels.items()}
    scale = _frame_the_diagram(figure, boxes, label_sizes)
    scene = _scene(axes, boxes, label_sizes, scale)
    for ends, route in scene.routes.items():
        arrow = _draw_arrow(axes, [boxes.get(end) for end in ends], route, scale)
        _name_arrow(arrow, ends, rates[ends], names)
    notes = _place_labels(axes, scene, labels, scale, reduction)
    _write_notes(figure, notes)
    _reduce(figure, reduction)
    return figure


def _draw_boxes(
    axes: Axes, model: Model, centres: Mapping[sp.Symbol, Array], names: Mapping[str, str]
) -> dict[sp.Symbol, Text]:
    size = 8.5 if names else 13
    boxes = {}
    for compartment, (x, y) in centres.items():
        words = plain_text(names.get(str(compartment), ""))
        lines = textwrap.wrap(words, BOX_WIDTH, break_long_words=False)
        text = "\n".join([mathtext(compartment), *lines])
        colour = INFECTED_COLOUR if compartment in model.infected else UNINFECTED_COLOUR
        frame = {
            "boxstyle": f"round,pad={BOX_PADDING}",
            "facecolor": colour,
            "edgecolor": LINE_COLOUR,
        }
        boxes[compartment] = axes.text(x, y, text, size=size, ha="center", va="center", bbox=frame)
    return boxes


def _rates_per_person(model: Model) -> dict[Ends, sp.Expr]:
    """The rate of each arrow. Flows with the same ends share one, and births are not per person."""
    rates: dict[Ends, sp.Expr] = {}
    for flow in model.flows:
        if flow.source == flow.target:
            continue  # It moves nobody, and its arrow would have no length.
        ends = (flow.source, flow.target)
        rate = flow.rate if flow.source is None else flow.rate / flow.source
        rates[ends] = rates.get(ends, 0) + rate
    return rates


def _frame_the_diagram(
    figure: Figure, boxes: Mapping[sp.Symbol, Text], label_sizes: Mapping[Ends, Array]
) -> float:
    """Size the figure to hold the boxes and arrows, and return its scale in points per unit."""
    centres = np.array([box.get_position() for box in boxes.values()])
    contents = np.vstack([centres - MARGIN, centres + MARGIN])
    scale = _set_view(figure, contents)
    for _ in range(ROUNDS_OF_FRAMING):
        for route in routes(label_sizes, _rectangles(boxes, scale)).values():
            with_margin = np.vstack([route.room - ARROW_MARGIN, route.room + ARROW_MARGIN])
            contents = np.vstack([contents, with_margin / scale])
        scale = _set_view(figure, contents)
    return scale


def _set_view(figure: Figure, contents: Array) -> float:
    """Show all of some places, and return the scale in points per unit."""
    (axes,) = figure.axes
    left, bottom = contents.min(axis=0)
    right, top = contents.max(axis=0)
    axes.set(xlim=(left, right), ylim=(bottom, top))
    height_to_scale = figure.get_figwidth() * (top - bottom) / (right - left)
    figure.set_figheight(min(height_to_scale, TALLEST_FIGURE))
    figure.draw_without_rendering()  # The layout decides how much of the figure the axes get.
    return float(axes.bbox.width / figure.dpi * POINTS_PER_INCH / (right - left))


def _size(text: Text) -> Array:
    """The width and height of a level text, in points."""
    figure: Any = text.figure
    return text.get_window_extent().size / figure.dpi * POINTS_PER_INCH


def _rectangles(boxes: Mapping[sp.Symbol, Text], scale: float) -> dict[sp.Symbol, Rectangle]:
    rectangles = {}
    for compartment, box in boxes.items():
        padding = BOX_PADDING * float(box.get_fontsize())
        centre = scale * np.array(box.get_position())
        rectangles[compartment] = Rectangle(centre, _size(box) + 2 * padding)
    return rectangles


def _scene(
    axes: Axes, boxes: Mapping[sp.Symbol, Text], label_sizes: Mapping[Ends, Array], scale: float
) -> Scene:
    # A tall diagram is narrower than the figure, and its labels may use the room at its sides.
    middle = scale * axes.viewLim.get_points().mean(axis=0)
    figure: Any = axes.figure
    page_size = np.array([figure.get_figwidth() * POINTS_PER_INCH, scale * axes.viewLim.height])
    rectangles = _rectangles(boxes, scale)
    page = Rectangle(middle, page_size)
    return Scene(page, [*rectangles.values()], routes(label_sizes, rectangles))


def _draw_arrow(axes: Axes, boxes: Sequence[Text | None], route: Route, scale: float) -> FlowArrow:
    """`boxes` are its source and target. Each end stops at its box's frame, if it has one."""
    tail_frame, head_frame = [None if box is None else box.get_bbox_patch() for box in boxes]
    style = {
        "arrowstyle": "-|>",
        "color": LINE_COLOUR,
        "connectionstyle": f"arc3,rad={route.bend}",
        "patchA": tail_frame,
        "patchB": head_frame,
        "shrinkA": 0 if tail_frame is None else GAP_TO_A_FRAME,
        "shrinkB": 0 if head_frame is None else GAP_TO_A_FRAME,
    }
    tail = tuple(route.start / scale)
    head = tuple(route.end / scale)
    arrow = FlowArrow("", head, tail, arrowprops=style, in_layout=False)
    axes.add_artist(arrow)
    return arrow


def _name_arrow(arrow: FlowArrow, ends: Ends, rate: sp.Expr, names: Mapping[str, str]) -> None:
    """None of this is drawn. It goes into the figure's CSV file."""
    arrow.source, arrow.target = ["" if end is None else str(end) for end in ends]
    arrow.rate = str(rate)

    def in_words(compartment: str) -> str:
        if compartment in names:
            return f"{compartment} ({names[compartment]})"
        return compartment or "outside"

    arrow.set_label(f"rate {rate}, from {in_words(arrow.source)} to {in_words(arrow.target)}")


def _place_labels(
    axes: Axes, scene: Scene, labels: Mapping[Ends, Text], scale: float, reduction: float
) -> list[str]:
    """Give each arrow its rate or the number of a note, and return the notes."""
    rates = {ends: label.get_text() for ends, label in labels.items()}
    noted: list[Ends] = []
    # A number may take the spot of another label, which then needs a note too.
    while True:
        for number, ends in enumerate(noted, 1):
            _turn_into_number(labels[ends], number)
        numbers = spots_for_numbers(scene, {ends: _size(labels[ends]) for ends in noted})
        sizes = {ends: _size(label) for ends, label in labels.items() if ends not in noted}
        spots = numbers | spots_for_labels(scene, sizes, list(numbers.values()))
        if len(spots) == len(labels):
            break
        noted = [ends for ends in labels if ends in noted or ends not in spots]

    for ends, label in labels.items():
        _move(axes, label, spots[ends], scale, reduction)
    return [f"{labels[ends].get_text()}  {rates[ends]}" for ends in noted]


def _new_label(axes: Axes, rate: sp.Expr) -> Text:
    is_fraction = sp.denom(rate) != 1
    size = 12 if is_fraction else 10  # Matplotlib shrinks the two halves of a fraction.
    centred: dict[str, Any] = {"ha": "center", "va": "center", "rotation_mode": "anchor"}
    return axes.text(0, 0, mathtext(rate), size=size, in_layout=False, **centred)


def _turn_into_number(label: Text, number: int) -> None:
    plate = {"boxstyle": "square,pad=0.05", "facecolor": "white", "edgecolor": "none"}
    label.set(text=f"[{number}]", size=8, bbox=plate, zorder=ABOVE_THE_ARROWS)


def _move(axes: Axes, label: Text, spot: Spot, scale: float, reduction: float) -> None:
    """Tie a label to a place on its arrow, so that it stays beside it if the figure is resized."""
    figure: Any = axes.figure
    x, y = reduction * (spot.rectangle.centre - spot.anchor)
    offset = offset_copy(axes.transData, figure, x, y, units="points")
    label.set(position=tuple(spot.anchor / scale), transform=offset, rotation=spot.rectangle.angle)


def _write_notes(figure: Figure, notes: Sequence[str]) -> None:
    """Write them below, and add just the height that they take, so that the scale is kept."""
    if not notes:
        return
    text = figure.supxlabel("\n".join(notes), x=0.03, ha="left", size=11, linespacing=1.6)
    layout: Any = figure.get_layout_engine()
    _, height = _size(text) / POINTS_PER_INCH
    figure.set_figheight(figure.get_figheight() + height + 2 * layout.get()["h_pad"])


def _reduce(figure: Figure, reduction: float) -> None:
    """Shrink a figure together with its texts. Frames and arrowheads follow the size of those."""
    figure.set_size_inches(*(reduction * figure.get_size_inches()))
    for text in figure.findobj(Text):
        text.set_fontsize(reduction * float(text.get_fontsize()))
