"""Whether a vehicle would close in on one that stands, or only draw away from it."""

import math

import numpy as np

from flexlane.compiled import Floats
from flexlane.sumo.link import Link
from flexlane.sumo.shared.passers import Passer

_SAMPLING = 0.25  # m


def comes_nearer(link: Link, passer: Passer, other: str, gap: float) -> bool:
    """Than the gap, and than it is now, until its rear is at the line."""
    kind, theirs = passer.driver.type, link.drivers.of(other).type
    angle, path = math.radians(link.api.vehicle.getAngle(other)), passer.ways[0].movement.path
    back = np.arange(0.0, theirs.length + _SAMPLING, _SAMPLING)[:, None]
    axis = link.api.vehicle.getPosition(other) - back * [math.sin(angle), math.cos(angle)]
    stations = np.arange(passer.station, kind.length, _SAMPLING)
    gaps = _distances(path.at(stations), path.at(stations - kind.length), axis)
    room = (kind.width + theirs.width) / 2 + gap
    return bool(gaps.min() < min(room, gaps[0] - _SAMPLING / 5))


def _distances(fronts: Floats, rears: Floats, points: Floats) -> Floats:
    """From each line between a front and a rear to the nearest of the points."""
    along, offsets = (fronts - rears)[:, None], points - rears[:, None]
    shares = ((offsets * along).sum(axis=2) / (along**2).sum(axis=2)).clip(0, 1)
    least: Floats = np.linalg.norm(offsets - shares[..., None] * along, axis=2).min(axis=1)
    return least
