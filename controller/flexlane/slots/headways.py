"""The ways through one zone at full pace, and the time that two of them must keep apart."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flexlane.compiled import Floats, Ints, borrowed, compiled
from flexlane.driving.routes import Router
from flexlane.network.graph import Lane
from flexlane.network.traffic import Driver
from flexlane.right_of_way.course import Passage, pose_at, set_speeds
from flexlane.right_of_way.ground import PACE, SPACING, TIME, is_in_line, last_contacts
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.margins import Margins
from flexlane.right_of_way.path import Path, Piece
from flexlane.right_of_way.sweeps import Sweeps
from flexlane.traffic.snapshot import Itinerary

_BEFORE, _BEYOND = 12.0, 15.0  # m before a zone's line, and after the rear is out
_FOLLOWING = 0.5  # m more between two in line


class Headways:
    """A *crossing* is one kind of vehicle's way through the zone, and is known by its number."""

    def __init__(self, router: Router, sweeps: Sweeps, margins: Margins) -> None:
        self._router, self._sweeps, self._margins = router, sweeps, margins
        self._known: dict[tuple[object, ...], int] = {}
        self._crossings: list[tuple[Floats, float]] = []  # the poses, and the braking
        self._table = np.full((64, 64), np.nan)

    def crossing(self, holder: Holder, passage: Passage, entry: Lane) -> int:
        trip, kind = holder.itinerary, holder.driver.type
        route = trip.route[passage.edge : passage.edge + len(passage.links) + 3]
        key = entry, route, kind.name, round(trip.speed_factor, 1)
        if key not in self._known:
            self._known[key] = self._add(holder.driver, Itinerary(route, key[-1] or 0.1), entry)
        return self._known[key]

    def among(self, crossings: Sequence[int] | Ints) -> Floats:
        """In seconds from the first's slot to the second's; minus infinity if they never meet."""
        numbers = np.asarray(crossings)
        table: Floats = self._table[numbers[:, None], numbers]
        for row, column in np.argwhere(np.isnan(table)).tolist() if np.isnan(table).any() else ():
            pair = crossings[row], crossings[column]
            if math.isnan(self._table[pair]):
                (first, one), (second, other) = (self._crossings[each] for each in pair)
                self._table[pair] = _headway(
                    first, second, one, other, self._margins.near, self._margins.time_gap
                )
            table[row, column] = self._table[pair]
        return table

    def _add(self, driver: Driver, trip: Itinerary, entry: Lane) -> int:
        body = self._sweeps.sized(driver.type.body)
        driver = replace(driver, type=replace(driver.type, length=body.length, width=body.width))
        start = Path((Piece(entry, -entry.length, -entry.length),))
        route, kind = self._router.route(driver, trip, start, 0.0), driver.type
        key = tuple(k.links for k in route.passages[:1]), body, kind.max_accel, kind.max_decel
        if (alike := (*key, kind.max_speed, trip.speed_factor)) not in self._known:
            first, clear = (
                pose_at(-_BEFORE),
                max((k.clear for k in route.passages[:1]), default=0.0),
            )
            stations = SPACING * np.arange(first, pose_at(clear + _BEYOND), dtype=np.float64)
            rows = route.path.poses(body, stations, self._sweeps.is_plain)
            set_speeds(rows, first, route.path, driver, trip.speed_factor, self._margins)
            rows[:, TIME] -= rows[-first, TIME]
            self._known[alike] = len(self._crossings)
            self._crossings.append((rows, kind.max_decel))
            if len(self._crossings) > (size := len(self._table)):
                self._table = np.pad(self._table, (0, size), constant_values=np.nan)
        return self._known[alike]


@compiled
def _headway(
    first: Floats, second: Floats, first_decel: float, decel: float, near: float, time_gap: float
) -> float:
    """The second can stop for as long as the first could still come to rest in its way."""
    first, second = borrowed(first), borrowed(second)
    least, last = -np.inf, len(first) - 1
    for k, q in enumerate(last_contacts(second, first, near)):
        if k and q >= 0:
            q += 1 + int(_FOLLOWING / SPACING) * is_in_line(second[k], first[q], near)
            if q <= last:
                braking = second[k, PACE] / (2 * decel) - first[q, PACE] / (2 * first_decel)
                least = max(least, first[q, TIME] - second[k - 1, TIME] + max(time_gap, braking))
    return least
