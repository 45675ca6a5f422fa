"""One scene's close-up as a picture, for the animation."""

import itertools
from bisect import bisect
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from flexlane.reports import style, symbols
from flexlane.reports.recording import Records, Vehicle
from flexlane.reports.roads import Points, Shape, leftward
from flexlane.reports.scene import Scene

SIZE = 440  # px
HALF_WIDTH = 44.0  # m
WINDSCREEN_SHADE = 0.45
TRAIL_SHADES = (0.5, 0.36, 0.24, 0.12)  # from the body backwards
_TRAIL_TIME = 1.2  # s
_FINE = 3  # Pillow draws no smooth edges, so we draw larger and shrink.

Colour = tuple[int, ...]


def blend(base: str, other: str, share: float) -> Colour:
    pairs = zip(ImageColor.getrgb(base), ImageColor.getrgb(other), strict=True)
    return tuple(round(a + (b - a) * share) for a, b in pairs)


def draw_roads(scene: Scene) -> Image.Image:
    image = Image.new("RGB", (SIZE * _FINE,) * 2, style.GROUND)
    pen = ImageDraw.Draw(image)
    for shape in scene.roads:
        if not shape.width:
            pen.polygon(_pixels(shape.points), shape.colour)
            continue
        for line in _dashes(shape) if shape.dash else [shape.points]:
            pen.polygon(_pixels(_ribbon(line, shape.width)), shape.colour)
    return image


def draw_traffic(roads: Image.Image, scene: Scene, time: float) -> Image.Image:
    image = roads.copy()
    pen = ImageDraw.Draw(image)
    for light in scene.lights:
        left = light.points[0] - light.points[1]
        axes = np.array([left[::-1] * (1, -1) / np.hypot(*left) * symbols.DEPTH, left])
        for colour, outline in symbols.SIGNALS[light.states[max(bisect(light.times, time) - 1, 0)]]:
            pen.polygon(_pixels(light.points.mean(axis=0) + outline @ axes), colour)
    moments = time - np.linspace(0, _TRAIL_TIME, 2 * len(TRAIL_SHADES) + 1)
    present = [
        (vehicle, *_poses(track, moments))
        for vehicle, track in scene.tracks
        if track["time"][0] <= time <= track["time"][-1]
    ]
    present = [each for each in present if np.abs(each[1]).min(axis=0).max() < 1.5 * HALF_WIDTH]
    for vehicle, fronts, headings in present:
        if not vehicle.trailing:
            _draw_trail(pen, vehicle, fronts - headings * vehicle.length / 2)
    for vehicle, fronts, headings in present:
        _draw_body(pen, vehicle, fronts[0], headings[0])
    for _, walk in scene.walks:
        if walk["time"][0] <= time <= walk["time"][-1]:
            _draw_person(pen, _poses(walk, moments[:1])[0])
    return image.reduce(_FINE)


def _poses(track: Records, times: Points) -> tuple[Points, Points]:
    """The front bumper and the unit vector of the heading at each time."""
    first, last = np.searchsorted(track["time"], (times.min(), times.max()))
    track = track[max(first - 1, 0) : last + 1]
    fields = track["x"], track["y"], np.unwrap(np.radians(track["angle"]))
    x, y, angle = (np.interp(times, track["time"], field) for field in fields)
    return np.column_stack((x, y)), np.column_stack((np.sin(angle), np.cos(angle)))


def _draw_trail(pen: ImageDraw.ImageDraw, vehicle: Vehicle, middles: Points) -> None:
    side = leftward(middles) * 0.2 * vehicle.width
    for index, shade in enumerate(TRAIL_SHADES):
        piece = slice(2 * index, 2 * index + 3)
        outline = np.vstack(((middles + side)[piece], (middles - side)[piece][::-1]))
        pen.polygon(_pixels(outline), blend(style.ASPHALT, style.turn_colour(vehicle.turn), shade))


def _draw_body(pen: ImageDraw.ImageDraw, vehicle: Vehicle, front: Points, heading: Points) -> None:
    def mirrored(*half: tuple[float, float]) -> list[float]:
        outline = np.array([*half, *((back, -aside) for back, aside in reversed(half))])
        return _pixels(front + outline @ np.array([-heading, (-heading[1], heading[0])]))

    colour = style.HUMAN if vehicle.human else style.turn_colour(vehicle.turn)
    length, side, corner = vehicle.length, vehicle.width / 2, 0.14 * vehicle.width
    nose, tail = (0, side - corner), (length, side - corner)
    pen.polygon(mirrored(nose, (corner, side), (length - corner, side), tail), colour)
    cabin = min(length, 5.0)
    near, far = (0.0, 0.3) if vehicle.trailing else (0.22 * cabin, 0.36 * cabin)  # or the joint
    windscreen = mirrored((near, 0.72 * side), (far, 0.64 * side))
    pen.polygon(windscreen, blend(colour, "black", WINDSCREEN_SHADE))
    if not vehicle.trailing and (arrow := symbols.ARROWS.get(vehicle.turn)):
        axes = np.array([heading, (-heading[1], heading[0])]) * vehicle.width
        pen.polygon(_pixels(front - heading * 0.66 * cabin + arrow @ axes), style.INK)


def _draw_person(pen: ImageDraw.ImageDraw, place: Points) -> None:
    corners = place + np.array([(-1, 1), (1, -1)]) * 0.7 * style.PERSON_SIZE
    pen.ellipse(_pixels(corners), style.PERSON, style.INK, _FINE - 1)


def _ribbon(line: Points, width: float) -> Points:
    side = leftward(line) * width / 2
    return np.vstack((line + side, (line - side)[::-1]))


def _dashes(shape: Shape) -> Iterator[Points]:
    along = np.append(0.0, np.linalg.norm(np.diff(shape.points, axis=0), axis=1).cumsum())
    marks = np.arange(0, along[-1], shape.dash)
    points = np.column_stack([np.interp(marks, along, axis) for axis in shape.points.T])
    for ends in itertools.islice(itertools.pairwise(points), 0, None, 2):
        if np.abs(ends[0]).max() < HALF_WIDTH + shape.dash:
            yield np.array(ends)


def _pixels(points: Points) -> list[float]:
    return list(((points * (1, -1) / HALF_WIDTH + 1) * SIZE * _FINE / 2).ravel().tolist())
