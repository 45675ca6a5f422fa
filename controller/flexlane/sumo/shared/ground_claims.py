"""Whether a vehicle may commit to its crossing: the claims on the zone's ground."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flexlane.control import claims
from flexlane.control.claims import Claim
from flexlane.control.handover import HOLD_SHORT, Stage
from flexlane.junction.conflicts import Passage
from flexlane.motion.crossing import Crossing
from flexlane.motion.plan import POSITION
from flexlane.motion.vehicle import VehicleType
from flexlane.network.ways import Way
from flexlane.sumo.link import Link
from flexlane.sumo.shared.departures import Departures
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.nearing import comes_nearer
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.shared.start_claims import StartClaims
from flexlane.sumo.zones import ControlledZone

AT_THE_LINE = -0.05  # the station up to which SUMO's driver may go on claimed ground
_ASKING_RANGE = 15.0  # m before it would have to brake at which a vehicle asks for ground
_PATIENCE = 3.0  # s that a vehicle stands at its hold, untaken, before it asks to move up
_AT_HOLD = 2.5  # m short of its hold at which it may have been stopped
_WELL_CLEAR = 0.5  # m
_SPARE_TIME = 1.0  # s


class _Leaver(NamedTuple):
    """One whose rear is in the zone, though its front may be through."""

    claims: Sequence[Claim]  # each starts at the station where its odometer read zero
    until: float = math.inf  # the reading from which they no longer hold


class GroundClaims:
    def __init__(
        self,
        link: Link,
        zone: ControlledZone,
        gates: Gates,
        departures: Departures,
        signalled: bool,
    ) -> None:
        self._link, self._gates, self._starts = link, gates, StartClaims(zone, gates, departures)
        self._ways, self._book, self._signalled = zone.layout.ways, zone.controller.book, signalled
        self._crossings, self._rules = self._book.crossings, self._book.rules
        self._network, self._conflicts = self._ways.network, self._crossings.conflicts
        self._claims: list[Claim] = []
        self._roads: dict[str, frozenset[str]] = {}
        self._leaving: dict[str, _Leaver] = {}
        self.granted: dict[str, float] = {}  # the station up to which each may drive without a plan

    @property
    def is_moving(self) -> bool:
        """Whether someone has been let onto ground, which needs watching at every step."""
        return bool(self.granted)

    @property
    def are_any(self) -> bool:
        return bool(self._claims)

    @property
    def leavers(self) -> Collection[str]:
        """Those without plans whose fronts are through, but who are still in others' way."""
        return self._leaving

    def watch_leave(self, name: str, passages: tuple[Passage, ...], origin: float) -> None:
        """Claim the ground of one that SUMO drives on, until it is out of everyone's way."""
        # With its rear out it only moves away, and the next junction's rules apply.
        ends = (way.length + min(way.exit_room, body.length) for way, body in passages)
        end = max(ends, default=0.0)
        self._leaving[name] = _Leaver([Claim(name, passages, -origin, end, leaving=True)])

    def update(self, now: int, time: float, passers: Sequence[Passer]) -> None:
        """Take in a step's claims. `passers` come front first."""
        plans, held, wishes = self._book.plans, [], []
        headed: set[object] = set()
        for passer in passers:
            lane = passer.approach.entry if passer.approach else None
            plan, reach = plans.get(passer.id), passer.reach(self._rules.step)
            committed = self._gates.stage(plan, now) is Stage.COMMITTED
            # One that stands beyond its gate may yet lose its slot, so none may count on that.
            loose = not plan or (lane and not committed and not passer.speed)
            if loose and self._is_beyond_gate(passer):
                held.append(self._claim(passer, reach))
            if (
                not (plan or lane in headed)
                and (end := self._wanted(passer, reach, now)) is not None
            ):
                wishes.append(self._claim(passer, end))
            if lane and not committed:
                headed.add(lane)
        wishes = claims.accepted(self._conflicts, held, wishes)
        for tails, until in self._starts.tails_inside():
            self._leaving[tails[0].vehicle] = _Leaver(tails, until)
        due = self._starts.due(now, time, passers)
        self._claims = [*self._follow_leavers(passers), *held, *wishes, *due]
        # SUMO's driver may use any lane of the roads inside a zone.
        self._roads = {
            each.id: self._ways.zone.inner.intersection(each.turn.through)
            for each in passers
            if each.turn
            and any(wish.vehicle == each.id and wish.end == math.inf for wish in wishes)
        }
        self._roads |= {
            each.id: frozenset([each.lane.edge.id])
            for each in passers
            if each.station > 0 and each.lane and self._is_at_stop(each)
        }
        self.granted = {w.vehicle: w.end for w in wishes if not self._is_swept(w, now, now)}

    def is_claimed(self, passer: Passer, crossing: Crossing, end: float, now: int) -> bool:
        """`end` is the step at which its plan would end, if it had a run-up."""
        if any(claim.since > end for claim in self._claims):
            end = max(end, self._through_by(passer, crossing, now))
        stands = now - passer.still_since > self._rules.steps(60)
        for claim in self._claims:
            # Vehicles that SUMO has put in each other's way would else wait for ever.
            mutual = (
                stands
                and claim.start < min(passer.station, 0.0)
                and passer.station > self._gates.of(passer)
            )
            if (
                claim.vehicle != passer.id
                and claim.since <= end
                and not mutual
                and self._bars(claim, crossing, passer.station)
                and not self._only_draws_away(passer, crossing, claim, now)
            ):
                return True
        return False

    def _only_draws_away(self, passer: Passer, crossing: Crossing, claim: Claim, now: int) -> bool:
        """From one that stands beyond the zone, and may be waiting for this very vehicle's tail."""
        name, waited = claim.vehicle, now - passer.still_since > self._rules.steps(_PATIENCE)
        if not (waited and claim.leaving and passer.ways and self._link.speeds.get(name) == 0):
            return False
        if self._bars(claim, crossing, passer.driver.type.length):
            return False
        return not comes_nearer(self._link, passer, name, self._rules.gap)

    def sweeps_nobody(self, passer: Passer, way: Way, others: Sequence[Passer]) -> bool:
        """For a way that the gates were not set for: whether it passes clear of all who wait.

        So it must of those beside it who are too far on to stop behind it, up to their gates.
        """
        passage, now = (way.movement, self._gates.body(passer.driver)), self._link.step
        rear, places = passer.station - passer.driver.type.length, []
        for each in (each for each in others if each is not passer and each.station <= 0):
            beside = each.entry == passer.entry and each.reach(self._rules.step) >= rear
            committed = self._gates.stage(self._book.plans.get(each.id), now) is Stage.COMMITTED
            if beside and not committed and (each.ways or each.speed >= 1):
                places.append(self._claim(each, max(each.station, self._gates.of(each))))
            elif each.speed < 1:
                places.append(self._claim(each, each.station))
        return not any(claims.bars(self._conflicts, k, passage, passer.station) for k in places)

    def _claim(self, passer: Passer, end: float) -> Claim:
        return Claim(passer.id, self._gates.passages(passer), passer.station, end)

    def _is_at_stop(self, passer: Passer) -> bool:
        """Then it needs only the road that it stands on, and asks for more when it is ready."""
        return passer.stop is not None and self._link.drivers.is_at_stop(passer.id)

    def _is_beyond_gate(self, passer: Passer) -> bool:
        return passer.reach(self._rules.step) > self._gates.of(passer) + 0.02

    def _follow_leavers(self, passers: Sequence[Passer]) -> Iterator[Claim]:
        """One that is out, and back on an approach, is in others' way only beyond its new gate."""
        back = {k.id for k in passers if k.id in self._leaving and k.approach and k.approach.entry}
        self._leaving = {k: v for k, v in self._leaving.items() if k in self._link.speeds}
        names = list(self._leaving)
        for name, reading in zip(names, self._link.odometers(names), strict=True):
            leaver = self._leaving[name]
            inside = [
                replace(claim, start=station, end=max(station, claim.end))
                for claim in (leaver.claims if 0 <= reading < leaver.until else ())
                for station in [claim.start + reading]
                if any(station < self._out_at(each, name in back) for each in claim.passages)
            ]
            if not inside:
                del self._leaving[name]
            yield from inside

    def _out_at(self, passage: Passage, is_back: bool) -> float:
        movement, body = passage
        return movement.length + body.length if is_back else self._conflicts.release(passage)

    def _bars(self, claim: Claim, crossing: Crossing, station: float) -> bool:
        if roads := self._roads.get(claim.vehicle):
            pieces = self._ways.by_movement[crossing.movement].pieces
            if any(
                each.lane.edge.id in roads and each.start + each.lane.length > station
                for each in pieces
            ):
                return True
        return claims.bars(self._conflicts, claim, crossing.passage, station)

    def _wanted(self, passer: Passer, reach: float, now: int) -> float | None:
        """The station up to which SUMO has to drive it, if that is beyond its hold."""
        hold = self._gates.of(passer) - HOLD_SHORT
        if reach < hold - _ASKING_RANGE or (approach := passer.approach) is None:
            return math.inf if passer.station > 0 and not self._is_at_stop(passer) else None
        if passer.needs_driver:
            return None if self._signalled else math.inf  # a signal gives it a green instead
        if passer.misses_stop and passer.lane and passer.lane.is_road:
            return None  # moving up could shut in the very vehicle that keeps it from its lane
        to_stop = passer.turn is None or (passer.stop is not None and passer.stop > hold)
        on_entry = passer.lane is not None and passer.lane.edge.id == passer.entry
        to_be_free = not on_entry and approach.free_from > max(hold - 0.5, passer.station)
        if to_stop or to_be_free:
            return AT_THE_LINE
        # It may wait for a junction behind to clear, or stand in one and keep that from clearing.
        rear = passer.station - passer.driver.type.length
        waited = now - passer.still_since > self._rules.steps(_PATIENCE)
        lacking = -self._network.edges[passer.entry].length - rear
        if (
            (waited or passer.id in self.granted)
            and passer.station > hold - _AT_HOLD
            and lacking > 0
        ):
            return min(passer.station + lacking + _WELL_CLEAR, AT_THE_LINE)
        return None

    def endangered(self, now: int, by: int, passers: Sequence[Passer]) -> set[str]:
        """The overdue departures on ground that plans committed by a step have still to pass, or
        that one of SUMO's drivers could not keep off."""
        return {
            claim.vehicle
            for claim in self._starts.overdue(now)
            if self._is_swept(replace(claim, in_line=False), now, by)
            or self._starts.is_run_into(claim, passers)
            or (claim.leaving and self._is_in_use(passers))
        }

    def _is_in_use(self, passers: Sequence[Passer]) -> bool:
        """By anyone without a plan. SUMO would lay a tail across them."""
        plans, step = self._book.plans, self._rules.step
        driven = (each for each in passers if each.id not in plans and each.speed > 0)
        moving = (name for name in self._leaving if self._link.speeds.get(name))
        return any(each.reach(step) > 0 for each in driven) or any(moving)

    def keeps_from_green(self, passer: Passer, kind: VehicleType, now: int) -> bool:
        """Whether a tail is due in the way of one that SUMO would drive, and can still stop."""
        if passer.reach(self._rules.step) >= self._gates.of(passer):
            return False
        if not (due := [each for each in self._claims if each.leaving and each.since > now - 2]):
            return False
        crossing = self._crossings.get(passer.ways[0].movement, kind)
        end = self._through_by(passer, crossing, now)
        return any(each.since <= end and self._bars(each, crossing, passer.station) for each in due)

    def _through_by(self, passer: Passer, crossing: Crossing, now: int) -> int:
        return now + self._rules.steps(_time_through(passer, crossing) + _SPARE_TIME)

    def _is_swept(self, claim: Claim, now: int, by: int) -> bool:
        return any(
            plan.crossing
            and self._gates.stage(plan, by) is Stage.COMMITTED
            and self._bars(claim, plan.crossing, plan.value(POSITION, now))
            for plan in self._book
        )


def _time_through(passer: Passer, crossing: Crossing) -> float:
    """Seconds to the end of a crossing, for one that may be too slow to keep to its speeds."""
    stations = np.append(passer.station, crossing.positions.clip(passer.station))
    run_ups = (stations[1:] + stations[:-1]) / 2 - passer.station
    reached = np.sqrt(passer.speed**2 + 2 * crossing.type.max_accel * run_ups)
    limits = np.append(crossing.type.max_speed, crossing.speeds[1:])
    return float((np.diff(stations) / np.minimum(reached, limits).clip(0.1)).sum())
