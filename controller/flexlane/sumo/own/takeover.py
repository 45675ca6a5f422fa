"""Taking vehicles over from SUMO before the junction, and handing them back.

SUMO drives a vehicle, changes its lane and takes it through other junctions; meanwhile we only cap
its speed so that it can stop before the junction. It gets a plan once it is in a lane for its turn
with nobody unplanned ahead and room at its exit. If that ceases to hold while it can still stop,
it goes back to SUMO.
"""

import math

from flexlane.audit.audit import Attention, Audit
from flexlane.continuous.holding import RUN_UP
from flexlane.motion.crossing import Crossing
from flexlane.motion.plan import POSITION, REACH, REAR, Plan, State
from flexlane.motion.vehicle import Vehicle, VehicleType
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.link import Link
from flexlane.sumo.own.exits import has_room
from flexlane.sumo.own.limits import Limits
from flexlane.sumo.own.passers import Passer, Passers
from flexlane.sumo.own.site import Way
from flexlane.sumo.own.survey import read_driver

_HOLD = RUN_UP + 0.5  # m before the gate at which SUMO's drivers are stopped
_LAST_RUN_UP = 0.6  # m before the gate at which a vehicle can still start again
_FRINGE = 12.0  # m before its holding point from which a vehicle on a shared lane may be taken
_RETRY_STEPS = 3
_SUMO_CHANGES_LANE = 1621


class Takeover:
    def __init__(
        self,
        link: Link,
        dispatch: Dispatch,
        passers: Passers,
        limits: Limits,
        audit: Audit,
        control_range: float,
    ) -> None:
        self._api, self._vehicles = link.api, link.api.vehicle
        self._dispatch, self._passers, self._limits, self._audit = dispatch, passers, limits, audit
        self._site, self._range = limits.site, control_range
        self._book, self._rules = dispatch.controller.book, dispatch.controller.rules
        self._types: dict[tuple[str, float], VehicleType] = {}
        self._holds: dict[tuple[str, float, float], float] = {}
        self._capped: set[str] = set()
        self._blockers: dict[str, float] = {}  # the odometer readings at which their rears are out
        self.handed_back_early = 0

    def step(self, now: int, near: list[Passer]) -> list[str]:
        """Returns the vehicles that are through the junction."""
        pilots, blocked = self._dispatch.pilots, set[int]()
        # One that SUMO drives inside the junction keeps to no slot: nobody else may enter.
        intruded = any(self._passers.is_inside(each) and each.id not in pilots for each in near)
        intruded = self._is_blocked() or intruded
        foreign = self._foreign_stations()
        for passer in near:
            if passer.id in pilots:
                plan = self._book.plans[passer.id]
                arm = plan.vehicle.arm
                hindered = intruded or arm in blocked or foreign[arm] > passer.station
                if self._must_go_back(passer, plan, now, hindered):
                    self.give_back(passer.id)
            elif passer.station <= 0 and not intruded and now % _RETRY_STEPS == 0:
                self._try_to_take(passer, now, blocked, foreign)
            if passer.id in pilots:
                vehicle = self._book.plans[passer.id].vehicle
                length = self._site.ways[vehicle.turn].movement.length + vehicle.type.length
                inside = 0 < passer.station < length
                self._audit.watch(passer.id, Attention.MARGINS if inside else Attention.LIMITS)
            elif passer.station <= 0:
                self._cap(passer, arm_ahead := self._arm(passer), now)
                if arm_ahead is not None:
                    blocked.add(arm_ahead)
        for plan in self._book:  # from a step before its plan ends, so that no booking slips in
            if (crossing := plan.crossing) and crossing.may_block and now + 1 >= plan.last:
                clear = crossing.movement.length + crossing.type.length + self._rules.gap
                self._blockers[plan.vehicle.id] = pilots[plan.vehicle.id].origin + clear
        done = self._dispatch.step(now)
        for name in done:
            self._restore(name)
        return done

    def give_back(self, name: str) -> None:
        self._dispatch.hand_back(name)
        self._dispatch.slots.pop(name)
        self._restore(name)
        self.handed_back_early += 1

    def uncap(self, name: str) -> None:
        if name in self._capped:
            self._capped.remove(name)
            self._vehicles.setSpeed(name, -1)

    def _restore(self, name: str) -> None:
        self._vehicles.setLaneChangeMode(name, _SUMO_CHANGES_LANE)
        self._audit.watch(name, Attention.NONE)

    def _is_blocked(self) -> bool:
        """Whether one that has left by a short exit still has its rear in the junction."""
        present = self._vehicles.getIDList() if self._blockers else ()
        self._blockers = {
            name: clear
            for name, clear in self._blockers.items()
            if name in present and self._vehicles.getDistance(name) < clear
        }
        return bool(self._blockers)

    def _foreign_stations(self) -> list[float]:
        """Per arm, the foremost vehicle on it that will not pass the junction."""
        return [
            max(
                (
                    start + self._vehicles.getLanePosition(name)
                    for lane, start in approach.starts.items()
                    for name in self._api.lane.getLastStepVehicleIDs(lane)
                    if name not in self._passers.all
                ),
                default=-math.inf,
            )
            for approach in self._site.approaches
        ]

    def _arm(self, passer: Passer) -> int | None:
        """The arm that it is on, or about to enter."""
        if passer.arm is None and self._in_fringe(passer) and (way := self._passers.way(passer)):
            return way.movement.arm
        return passer.arm

    def _in_fringe(self, passer: Passer) -> bool:
        """Where an approach is too short to wait on, vehicles are taken over a little before it."""
        hold = self._hold(passer)
        return passer.station > hold - _FRINGE and any(
            each.edge == passer.edges[0] and each.length < 1 - hold
            for each in self._site.approaches
        )

    def _try_to_take(
        self, passer: Passer, now: int, blocked: set[int], foreign: list[float]
    ) -> None:
        name, arm = passer.id, self._arm(passer)
        if arm is None or arm in blocked or not max(foreign[arm], -self._range) <= passer.station:
            return
        way, speed = self._passers.way(passer), self._vehicles.getSpeed(name)
        if way is None or way.movement.arm != arm:
            return
        kind = self._type(name, self._site.approaches[arm].speed_limit)
        crossing = self._book.crossings.get(way.movement, kind)
        if (
            speed > kind.max_speed + 1e-6
            or self._has_errand(passer, crossing)
            or not self._is_clear(passer, arm, kind)
            or not self._has_room(crossing, now, math.inf)
        ):
            return
        state = State(Vehicle(name, kind, arm, way.movement.turn), now, passer.station, speed, 0)
        if plan := self._dispatch.controller.admit(state):
            self._capped.discard(name)
            self._dispatch.take(plan, kind, passer.origin)

    def _must_go_back(self, passer: Passer, plan: Plan, now: int, hindered: bool) -> bool:
        if not self._is_clear(passer, plan.vehicle.arm, plan.vehicle.type):
            return True
        way: Way = self._site.ways[plan.vehicle.turn]
        crossing = plan.crossing or self._book.crossings.get(way.movement, plan.vehicle.type)
        if plan.value(REACH, now) > crossing.gate - _LAST_RUN_UP:
            return False
        if hindered or self._passers.way(passer) is not way:
            return True
        last_chance = plan.value(REACH, now + 2) > crossing.gate - _HOLD
        return bool(plan.crossing) and last_chance and not self._has_room(crossing, now, plan.slot)

    def _is_clear(self, passer: Passer, arm: int, kind: VehicleType) -> bool:
        """Whether nothing that plans do not know of is in its way."""
        vehicles, name = self._vehicles, passer.id
        speed = vehicles.getSpeed(name)
        braking = speed**2 / (2 * kind.max_decel)
        leader, gap = vehicles.getLeader(name, braking + speed + 5) or ("", 0.0)
        shared = passer.arm is None and passer.station < 0
        if leader:
            theirs = self._book.plans.get(leader)
            if shared and gap < -passer.station and (not theirs or theirs.vehicle.arm != arm):
                return False
            reach = gap + vehicles.getSpeed(leader) ** 2 / (2 * vehicles.getDecel(leader))
            if not theirs and gap > -1 and reach < braking + 2 * speed * self._rules.step:
                return False
        for _, priority, is_open, has_foe, via, *_ in vehicles.getNextLinks(name) if shared else ():
            if via in self._site.ways:
                break
            if not is_open or (has_foe and not priority):
                return False
        return True

    def _has_errand(self, passer: Passer, crossing: Crossing) -> bool:
        """Whether it has a stop to make before the junction."""
        approach = self._site.approaches[crossing.movement.arm]
        edges = {lane.rsplit("_", 1)[0] for lane in (*approach.starts, passer.lane)}
        return any(
            stop.lane.rsplit("_", 1)[0] in edges for stop in self._vehicles.getStops(passer.id, 1)
        )

    def _has_room(self, crossing: Crossing, now: int, slot: float) -> bool:
        """Those who can no longer stop before the junction have first claim on the exit."""
        lane = crossing.movement.exit_lane
        sooner = [
            plan.crossing
            for plan in self._book
            if plan.crossing
            and plan.crossing.movement.exit_lane == lane
            and plan.slot != slot
            and plan.value(REACH, now) > plan.crossing.gate - _HOLD
        ]
        return has_room(
            self._api, self._site.exits[lane], crossing, sooner, self._dispatch.pilots, self._rules
        )

    def _cap(self, passer: Passer, arm: int | None, now: int) -> None:
        """Keep a vehicle that SUMO drives able to stop, and within the speed that plans allow."""
        name, vehicles, step = passer.id, self._vehicles, self._rules.step
        limit = math.inf if arm is None else self._site.approaches[arm].speed_limit
        kind, speed = self._type(name, limit), vehicles.getSpeed(name)
        # SUMO's driver does not know how far the tail of a long vehicle ahead swings back.
        tails = [
            plan.value(REAR, now) - self._rules.gap
            for plan in (self._book.on_arm(arm) if arm is not None else ())
            if plan.crossing
            and plan.crossing.overhang is not None
            and plan.value(POSITION, now) > 0
        ]
        room = max(min([self._hold(passer), *tails]) - passer.station, 0.0)
        decel = 0.9 * kind.max_decel
        cap = max(math.sqrt(2 * decel * room) - decel * step / 2, 0.0)
        if not vehicles.getDistance(name) and speed > cap:
            vehicles.setPreviousSpeed(name, cap)  # SUMO inserted it too fast to stop in time
        cap = min(cap, kind.max_speed) if arm is not None else cap
        if cap < speed + (kind.max_accel + 0.1) * step:
            vehicles.setSpeed(name, cap)
            self._capped.add(name)
        else:
            self.uncap(name)

    def _hold(self, passer: Passer) -> float:
        """The station at which no crossing traffic can reach it, in any lane of its edge."""
        body = self._type(passer.id, math.inf).body
        key = passer.edges[0], body.length, body.width
        if key not in self._holds:
            conflicts = self._book.crossings.conflicts
            ways = [way for way in self._site.ways.values() if way.edges[0] == key[0]]
            used = {movement for movement, other in conflicts.passages if other == body}
            movements = [way.movement for way in ways if way.movement in used] or [
                way.movement for way in ways
            ]
            self._holds[key] = (
                min(conflicts.gate((movement, body)) for movement in movements) - _HOLD
            )
        return self._holds[key]

    def _type(self, name: str, speed_limit: float) -> VehicleType:
        if (name, speed_limit) not in self._types:
            driver = read_driver(self._api, self._vehicles.getTypeID(name))
            factor = self._vehicles.getSpeedFactor(name)
            self._types[name, speed_limit] = self._limits.planning_type(
                driver.type, speed_limit, factor
            )
        return self._types[name, speed_limit]
