"""Freeing SUMO's drivers who block each other at the built-in signal's stop line.

In a queue that fills an arm, two drivers can reach the line side by side, each in the lane that the
other needs. Real drivers would nose across. SUMO's wait for ever, and no setting of its lane change
model rules that out.
"""

from flexlane.motion.rules import whole_steps
from flexlane.network.graph import Lane, Link, Network
from flexlane.sumo.link import Link as Connection

_LOOK = 1.0  # s between two looks
_PATIENCE = 3  # looks at a green that nobody uses
_NEAR = 50.0  # m from the line
_ROLLING = 2.0  # m/s
_ROOM = 0.5  # m between the line and the rear of one that has nosed across


class Untangling:
    def __init__(self, link: Connection, network: Network, step: float, mixed: bool) -> None:
        """In `mixed` traffic, the automated vehicles see to themselves."""
        api, self._drivers, self._mixed = link.api, link.drivers, mixed
        self._lanes, self._vehicles, self._every = api.lane, api.vehicle, whole_steps(_LOOK, step)
        self._arms = [e for e in network.edges.values() if any(lane.links for lane in e.lanes)]
        self._wasted: dict[str, int] = {}
        self._count = 0

    def notes(self) -> list[str]:
        note = (
            f"SUMO's drivers blocked each other at the line; {self._count} were helped across it."
        )
        return [note] * bool(self._count)

    def step(self, now: int) -> None:
        """Set one who cannot use its green just beyond the line, on the path of its turn."""
        if now % self._every:
            return
        vehicles, wasted = self._vehicles, {}
        for arm in self._arms:
            heads = {lane: self._head(lane) for lane in arm.lanes if lane.is_road}
            for lane, name in heads.items():
                if name is None or vehicles.getSpeed(name) > 0:
                    continue
                if self._mixed and not self._drivers.is_human(name):
                    continue
                kind = self._drivers.of(name).vehicle_class
                onward = vehicles.getRoute(name)[vehicles.getRouteIndex(name) + 1]
                options = (k for each in arm.lanes for k in each.links_to(onward) if k.allows(kind))
                link = min(options, key=lambda link: abs(link.origin.index - lane.index))
                blocked = (other := heads[link.origin]) is None or vehicles.getSpeed(other) == 0
                if link.origin is not lane and blocked and self._is_green(link):
                    wasted[name] = self._wasted.get(name, 0) + 1
                    if wasted[name] >= _PATIENCE:
                        self._nose_across(name, link)
        self._wasted = wasted

    def _head(self, lane: Lane) -> str | None:
        names = self._lanes.getLastStepVehicleIDs(lane.id)
        near = lane.length - _NEAR
        return names[-1] if names and self._vehicles.getLanePosition(names[-1]) > near else None

    def _is_green(self, link: Link) -> bool:
        rows = self._lanes.getLinks(link.origin.id)
        return any(row[0] == link.target.id and row[5] == "G" for row in rows)

    def _nose_across(self, name: str, link: Link) -> None:
        lanes, inner, length = self._lanes, link.via[0], self._vehicles.getLength(name)
        if any(map(lanes.getLastStepOccupancy, (inner.id, *lanes.getInternalFoes(inner.id)))):
            return
        if self._mixed and any(self._is_rushing(foe.origin) for foe in link.foes):
            return
        # On a grid the exit may be full.
        last = lanes.getLastStepVehicleIDs(link.target.id)[:1]
        if any(self._is_in_the_way(each, length) for each in last):
            return
        beyond = length + _ROOM - inner.length
        place = (inner.id, length + _ROOM) if beyond < 0 else (link.target.id, beyond)
        self._vehicles.moveTo(name, *place)
        self._count += 1

    def _is_rushing(self, lane: Lane) -> bool:
        """Whether the first on a lane may cross on red, and might no longer stop."""
        name = next(reversed(self._lanes.getLastStepVehicleIDs(lane.id)), None)
        if name is None or self._drivers.is_human(name):
            return False
        needed = self._drivers.of(name).stopping_distance(self._vehicles.getSpeed(name))
        return bool(needed > lane.length - self._vehicles.getLanePosition(name))

    def _is_in_the_way(self, name: str, length: float) -> bool:
        rear = self._vehicles.getLanePosition(name) - self._vehicles.getLength(name)
        return bool(rear < length + _ROOM and self._vehicles.getSpeed(name) < _ROLLING)
