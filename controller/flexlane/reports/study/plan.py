"""The junction from above, with the use of each lane and the volume of each turn."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Polygon
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform

from flexlane.reports import style
from flexlane.reports.study import wording
from flexlane.reports.study.charts import WIDTH
from flexlane.reports.study.terms import Terms
from flexlane.results.movements.layout import Arm, Lane, Layout

_STUB = 17.0  # m of each road
_SPACING = 11.5  # m between the arrows of one arm's volumes
_USUAL_SIZE = 34.0  # m; around a larger junction, all that is not to scale grows with it
_HEIGHT = 4.8  # inches at most
# Forwards and to the left, for an arrow of length 1.
_ARROWS = {
    "straight": [(0, 0), (1, 0)],
    "left": [(0, 0), (0.45, 0), (0.72, 0.45)],
    "right": [(0, 0), (0.45, 0), (0.72, -0.45)],
    "u-turn": [(0, 0), (0.7, 0), (0.82, 0.17), (0.7, 0.34), (0.2, 0.34)],
}


def draw_plan(layout: Layout, volumes: Mapping[tuple[str, str], float], terms: Terms) -> Figure:
    """`volumes` are by arm and turn."""
    figure = Figure((WIDTH, _HEIGHT))
    axes = figure.add_axes((0, 0, 1, 1), aspect="equal", adjustable="datalim")
    axes.set_axis_off()
    for outline in filter(None, layout.outlines):
        axes.add_patch(Polygon(outline, color=style.ASPHALT))
    for arm in (*layout.exits, *layout.entries.values()):
        for lane in arm.lanes:
            _draw_lane(axes, lane, layout.keep_left)
    for width, line in layout.crosswalks:
        _draw_crosswalk(axes, width, line[0], line[-1])
    ends = [lane[:2] for arm in layout.entries.values() for lane in arm.lanes] or [(0, 0)]
    zoom = max(float(np.ptp(ends, axis=0).max()) / _USUAL_SIZE, 1.0)
    for name, arm in layout.entries.items():
        own = {turn: volume for (each, turn), volume in volumes.items() if each == name}
        _draw_volumes(axes, terms.arm(style.label(name, 14)), arm, own, layout.keep_left, zoom)
    axes.margins(0.02)
    figure.set_figheight(min(WIDTH * axes.dataLim.height / axes.dataLim.width, _HEIGHT))
    axes.annotate(
        "N",
        (0.97, 0.97),
        (0, -32),
        "axes fraction",
        "offset points",
        {"arrowstyle": "-|>"},
        ha="center",
    )
    return figure


def _facing(x: float, y: float, bearing: float) -> Affine2D:
    """From metres ahead and to the left of a driver who comes in, to the map."""
    return Affine2D().rotate_deg(270 - bearing).translate(x, y)


def _draw_lane(axes: Axes, lane: Lane, keep_left: bool) -> None:
    place, side = _facing(lane.x, lane.y, lane.bearing), lane.width / 2
    corners = place.transform([(0, side), (-_STUB, side), (-_STUB, -side), (0, -side)])
    axes.add_patch(Polygon(corners, facecolor=style.ASPHALT, edgecolor=style.MUTED, linewidth=0.6))
    if lane.turns:
        axes.plot(*corners[[0, 3]].T, color="white", linewidth=1.5, solid_capstyle="butt")
    for turn in lane.turns:
        arrow = Affine2D().scale(7, 0.95 * lane.width).translate(-10, 0) + place
        _draw_arrow(axes, turn, arrow, keep_left, "white", 0.9)


def _draw_crosswalk(
    axes: Axes, width: float, start: tuple[float, float], end: tuple[float, float]
) -> None:
    place = Affine2D().rotate(math.atan2(end[1] - start[1], end[0] - start[0])).translate(*start)
    for along in np.arange(0.3, math.dist(start, end) - 0.6, 1.2):
        stripe = np.array([(0, -1), (0.6, -1), (0.6, 1), (0, 1)]) * (1, width / 2) + (along, 0)
        axes.add_patch(Polygon(place.transform(stripe), facecolor=style.MARKING))


def _draw_volumes(
    axes: Axes, name: str, arm: Arm, volumes: Mapping[str, float], keep_left: bool, zoom: float
) -> None:
    x, y = np.mean([(lane.x, lane.y) for lane in arm.lanes], axis=0)
    bearing = arm.lanes[0].bearing
    place = Affine2D().scale(zoom).translate(-_STUB, 0) + _facing(x, y, bearing)
    sideways = abs(math.sin(math.radians(bearing)))
    order = ("left", "straight", "right")
    turns = [k for k in ((*order, "u-turn") if keep_left else ("u-turn", *order)) if k in volumes]
    # Text is wider than tall, so it needs more room along an east-west arm, and less across it.
    spacing = _SPACING * (1 - 0.45 * sideways)
    for number, turn in enumerate(turns):
        aside = ((len(turns) - 1) / 2 - number) * spacing
        arrow = Affine2D().scale(7.5).translate(-9, aside) + place
        _draw_arrow(axes, turn, arrow, keep_left, style.turn_colour(turn), 2.0)
        at = place.transform((-12.5 - 2.5 * sideways, aside))
        text = wording.figure(volumes[turn], 0)
        axes.text(at[0], at[1], text, ha="center", va="center", fontweight="bold", size=9.5)
    at = place.transform((-18 - 12 * sideways, 0))
    label = "\n".join(name.rsplit(" ", 1)) if sideways > 0.5 else name
    axes.text(at[0], at[1], label, ha="center", va="center", color=style.MUTED)
    axes.update_datalim(at + zoom * np.array([(-10, -3), (10, 3)]))


def _draw_arrow(
    axes: Axes, turn: str, place: Transform, keep_left: bool, colour: str, weight: float
) -> None:
    mirrored = turn == "u-turn" and keep_left
    line = place.transform(np.array(_ARROWS[turn]) * (1, -1 if mirrored else 1))
    arrow = FancyArrowPatch(path=Path(line), arrowstyle="-|>", mutation_scale=2.5 + 3.5 * weight)
    arrow.set(color=colour, linewidth=weight, joinstyle="miter")
    axes.add_patch(arrow)
