"""Each label of a flow diagram plainly belongs to its arrow, as measured in the drawn figure."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pytest
import sympy as sp
from diagram_models import MODELS, PLACES, I, S, declared
from matplotlib.path import Path
from matplotlib.text import Annotation, Text
from scipy.spatial.distance import cdist

import vaxcore as vc
from vaxcore.render.diagram_labels import mathtext

#: Lengths here are in pixels, of which there are two to the point.
DPI = 144
ARRANGEMENTS = [(name, "default") for name in MODELS] + list(PLACES)


@dataclass
class Drawn:
    """An arrow, and the text that is meant for it."""

    rate: str
    dots: np.ndarray
    label: Text
    outline: Path


def outline_of(text):
    """A text's frame, or the rectangle that it fills, turned as the text is."""
    if text.get_bbox_patch() is None:
        text.set_bbox({"boxstyle": "square,pad=0"})
    text.update_bbox_position_size(text.figure._get_renderer())
    frame = text.get_bbox_patch()
    return frame.get_path().transformed(frame.get_transform())


def dots_of(outline):
    (corners,) = outline.to_polygons()
    return Path(corners).interpolated(60).vertices


def shaft_of(annotation):
    patch = annotation.arrow_patch
    segments = [piece for piece, code in patch.get_path().iter_bezier() if code == Path.CURVE3]
    return patch.get_transform().transform(segments[0](np.linspace(0, 1, 200)))


def measured(figure, box_count):
    """The outlines of the boxes, and the arrows. Arrows and labels are drawn in the same order."""
    figure.set_dpi(DPI)
    figure.draw_without_rendering()
    texts = figure.axes[0].texts
    boxes = [outline_of(box) for box in texts[:box_count]]
    arrows = [text for text in texts[box_count:] if isinstance(text, Annotation)]
    labels = [text for text in texts[box_count:] if not isinstance(text, Annotation)]
    drawn = []
    for arrow, label in zip(arrows, labels, strict=True):
        rate = arrow.rate
        drawn.append(Drawn(rate, shaft_of(arrow), label, outline_of(label)))
    return boxes, drawn


def gap(outline, dots):
    if outline.contains_points(dots).any():
        return 0
    return cdist(dots_of(outline), dots).min()


def length(dots):
    return np.linalg.norm(np.diff(dots, axis=0), axis=1).sum()


def diagram(name, arrangement, has_names):
    model = MODELS[name]
    names = dict.fromkeys(model.compartments, "with symptoms") if has_names else None
    figure = vc.flow_diagram(model, PLACES.get((name, arrangement)), names)
    return figure, len(model.compartments)


def assert_labels_belong(arrows):
    for arrow in arrows:
        to_own = gap(arrow.outline, arrow.dots)
        other_arrows = np.vstack([other.dots for other in arrows if other is not arrow])
        to_others = gap(arrow.outline, other_arrows)
        is_number = arrow.label.get_text().startswith("[")
        if is_number:
            assert to_own == 0 < to_others, arrow.rate
        else:
            assert 0 < to_own < 14, arrow.rate
            assert to_others > 1.5 * to_own, arrow.rate


@pytest.mark.sweep
@pytest.mark.parametrize("has_names", [False, True], ids=["letters", "names"])
@pytest.mark.parametrize(("name", "arrangement"), ARRANGEMENTS)
def test_labels_belong_to_their_arrows_and_nothing_overlaps(name, arrangement, has_names):
    figure, box_count = diagram(name, arrangement, has_names)
    boxes, arrows = measured(figure, box_count)
    assert_labels_belong(arrows)

    for arrow in arrows:
        dots = np.vstack([arrow.dots, dots_of(arrow.outline)])
        assert (dots > 0).all() and (dots < figure.bbox.size).all(), arrow.rate
        for box in boxes:
            assert not arrow.outline.intersects_path(box), arrow.rate
            assert not box.contains_points(arrow.dots).any(), arrow.rate
    for one, other in combinations(arrows, 2):
        assert not one.outline.intersects_path(other.outline), (one.rate, other.rate)
        # Two arrows may cross, but not run together.
        share_together = (cdist(one.dots, other.dots).min(axis=1) < 4).mean()
        assert share_together * length(one.dots) < 30, (one.rate, other.rate)


@pytest.mark.parametrize("name", ["pertussis", "chain", "exit"])
def test_each_label_or_its_note_gives_the_rate_of_its_arrow(name):
    model = MODELS[name]
    figure, box_count = diagram(name, "default", has_names=True)
    notes = dict(line.split("  ", 1) for line in figure.get_supxlabel().splitlines())
    per_person = [flow.rate / (flow.source or 1) for flow in model.flows]
    typeset = {str(rate): mathtext(rate) for rate in per_person}
    for arrow in measured(figure, box_count)[1]:
        text = arrow.label.get_text()
        assert notes.get(text, text) == typeset[arrow.rate]


@pytest.mark.parametrize("name", ["pertussis", "herd", "risk", "exit"])
def test_a_diagram_with_room_needs_no_notes(name):
    arrangement = "default" if name == "pertussis" else "book"
    figure, _ = diagram(name, arrangement, has_names=True)
    assert figure.get_supxlabel() == ""


@pytest.mark.parametrize("factor", [0.75, 1.5])
def test_labels_stay_with_their_arrows_in_a_resized_figure(factor):
    figure, box_count = diagram("pertussis", "default", has_names=False)
    figure.set_size_inches(factor * figure.get_size_inches())
    assert_labels_belong(measured(figure, box_count)[1])


def test_a_diagram_for_one_column_of_a_paper():
    figure = vc.flow_diagram(MODELS["pertussis"], width=3.4)
    assert figure.get_figwidth() == pytest.approx(3.4) and figure.get_supxlabel() == ""
    assert_labels_belong(measured(figure, 4)[1])


def test_a_float_is_rounded():
    model = declared([S, I], [I], [(S, I, sp.Float(1 / 3))])
    assert "$0.3333$" in [text.get_text() for text in vc.flow_diagram(model).axes[0].texts]
