"""Checks on SUMO's own fcd.xml with Shapely: they share no code with the planners or the audit."""

import math
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
from shapely import Point, Polygon, STRtree


def rectangle(x, y, angle, length, width):
    """From SUMO's front bumper position and its angle, clockwise from north."""
    ahead = complex(math.sin(math.radians(angle)), math.cos(math.radians(angle)))
    sides = (0, 0.5), (0, -0.5), (-1, -0.5), (-1, 0.5)
    corners = (complex(x, y) + ahead * complex(a * length, b * width) for a, b in sides)
    return Polygon([(corner.real, corner.imag) for corner in corners])


def steps(folder):
    """Per step: its time, and each vehicle's attributes by id."""
    return [
        (float(step.get("time")), {each.get("id"): each.attrib for each in step.iter("vehicle")})
        for step in ElementTree.parse(folder / "fcd.xml").getroot()
    ]


def instants(folder, per_step, near=None):
    """Bodies by id at `per_step` instants of each step, with position and angle interpolated."""
    types = ElementTree.parse(folder / "demand.rou.xml").getroot().iter("vType")
    sizes = {
        kind.get("id"): (float(kind.get("length")), float(kind.get("width")))
        for kind in types
        if kind.get("length")
    }
    for (_, before), (_, after) in pairwise(steps(folder)):
        for share in (n / per_step for n in range(1, per_step + 1)):
            poses = {}
            for name, each in after.items():
                old, new = (
                    [float(v[k]) for k in ("x", "y", "angle")]
                    for v in (before.get(name, each), each)
                )
                old[2] = new[2] + (old[2] - new[2] + 180) % 360 - 180
                jumped = name not in before or _is_instant_lane_change(old, new)
                if (share == 1 or not jumped) and (near is None or math.hypot(*new[:2]) < near):
                    pose = (a + share * (b - a) for a, b in zip(old, new, strict=True))
                    poses[name] = (*pose, *sizes[each["type"]])
            yield poses


def _is_instant_lane_change(old, new):
    angle = math.radians(new[2])
    return abs((new[0] - old[0]) * math.cos(angle) - (new[1] - old[1]) * math.sin(angle)) > 3


def least_clearance(folder, per_step=1, near=None):
    least = math.inf
    for poses in instants(folder, per_step, near):
        for one, other in combinations(poses.values(), 2):
            if math.dist(one[:2], other[:2]) < max(one[3], other[3]) + 3:
                least = min(least, rectangle(*one).distance(rectangle(*other)))
    return least


def least_encroachment_time(folder, step, per_step):
    """On the built-in junction, the least time between two bodies on the same ground."""
    found = [
        (instant, name, rectangle(*pose))
        for instant, poses in enumerate(instants(folder, per_step, near=25))
        for name, pose in poses.items()
    ]
    moments, names, bodies = (np.array(column) for column in zip(*found, strict=True))
    window, least = round(0.5 / step * per_step), math.inf
    for start in range(0, moments[-1], window):
        part = (moments >= start) & (moments < start + 2 * window)
        one, other = STRtree(bodies[part]).query(bodies[part], "intersects")
        lags = np.abs(moments[part][one] - moments[part][other])
        least = min(least, lags[names[part][one] != names[part][other]].min(initial=10**6))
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


def signal_states(folder):
    """Each change of the signal, as its time and its state."""
    changes = ElementTree.parse(folder / "signals.xml").getroot()
    return [(float(each.get("time")), each.get("state")) for each in changes]
