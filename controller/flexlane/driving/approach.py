"""Automated vehicles while SUMO drives them: when each is due, and what holds it back till then."""

import math

from flexlane.driving.routes import Router
from flexlane.network.traffic import Driver
from flexlane.right_of_way.margins import GENTLE
from flexlane.right_of_way.safe_speeds import following
from flexlane.right_of_way.sweeps import Sweeps
from flexlane.traffic.snapshot import LOOK, Itinerary, Place

SHORT = 0.5  # m before a line at which one that is not under control is stopped


class Approach:
    def __init__(self, router: Router, sweeps: Sweeps, reach: float) -> None:
        """Vehicles are due within `reach` metres of a gate's line."""
        self._router, self._sweeps, self._reach = router, sweeps, reach

    def is_due(self, driver: Driver, trip: Itinerary, place: Place, speed: float) -> bool:
        link, legs = place.lane.owner, self._router.legs(trip.route, driver.vehicle_class)
        if place.edge + bool(link) >= len(legs) or (link and not legs[place.edge].passable):
            return False
        if self._parks_first(driver, trip, place):
            return False
        is_inside = link or place.position < driver.type.length  # with its tail, at least
        if is_inside and self._router.is_gate(link.node if link else place.lane.edge.origin):
            return True
        reach = max(self._reach, 1.5 * speed**2 / (2 * GENTLE * driver.type.max_decel))
        return legs[place.edge + bool(link)].free and self._to_gate(driver, trip, place) < reach

    def room(self, driver: Driver, trip: Itinerary, place: Place) -> float:
        """The metres that one which is not due may go: it stops out of the gate's traffic's way."""
        if (metres := self._to_gate(driver, trip, place)) == math.inf:
            return metres
        legs = self._router.legs(trip.route, driver.vehicle_class)
        spare = legs[place.edge + bool(place.lane.owner)].run_up - driver.type.length - 2 * SHORT
        return metres - max(min(self._sweeps.longest, spare), 0.0)

    def _parks_first(self, driver: Driver, trip: Itinerary, place: Place) -> bool:
        if not (trip.parks and trip.stop):
            return False
        before = self._router.legs(trip.route, driver.vehicle_class)[place.edge : trip.stop.edge]
        return not any(self._router.is_gate(each.edge.target) for each in before)

    def _to_gate(self, driver: Driver, trip: Itinerary, place: Place) -> float:
        legs, (lane, position, edge) = self._router.legs(trip.route, driver.vehicle_class), place
        if self._parks_first(driver, trip, place):
            return math.inf
        if not (link := lane.owner):
            return legs[edge].to_gate - position
        if edge + 1 == len(legs):
            return math.inf
        left = sum(each.length for each in link.via[link.via.index(lane) :]) - position
        return left + legs[edge + 1].to_gate


def to_stop(driver: Driver, metres: float) -> float:
    """The speed from which it can stop short of a line, if it begins to at the next look."""
    return following(metres - SHORT, LOOK, driver.type.max_decel, 0.0)
