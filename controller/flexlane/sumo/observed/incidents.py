"""Telling the site's collisions and teleports from those of SUMO's drivers elsewhere."""

from typing import Any

from flexlane.audit.frame import Frame
from flexlane.network.area import Area
from flexlane.network.graph import Network
from flexlane.sumo.link import Link
from flexlane.sumo.shared.road import SharedRoad

_WAITING = 1.0  # m/s; nobody faster is about to be teleported
_MERGING = 5.0  # m
_AFTERMATH = 3.0  # s after its plan in which a vehicle's collision on a road is still the site's
_NOTICING = 1.0  # s
_WITH_PEOPLE = ("crossing", "walkingarea")  # SUMO's kinds of collision in a junction


class Incidents:
    def __init__(self, link: Link, network: Network, area: Area, step: float) -> None:
        self._link, self._api, self._network, self._step = link, link.api, network, step
        self._lanes = {lane.id for each in area.links for lane in (each.origin, *each.via)}
        self._merges_until = {  # on the entry lanes that other junctions feed
            link.origin.id: min(_MERGING, link.origin.length / 3)
            for link in area.links
            if len(link.origin.feeders) > 1 and not area.zone_of(link.origin.edge.origin)
        }
        self._at_site: set[str] = set()
        self._collisions: dict[frozenset[str], bool] = {}  # whether each is the site's
        self.road: SharedRoad | None = None  # if the site is under control
        self.teleports = self.teleports_elsewhere = 0

    def update(self, frame: Frame) -> None:
        # SUMO does not say where a teleport began, so it is judged by the last place seen.
        here = sum(name in self._at_site for name in self._link.teleported)
        self.teleports += here
        self.teleports_elsewhere += len(self._link.teleported) - here
        if frame.step * self._step % 1 < self._step:
            standing = (name for name, speed in self._link.speeds.items() if speed < _WAITING)
            lane_of = self._api.vehicle.getLaneID
            self._at_site = {
                name
                for name in standing
                if lane_of(name) in self._lanes and not self._link.drivers.waits_at_stop(name)
            }
        if self._api.simulation.getCollidingVehiclesNumber():
            for each in self._api.simulation.getCollisions():
                pair = frozenset((each.collider, each.victim))
                ours = self._is_ours(each, frame.step * self._step)
                self._collisions[pair] = self._collisions.get(pair) or ours

    def concerns_site(self, pair: frozenset[str]) -> bool:
        return self._collisions.get(pair, True) and (not self.road or self.road.is_real(pair))

    def _is_ours(self, collision: Any, time: float) -> bool:
        """`collision` is SUMO's record of it."""
        # Two who meet at the very start of a lane have met in the junction before it.
        merging = collision.pos < self._merges_until.get(collision.lane, 0.0)
        if collision.lane in self._lanes and not merging:
            return True
        if self.road is None:
            return False
        pair, last = (collision.collider, collision.victim), self.road.last_controlled
        if collision.type in _WITH_PEOPLE:  # did SUMO's driver get it back too late to stop?
            if collision.collider not in self._link.speeds:
                return False
            decel = self._link.drivers.of(collision.collider).type.max_decel
            braking = float(collision.colliderSpeed) / decel
            return last(collision.collider) >= time - braking - _NOTICING
        if not (merging or collision.type == "junction"):
            return any(last(name) >= time - _AFTERMATH for name in pair)
        # In other junctions, long bodies touch on links that SUMO takes to be apart anyway.
        if not all(name in self._link.speeds for name in pair):
            return False
        one, other = (self._network.lanes[self._api.vehicle.getLaneID(name)].owner for name in pair)
        conflicting = merging or bool(one and other and other in one.foes)
        return conflicting and any(last(name) >= time for name in pair)
