"""Automated vehicles while SUMO drives them: when each is due, and what holds it back till then."""

import math

from flexlane.compiled import Floats
from flexlane.driving.routes import Router
from flexlane.network.area import Area
from flexlane.network.traffic import Driver
from flexlane.right_of_way import bodies
from flexlane.right_of_way.margins import GENTLE
from flexlane.right_of_way.sweeps import Sweeps
from flexlane.traffic.snapshot import LOOK, Itinerary, Place

SHORT = 0.5  # m before a line at which one that is not under control is stopped
_CRAWL = 2.0  # m/s; if it stood, it might never get away from what is too near
_EASING = 0.5  # the share of its braking with which it falls back until it can be taken over


class Approach:
    def __init__(self, area: Area, router: Router, sweeps: Sweeps, reach: float) -> None:
        """Vehicles are due within `reach` metres of a zone's line."""
        self._area, self._router, self._sweeps, self._reach = area, router, sweeps, reach

    def is_due(self, driver: Driver, trip: Itinerary, place: Place, speed: float) -> bool:
        link, legs = place.lane.owner, self._router.legs(trip.route, driver.vehicle_class)
        gives_way = link and place.lane is not link.via[-1] and not self._area.is_free(link)
        if place.edge + bool(link) >= len(legs) or gives_way:
            return False
        if trip.parks and trip.stop:
            before = legs[place.edge : trip.stop.edge]
            if not any(self._area.zone_of(each.edge.target) for each in before):
                return False
        if link and self._area.zone_of(link.node):
            return True
        reach = max(self._reach, 1.5 * speed**2 / (2 * GENTLE * driver.type.max_decel))
        return legs[place.edge + bool(link)].free and self._to_zone(driver, trip, place) < reach

    def cap(self, driver: Driver, trip: Itinerary, place: Place, speed: float, due: bool) -> float:
        """Until the next look: it has to be able to stop before the zone, where it is in nobody's
        way. One that is `due`, but was refused, also falls back."""
        kind, legs = driver.type, self._router.legs(trip.route, driver.vehicle_class)
        back = max(speed - _EASING * kind.max_decel * LOOK, _CRAWL) if due else math.inf
        if (metres := self._to_zone(driver, trip, place)) == math.inf:
            return back
        run_up = legs[place.edge + bool(place.lane.owner)].run_up
        metres -= max(min(self._sweeps.longest, run_up - kind.length - 2 * SHORT), 0.0) * (not due)
        return min(to_stop(driver, metres), back)

    def before_turn(
        self, driver: Driver, trip: Itinerary, place: Place, speed: float, seen: Floats
    ) -> float:
        """A cap for one with a body in its way through the next junction, which SUMO's driver
        would not see. It matters if that body is under control, or the vehicle will be."""
        lane, onward = place.lane, trip.route[place.edge + 1 : place.edge + 2]
        cap = to_stop(driver, lane.length - place.position)
        lag = driver.type.max_decel * LOOK
        if lane.owner or not speed - 1.5 * lag < cap < speed + driver.type.max_accel * LOOK + 1:
            return math.inf
        for link in (k for name in onward for k in lane.links_to(name) if k.via):
            beyond = Place(link.via[-1], 0.0, place.edge)
            if not self._area.is_free(link):
                rows = self._sweeps.through(link, driver.type.body)
                if bodies.stands_across(rows, seen, self.is_due(driver, trip, beyond, 0.0)):
                    return cap
        return math.inf

    def _to_zone(self, driver: Driver, trip: Itinerary, place: Place) -> float:
        legs, (lane, position, edge) = self._router.legs(trip.route, driver.vehicle_class), place
        if not (link := lane.owner):
            return legs[edge].to_zone - position
        if edge + 1 == len(legs):
            return math.inf
        left = sum(each.length for each in link.via[link.via.index(lane) :]) - position
        return left + legs[edge + 1].to_zone


def to_stop(driver: Driver, metres: float) -> float:
    """The speed from which it can stop short of a line, if it begins to at the next look."""
    lag = driver.type.max_decel * LOOK
    return math.sqrt(lag**2 + 2 * driver.type.max_decel * max(metres - SHORT, 0.0)) - lag
