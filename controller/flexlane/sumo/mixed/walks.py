"""A zone's crosswalks: who calls for a walk, and which vehicles have to wait for one.

A crosswalk is *closed* to vehicles from when its walk is announced until it is seen to be empty.
Here walks are numbered as the zone's walkways are; the signal numbers them after its heads.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from flexlane.demand.pedestrians import WALKING_SPEED
from flexlane.motion.crossing import Crossing
from flexlane.motion.plan import POSITION, Plan
from flexlane.sumo.mixed.design import Design
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.calls import Call, Claimant, worth_giving
from flexlane.windows.ground import User
from flexlane.windows.signal import CLEARANCE, GREEN, LEAST_GREEN, Signal

_NOTICE = 2.5  # s from announcing a walk until it begins, for the vehicles that are nearly there
_LONGEST_WALK = 15.0  # s for which it stays green, while those who waited are still setting out
_MARGIN = 0.3  # s by which a slot keeps clear of a closure
_SLACK = 0.8  # s by which a closure may last longer than was expected, before slots are moved
_FORESIGHT = 25.0  # s beyond which nothing is expected of a person
_THROUGH = 2.5  # s from the line until a vehicle is past the last crosswalk, as a rule
_ACROSS = 3.0  # m beyond first coming near a crosswalk, from which a body is in the people's way
_PATIENCE = 30.0  # s of standing that double a vehicle's weight


class Closure(NamedTuple):
    """In seconds of the run."""

    opens: float  # for the people; minus infinity once it has
    ends: float


class Walks:
    def __init__(
        self,
        common: Common,
        zone: ControlledZone,
        design: Design,
        signal: Signal,
        gates: Gates,
    ) -> None:
        self._common, self._signal, self._gates = common, signal, gates
        self._crosswalks, self._first = design.crosswalks, len(design.heads)
        self._book, self._step = zone.controller.book, zone.controller.book.rules.step
        self._over = self._book.crossings.conflicts.over_walkways
        self._closed: dict[int, Closure] = {}
        self._now, self._passers = 0, list[Passer]()
        self.firsts: set[str] = set()  # those with plans who are the first in their lanes

    def look(self, now: int, passers: Sequence[Passer]) -> dict[int, float]:
        """Returns the heads that are called for, each with the time of the first call."""
        self._now, self._passers, called = now, list(passers), {}
        if not (self._crosswalks and (crowd := self._common.link.crowd)):
            return {}
        seconds, before, self._closed = now * self._step, self._closed, {}
        for walk, crosswalk in enumerate(self._crosswalks):
            head, waiting = self._first + walk, crowd.waiting[crosswalk]
            left = [min(time, _FORESIGHT) for time in crowd.times_to_cross(crosswalk)]
            if self._signal.colours[head] == GREEN and waiting:
                left.append(self._time_across(walk))
            free = self._signal.red_from(head, seconds) + CLEARANCE
            if left or free > max(seconds, CLEARANCE):
                ends = max([free, *(seconds + _MARGIN + time for time in left)])
                self._closed[walk] = Closure(-math.inf, ends)
            if (old := before.get(walk)) and old.opens > -math.inf and waiting:
                self._announce(walk, old.opens)
            if waiting:
                called[head] = min(waiting.values())
            self._signal.expect_walk(head, crowd.time_for_slowest(crosswalk))
        self._tell_signal()
        self._find_firsts()
        return called

    def wishes(self, humans: Iterable[Claimant]) -> list[int]:
        """The heads of the walks to give. The `humans`' crosswalks are known by their heads."""
        if not (self._crosswalks and (crowd := self._common.link.crowd)):
            return []
        seconds, calls, kept = self._now * self._step, {}, []
        for walk, crosswalk in enumerate(self._crosswalks):
            head, waits = self._first + walk, crowd.waiting[crosswalk].values()
            if self._signal.colours[head] == GREEN:
                since = self._signal.since[head]
                left_behind = min(waits, default=math.inf) <= since
                kept += [head] * (left_behind and seconds < since + _LONGEST_WALK)
            elif walk in self._closed and self._is_announced(walk):
                kept.append(head)
            elif waits:
                opens = self._opening(walk) - seconds
                waited = [seconds + opens - since for since in waits]
                calls[head] = Call(waited, opens, opens + self._time_across(walk))
        if not calls:
            return kept
        closed = {self._first + walk: each.ends - seconds for walk, each in self._closed.items()}
        return kept + worth_giving(calls, closed, [*humans, *self._claimants()])

    def note_granted(self, granted: Collection[int]) -> None:
        for walk in range(len(self._crosswalks)):
            known = self._closed.get(walk)
            if self._first + walk not in granted:
                if known and known.opens > -math.inf:
                    del self._closed[walk]
            elif not known:
                self._announce(walk, self._opening(walk))
        self._tell_signal()

    def note_shown(self) -> None:
        for walk, each in self._closed.items():
            if self._signal.colours[self._first + walk] == GREEN:
                self._closed[walk] = each._replace(opens=-math.inf)

    def is_in_use(self, heads: Collection[int]) -> bool:
        return any(
            self._first + k in heads and c.opens == -math.inf for k, c in self._closed.items()
        )

    def is_clear(self, head: int, users: Iterable[User]) -> bool:
        """Whether every vehicle is past a crosswalk, or will keep off it.

        `users` are those without plans who are in the zone, or bound to be.
        """
        walk, now = head - self._first, self._now
        if self.is_under(head, users):
            return False
        by, opens = now + 1 + self._book.rules.lead_steps, self._closed[walk].opens / self._step
        for plan in self._book:
            if plan.crossing and (stretch := self._over(plan.crossing.passage).get(walk)):
                awaited = now < opens and plan.time_at(stretch[1]) <= opens
                station = plan.value(POSITION, now)
                bound = awaited or station > 0 or self._gates.committed_from(plan) <= by
                if bound and station < stretch[1]:
                    return False
        return not any(
            self._lies_across(passer.station, stretch) or self._runs_onto(passer, stretch)
            for passer in self._passers
            for passage in self._gates.passages(passer)
            if (stretch := self._over(passage).get(walk))
        )

    def is_under(self, head: int, users: Iterable[User]) -> bool:
        """Whether any of these is on a crosswalk, or could yet come to it."""
        return any(
            user.station < stretch[1] and stretch[0] <= user.end
            for user in users
            for passage in user.passages
            if (stretch := self._over(passage).get(head - self._first))
        )

    def taken(self, crossing: Crossing) -> Iterator[tuple[float, float]]:
        """It has to be seen empty while the vehicle could still stop."""
        rules = self._book.rules
        for walk, (_, last) in self._over(crossing.passage).items() if self._closed else ():
            if (closure := self._closed.get(walk)) and last > crossing.gate:
                opens = max((closure.opens - _MARGIN) / self._step, self._now - 1000)
                braking = crossing.speed / (2 * rules.braking(crossing.type))
                ends = (closure.ends + braking + _MARGIN) / self._step + rules.lead_steps + 2
                passing = int(crossing.positions.searchsorted(last))
                if closure.opens == -math.inf or not self._is_inside(crossing):
                    yield math.floor(opens - passing), math.ceil(ends)

    def has_lost(self, plan: Plan) -> bool:
        assert plan.crossing
        slack = _SLACK / self._step
        return any(a + 2 < plan.slot < b - slack for a, b in self.taken(plan.crossing))

    def bars(self, plan: Plan, now: int) -> bool:
        """Whether a plan must not be committed."""
        assert plan.crossing
        for walk, (_, last) in self._over(plan.crossing.passage).items() if self._closed else ():
            if (closure := self._closed.get(walk)) and plan.value(POSITION, now) < last:
                late = plan.time_at(last) * self._step > closure.opens
                late = late or last > plan.crossing.positions[-1]
                if closure.opens == -math.inf or (late and not self._is_inside(plan.crossing)):
                    return True
        return False

    def holds(self, passer: Passer) -> bool:
        """Whether one that SUMO drives must not move up to the line."""
        passages = self._gates.passages(passer) if self._closed and passer.station <= 0 else ()
        return any(
            walk in self._closed and first < 0
            for passage in passages
            for walk, (first, _) in self._over(passage).items()
        )

    def in_use_ahead(self, passer: Passer) -> float:
        """For one that SUMO drives beyond the line: the station of a crosswalk in use before it.

        A walk may have begun before its trip did.
        """
        passages = self._gates.passages(passer) if self._closed and passer.station > 0 else ()
        ahead = (
            first
            for passage in passages
            for walk, (first, _) in self._over(passage).items()
            if walk in self._closed and not self._is_announced(walk)
            if passer.station < first + _ACROSS
        )
        return min(ahead, default=math.inf)

    def heads_over(self, crossing: Iterable[int]) -> list[int]:
        return [self._first + walk for walk in crossing]

    def _is_inside(self, crossing: Crossing) -> bool:
        """One that sets out from beyond the line, or from a crosswalk, may be what keeps a walk
        from beginning."""
        stretches = self._over(crossing.passage).values()
        return crossing.gate > 0 or any(self._lies_across(crossing.gate, k) for k in stretches)

    def _lies_across(self, station: float, stretch: tuple[float, float]) -> bool:
        """Before the line, as one does whose road comes straight back into the zone."""
        return stretch[0] + _ACROSS < station < min(stretch[1], 0.0)

    def _runs_onto(self, passer: Passer, stretch: tuple[float, float]) -> bool:
        plan = self._book.plans.get(passer.id)
        if passer.speed == 0 or (plan and plan.crossing):
            return False
        return passer.reach(self._step) > stretch[0] and passer.station < stretch[1]

    def _is_announced(self, walk: int) -> bool:
        return self._closed[walk].opens > -math.inf

    def _opening(self, walk: int) -> float:
        seconds = self._now * self._step
        notice = 0.0 if walk in self._closed else _NOTICE
        return max(self._signal.green_from(self._first + walk, seconds), seconds + notice)

    def _announce(self, walk: int, opens: float) -> None:
        if walk not in self._closed:
            opens = max(opens, self._signal.green_from(self._first + walk, self._now * self._step))
            self._closed[walk] = Closure(opens, opens + self._time_across(walk))

    def _time_across(self, walk: int) -> float:
        return max(self._crosswalks[walk].lane.length / WALKING_SPEED, LEAST_GREEN + CLEARANCE)

    def _tell_signal(self) -> None:
        self._signal.busy_until = {self._first + k: each.ends for k, each in self._closed.items()}

    def _find_firsts(self) -> None:
        firsts: dict[tuple[str, int], str] = {}
        for passer in self._passers:
            plan = self._book.plans.get(passer.id)
            if plan and self._gates.committed_from(plan) > self._now:
                firsts.setdefault((passer.entry, plan.lane), passer.id)
        self.firsts = set(firsts.values())

    def _claimants(self) -> Iterator[Claimant]:
        for passer in self._passers:
            plan = self._book.plans.get(passer.id)
            if passer.approach and not (plan and self._gates.committed_from(plan) <= self._now):
                over = (k for each in self._gates.passages(passer) for k in self._over(each))
                arrival = -passer.station / passer.approach.slowest
                through = (plan.slot - self._now) * self._step if plan else math.inf
                weight = 1 + (self._now - passer.still_since) * self._step / _PATIENCE
                yield Claimant(
                    frozenset(self.heads_over(over)), arrival, through + _THROUGH, weight
                )
