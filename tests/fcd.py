"""Checks on SUMO's own fcd.xml with Shapely: they share no code with the planners or the audit."""

import math
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import shapely
from shapely import Point, STRtree


def steps(folder):
    """Per step: its time, and each vehicle's attributes by id."""
    return [
        (float(step.get("time")), {each.get("id"): each.attrib for each in step.iter("vehicle")})
        for step in ElementTree.parse(folder / "fcd.xml").getroot()
    ]


def _sizes(folder):
    types = ElementTree.parse(folder / "demand.rou.xml").getroot().iter("vType")
    return {
        kind.get("id"): (float(kind.get("length")), float(kind.get("width")))
        for kind in types
        if kind.get("length")
    }


def instants(folder, per_step, near=None):
    """Bodies by id at `per_step` instants of each step, with position and angle interpolated."""
    sizes = _sizes(folder)
    rows = (
        {
            name: (float(k["x"]), float(k["y"]), float(k["angle"]), *sizes[type_of(k)])
            for name, k in vehicles.items()
        }
        for _, vehicles in steps(folder)
    )
    for before, after in pairwise(rows):
        poses = [{} for _ in range(per_step)]
        for name, new in after.items():
            if near is None or math.hypot(*new[:2]) < near:
                poses[-1][name], old = new, before.get(name)
                if per_step > 1 and old and not _is_instant_lane_change(old, new):
                    change = old[0] - new[0], old[1] - new[1], (old[2] - new[2] + 180) % 360 - 180
                    for n in range(1, per_step):
                        pose = (b + n / per_step * d for b, d in zip(new, change, strict=False))
                        poses[-1 - n][name] = (*pose, *new[3:])
        yield from poses


def _is_instant_lane_change(old, new):
    angle = math.radians(new[2])
    return abs((new[0] - old[0]) * math.cos(angle) - (new[1] - old[1]) * math.sin(angle)) > 3


def rectangles(poses):
    """From SUMO's front bumper positions and its angles, clockwise from north; and the sizes."""
    x, y, angle, length, width = np.array(poses).reshape(-1, 5).T[:, :, None]
    along, across = np.array([0, 0, -1, -1]), np.array([0.5, -0.5, -0.5, 0.5])
    ahead = np.exp(1j * np.radians(90 - angle))
    corners = x + 1j * y + ahead * (along * length + 1j * across * width)
    return shapely.polygons(np.stack([corners.real, corners.imag], axis=2))


def rectangle(*pose):
    return rectangles(pose)[0]


def least_clearance(folder, per_step=1, near=None):
    pairs = [
        (one, other)
        for poses in instants(folder, per_step, near)
        for one, other in combinations(poses.values(), 2)
        if math.hypot(one[0] - other[0], one[1] - other[1]) < max(one[3], other[3]) + 3
    ]
    bodies = rectangles(pairs)
    return shapely.distance(bodies[::2], bodies[1::2]).min(initial=math.inf)


def least_encroachment_time(folder, step, per_step):
    """On the built-in junction, the least time between two bodies on the same ground."""
    found = [
        (instant, name, pose)
        for instant, poses in enumerate(instants(folder, per_step, near=25))
        for name, pose in poses.items()
    ]
    moments, names, poses = (np.array(column) for column in zip(*found, strict=True))
    bodies, window, least = rectangles(poses), round(0.5 / step * per_step), math.inf
    names = np.unique(names, return_inverse=True)[1]
    for start in range(0, moments[-1], window):
        part = np.flatnonzero((moments >= start) & (moments < start + 2 * window))
        one, other = part[STRtree(bodies[part]).query(bodies[part])]
        lags = moments[one] - moments[other]
        asked = (names[one] != names[other]) & (lags >= 0) & (lags < min(least, window))
        meet = shapely.intersects(bodies[one[asked]], bodies[other[asked]])
        least = min(least, lags[asked][meet].min(initial=10**6))
    return least * step / per_step


def least_gap_to_people(folder, length=5, width=1.8):
    """From any moving body of that size to a person on a crossing."""
    least = math.inf
    for step in ElementTree.parse(folder / "fcd.xml").getroot():
        crossing = (each for each in step.iter("person") if "_c" in each.get("edge"))
        for place in [Point(float(each.get("x")), float(each.get("y"))) for each in crossing]:
            for each in (each for each in step.iter("vehicle") if float(each.get("speed")) > 0):
                pose = [float(each.get(key)) for key in ("x", "y", "angle")]
                if math.dist(pose[:2], (place.x, place.y)) < 15:
                    least = min(least, rectangle(*pose, length, width).distance(place))
    return least


def run_over(folder, within=0.0):
    """The pairs of a moving vehicle and a person, anywhere, who is so near its body."""
    sizes, found = _sizes(folder), set()
    for step in ElementTree.parse(folder / "fcd.xml").getroot():
        people = {k.get("id"): (float(k.get("x")), float(k.get("y"))) for k in step.iter("person")}
        for each in (each for each in step.iter("vehicle") if float(each.get("speed")) > 0):
            pose = [float(each.get(key)) for key in ("x", "y", "angle")]
            for name in (k for k, place in people.items() if math.dist(place, pose[:2]) < 14):
                if (
                    rectangle(*pose, *sizes[type_of(each.attrib)]).distance(Point(people[name]))
                    <= within
                ):
                    found.add((each.get("id"), name))
    return found


def signal_states(folder):
    """Each change of the signal, as its time and its state."""
    changes = ElementTree.parse(folder / "signals.xml").getroot()
    return [(float(each.get("time")), each.get("state")) for each in changes]


def type_of(vehicle):
    """SUMO adds the vehicle's id while it has a length of its own."""
    return vehicle["type"].partition("@")[0]
