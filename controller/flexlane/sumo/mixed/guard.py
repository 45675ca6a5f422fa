"""Keeping plans off the ground that a zone's signal opens to others."""

import math
from collections.abc import Container, Sequence

from flexlane.formation.trajectories import is_in_formation
from flexlane.motion.crossing import Crossing
from flexlane.motion.kinematics import best_time
from flexlane.motion.plan import REACH, Plan
from flexlane.motion.reservations import Reservations
from flexlane.sumo.mixed.approachers import Approacher
from flexlane.sumo.mixed.cutting_in import CuttingIn
from flexlane.sumo.mixed.ordering import Ordering
from flexlane.sumo.mixed.walks import Walks
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.ground import Ground, User

_IMMINENT = 2  # steps
_REBOOKING_TIME, _REBOOKING_GAIN = 0.9, 1.5  # s between tries, and that a new slot must save


class Guard:
    """It is the book's `others`."""

    def __init__(
        self,
        common: Common,
        zone: ControlledZone,
        cutting_in: CuttingIn,
        gates: Gates,
        ground: Ground,
        ordering: Ordering,
        walks: Walks,
    ) -> None:
        self._common, self._cutting_in, self._gates = common, cutting_in, gates
        self._ground, self._ordering, self._walks = ground, ordering, walks
        self._book, self._rules = zone.controller.book, zone.controller.book.rules
        self._rebooked: dict[str, int] = {}
        self._taken: dict[Crossing, list[tuple[float, float]]] = {}
        self.see(0, [], [], ())

    def see(
        self,
        now: int,
        users: Sequence[User],
        approachers: Sequence[Approacher],
        released: Container[str],
    ) -> None:
        """At each look. The `released` are automated, and go on a green."""
        self._now, self._users, self._approachers, self._released = (
            now,
            users,
            approachers,
            released,
        )
        self._taken.clear()
        self._rebooked = {name: step for name, step in self._rebooked.items() if step > now}

    def taken(self, crossing: Crossing) -> list[tuple[float, float]]:
        if crossing not in self._taken:
            # Those who are kept waiting for a vehicle's sake leave it all the time that it needs.
            served = crossing.movement.entry in self._ordering.served
            users = (
                each
                for each in self._users
                if each.name not in self._book.plans and not (served and each.since == math.inf)
            )
            found = (self._ground.taken(crossing, user) for user in users)
            self._taken[crossing] = [*filter(None, found), *self._walks.taken(crossing)]
        return self._taken[crossing]

    def endanger(self, plan: Plan) -> str | None:
        """For a plan that is about to be committed: someone who could get in its way."""
        assert plan.crossing
        by, name = self._now + self._common.look_steps + _IMMINENT, plan.vehicle.id
        if plan.value(REACH, by) < plan.crossing.gate - 1:
            return None
        now = self._common.link.step
        if self._gates.committed_from(plan) > now + _IMMINENT + self._rules.lead_steps:
            return None
        if self._walks.bars(plan, now):
            return "people on a crosswalk"
        for user in self._users:
            # One that is let go on a green may still hold the plan that it is about to give up.
            other = user.name != name and (
                user.name in self._released or user.name not in self._book.plans
            )
            if other and self._ground.is_endangered(plan, user, now):
                return user.name or "a driver beyond the sensors"
        return next(self._cutting_in.threats(plan, self._approachers, now), None)

    def should_rebook(self, plan: Plan, now: int) -> bool:
        """Whether what was expected of the others, when a plan was made, no longer holds."""
        if not plan.crossing or plan.vehicle.id in self._rebooked:
            return False
        users = (u for u in self._users if u.since < math.inf and u.name not in self._book.plans)
        lost = self._walks.has_lost(plan) or any(self._ground.has_lost(plan, u) for u in users)
        if not (lost or self._could_go_sooner(plan, now)):
            return False
        self._rebooked[plan.vehicle.id] = now + self._rules.steps(_REBOOKING_TIME)
        return True

    def _could_go_sooner(self, plan: Plan, now: int) -> bool:
        crossing, name, rules = plan.crossing, plan.vehicle.id, self._rules
        assert crossing
        if name not in self._ordering.firsts and name not in self._walks.firsts:
            return False
        if is_in_formation(plan):  # a sooner slot would be first come, first served
            return False
        state = plan.state(now)
        distance = crossing.gate - state.position
        time = best_time(state.vehicle.type, distance, state.speed, crossing.speed)
        free, worth = now + rules.steps(time), plan.slot - rules.steps(_REBOOKING_GAIN)
        if free >= worth:
            return False
        others = (each for each in self._book if each is not plan)
        return Reservations(self._book.crossings, others, self).soonest(crossing, free) < worth
