"""Keeping each vehicle that SUMO drives to a zone able to stop before it is in anyone's way."""

import math
from collections.abc import Iterator, Sequence

from flexlane.booking.lane_changes import in_sight
from flexlane.control.handover import HOLD_SHORT, speed_cap
from flexlane.motion.plan import POSITION, REAR
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.ground_claims import AT_THE_LINE, GroundClaims
from flexlane.sumo.shared.lookout import Lookout
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.zones import ControlledZone

_YIELDING_TIME = 1.0  # s that one inside the zone waits for those who only stand before it
_INSISTING_TIME = 2.0  # s for which it then keeps its right of way, to get past the line
_CRAWL_ROOM = 0.5  # m
_FAR = 1e4  # m
_LEAST_CAP = 3.0  # m/s inside the zone


class Restraint:
    def __init__(
        self,
        common: Common,
        zone: ControlledZone,
        gates: Gates,
        claims: GroundClaims,
        lookout: Lookout,
    ) -> None:
        self._common, self._vehicles = common, common.link.api.vehicle
        self._ways, self._book = zone.layout.ways, zone.controller.book
        self._rules, self._lookout = self._book.rules, lookout
        self._gates, self._claims = gates, claims

    def hold(self, passer: Passer, now: int, on_green: float | None, people: float) -> bool:
        """`on_green` is the station up to which a signal lets it go, if one does, and `people` that
        at which it would come too near a crosswalk in use.

        Returns whether it needs another look at the next step.
        """
        if passer.lane is None:
            return False
        limit = people
        if passer.approach:
            limit = min(limit, self._tail_ahead(passer, now), self._lookout.tails.limit(passer))
        if on_green is not None:
            # Inside, it may crawl on: its own driver stops it for whatever it sees.
            end = max(on_green, passer.station + _CRAWL_ROOM) if passer.station > 0 else on_green
            return self._hold_within(passer, min(end, limit) - passer.station)
        line, soonest = self._gates.of(passer) - HOLD_SHORT, passer.reach(self._rules.step)
        line = in_sight(passer.driver.type, passer.partings, soonest, line)
        target = self._claims.granted.get(passer.id, line)
        if target == math.inf or (target == AT_THE_LINE and passer.turn is None):
            self._let_through(passer, now, limit)
            return True
        return self._hold_within(passer, min(target, limit) - passer.station)

    def ahead_of_committed(self, passers: Sequence[Passer], now: int) -> Iterator[str]:
        """Those who could change lane in front of one that will not brake, or onto its tail."""
        soon, plans, gap = now + self._common.look_steps, self._book.plans, self._rules.gap
        for passer in (each for each in passers if each.id not in plans and each.approach):
            front = passer.station + passer.speed + gap
            if any(
                plan.value(REAR, now) < min(front, gap) and self._gates.committed_from(plan) <= soon
                for plan in self._book.on_arm(self._ways.arms[passer.entry])
            ):
                yield passer.id

    def _let_through(self, passer: Passer, now: int, limit: float) -> None:
        """The next zone may begin too soon for it to be stopped only once it is out of this one."""
        ends = (way.movement.length + way.movement.exit_room for way in passer.ways)
        room = min(ends, default=math.inf) - passer.station
        braking = passer.driver.type.max_decel, self._rules.step
        cap = max(speed_cap(room, *braking), _LEAST_CAP)
        cap = min(cap, speed_cap(limit - passer.station, *braking))
        if passer.station > -1 and now - passer.still_since > self._rules.steps(_YIELDING_TIME):
            passer.insists_until = now + self._rules.steps(_INSISTING_TIME)
        self._apply(passer, cap, right_of_way=now < passer.insists_until)

    def _hold_within(self, passer: Passer, room: float) -> bool:
        name, kind, step, link = passer.id, passer.driver.type, self._rules.step, self._common.link
        room = min(room, _FAR)
        cap, ahead = speed_cap(room, kind.max_decel, step), self._common.look_steps * step
        if name in link.appeared and passer.speed > cap:
            self._vehicles.setPreviousSpeed(name, cap)  # SUMO put it there too fast to stop
        self._apply(passer, min(cap, self._speed_for_takeover(passer)))
        # SUMO soon forgets the cap of one that has a stop to make.
        at_rest = passer.speed == cap == 0 and not link.drivers.stops(name)
        fastest = passer.speed + (kind.max_accel + 0.1) * ahead
        return speed_cap(room - fastest * ahead, kind.max_decel, step) < fastest and not at_rest

    def _speed_for_takeover(self, passer: Passer) -> float:
        lookout = self._lookout
        if passer.ways and lookout.is_in_place(passer) and lookout.is_due(passer):
            top = lookout.kind_of(passer).max_speed
            if passer.speed > top - 0.3 and top < self._vehicles.getAllowedSpeed(passer.id) - 1e-3:
                return top
        return math.inf

    def _apply(self, passer: Passer, cap: float, right_of_way: bool = False) -> None:
        if cap < passer.speed + (passer.driver.type.max_accel + 0.1) * self._rules.step:
            self._common.holds.cap(passer.id, cap, right_of_way)
        else:
            self._common.holds.free(passer.id, right_of_way)

    def _tail_ahead(self, passer: Passer, now: int) -> float:
        """SUMO's driver loses sight of one that turns off, and of how its tail swings."""
        arm = self._ways.arms[passer.entry]
        lanes, own = self._ways.entry_lanes[arm], passer.approach and passer.approach.entry
        lane = lanes.index(own) if own in lanes else None
        tails = (
            plan.value(REAR, now) - self._rules.gap
            for plan in self._book.on_arm(arm)
            if plan.lane == lane and plan.value(POSITION, now) > 0
        )
        return min(tails, default=math.inf)
