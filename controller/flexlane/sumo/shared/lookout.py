"""Turning what SUMO shows of one zone's vehicles into the sightings that the rules judge."""

import math
from collections.abc import Container, Sequence

from flexlane.control.handover import DECIDING_TIME, HOLD_SHORT, Order, Sighting, Stage, order_for
from flexlane.motion.crossing import Crossing
from flexlane.motion.kinematics import best_time
from flexlane.motion.plan import FRONT, REACH, Plan
from flexlane.motion.vehicle import VehicleType
from flexlane.network.approaches import even_from, forks
from flexlane.network.graph import Lane, Link
from flexlane.network.ways import Way
from flexlane.sumo.mixed.windows import Windows
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.courtesy import Courtesy
from flexlane.sumo.shared.drawing_up import should_draw_up
from flexlane.sumo.shared.exit_room import ExitRoom
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.ground_claims import GroundClaims
from flexlane.sumo.shared.next_signal import NextSignal
from flexlane.sumo.shared.passers import LINK_RANGE, Passer
from flexlane.sumo.shared.strollers import Strollers
from flexlane.sumo.shared.tails import Tails
from flexlane.sumo.zones import ControlledZone

_NEAR_TIME, _NEAR = 2.5, 15.0  # s and m before its gate, beyond gentle braking, that are near
_LIKE_LIMITS = 1.1  # a plan has one top speed, so far from the line the limits must be this alike
_CHANGING_ROOM = 40.0  # m ahead of any vehicle without a plan from which lanes may be changed
_LANE_CHANGE_NOTICE = 0.5  # s
CRAWL = 3.0  # m/s
BOOKING_STEPS = 4  # in which a vehicle that holds a plan to stop may be booked and committed

_Lanes = Sequence[tuple[Lane, float]]  # each with the station of its start


class Lookout:
    def __init__(
        self,
        common: Common,
        zone: ControlledZone,
        gates: Gates,
        claims: GroundClaims,
        room: ExitRoom,
        windows: Windows | None,
    ) -> None:
        self._windows, self._gates = windows, gates
        self._common, self._claims, self._room = common, claims, room
        self._ways, self._book = zone.layout.ways, zone.controller.book
        self._rules, arms = self._book.rules, self._ways.entry_lanes
        reach = max(common.control_range, LINK_RANGE * common.is_linked)
        self.forks = [forks(common.area, lanes, reach) for lanes in arms]
        self._even_from = [even_from(common.area, lanes, reach) for lanes in arms]
        self._strollers = Strollers(common, zone)
        self._courtesy = Courtesy(common, self._ways)
        self._next_signal = NextSignal(common, zone)
        self._driven: list[Passer] = []
        self.tails = Tails(common, self._book.crossings.conflicts, gates, claims, self.forks)

    def begin(self, passers: Sequence[Passer]) -> None:
        """At each look, with the zone's vehicles front first."""
        self._driven = [each for each in passers if each.id not in self._book.plans]
        self._book.crowded.clear()
        self._strollers.look()
        self._courtesy.look(passers)
        self.tails.look(passers, self._driven)
        for each in reversed(self._driven):
            if each.station < 0:
                self._book.crowded[self._ways.arms[each.entry]] = each.station + _CHANGING_ROOM

    def see_planned(self, passer: Passer, plan: Plan, now: int, broken: bool) -> Sighting:
        gates, rules = self._gates, self._rules
        seen = Sighting(gates.stage(plan, now), passer.speed, plan.value(REACH, now), pinned=broken)
        if seen.stage is Stage.COMMITTED:
            return seen
        in_the_way = should_draw_up(self._common, passer, plan, now)
        passer.draws_up = in_the_way and not self.is_deciding(passer)
        seen.ready = not (passer.astray or passer.draws_up)
        if plan.changes and passer.station < self._book.crowded.get(plan.vehicle.arm, -math.inf):
            notice = rules.steps(_LANE_CHANGE_NOTICE)
            if any(0 <= each.start - now <= notice for each in plan.changes):
                # Halfway across, it keeps a plan to stop: SUMO's driver would jump into a lane.
                seen.displaced = bool(plan.crossing) and plan.value(FRONT, now) % 1 > 0
                seen.ready &= seen.displaced
        self._look_ahead(passer, seen, plan)
        if crossing := plan.crossing:
            if (by := gates.committed_from(plan)) <= now + rules.steps(DECIDING_TIME):
                speed = float(crossing.speeds[-1])
                seen.barred = self._is_out_of_turn(passer, plan.lane, now, by) or self._bars(
                    passer, crossing, plan.last, speed, now, True
                )
            if windows := self._windows:
                guard = windows.guard
                lost = seen.barred or bool(guard.endanger(plan)) or guard.should_rebook(plan, now)
                # Among humans it may be better off on a green. Elsewhere plans change lanes, and
                # those behind it must not lose theirs halfway across.
                if plan.vehicle.arm in windows.design.human_arms:
                    seen.barred = lost
                seen.displaced |= lost
                seen.too_late = gates.committed_from(plan) <= now + rules.lead_steps
        elif self.may_commit_in(BOOKING_STEPS, passer, plan, now):
            seen.barred = self._is_barred(passer, passer.ways[0], plan.vehicle.type, now, True)
        return seen

    def may_commit_in(self, steps: int, passer: Passer, plan: Plan, now: int) -> bool:
        """Whether one with a plan to stop could be booked and committed that soon."""
        reach = plan.value(REACH, now) + steps * self._rules.step * passer.speed
        return reach > self._gates.of(passer) - 0.5

    def see_driven(self, passer: Passer, way: Way, kind: VehicleType, now: int) -> Sighting:
        passer.draws_up = passer.draws_up and not self.is_deciding(passer)
        ready = passer.speed <= kind.max_speed and self.is_due(passer) and not passer.draws_up
        # Far from the line, or at a crawl, it can wait until SUMO has brought it clear.
        can_wait = 0 < passer.speed < CRAWL or not self.is_deciding(passer)
        ready = ready and not (can_wait and self.tails.is_brushing_past(passer))
        seen = Sighting(Stage.DRIVEN, passer.speed, passer.reach(self._rules.step), ready=ready)
        if ready:
            self._look_ahead(passer, seen, None)
        if order_for(seen) is Order.TAKE:  # the dearest question comes last
            seen.barred = self._is_barred(passer, way, kind, now, self.is_deciding(passer))
        return seen

    def kind_of(self, passer: Passer) -> VehicleType:
        """With the top speed that suits the lanes ahead."""
        if passer.kind is None:
            assert passer.approach
            vehicles = self._common.link.api.vehicle
            factor = vehicles.getSpeedFactor(passer.id)
            # A bicycle's own wish, or a limit for its class, may be below the lane's.
            own = vehicles.getAllowedSpeed(passer.id) / factor + 1e-6
            limit = min(passer.approach.slowest, own)
            passer.kind = self._common.fleet.planning_type(passer.driver, limit, factor)
        return passer.kind

    def is_in_place(self, passer: Passer) -> bool:
        """Whether its lane leads to the line, with nobody to give way to before it."""
        approach = passer.approach
        reach = max(self._common.control_range, LINK_RANGE * passer.linked)
        if not (approach and approach.entry) or passer.station < -reach:
            return False
        # One that stands in the last junction has taken its branch of any fork.
        settled = passer.speed == 0 and passer.lane and passer.lane.owner in approach.entry.feeders
        even = -math.inf if settled else self._even_from[self._ways.arms[passer.entry]]
        return passer.station >= max(approach.free_from, even) or approach.entry is passer.lane

    def is_due(self, passer: Passer) -> bool:
        """Until it is about to brake, SUMO keeps one that wants another lane or speed."""
        assert passer.approach
        if passer.content and passer.approach.fastest <= _LIKE_LIMITS * passer.approach.slowest:
            return True
        braking = passer.speed**2 / passer.driver.type.max_decel + _NEAR_TIME * passer.speed
        return passer.station + braking + _NEAR > self._gates.of(passer)

    def is_deciding(self, passer: Passer) -> bool:
        """Whether a plan made now could soon be committed."""
        soon = passer.reach(self._rules.step) + DECIDING_TIME * passer.speed + 2 * HOLD_SHORT
        return soon > self._gates.of(passer)

    def _look_ahead(self, passer: Passer, seen: Sighting, plan: Plan | None) -> None:
        assert passer.approach
        arm, around = self._ways.arms[passer.entry], self._common.surroundings
        lanes, seen.gate = passer.approach.lanes, self._gates.of(passer)
        if plan and len(passer.ways) > 1:
            entry = enumerate(self._ways.entry_lanes[arm])
            lanes = tuple((lane, -lane.length) for n, lane in entry if plan.lanes_used >> n & 1)
        seen.obstacle = min(
            around.first_crossed(passer.approach.crossed, passer.station),
            self._strollers.first_ahead(lanes, passer.station),
            *around.leaving(self._links_off(passer, lanes), passer.station, self._book.plans),
            *self.tails.shut_off_from(passer),
            passer.station if self.tails.would_swing_into_others(passer) else math.inf,
        )
        seen.queued |= bool(self._windows and self._windows.trails(passer.id))
        known = self._book.names_on(arm)
        ahead = around.strangers(lanes, passer.station, known)
        for name, rear in (*ahead, *self.tails.on_branches(passer, math.inf, known)):
            other = self._common.passers.near[passer.zone].get(name)
            if not (other and _stand_abreast(passer, other)):
                seen.queued |= bool(other and name not in self._book.plans)
                seen.obstacle = min(seen.obstacle, rear)
        self._look_aside(passer, seen, lanes)

    def _links_off(self, passer: Passer, lanes: _Lanes) -> Sequence[tuple[Link, float]]:
        """Those from which a rear without a plan may reach back, each with its start."""
        assert passer.approach
        if not (self._windows or self._claims.are_any):  # all beyond the line have plans
            return passer.approach.turnoffs
        last = (lane for lane, _ in lanes if lane.edge.id == passer.entry)
        return [
            *passer.approach.turnoffs,
            *((k, 0.0) for lane in last for k in lane.links if k.via),
        ]

    def _look_aside(self, passer: Passer, seen: Sighting, lanes: _Lanes) -> None:
        """At those without plans who are further on in the other lanes of its arm."""
        forks = self.forks[self._ways.arms[passer.entry]]
        fork = forks[passer.ways[0].movement.lane][0] if passer.ways else -math.inf
        if passer.station - passer.driver.type.length > fork:  # it is wholly on its own branch
            fork = -math.inf
        for other in self._driven:
            if other.station <= passer.station:
                break
            driven = other.entry == passer.entry and other.id not in self._book.plans
            if not driven or _stand_abreast(passer, other):
                continue
            rear = other.station - other.driver.type.length
            # One that has taken another branch of a fork may have its tail on the shared lane.
            seen.queued |= rear < fork and self.is_in_place(other)
            # Plans let nobody in, so SUMO's drivers take over beside one who has to change lane.
            if other.is_stranded and seen.reach < rear - 1 and _is_beside(other, dict(lanes)):
                seen.obstacle = min(seen.obstacle, rear)

    def _is_barred(
        self, passer: Passer, way: Way, kind: VehicleType, now: int, deciding: bool
    ) -> bool:
        """For one without a slot, as if it crossed as soon as it could."""
        if deciding and self._is_out_of_turn(passer, way.movement.lane, now, now):
            return True
        crossing = self._book.crossings.get(way.movement, kind)
        distance = max(float(crossing.positions[-1]) - passer.station, 0.0)
        reached = math.sqrt(passer.speed**2 + 2 * kind.max_accel * distance)
        speed = min(passer.speed, kind.max_speed)
        time = best_time(kind, crossing.gate - passer.station, speed, crossing.speed)
        end = now + self._rules.steps(time) + len(crossing.speeds)
        leaving = min(reached, float(crossing.speeds[-1]))
        return self._bars(passer, crossing, end, leaving, now, deciding)

    def _is_out_of_turn(self, passer: Passer, lane: int, now: int, by: float) -> bool:
        """Whether it could be committed by a step at which one ahead of it may still lose its plan.

        That takes a gate so far back that the other would then stand beyond it.
        """
        arm, gates = self._ways.arms[passer.entry], self._gates
        for plan in (each for each in self._book.on_arm(arm) if gates.committed_from(each) > by):
            other = self._common.passers.all[plan.vehicle.id]
            last = max(gates.as_planned(other), other.station) - other.driver.type.length
            if other.station > passer.station and last > gates.as_planned(passer):
                on_fork = other.station - other.driver.type.length < self.forks[arm][lane][0]
                if on_fork or lane in (plan.lane, plan.state(now).lane):
                    return True
        return False

    def _bars(
        self, passer: Passer, crossing: Crossing, end: int, speed: float, now: int, deciding: bool
    ) -> bool:
        seconds = (end - now) * self._rules.step
        if deciding and (
            self._claims.is_claimed(passer, crossing, end, now)
            or self._strollers.are_near(crossing, passer.station, end - now)
            or self._courtesy.holds(passer, now)
            or self._next_signal.holds(passer.id, crossing.passage, passer.station, seconds)
        ):
            return True
        return not self._room.is_enough(passer, crossing, end, speed, now, deciding)


def _stand_abreast(passer: Passer, other: Passer) -> bool:
    """On two lanes of the last road. Then neither follows the other, and their claims decide."""
    one, two = passer.lane, other.lane
    if passer.speed or other.speed or not (one and two) or one is two:
        return False
    on_entry = one.edge is two.edge and one.edge.id == passer.entry
    return on_entry and other.station - other.driver.type.length < passer.station


def _is_beside(other: Passer, lanes: Container[Lane]) -> bool:
    assert other.lane
    beside = other.lane.edge.lanes[max(other.lane.index - 1, 0) : other.lane.index + 2]
    return any(lane in lanes for lane in beside if lane is not other.lane)
