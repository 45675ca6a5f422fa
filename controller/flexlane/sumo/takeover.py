"""One zone's vehicles on a road that SUMO's drivers share: see each, ask the rules, and act."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flexlane.control.claims import Claim
from flexlane.control.fleet import Fleet
from flexlane.control.handover import (
    DECIDING_TIME,
    HOLD_SHORT,
    Order,
    Sighting,
    Stage,
    order_for,
    speed_cap,
)
from flexlane.junction.conflicts import Passage
from flexlane.motion.kinematics import best_time
from flexlane.motion.plan import POSITION, REACH, REAR, Plan, State, stopping_distance
from flexlane.motion.vehicle import Vehicle, VehicleType
from flexlane.network.approaches import even_from, forks
from flexlane.network.sites import Site
from flexlane.network.ways import Way
from flexlane.sumo.clearance import AT_THE_LINE, Clearance
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.holds import Holds
from flexlane.sumo.link import Link
from flexlane.sumo.passers import Passer, Passers
from flexlane.sumo.surroundings import Surroundings
from flexlane.sumo.zones import ControlledZone

_RETRY_TIME = 0.3  # s between two requests for a plan, unless the vehicle is about to brake
_NEAR_TIME, _NEAR = 2.5, 15.0  # s and m before its hold, beyond gentle braking, that are near
_LIKE_LIMITS = 1.1  # a plan has one top speed, so far from the line the limits must be this alike
_STRANDED_TIME, _STRANDED_RANGE = 10.0, 40.0  # s standing in a wrong lane, and m from the line
_CHANGING_ROOM = 40.0  # m ahead of any vehicle without a plan from which lanes may be changed
_LANE_CHANGE_NOTICE = 0.5  # s
_CRAWL, _CRAWL_AFTER = 3.0, 8.0  # m/s, and s of standing for want of room


@dataclass(frozen=True)
class Shared:
    """What the zones of a site have in common."""

    link: Link
    site: Site
    fleet: Fleet
    passers: Passers
    surroundings: Surroundings
    holds: Holds
    control_range: float
    chooses_lanes: bool


class Takeover:
    def __init__(
        self, shared: Shared, zone: ControlledZone, dispatch: Dispatch, clearance: Clearance
    ) -> None:
        self._shared, self._vehicles = shared, shared.link.api.vehicle
        self.dispatch, self.clearance, self._ways = dispatch, clearance, zone.layout.ways
        self._controller, self._book = zone.controller, zone.controller.book
        self._rules = self._book.rules
        self._forks = [
            forks(shared.site, lanes, shared.control_range) for lanes in self._ways.entry_lanes
        ]
        self._even_from = [
            even_from(shared.site, lanes, shared.control_range) for lanes in self._ways.entry_lanes
        ]
        self._on_arm: list[set[str]] = [set() for _ in self._forks]  # those under control
        self._driven: dict[str, Passer] = {}  # those near the zone that SUMO drives
        self._merging: list[Passer] = []  # those among them who stand in a wrong lane
        self._retries: dict[str, int] = {}
        self._types: dict[str, tuple[object, VehicleType]] = {}
        self._leavers: dict[str, float] = {}  # their odometers' readings at the line
        self.lanes: dict[str, frozenset[str]] = {}  # on which each vehicle under control may be
        self.handed_back_early = 0

    def step(self, now: int, time: float, passers: Sequence[Passer]) -> list[str]:
        """`passers` come front first. Returns those that are through."""
        plans, clearance = self._book.plans, self.clearance
        self._follow_leavers()
        clearance.update(now, time, passers)
        self._driven = {each.id: each for each in passers if each.id not in plans}
        self._merging = [
            each
            for each in passers
            if each.id in self._driven
            and each.speed < 0.5
            and each.lane
            and each.approach
            and each.turn
            and not each.ways
        ]
        self._book.crowded.clear()
        for passer in reversed(passers):
            if passer.id in self._driven and passer.station < 0:
                self._book.crowded[self._ways.arms[passer.entry]] = passer.station + _CHANGING_ROOM
        for passer in passers:
            if (plan := plans.get(passer.id)) and order_for(
                self._see_planned(passer, plan, now)
            ) is Order.HAND_BACK:
                self.hand_back(passer)
        for passer in passers:
            if passer.id not in plans and not self._take(passer, now, passers):
                self.hold(passer, now)
        ending = {name: plan for name, plan in plans.items() if plan.crossing and now >= plan.last}
        origins = {
            name: self._vehicles.getDistance(name) - plan.value(POSITION, now)
            for name, plan in ending.items()
        }
        through = self.dispatch.step(now)
        for name in through:
            self.forget(name)
            if (crossing := ending[name].crossing) and crossing.may_block:
                self.watch_leave(name, (crossing.passage,), origins[name])
        return through

    def hand_back(self, passer: Passer) -> None:
        self.dispatch.hand_back(passer.id)
        self.forget(passer.id)
        self._driven[passer.id] = passer
        self._shared.passers.locate(passer)
        self.handed_back_early += 1

    def give_up(self, passer: Passer, now: int) -> bool:
        """Hand back one whose route has changed, if the rules allow it."""
        seen = self._see_planned(passer, self._book.plans[passer.id], now)
        if allowed := order_for(replace(seen, ready=False)) is Order.HAND_BACK:
            self.hand_back(passer)
        return allowed

    def forget(self, name: str) -> None:
        for table in (
            self.lanes,
            self._retries,
            self._types,
            self._leavers,
            self.clearance.leaving,
        ):
            table.pop(name, None)
        for names in self._on_arm:
            names.discard(name)

    def watch_leave(self, name: str, passages: tuple[Passage, ...], origin: float) -> None:
        """Claim the ground of one that SUMO drives on, until it is out of everyone's way."""
        self._leavers[name] = origin
        # Beyond the place where it may have to stop, the next junction's rules apply.
        end = max((each.length + each.exit_room for each, _ in passages), default=0.0)
        self.clearance.leaving[name] = Claim(name, passages, 0.0, end)

    def _follow_leavers(self) -> None:
        leaving, release = self.clearance.leaving, self._book.crossings.conflicts.release
        for name, reading in zip(
            list(leaving), self._shared.link.odometers(list(leaving)), strict=True
        ):
            station = reading - self._leavers[name]
            if reading >= 0 and any(
                station < release(passage) for passage in leaving[name].passages
            ):
                leaving[name] = replace(
                    leaving[name], start=station, end=max(station, leaving[name].end)
                )
            else:
                del leaving[name], self._leavers[name]

    def _see_planned(self, passer: Passer, plan: Plan, now: int) -> Sighting:
        stage, reach = self.clearance.stage(plan, now), plan.value(REACH, now)
        passer.station = plan.value(POSITION, now)
        seen = Sighting(stage, passer.speed, reach, pinned=self.dispatch.is_broken(passer.id))
        if stage is Stage.COMMITTED:
            if (
                passer.astray
                and plan.crossing
                and passer.station < plan.crossing.movement.length + plan.vehicle.type.length
            ):
                self.dispatch.pilots[passer.id].placed = True
            return seen
        arm, rules = plan.vehicle.arm, self._rules
        changing = any(
            0 <= each.start - now <= rules.steps(_LANE_CHANGE_NOTICE) for each in plan.changes
        )
        seen.ready = not (
            passer.astray or (changing and passer.station < self._book.crowded.get(arm, -math.inf))
        )
        self._look_ahead(passer, seen, plan)
        gate = self.clearance.gate(passer)
        if crossing := plan.crossing:
            gate = self._book.crossings.gate(crossing.passage)
            if (
                plan.value(REACH, now + rules.steps(DECIDING_TIME))
                > gate - 2 * rules.tracking_error
            ):
                seen.barred = self.clearance.is_barred(
                    passer, crossing, plan.last, float(crossing.speeds[-1]), now, True, self.lanes
                )
        elif reach + 4 * rules.step * passer.speed > gate - 0.5:
            seen.barred = self._is_barred(passer, passer.ways[0], plan.vehicle.type, now, True)
        return seen

    def _look_ahead(self, passer: Passer, seen: Sighting, plan: Plan | None) -> None:
        assert passer.approach
        arm, surroundings, station = (
            self._ways.arms[passer.entry],
            self._shared.surroundings,
            passer.station,
        )
        lanes = passer.approach.lanes
        if plan and len(passer.ways) > 1:
            entry = self._ways.entry_lanes[arm]
            lanes = tuple(
                (lane, -lane.length) for n, lane in enumerate(entry) if plan.lanes_used >> n & 1
            )
        for name, rear in surroundings.strangers(lanes, station, self._on_arm[arm]):
            seen.queued = seen.queued or name in self._driven
            seen.obstacle = min(seen.obstacle, rear)
        seen.obstacle = min(
            seen.obstacle, surroundings.first_crossed(passer.approach.crossed, station)
        )
        # One that has taken another branch of a fork may still have its tail on the shared lane.
        fork = self._forks[arm][passer.ways[0].movement.lane][0] if passer.ways else -math.inf
        for other in self._driven.values() if station < fork else ():
            if other.entry == passer.entry and other.station - other.driver.type.length < fork:
                seen.queued = seen.queued or (
                    other.station > station and self._is_takeable_place(other)
                )
        # Plans let nobody in, so SUMO's drivers take over beside one who has to change lane.
        for other in self._merging:
            rear = other.station - other.driver.type.length
            if (
                other.lane
                and other.entry == passer.entry
                and seen.reach < rear - 1
                and any(
                    lane.edge is other.lane.edge and abs(lane.index - other.lane.index) == 1
                    for lane, _ in lanes
                )
            ):
                seen.obstacle = min(seen.obstacle, rear)

    def _is_barred(
        self, passer: Passer, way: Way, kind: VehicleType, now: int, deciding: bool
    ) -> bool:
        """For one without a slot, as if it crossed as soon as it could."""
        crossing = self._book.crossings.get(way.movement, kind)
        distance, speed = float(crossing.positions[-1]) - passer.station, float(crossing.speeds[-1])
        speed = min(speed, math.sqrt(passer.speed**2 + 2 * kind.max_accel * max(distance, 0.0)))
        time = best_time(
            kind, crossing.gate - passer.station, min(passer.speed, kind.max_speed), crossing.speed
        )
        end = now + self._rules.steps(time) + len(crossing.speeds)
        return self.clearance.is_barred(passer, crossing, end, speed, now, deciding, self.lanes)

    def _take(self, passer: Passer, now: int, passers: Sequence[Passer]) -> bool:
        name, approach, rules = passer.id, passer.approach, self._rules
        if not (approach and approach.entry and passer.turn and passer.stop is None):
            return False
        if not self._is_takeable_place(passer):
            return False
        decel, speed = passer.driver.type.max_decel, passer.speed
        reach, gate = (
            passer.station + stopping_distance(speed, decel, rules.step),
            self.clearance.gate(passer),
        )
        deciding = reach + DECIDING_TIME * speed + 2 * HOLD_SHORT > gate
        if (
            now < self._retries.get(name, 0) and reach + speed * _RETRY_TIME < gate - HOLD_SHORT
        ) or (speed == 0 and now < self._retries.get(name, 0)):
            return False
        self._retries[name] = now + rules.steps(_RETRY_TIME)
        ways = passer.ways or self._stranded_ways(passer, now, passers)
        if not ways:
            return False
        kind = self._type(passer)
        ready = speed <= kind.max_speed and self._is_settled_or_near(passer)
        seen = Sighting(Stage.DRIVEN, speed, reach, ready=ready)
        if seen.ready:
            self._look_ahead(passer, seen, None)
            seen.barred = order_for(seen) is Order.TAKE and self._is_barred(
                passer, ways[0], kind, now, deciding
            )
        if seen.barred and deciding and now - passer.still_since > rules.steps(_CRAWL_AFTER):
            # At a crawl it needs no more room at the exit than its own length.
            kind = replace(kind, max_speed=min(kind.max_speed, _CRAWL))
            seen.barred = self._is_barred(passer, ways[0], kind, now, deciding)
        if order_for(seen) is not Order.TAKE:
            return False
        own = ways[0].movement
        ways = ways if self._shared.chooses_lanes else ways[:1]
        fork = self._forks[own.arm][own.lane]
        vehicle = Vehicle(name, kind, own.arm, own.turn, tuple(way.movement for way in ways), fork)
        state = State(vehicle, now, passer.station, speed, own.lane)
        plan = (
            self._controller.admit(state, insist=deciding)
            if self._controller.has_room(state)
            else None
        )
        if plan is None:
            return False
        self._controller.log.tally["off_lane_crossings"] += not passer.ways
        passer.ways = ways
        self._shared.holds.forget(name)
        self.dispatch.take(plan, passer.driver.type, passer.origin)
        del self._driven[name]
        self._on_arm[own.arm].add(name)
        self.lanes[name] = frozenset(lane.id for lane, _ in approach.lanes).union(
            *(way.lanes for way in ways)
        )
        return True

    def _is_takeable_place(self, passer: Passer) -> bool:
        approach = passer.approach
        if not (approach and approach.entry) or passer.station < -self._shared.control_range:
            return False
        first = max(approach.free_from, self._even_from[self._ways.arms[passer.entry]])
        return passer.station >= first or approach.entry is passer.lane

    def _is_settled_or_near(self, passer: Passer) -> bool:
        """Until it is about to brake, SUMO keeps one that wants another lane or speed."""
        assert passer.approach
        if passer.content and passer.approach.fastest <= _LIKE_LIMITS * passer.approach.slowest:
            return True
        braking = passer.speed**2 / passer.driver.type.max_decel + _NEAR_TIME * passer.speed
        return passer.station + braking + _NEAR > self.clearance.gate(passer)

    def _stranded_ways(self, passer: Passer, now: int, passers: Sequence[Passer]) -> list[Way]:
        """One that cannot get into a lane for its turn crosses from where it stands."""
        lane, waited = passer.lane, (now - passer.still_since) * self._rules.step
        if not (passer.turn and lane and lane.edge.id == passer.entry and waited > _STRANDED_TIME):
            return []
        if passer.station < -_STRANDED_RANGE or self._shared.surroundings.on(lane)[-1] != passer.id:
            return []
        way = self._ways.from_wrong_lane(passer.turn, passer.driver.vehicle_class, lane)
        return [way] if way and self.clearance.sweeps_nobody(passer, way, passers) else []

    def _type(self, passer: Passer) -> VehicleType:
        """With the top speed that suits the lanes ahead."""
        approach, lane = passer.approach, passer.lane
        assert approach and lane
        if self._types.get(passer.id, (None,))[0] is not approach:
            factor = self._vehicles.getSpeedFactor(passer.id)
            # A bicycle's own wish, or a limit for its class, may be below the lane's.
            limit = min(approach.slowest, self._vehicles.getAllowedSpeed(passer.id) / factor + 1e-6)
            self._types[passer.id] = (
                approach,
                self._shared.fleet.planning_type(passer.driver, limit, factor),
            )
        return self._types[passer.id][1]

    def hold(self, passer: Passer, now: int) -> None:
        """Keep a vehicle that SUMO drives able to stop before it is in anyone's way."""
        name, kind, holds, step = (
            passer.id,
            passer.driver.type,
            self._shared.holds,
            self._rules.step,
        )
        if passer.lane is None:
            return
        target = self.clearance.granted.get(name, self.clearance.gate(passer) - HOLD_SHORT)
        if target == math.inf or (target == AT_THE_LINE and passer.turn is None):
            holds.free(
                name,
                right_of_way=passer.station > -1
                and now - passer.still_since > self._rules.steps(1),
            )
            return
        # SUMO's driver does not know how far the tail of a long vehicle ahead swings back.
        for plan in self._book.on_arm(self._ways.arms[passer.entry]):
            if (
                plan.crossing
                and plan.crossing.overhang is not None
                and plan.value(POSITION, now) > 0
                and passer.ways
                and plan.lane == passer.ways[0].movement.lane
            ):
                target = min(target, plan.value(REAR, now) - self._rules.gap)
        cap = speed_cap(target - passer.station, kind.max_decel, step)
        if name in self._shared.link.appeared and passer.speed > cap:
            self._vehicles.setPreviousSpeed(name, cap)  # SUMO put it there too fast to stop
        if passer.ways and passer.approach and self._is_takeable_place(passer):
            top = self._type(passer).max_speed
            cap = (
                min(cap, top)
                if passer.speed > top - 0.3
                and self._is_settled_or_near(passer)
                and top < self._vehicles.getAllowedSpeed(name) - 1e-3
                else cap
            )
        if cap < passer.speed + (kind.max_accel + 0.1) * step:
            holds.cap(name, cap)
        else:
            holds.free(name)
