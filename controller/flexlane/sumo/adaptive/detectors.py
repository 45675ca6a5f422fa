"""What detectors round a signal show: the lane, position, speed and length of each vehicle."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from flexlane.network.graph import Crosswalk, Lane, Link
from flexlane.signals.calls import Reading, Seen
from flexlane.signals.design import Signalled

_BUTTON = [Seen(0.0, 0.0, 0.0)]
_REMEMBERED = 1024  # vehicles


class _Feed(NamedTuple):
    """How a lane leads to one of the signal's lines."""

    approach: int
    distance: float  # m from the lane's start
    share: float  # of its traffic, if that takes all ways on alike


class Detectors:
    def __init__(
        self,
        api: Any,
        signalled: Signalled,
        reach: float,
        interval: float,
        weigh: Callable[[str], float],
    ) -> None:
        """They are read every `interval` seconds. `weigh` gives a vehicle's priority."""
        self._weigh = lru_cache(_REMEMBERED)(weigh)
        self._api, self._signalled, self._reach, self._interval = api, signalled, reach, interval
        self._feeds = defaultdict[Lane, list[_Feed]](list)
        for number, lane in enumerate(signalled.lanes):
            for each, distance, share in _upstream(lane, 0.0, 1.0, reach):
                self._feeds[each].append(_Feed(number, distance, share))
        self._exits = {k.head: list(_downstream(k.target, 1.0, reach)) for k in signalled.links}
        self._exit_lanes = {lane for each in self._exits.values() for lane, _ in each}
        self._lost: dict[str, float] = {}

    def read(self, unseen: Container[str] = ()) -> Reading:
        api, before, self._lost = self._api, self._lost, {}
        seen: list[list[Seen]] = [[] for _ in self._signalled.lanes]
        for lane, feeds in self._feeds.items():
            for name in reversed(api.lane.getLastStepVehicleIDs(lane.id)):
                position = api.vehicle.getLanePosition(name)
                if not (near := [k for k in feeds if k.distance - position <= self._reach]):
                    break
                if name in unseen:
                    continue
                speed, length = api.vehicle.getSpeed(name), api.vehicle.getLength(name)
                slowed = 1 - speed / lane.speed if speed < lane.speed else 0.0
                self._lost[name] = lost = before.get(name, 0.0) + slowed * self._interval
                for each in near:
                    own = speed, length, lost, each.share, self._weigh(name)
                    seen[each.approach].append(Seen(each.distance - position, *own))
        buttons = (_BUTTON * is_called(api, each) for each in self._signalled.crosswalks)
        halted = {lane: api.lane.getLastStepHaltingNumber(lane) for lane in self._exit_lanes}
        exits = {n: sum(halted[k] * share for k, share in own) for n, own in self._exits.items()}
        return Reading([*map(sorted, seen), *buttons], exits)


def is_called(api: Any, crosswalk: Crosswalk) -> bool:
    return any(
        api.person.getNextEdge(person) == crosswalk.id
        for kerb in crosswalk.kerbs
        for person in api.edge.getLastStepPersonIDs(kerb.id)
    )


def _upstream(
    lane: Lane, end: float, share: float, reach: float
) -> Iterator[tuple[Lane, float, float]]:
    """The lane, whose end is `end` metres from the line, and those before it up to other lines."""
    yield lane, (start := end + lane.length), share
    for link in lane.feeders if start < reach else ():
        distance = start
        for inner in reversed(link.via):
            yield inner, (distance := distance + inner.length), share
        if distance < reach and link in (ways := _ways_on(link.origin)):
            yield from _upstream(link.origin, distance, share / len(ways), reach)


def _downstream(lane: Lane, share: float, reach: float) -> Iterator[tuple[str, float]]:
    """An exit lane and, if that is short, those after it up to the next line."""
    yield lane.id, share
    for link in (ways := _ways_on(lane)):
        if (left := reach - lane.length - link.length) > 0:
            yield from _downstream(link.target, share / len(ways), left)


def _ways_on(lane: Lane) -> list[Link]:
    """Those without a signal. A U-turn counts only where there is no other way."""
    ways = [link for link in lane.links if link.turn != "u-turn"] or lane.links
    return [link for link in ways if not link.signal]
