"""Carrying out the rules' orders for one zone's vehicles: take over, or hand back."""

import math
from collections.abc import Sequence
from dataclasses import replace

from flexlane.control.handover import HOLD_SHORT, Order, order_for
from flexlane.motion.plan import POSITION, REAR, SPEED, Plan, State
from flexlane.motion.vehicle import Vehicle, VehicleType
from flexlane.network.ways import Way
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.mixed.design import Design
from flexlane.sumo.mixed.windows import Windows
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.departures import Departures
from flexlane.sumo.shared.exit_room import ExitRoom
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.ground_claims import GroundClaims
from flexlane.sumo.shared.lookout import BOOKING_STEPS, CRAWL, Lookout
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.shared.restraint import Restraint
from flexlane.sumo.shared.swept_exits import SweptExits
from flexlane.sumo.zones import ControlledZone

_RETRY_TIME = 0.3  # s between two requests for a plan, unless the vehicle is about to brake
_STRANDED_TIME, _STRANDED_RANGE = 10.0, 40.0  # s standing in a wrong lane, and m from the line
_AT_THE_LINE = 0.5  # m
# Leaving the zone slowly, a vehicle needs less room beyond it. Were it slow all the way, it would
# keep that room from the next ones for so long that they had to be slow too.
_LEAVING_SPEEDS = 7.0, CRAWL  # m/s
_SLOWER_AFTER = 1.0  # s of standing for want of room


class Takeover:
    def __init__(
        self,
        common: Common,
        zone: ControlledZone,
        dispatch: Dispatch,
        departures: Departures,
        signal: Design | None,
    ) -> None:
        self._common, self._vehicles = common, common.link.api.vehicle
        self.dispatch, self.departures, self._ways = dispatch, departures, zone.layout.ways
        self._controller, self._book = zone.controller, zone.controller.book
        self._rules, self._look_steps = self._book.rules, common.look_steps
        self.gates = gates = Gates(zone, common.fleet)
        self.claims = GroundClaims(common.link, zone, gates, departures, bool(signal))
        self._swept_exits = SweptExits(common, zone, gates)
        self.room = ExitRoom(common, zone, dispatch, gates, departures)
        self.windows = Windows(common, zone, signal, gates) if signal else None
        self._lookout = Lookout(common, zone, gates, self.claims, self.room, self.windows)
        self._restraint = Restraint(common, zone, gates, self.claims, self._lookout)
        self.lanes: dict[str, frozenset[str]] = {}  # on which each vehicle under control may be
        self.next_look = 0.0  # the step at which the zone needs another look
        self.handed_back_early = 0

    def finish(self, now: int) -> list[str]:
        """Returns those that are through."""
        done = self.dispatch.finish(now)
        for plan in done:
            name = plan.vehicle.id
            if plan.crossing and plan.crossing.may_block:
                origin = self._vehicles.getDistance(name) - plan.value(POSITION, now)
                self.claims.watch_leave(name, (plan.crossing.passage,), origin)
            self._let_go(name)
            self.next_look = now  # it may now change lane in front of others
        return [plan.vehicle.id for plan in done]

    def look(self, now: int, time: float, passers: Sequence[Passer]) -> None:
        """`passers` come front first."""
        plans = self._book.plans
        self.next_look = now + self._look_steps - now % self._look_steps
        for stray in self._swept_exits.strays(self.claims.leavers):
            self.claims.watch_leave(*stray)
        self.claims.update(now, time, passers)
        if self.windows:
            self.next_look = min(self.next_look, self.windows.update(now, time, passers))
            for passer in (each for each in passers if each.id in self.claims.granted):
                if self.windows.walks.holds(passer):
                    del self.claims.granted[passer.id]
        self._lookout.begin(passers)
        for passer in passers:
            if (plan := plans.get(passer.id)) and self._needs_review(passer, plan, now):
                self._review(passer, plan, now)
            if plan and plan.crossing:
                self._look_after_forks(plan, now)
        for passer in passers:
            if passer.id not in plans and not self._take(passer, now, passers):
                people = self.windows.walks.in_use_ahead(passer) if self.windows else math.inf
                if self._restraint.hold(passer, now, self._limit_on_green(passer, now), people):
                    self.next_look = now + 1
        endangered = self.claims.endangered(now, now + self._look_steps, passers)
        self.departures.keep_back(endangered, self.room.in_use(now))
        if self.claims.is_moving or self.departures.kept_back:
            self.next_look = now + 1

    def _limit_on_green(self, passer: Passer, now: int) -> float | None:
        limit = self.windows.limit(passer) if self.windows else None
        if limit is None or not (passer.approach and passer.ways):
            return limit
        waits = self.claims.keeps_from_green(passer, self._lookout.kind_of(passer), now)
        return None if waits else limit

    def must_keep_lane(self, now: int, passers: Sequence[Passer]) -> set[str]:
        """Among SUMO's drivers."""
        names = {*self.room.could_cut_in(now), *self._restraint.ahead_of_committed(passers, now)}
        return names.union(self.windows.beside_tails(passers) if self.windows else ())

    def steer(self, now: int) -> None:
        """Send those without plans to the lanes that are best for them, one lane at a time."""
        if not self.windows or now % self._look_steps:
            return
        for name, best in self.windows.advice.items():
            passer = self._common.passers.all.get(name)
            if passer and passer.lane and passer.ways and name not in self.lanes:
                own = passer.ways[0].movement.lane
                settled = now >= passer.lane_since + self._rules.lane_change_steps
                side = ((best > own) - (best < own)) * settled
                seconds = self._look_steps * self._rules.step
                self._common.holds.steer(name, passer.lane.index + side, seconds)

    def drive(self, now: int) -> None:
        promised, pilots = self._common.promises, self.dispatch.pilots
        if promised or self._book.promises:
            self._book.promises.clear()
            for name in promised.keys() & pilots.keys():
                self._note_promises(self._common.passers.all[name], pilots[name].origin, now)
        for plan in self.dispatch.step(now):
            self._look_before_commitment(plan, now)

    def _note_promises(self, passer: Passer, origin: float, now: int) -> None:
        last = self.gates.of(passer) - 2 * HOLD_SHORT
        asked = self._common.promises.get(passer.id, {}).items()
        if promises := [(step, min(at - origin, last)) for step, at in asked if step > now]:
            self._book.promises[passer.id] = promises

    def _look_before_commitment(self, plan: Plan, now: int) -> None:
        if (last := self.gates.committed_from(plan) - 1) > now:
            self.next_look = min(self.next_look, last)

    def _look_after_forks(self, plan: Plan, now: int) -> None:
        """One that SUMO takes the wrong way must be put right before the two ways have parted."""
        assert plan.crossing
        for station in self._ways.by_movement[plan.crossing.movement].forks:
            if plan.value(POSITION, now) <= station < plan.value(POSITION, now + self._look_steps):
                self.next_look = now + 1

    def _let_go(self, name: str) -> None:
        self.lanes.pop(name, None)
        self._common.pilots.pop(name, None)
        self._book.promises.pop(name, None)
        self.gates.forget_plan(name)

    def give_up(self, passer: Passer, now: int) -> bool:
        """Hand back one whose route has changed, if the rules allow it."""
        passer.astray = True
        self._review(passer, self._book.plans[passer.id], now)
        return passer.id not in self.lanes

    def forget(self, name: str) -> None:
        """For one that has left the road."""
        self.dispatch.forget([name])
        self._let_go(name)

    def _needs_review(self, passer: Passer, plan: Plan, now: int) -> bool:
        """Between the regular looks, only one that may be about to commit does."""
        committed = self.gates.committed_from(plan)
        if passer.astray or now >= committed:
            return passer.astray
        if now % self._look_steps == 0 or committed <= now + self._look_steps:
            return True
        soon = BOOKING_STEPS + self._look_steps
        return not plan.crossing and self._lookout.may_commit_in(soon, passer, plan, now)

    def _review(self, passer: Passer, plan: Plan, now: int) -> None:
        name, passer.station = passer.id, plan.value(POSITION, now)
        seen = self._lookout.see_planned(passer, plan, now, self.dispatch.is_broken(name))
        if (order := order_for(seen)) is Order.UNBOOK:
            self._controller.unbook(name, now)
            self.next_look = now + 1
        elif order is Order.HAND_BACK:
            self.dispatch.hand_back(name)
            self._let_go(name)
            self._common.passers.locate(passer)
            self.handed_back_early += 1
        elif not plan.crossing:
            if self._lookout.may_commit_in(BOOKING_STEPS + self._look_steps, passer, plan, now):
                self.next_look = now + 1
        elif not passer.astray:
            self._look_before_commitment(plan, now)
        else:
            inside = passer.station < plan.crossing.movement.length + plan.vehicle.type.length
            self.dispatch.pilots[name].placed |= inside

    def _take(self, passer: Passer, now: int, passers: Sequence[Passer]) -> bool:
        lookout, rules = self._lookout, self._rules
        if passer.turn is None or passer.stop is not None or passer.needs_driver:
            return False
        if not lookout.is_in_place(passer):
            return False
        if passer.id in self._common.link.appeared and passer.station > -_AT_THE_LINE:
            # SUMO may put it on ground that another has only just left, and a plan must not.
            passer.asks_again = now + math.ceil(rules.encroachment_steps) + 1
        soon = passer.reach(rules.step) + passer.speed * _RETRY_TIME
        urgent = passer.speed > 0 and soon >= self.gates.of(passer) - HOLD_SHORT
        if now < passer.asks_again and not urgent:
            return False
        passer.asks_again = now + rules.steps(_RETRY_TIME)
        if not (ways := passer.ways or self._stranded_ways(passer, now, passers)):
            return False
        kind = lookout.kind_of(passer)
        seen = lookout.see_driven(passer, ways[0], kind, now)
        waited = now - passer.still_since > rules.steps(_SLOWER_AFTER)
        for speed in _LEAVING_SPEEDS if waited and lookout.is_deciding(passer) else ():
            if seen.barred:
                kind = replace(kind, leaving_speed=speed)
                seen = lookout.see_driven(passer, ways[0], kind, now)
        ways = ways if self._common.chooses_lanes else ways[:1]
        return order_for(seen) is Order.TAKE and self._admit(passer, ways, kind, now)

    def _admit(self, passer: Passer, ways: list[Way], kind: VehicleType, now: int) -> bool:
        assert passer.approach
        name, own, controller = passer.id, ways[0].movement, self._controller
        # A plan cannot foresee where humans will be, so among them SUMO makes the lane changes.
        among_humans = self.windows and own.arm in self.windows.design.human_arms
        movements, fork = (
            tuple(way.movement for way in (ways[:1] if among_humans else ways)),
            self._lookout.forks[own.arm][own.lane],
        )
        vehicle = Vehicle(name, kind, own.arm, own.turn, movements, fork, passer.partings)
        state = State(vehicle, now, passer.station, passer.speed, own.lane)
        insist = self._lookout.is_deciding(passer)
        if not insist and self._is_on_a_trail(state):
            return False
        may_wait = passer.linked and self._common.may_wait
        self._note_promises(passer, passer.origin, now)
        if not (controller.has_room(state) and (plan := controller.admit(state, insist, may_wait))):
            return False
        passer.off_lane = not passer.ways
        controller.log.tally["off_lane_crossings"] += passer.off_lane
        passer.ways, passer.gate = ways, None
        self._common.holds.stop_steering(name)
        self._common.holds.forget(name)
        self.dispatch.take(plan, passer.driver.type, passer.origin)
        self._common.pilots[name] = self.dispatch.pilots[name]
        approach = frozenset(lane.id for lane, _ in passer.approach.lanes)
        self.lanes[name] = approach.union(*(way.lanes for way in ways))
        return True

    def _is_on_a_trail(self, state: State) -> bool:
        """SUMO's driver may have changed lane onto ground that another has only just left."""
        now, time = state.step, self._rules.encroachment_steps * self._rules.step
        return any(
            0 < plan.value(REAR, now) - state.position < plan.value(SPEED, now) * time
            for plan in self._book.on_arm(state.vehicle.arm)
            if plan.lanes_used >> state.lane & 1
        )

    def _stranded_ways(self, passer: Passer, now: int, passers: Sequence[Passer]) -> list[Way]:
        """One that cannot get into a lane for its turn crosses from where it stands."""
        lane, waited = passer.lane, (now - passer.still_since) * self._rules.step
        if not (passer.turn and lane and lane.edge.id == passer.entry and waited > _STRANDED_TIME):
            return []
        if passer.station < -_STRANDED_RANGE or self._common.surroundings.on(lane)[-1] != passer.id:
            return []
        way = self._ways.from_wrong_lane(passer.turn, passer.driver.vehicle_class, lane)
        return [way] if way and self.claims.sweeps_nobody(passer, way, passers) else []
