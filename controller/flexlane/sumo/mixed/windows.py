"""One zone's windows: running its signal, and keeping plans off the ground that the signal opens.

Two checks keep vehicles with plans and humans apart. A plan is committed only if it is clear before
anyone whom the signal lets in could be there. A green begins only if the same holds for the plans
that are committed, and once those who came in on other greens are seen to be clear.
"""

import math
from collections.abc import Iterator, Sequence

from flexlane.junction.conflicts import Passage
from flexlane.junction.swept_path import Body
from flexlane.motion.crossing import Crossing
from flexlane.motion.kinematics import best_time
from flexlane.motion.plan import REACH, Plan
from flexlane.motion.reservations import Reservations
from flexlane.network.ways import Way
from flexlane.sumo.mixed.installing import Installed
from flexlane.sumo.mixed.ordering import Ordering
from flexlane.sumo.mixed.sighting import Approacher, Sighting
from flexlane.sumo.shared.clearance import Clearance
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.ground import Ground, User, travel_time
from flexlane.windows.settling import is_urgent
from flexlane.windows.signal import GREEN, YELLOW, Signal

_GRACE = 1.0  # s
_IMMINENT = 2  # steps
_REBOOKING_TIME, _REBOOKING_GAIN = 0.9, 1.5  # s between tries, and that a new slot must save
_FOR_EVER = 10**6  # s


class Windows:
    def __init__(
        self, common: Common, zone: ControlledZone, installed: Installed, clearance: Clearance
    ) -> None:
        self._common, self._installed, self._clearance = common, installed, clearance
        self._heads, self._book = installed.heads, zone.controller.book
        self._rules, self._step = self._book.rules, self._book.rules.step
        self._signal = Signal([head.yellow for head in self._heads], installed.conflicts)
        self._ground = Ground(self._book.crossings.conflicts, self._rules)
        self._sighting = Sighting(common, zone, installed, clearance)
        self._ordering = Ordering(
            installed, zone, self._signal, self._call_conflicts, self._slot_in
        )
        self._passages: dict[tuple[int, Body], tuple[Passage, ...]] = {}
        self._now, self._granted = 0, list[int]()
        self._inside: list[tuple[User, Way]] = []
        self._users: list[User] = []
        self._taken: dict[Crossing, list[tuple[float, float]]] = {}
        self._ways = zone.layout.ways
        self._rebooked: dict[str, int] = {}
        self._passers: dict[str, Passer] = {}
        self.released: set[str] = set()  # the automated vehicles that go on a green
        self.advice: dict[str, int] = {}  # the best entry lanes for them
        self._book.others = self
        self._show()

    def update(self, now: int, time: float, passers: Sequence[Passer]) -> float:
        """Returns the step at which the signal next needs a look. `time` is SUMO's."""
        self._now, self._passers, seconds = (
            now,
            {each.id: each for each in passers},
            now * self._step,
        )
        sighting = self._sighting
        self._inside = list(sighting.inside(now, time))
        arms = sighting.look(now, time, passers)
        slow = (each for each in sighting.approachers if each.in_lane and each.speed < 1)
        self._signal.note_waiting({head for each in slow for head in each.heads[:1]}, seconds)
        self._granted = self._signal.grant(
            self._ordering.wishes(arms, sighting.last_through, seconds), seconds
        )
        if self._signal.show(self._granted, seconds, self._is_clear):
            self._show()
        self._release()
        self.advice = {**dict(sighting.default_lanes(passers)), **self._ordering.advice}
        self._users = [user for user, _ in self._inside]
        self._users += (user for each in self._approachers() for user in self._as_users(each))
        self._users += (self._user(sighting.unseen(head, now), head) for head in self._open())
        self._taken.clear()
        self._rebooked = {name: step for name, step in self._rebooked.items() if step > now}
        change = self._signal.next_change(seconds)
        return self._rules.steps(change) if change < math.inf else math.inf

    def trails(self, name: str) -> bool:
        """Whether an automated vehicle is better off without a plan."""
        passer, ordering = self._passers.get(name), self._ordering
        lane = passer.ways[0].movement.lane if passer and passer.ways else None
        moves = self.advice.get(name, lane) != lane
        return moves or name in self.released or name in ordering.trailing

    def limit(self, passer: Passer) -> float | None:
        """For one that goes on a green: the station up to which it may drive.

        SUMO's driver would lose sight of one ahead that turns off, and of how its tail swings.
        """
        if passer.id not in self.released:
            return None
        ends = [way.movement.length + way.movement.exit_room for way in passer.ways]
        for own in passer.ways[:1]:
            passage = own.movement, self._clearance.body(passer.driver)
            ends += (
                self._ground.room_behind(user, passage)
                for user, way in self._inside
                if user.entry == own.movement.entry and way.links != own.links
                if user.station > passer.station + 1 and user.name != passer.id
            )
        return min(ends, default=math.inf)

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
            self._taken[crossing] = [each for each in found if each]
        return self._taken[crossing]

    def endanger(self, plan: Plan) -> str | None:
        """For a plan that is about to be committed: someone who could get in its way."""
        assert plan.crossing
        by, name = self._now + self._common.look_steps + _IMMINENT, plan.vehicle.id
        if plan.value(REACH, by) < plan.crossing.gate - 1:
            return None
        now = self._common.link.step
        if self._clearance.committed_from(plan) > now + _IMMINENT + self._rules.lead_steps:
            return None
        for user in self._users:
            # One that is let go on a green may still hold the plan that it is about to give up.
            other = user.name != name and (
                user.name in self.released or user.name not in self._book.plans
            )
            if other and self._ground.is_endangered(plan, user, now):
                return user.name or "a driver beyond the sensors"
        return next(self._could_cut_in(plan, now), None)

    def should_rebook(self, plan: Plan, now: int) -> bool:
        """Whether what was expected of the humans, when a plan was made, no longer holds."""
        crossing, name, rules = plan.crossing, plan.vehicle.id, self._rules
        if not crossing or name in self._rebooked:
            return False
        users = (u for u in self._users if u.since < math.inf and u.name not in self._book.plans)
        if not any(self._ground.has_lost(plan, user) for user in users):
            if name not in self._ordering.firsts:
                return False
            state = plan.state(now)
            time = best_time(
                state.vehicle.type, crossing.gate - state.position, state.speed, crossing.speed
            )
            free, worth = now + rules.steps(time), plan.slot - rules.steps(_REBOOKING_GAIN)
            if free >= worth:
                return False
            others = (each for each in self._book if each is not plan)
            if Reservations(self._book.crossings, others, self).soonest(crossing, free) >= worth:
                return False
        self._rebooked[name] = now + rules.steps(_REBOOKING_TIME)
        return True

    def _could_cut_in(self, plan: Plan, now: int) -> Iterator[str]:
        """Humans ahead on its arm who could come to rest before the line, and beyond its reach."""
        assert plan.crossing
        arm, lane = plan.crossing.movement.entry
        for each in self._sighting.approachers:
            if each.in_lane and each.heads and not each.passages and each.can_stop:
                own_arm, own_lane = self._heads[each.heads[0]].entry
                beside = own_arm == arm and abs(own_lane - lane) <= 1
                if beside and each.reach - each.body.length > plan.value(REACH, now):
                    yield each.name

    def _open(self) -> list[int]:
        colours = self._signal.colours
        return [n for n, colour in enumerate(colours) if colour == GREEN or n in self._granted]

    def _approachers(self) -> Iterator[Approacher]:
        following = self._ordering.following
        return (e for e in self._sighting.approachers if not e.passages or e.name in following)

    def _user(self, each: Approacher, head: int) -> User:
        """As if the head were green, or else soon to be."""
        own, passages = self._heads[head], each.passages or self._passages_of(head, each.body)
        user = User(
            each.name, own.entry, passages, each.bounds, each.seen, each.station, each.speed
        )
        user.pace, user.leads = own.pace, each.name not in self._ordering.led
        user.since = self._signal.green_from(head, self._now * self._step) / self._step
        return user

    def _passages_of(self, head: int, body: Body) -> tuple[Passage, ...]:
        if (head, body) not in self._passages:
            ways = self._heads[head].ways
            self._passages[head, body] = tuple((way.movement, body) for way in ways)
        return self._passages[head, body]

    def _as_users(self, each: Approacher) -> Iterator[User]:
        for place, head in enumerate(each.heads):
            own, colour = each.in_lane and place == 0, self._signal.colours[head]
            time = self._ordering.passes.get((head, each.name))
            if self._may_enter(each, head, own):
                user = self._user(each, head)
                user.since = -math.inf
                if colour == GREEN and time is not None:
                    self._expect(user, time)
                elif own or is_urgent(each.station, each.speed):
                    self._expect(user, 0.0)
                yield user
                if colour == GREEN:
                    continue
            if head in self._granted or time is not None:
                user = self._user(each, head)
                # A green that has not begun can wait a little for a vehicle that is nearly there.
                user.since = user.since + _GRACE / self._step if head in self._granted else math.inf
                if time is not None:
                    self._expect(user, time + _GRACE * (each.speed < 3))
                yield user
            if own and not each.passages:
                yield from self._at_red(each, head)

    def _may_enter(self, each: Approacher, head: int, own: bool) -> bool:
        """Without another green. Some drive on through all of a yellow."""
        colour = self._signal.colours[head]
        if each.passages:
            return each.name in self.released
        if colour != YELLOW:
            return colour == GREEN or (own and not each.can_stop)
        (accel, top, decel), line = each.bounds, self._installed.line(head)
        left = self._signal.red_from(head, 0.0) - each.seen * self._step
        braking = max(min(each.speed + accel * left, top), each.speed) ** 2 / (2 * decel)
        return travel_time(line - each.station - braking, each.speed, accel, top) <= left

    def _expect(self, user: User, time: float) -> None:
        """At the line `time` seconds from now, or as soon as it can be."""
        (accel, top, _), distance = user.bounds, max(-user.station, 0.0)
        free = travel_time(distance, user.speed, accel, min(top, max(user.pace, user.speed)))
        speed = min(math.sqrt(user.speed**2 + accel * distance), user.pace, top)
        user.expected = max(self._now + time / self._step, user.seen + free / self._step), speed
        if time > free + 2:  # it will have stood
            user.expected = user.expected[0], min(speed, 3 + math.sqrt(distance))

    def _at_red(self, each: Approacher, head: int) -> Iterator[User]:
        """Long vehicles may sweep the place where it waits."""
        end = max(self._installed.stops[self._heads[head].lane], min(each.reach, 0.0))
        if any(self._book.crossings.gate(k) < end for k in self._passages_of(head, each.body)):
            user = self._user(each, head)
            user.since, user.end = -math.inf, end
            yield user

    def _is_clear(self, head: int) -> bool:
        now, coming = self._now, [e for e in self._approachers() if head in e.heads]
        users = [self._user(each, head) for each in (*coming, self._sighting.unseen(head, now))]
        if not all(map(self._leaves_time, users)):
            return False
        passages = {passage for user in users[:-1] or users for passage in user.passages}
        # In a jam, a red for ever would only add to it.
        jammed = head in self._signal.overdue(now * self._step)
        return not any(
            self._ground.is_in_the_way(user, list(passages))
            for user in self._crossing(head)
            if not (jammed and user.speed < 0.1 and self._common.link.drivers.is_human(user.name))
        )

    def _leaves_time(self, user: User) -> bool:
        """Whether the committed plans are all clear before a user could be there."""
        by = self._now + 1 + self._rules.lead_steps
        return not any(
            self._clearance.committed_from(plan) <= by
            and self._ground.is_endangered(plan, user, self._now)
            for plan in self._book
        )

    def _crossing(self, head: int) -> Iterator[User]:
        """Those without plans who are in the zone or bound to be, unless from a friendly head."""
        conflicts, head_of = self._installed.conflicts[head], self._sighting.head_of
        for user, way in self._inside:
            own = head_of.get(user.entry)
            if own is None or own in conflicts or way.links[0] not in self._heads[own].links:
                yield user
        for each in self._approachers():
            if each.in_lane and not each.can_stop and conflicts.intersection(each.heads[:1]):
                yield self._user(each, each.heads[0])

    def _release(self) -> None:
        before, self.released = self.released, set()
        for each in (each for each in self._approachers() if each.passages):
            green = self._signal.colours[each.heads[0]] == GREEN and not any(
                user.speed < 1 and self._ground.is_in_the_way(user, each.passages)
                for user in self._crossing(each.heads[0])
            )
            goes_on = each.name in before and (green or not each.can_stop)
            if goes_on or (green and self._leaves_time(self._user(each, each.heads[0]))):
                self.released.add(each.name)
        # One that is inside with no plan must get out, however it came there.
        self.released.update(
            name
            for name, passer in self._passers.items()
            if passer.approach is None and name in before and name not in self._book.plans
        )

    def _slot_in(self, name: str, lane: int, time: float) -> float:
        """In seconds from now. Those with plans can mostly be fitted in, so only humans count."""
        passer = self._passers[name]
        movement = next(way.movement for way in passer.ways if way.movement.lane == lane)
        kind = self._common.fleet.planning_type(
            passer.driver, self._ways.entry_lanes[movement.arm][lane].speed
        )
        slot = self._now + time / self._step
        for opens, closes in sorted(self.taken(self._book.crossings.get(movement, kind))):
            slot = closes if opens < slot < closes else slot
        return (slot - self._now) * self._step

    def _call_conflicts(self, name: str) -> list[int]:
        """The heads whose traffic is in the way of an automated vehicle."""
        passer, plan = self._passers[name], self._book.plans.get(name)
        ways = (
            [plan.crossing.passage] if plan and plan.crossing else self._clearance.passages(passer)
        )
        body = self._clearance.body(passer.driver)
        return [
            head
            for head, own in enumerate(self._heads)
            if any(
                own.entry != way[0].entry
                and self._ground.meeting(way, self._passages_of(head, body))
                for way in ways
            )
        ]

    def _show(self) -> None:
        """SUMO discards a vehicle that departs near a signal whose program has no green for it."""
        if self._heads:
            lights, installed = self._common.link.api.trafficlight, self._installed
            states = installed.state(self._signal.colours), GREEN * len(installed.links)
            phases = [lights.Phase(_FOR_EVER, state) for state in states]
            lights.setProgramLogic(installed.id, lights.Logic("flexlane", 0, 0, phases))
