"""Where each label of a flow diagram stands. All lengths are in points.

A label has many possible spots along its own arrow. It may take one at which it touches nothing,
and is plainly nearer to that arrow than to any other.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vaxcore.engine.arrays import Array
from vaxcore.render.diagram_routes import Ends, Route
from vaxcore.render.diagram_shapes import GAP, Rectangle, beyond, distances, to_the_right_of

#: How far along its arrow a label may stand, the middle first.
SHARES = sorted(np.linspace(0.1, 0.9, 17), key=lambda share: round(abs(share - 0.5), 2))
#: In degrees. Text that is steeper than this is hard to read, so it stands level instead.
STEEPEST_LABEL = 35
#: In degrees. Beyond this slope an arrow has no side that is plainly above it.
UPRIGHT = 65
#: The least gap to a box, and to its own arrow where that curves towards it.
LEAST_GAP = 2
#: Two labels that are nearer than this read as one.
GAP_TO_OTHER_LABELS = 4
#: Any other arrow is at least this far from a label's edge.
GAP_TO_OTHER_ARROWS = 2.5 * GAP
#: It is also this many times as far from the label's centre as its own arrow is.
TIMES_AS_FAR = 1.6
#: With this much room around it, a label gains nothing from more.
AMPLE_GAP = 15
#: The costs of a spot, in points of that room: for standing at an end of the arrow and not at its
#: middle, on the less usual side, and level beside an arrow that it could run along.
COST_OF_AN_END = 12
COST_OF_OTHER_SIDE = 3
COST_OF_LEVEL_TEXT = 3
#: A number must stand somewhere. It would rather hide some of its arrow's head, at this cost for
#: each point, than touch anything else.
HEAD_LENGTH = 8
COST_OF_HIDING_THE_HEAD = 5
COST_OF_TOUCHING = 100


@dataclass(frozen=True, eq=False)
class Spot:
    #: The dot of the arrow to which the label is tied.
    anchor: Array
    rectangle: Rectangle
    #: How much less readable it is than the best spot on a lone arrow.
    cost: float


@dataclass(frozen=True, eq=False)
class Scene:
    """What the labels must fit among."""

    page: Rectangle
    boxes: Sequence[Rectangle]
    routes: Mapping[Ends, Route]

    def other_arrows(self, ends: Ends) -> Array:
        others = [route.dots for other, route in self.routes.items() if other != ends]
        return np.vstack([np.empty((0, 2)), *others])


def spots_for_numbers(scene: Scene, sizes: Mapping[Ends, Array]) -> dict[Ends, Spot]:
    """Put each note's number on its arrow, where it has most room. Every number gets a spot."""
    chosen: dict[Ends, Spot] = {}
    for ends, size in sizes.items():
        taken = [*scene.boxes, *(spot.rectangle for spot in chosen.values())]
        obstacles = np.vstack([scene.other_arrows(ends), _outlines(taken)])
        head = scene.routes[ends].dots[-1:]
        spots = []
        for share in SHARES:
            anchor, _ = _along(scene.routes[ends], share)
            rectangle = Rectangle(anchor, size)
            room = rectangle.gap_to(obstacles)
            cost = _cost_of_share(share) + _cost_of_room(room)
            if room < LEAST_GAP:
                cost += COST_OF_TOUCHING
            cost += COST_OF_HIDING_THE_HEAD * max(0, HEAD_LENGTH - rectangle.gap_to(head))
            spots.append(Spot(anchor, rectangle, cost))
        chosen[ends] = min(spots, key=lambda spot: spot.cost)
    return chosen


def spots_for_labels(
    scene: Scene, sizes: Mapping[Ends, Array], numbers: Sequence[Spot]
) -> dict[Ends, Spot]:
    """Put each label beside its arrow. One that has no plain spot is left out."""
    choices = {ends: _plain_spots(scene, ends, size) for ends, size in sizes.items()}
    chosen: dict[Ends, Spot] = {}
    # A label with few spots chooses before another can take them.
    for ends in sorted(choices, key=lambda ends: len(choices[ends])):
        taken = [spot.rectangle for spot in [*numbers, *chosen.values()]]
        outlines = _outlines(taken)
        costs = {}
        for spot in choices[ends]:
            if _is_clear_of(taken, spot.rectangle, GAP_TO_OTHER_LABELS):
                room = spot.rectangle.gap_to(outlines)
                costs[spot] = round(spot.cost + _cost_of_room(room), 3)  # So that equals tie.
        if costs:
            chosen[ends] = min(costs, key=lambda spot: costs[spot])
    return chosen


def _plain_spots(scene: Scene, ends: Ends, size: Array) -> list[Spot]:
    """The spots at which a label plainly belongs to its arrow."""
    own_arrow = scene.routes[ends].dots
    other_arrows = scene.other_arrows(ends)
    plain = []
    for spot in _possible_spots(ends, scene.routes[ends], size):
        rectangle = spot.rectangle
        room = rectangle.gap_to(other_arrows)
        if room < GAP_TO_OTHER_ARROWS or rectangle.gap_to(own_arrow) < LEAST_GAP:
            continue
        is_nearest = _is_nearest(own_arrow, other_arrows, rectangle)
        is_on_the_page = not scene.page.distances(rectangle.corners).any()
        if is_nearest and is_on_the_page and _is_clear_of(scene.boxes, rectangle, LEAST_GAP):
            plain.append(Spot(spot.anchor, rectangle, spot.cost + _cost_of_room(room)))
    return plain


def _is_nearest(own_arrow: Array, other_arrows: Array, label: Rectangle) -> bool:
    """Whether a label's centre is by far nearest to its own arrow, and neither end strays."""
    places = np.vstack([label.centre, label.ends])
    to_own = distances(places, own_arrow)
    to_others = distances(places, other_arrows)
    strays = to_others < np.minimum(to_own, AMPLE_GAP)
    return bool(to_others[0] > TIMES_AS_FAR * to_own[0] and not strays.any())


def _possible_spots(ends: Ends, route: Route, size: Array) -> Iterator[Spot]:
    source, target = ends
    is_birth_or_death = None in ends
    if source is None:
        tail, direction = _along(route, 0)
        yield Spot(tail, beyond(tail, -direction, size), cost=0)
    if target is None:
        head, direction = _along(route, 1)
        yield Spot(head, beyond(head, direction, size), cost=0)

    for share in SHARES:
        anchor, direction = _along(route, share)
        heading = np.degrees(np.arctan2(direction[1], direction[0]))
        slope = (heading + 90) % 180 - 90  # From −90° to 90°, so that no text is upside down.
        usual_side = _usual_side(route, direction, slope)
        for side, cost_of_side in ((usual_side, 0), (-usual_side, COST_OF_OTHER_SIDE)):
            cost = _cost_of_share(share) + cost_of_side + is_birth_or_death * COST_OF_LEVEL_TEXT
            if abs(slope) <= STEEPEST_LABEL:
                yield _beside(anchor, side, size, slope, cost)
                cost += COST_OF_LEVEL_TEXT
            yield _beside(anchor, side, size, 0, cost)


def _along(route: Route, share: float) -> tuple[Array, Array]:
    """The dot that is a share of the way along an arrow, and the arrow's direction there."""
    last = len(route.dots) - 1
    index = round(share * last)
    tangent = route.dots[min(index + 1, last)] - route.dots[max(index - 1, 0)]
    return route.dots[index], tangent / np.linalg.norm(tangent)


def _usual_side(route: Route, direction: Array, slope: float) -> Array:
    """Outside a bend. On a straight arrow, above it, or to its right if it is steep."""
    right = to_the_right_of(direction)
    if route.bend != 0:
        return np.sign(route.bend) * right
    x, y = right
    return np.sign(y if abs(slope) <= UPRIGHT else x) * right


def _beside(anchor: Array, side: Array, size: Array, angle: float, cost: float) -> Spot:
    reach = Rectangle(anchor, size, angle).reach(side)
    centre = anchor + (reach + GAP) * side
    return Spot(anchor, Rectangle(centre, size, angle), cost)


def _outlines(rectangles: Sequence[Rectangle]) -> Array:
    return np.vstack([np.empty((0, 2)), *(rectangle.outline for rectangle in rectangles)])


def _is_clear_of(others: Sequence[Rectangle], rectangle: Rectangle, gap: float) -> bool:
    if rectangle.gap_to(_outlines(others)) < gap:
        return False
    # It crosses no outline, but may lie wholly within one.
    return all(other.gap_to(rectangle.centre[None]) > 0 for other in others)


def _cost_of_share(share: float) -> float:
    return COST_OF_AN_END * abs(2 * share - 1)


def _cost_of_room(room: float) -> float:
    return max(0, AMPLE_GAP - room)
