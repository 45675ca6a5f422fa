"""Keeping a ring of full roads from locking.

On a road that is part of a ring, each vehicle leaves room behind it for one more. When the first
vehicles of a ring of queues all wait for each other's roads, they alone may take that room. Each
road then gains a vehicle and loses one, so the room is there again. Those who join a ring leave
more, so that the traffic inside goes first.
"""

from collections.abc import Iterator, Sequence

from flexlane.network.exits import EXIT_RANGE
from flexlane.network.graph import Lane
from flexlane.network.rings import on_rings
from flexlane.network.traffic import Traffic
from flexlane.network.ways import Way
from flexlane.sumo.shared.passers import Passer, Passers
from flexlane.sumo.shared.surroundings import Surroundings

_JOINING = 3  # times the room that is left by those already on a ring


class Reserves:
    def __init__(
        self, traffic: Traffic | None, gap: float, passers: Passers, around: Surroundings
    ) -> None:
        """Without `traffic`, no room is kept."""
        self._passers, self._around = passers, around
        self._rings = on_rings(traffic.turns) if traffic else set()
        lengths = [each.driver.type.length for each in traffic.journeys] if traffic else []
        self._room = max(lengths, default=0.0) + gap + 1

    def left_by(self, passer: Passer, way: Way, need: float) -> float:
        """The metres of its exit that a vehicle must leave free, beyond those that it needs."""
        if passer.unlocks or not (passer.turn and passer.turn.through[-1] in self._rings):
            return 0.0
        places = min(way.movement.exit_room - need, EXIT_RANGE) // self._room
        return self._room * min(1 if passer.entry in self._rings else _JOINING, places)

    def unlock(self, standing: Sequence[Passer]) -> None:
        """`standing` are those that have stood for a while without a plan."""
        if not self._rings:
            return
        heads: dict[Lane, Passer] = {}
        for each in sorted(standing, key=lambda each: each.station):
            if each.approach and each.approach.entry and each.ways:
                heads[each.approach.entry] = each
        waits = ((lane, other) for lane, each in heads.items() for other in self._waits_for(each))
        for lane in on_rings(waits):
            heads[lane].unlocks = True

    def _waits_for(self, head: Passer) -> Iterator[Lane]:
        """The entry lanes of the queues that fill its exit."""
        for lane in head.ways[0].exit.lanes:
            for name in self._around.on(lane)[:1]:
                if (last := self._passers.all.get(name)) and last.approach and last.speed < 1:
                    edge = self._passers.entry_of(last)
                    yield from (
                        [last.approach.entry] if last.approach.entry and last.ways else edge.lanes
                    )
