"""Checks on SUMO's own fcd.xml with Shapely: they share no code with the planners or the audit."""

import math
from itertools import combinations
from xml.etree import ElementTree

from shapely import affinity, box


def rectangle(x, y, angle, length, width):
    """From SUMO's front bumper position and its angle, clockwise from north."""
    upright = box(x - width / 2, y - length, x + width / 2, y)
    return affinity.rotate(upright, -angle, origin=(x, y))


def steps(folder):
    """Per step: its time, and each vehicle's attributes by id."""
    return [
        (float(step.get("time")), {vehicle.get("id"): vehicle.attrib for vehicle in step})
        for step in ElementTree.parse(folder / "fcd.xml").getroot()
    ]


def least_clearance(folder):
    types = ElementTree.parse(folder / "demand.rou.xml").getroot().iter("vType")
    sizes = {
        kind.get("id"): (float(kind.get("length")), float(kind.get("width"))) for kind in types
    }
    least = math.inf
    for _, vehicles in steps(folder):
        poses = [
            (float(each["x"]), float(each["y"]), float(each["angle"]), *sizes[each["type"]])
            for each in vehicles.values()
        ]
        for one, other in combinations(poses, 2):
            if math.dist(one[:2], other[:2]) < max(one[3], other[3]) + 3:
                least = min(least, rectangle(*one).distance(rectangle(*other)))
    return least
