"""Telling the site's collisions and teleports from those of SUMO's drivers elsewhere."""

from collections.abc import Sequence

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
                pair = each.collider, each.victim
                # Two who meet at the very start of a lane have met in the junction before it.
                merging = each.pos < self._merges_until.get(each.lane, 0.0)
                lane, time = "" if merging else each.lane, frame.step * self._step
                if each.type in _WITH_PEOPLE and lane not in self._lanes:
                    ours = self._had_no_time(each.collider, each.colliderSpeed, time)
                else:
                    ours = self._is_ours(pair, lane, merging or each.type == "junction", time)
                self._collisions[frozenset(pair)] = self._collisions.get(frozenset(pair)) or ours

    def concerns_site(self, pair: frozenset[str]) -> bool:
        return self._collisions.get(pair, True) and (not self.road or self.road.is_real(pair))

    def _had_no_time(self, name: str, speed: float, time: float) -> bool:
        """Whether SUMO's driver got a vehicle back too late to stop it, from this speed."""
        if self.road is None or name not in self._link.speeds:
            return False
        braking = speed / self._link.drivers.of(name).type.max_decel
        return self.road.last_controlled(name) >= time - braking - _NOTICING

    def _is_ours(self, pair: Sequence[str], lane: str, in_junction: bool, time: float) -> bool:
        if self.road is None:
            return lane in self._lanes
        if lane in self._lanes:
            return True
        if not in_junction:
            return any(self.road.last_controlled(name) >= time - _AFTERMATH for name in pair)
        # In other junctions, long bodies touch on links that SUMO takes to be apart anyway.
        if not all(name in self._link.speeds for name in pair):
            return False
        one, other = (self._network.lanes[self._api.vehicle.getLaneID(name)].owner for name in pair)
        conflicting = not lane or bool(one and other and other in one.foes)
        return conflicting and any(self.road.last_controlled(name) >= time for name in pair)
