"""Drawing a generated junction for its traffic, by the paths that the largest vehicle sweeps."""

import json
import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from flexlane.demand.crossroads import U_TURN, Crossroads
from flexlane.demand.fleet import fleet
from flexlane.errors import InputError
from flexlane.junction.swept_path import Body, SweptPath, last_contacts
from flexlane.network.graph import Link
from flexlane.network.turning import CAR, sweep
from flexlane.scenario import Scenario
from flexlane.sumo.generated.plain_files import (
    CROSSWALK_END,
    KERB_RADIUS,
    Dimensions,
    PlainFiles,
)
from flexlane.sumo.generated.streets import CENTRE

_ANY_SPEED = 50.0  # m/s
_LARGEST_RADIUS, _GROWTH = 60.0, 1.25  # m, and the factor from one try to the next
_NARROW_MEDIAN = 1.5  # m
_TURNING_CIRCLE = 0.75  # body lengths: the radius of a U-turn
_ROOM = 0.2  # m between two sweeps
_WAITING_ROOM = 1.2  # m from a sweep to the sidewalk: on a corner, SUMO's people stray beyond it


def dimensions(scenario: Scenario) -> Dimensions:
    """They follow from the arms and the fleet, and never from the method."""
    bodies = [kind.body for kind in fleet(scenario).values()]
    body = Body(max(each.length for each in bodies), max(each.width for each in bodies))
    is_small = body.length <= CAR.length and body.width <= CAR.width
    if is_small and not (scenario.road or scenario.pedestrians):
        return Dimensions()
    fields, bays = {"road", "lanes", "lane_width", "keep_left"}, {"road": {"__all__": {"bays"}}}
    arms = scenario.model_dump_json(include=fields, exclude=bays)
    return _fit(arms, body, bool(scenario.pedestrians))


def is_papers(scenario: Scenario) -> bool:
    """Whether the road is one junction, drawn as the paper's."""
    return not scenario.grid and dimensions(scenario) == Dimensions()


@lru_cache
def _fit(arms: str, body: Body, has_people: bool) -> Dimensions:
    """Tried on one junction without sidewalks, with the lanes that every method has."""
    plain = Scenario(**json.loads(arms) | {"max_speed": _ANY_SPEED, "method": "signal"})
    crossroads = Crossroads.of(plain)
    medians = _medians(crossroads, body, plain.lane_width)
    # The kerb begins to curve after the crosswalk, and about as widely as the body is long.
    radius = max(KERB_RADIUS + CROSSWALK_END * has_people, body.length - 1)
    while radius <= _LARGEST_RADIUS:
        for least in dict.fromkeys((0.0, _NARROW_MEDIAN * (min(medians) < _NARROW_MEDIAN))):
            size = Dimensions(round(radius, 1), (max(medians[0], least), max(medians[1], least)))
            with TemporaryDirectory() as folder:
                files = PlainFiles(plain, size, list(crossroads.connections(fixed=True)))
                links = files.build(Path(folder, "net.xml")).nodes[CENTRE].links
            sweeps = {link: sweep(link, body) for link in links}
            if not any(_clashes(sweeps, crossroads.near)):
                verge = _overrun(sweeps, crossroads.near, plain.lane_width) + _WAITING_ROOM
                return size._replace(verge=math.ceil(verge * 10) / 10 * has_people)
        radius *= _GROWTH
    raise InputError(
        f"vehicles of {body.length:g} by {body.width:g} m cannot turn without sweeping the next"
        f" lane, even round corners of {_LARGEST_RADIUS:g} m radius; raise lane_width"
    )


def _medians(crossroads: Crossroads, body: Body, lane_width: float) -> tuple[float, float]:
    """A U-turn is a half circle to the lane at the kerb."""
    wanted = 2 * _TURNING_CIRCLE * max(body.length, CAR.length)
    needs = [
        wanted - arm.exit_lanes * lane_width if U_TURN in arm.turns else 0.0
        for arm in crossroads.arms
    ]
    return max(0.0, *needs[::2]), max(0.0, *needs[1::2])


def _clashes(sweeps: dict[Link, SweptPath], near: str) -> Iterator[bool]:
    """No sweep may reach one who waits at a line, or one who may be moving at the same time."""
    for one, other in combinations(sweeps, 2):
        if one.origin is other.origin:
            continue
        opposed = (sweeps[one].boxes[0, 2:4] @ sweeps[other].boxes[0, 2:4]) < -0.9
        # Far turns with lanes of their own share a green, whatever netconvert makes of them.
        turns = {k.turn for each in (one, other) for k in each.origin.links}
        both_cross = opposed and turns.isdisjoint((near, "straight"))
        if one.target is not other.target and (both_cross or other not in one.foes):
            yield _meet(sweeps[one], sweeps[other])
        yield _meet(sweeps[one], sweeps[other].part(0, 1))
        yield _meet(sweeps[other], sweeps[one].part(0, 1))


def _meet(one: SweptPath, other: SweptPath) -> bool:
    return bool(np.isfinite(last_contacts(one, other, _ROOM, _ROOM)[0]).any())


def _overrun(sweeps: dict[Link, SweptPath], near: str, lane_width: float) -> float:
    """How far a turning body gets beyond the line of the kerb, up to the end of a crosswalk."""
    most, along = 0.0, np.linspace(-1, 1, 41)[:, None]
    for link, swept in sweeps.items():
        x, y, cos, sin, half_length, half_width = swept.boxes.T
        outlines = [
            x + 1j * y + (cos + 1j * sin) * (along * half_length + side * half_width)
            for side in (1j, -1j)
        ]
        for lane, (inner, outer) in ((link.origin, (-1, -2)), (link.target, (0, 1))):
            if lane.index == 0:
                line, before = complex(*lane.shape[inner]), complex(*lane.shape[outer])
                points = (np.array(outlines) - line) / (line - before) * abs(line - before)
                kerbward = points.imag * (1 if (near == "left") == (lane is link.origin) else -1)
                most = max(most, kerbward[points.real <= CROSSWALK_END].max() - lane_width / 2)
    return float(most)
