"""One zone's windows: running its signal for those who cannot be commanded.

Two checks keep them and the vehicles with plans apart. A plan is committed only if it is clear
before anyone whom the signal lets in could be there: that is the guard's. A green begins only if
the same holds for the plans that are committed, and once those who came in on other greens are seen
to be clear.
"""

import math
from collections.abc import Iterator, Sequence

from flexlane.motion.plan import REAR, Plan
from flexlane.network.ways import Way
from flexlane.sumo.mixed.clearance import Clearance
from flexlane.sumo.mixed.cutting_in import CuttingIn
from flexlane.sumo.mixed.design import Design
from flexlane.sumo.mixed.guard import Guard
from flexlane.sumo.mixed.observer import Observer
from flexlane.sumo.mixed.occupants import SWINGING
from flexlane.sumo.mixed.ordering import Ordering
from flexlane.sumo.mixed.reaches import Reaches
from flexlane.sumo.mixed.walks import Walks
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.vehicles import STANDING
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.calls import Claimant
from flexlane.windows.ground import Ground, User
from flexlane.windows.heads import are_foes
from flexlane.windows.queues import Sighted
from flexlane.windows.signal import GREEN
from flexlane.windows.standing import Standing

_FOR_EVER = 10**6  # s
_LEEWAY = 0.3  # m


class Windows:
    def __init__(self, common: Common, zone: ControlledZone, design: Design, gates: Gates) -> None:
        self._common, self.design, self._gates = common, design, gates
        self._heads, self._book, self._ways = design.heads, zone.controller.book, zone.layout.ways
        self._rules, self._step = self._book.rules, self._book.rules.step
        self._signal = signal = design.make_signal()
        self._ground = Ground(self._book.crossings.conflicts, self._rules)
        self._observer = Observer(common, zone, design, gates)
        self._ordering = Ordering(design, zone, signal, self._call_conflicts, self._slot_in)
        self._reaches = Reaches(design, signal, self._ordering, self._book.crossings)
        self._standing = Standing()
        self.walks = Walks(common, zone, design, signal, gates)
        cutting_in = CuttingIn(design, signal, self._step)
        self.guard = self._book.others = Guard(
            common, zone, cutting_in, gates, self._ground, self._ordering, self.walks
        )
        self._clearance = Clearance(
            common,
            zone,
            design,
            gates,
            signal=signal,
            ground=self._ground,
            observer=self._observer,
            ordering=self._ordering,
            reaches=self._reaches,
            walks=self.walks,
        )
        self._now, self._granted = 0, list[int]()
        self._next_look = 0
        self._inside: list[tuple[User, Way]] = []
        self._swinging: list[User] = []  # the long ones that are inside, or go on a green
        self._passers: dict[str, Passer] = {}
        self.released: set[str] = set()  # the automated vehicles that go on a green
        self.advice: dict[str, int] = {}  # the best entry lanes for them
        self._show()

    def update(self, now: int, time: float, passers: Sequence[Passer]) -> float:
        """Returns the step at which the signal next needs a look. `time` is SUMO's."""
        if now < self._next_look:  # what was seen holds until then, by the users' bounds
            return self._next_look
        self._now = self._reaches.now = now
        self._passers, observer = {each.id: each for each in passers}, self._observer
        self._inside = list(observer.occupants.look(now, time))
        self._clearance.see(now, self._inside, self._passers)
        self._run_signal(observer.look(now, time, passers), passers)
        self._release()
        going = (k for k in observer.approachers if k.name in self.released and k.speed > STANDING)
        users = (
            *(k for k, _ in self._inside),
            *(self._reaches.on_green(k, k.heads[0]) for k in going),
        )
        self._swinging = [k for k in users if k.passages[0][1].length > SWINGING]
        self.advice = {**dict(observer.automated.default_lanes(passers)), **self._ordering.advice}
        self.guard.see(now, list(self._users()), observer.approachers, self.released)
        change, every = self._signal.next_change(now * self._step), self._common.look_steps
        self._next_look = now + every - now % every
        if change < math.inf:
            self._next_look = min(self._next_look, self._rules.steps(change))
        return self._next_look

    def trails(self, name: str) -> bool:
        """Whether an automated vehicle is better off without a plan."""
        passer, ordering = self._passers.get(name), self._ordering
        lane = passer.ways[0].movement.lane if passer and passer.ways else None
        moves = self.advice.get(name, lane) != lane
        return moves or name in self.released or name in ordering.trailing

    def limit(self, passer: Passer) -> float | None:
        """For one that goes on a green: the station up to which it may drive.

        SUMO's driver would lose sight of one ahead that turns off, and of how its tail swings. Nor
        does it reliably give way to one who crosses or sweeps its lane from the next.
        """
        if passer.id not in self.released:
            return None
        ends = [way.movement.length + way.movement.exit_room for way in passer.ways]
        for own in passer.ways[:1]:
            passage = own.movement, self._gates.body(passer.driver)
            ends += (
                self._ground.room_behind(user, passage)
                for user, way in self._inside
                if self._parts_or_crosses(own, way)
                if user.station > passer.station + 1 and user.name != passer.id
            )
            beside = (self._ground.room_behind(k, passage) for k in self._beside(passer, own))
            # One that could no longer stop short of such a place is better off driving on.
            ends += (end for end in beside if end > passer.reach(self._step) - _LEEWAY)
        return min(ends, default=math.inf)

    def _beside(self, passer: Passer, own: Way) -> Iterator[User]:
        """From other lanes of its arm: long ones ahead, and humans that it is overtaking."""
        arm, entry = own.movement.arm, own.movement.entry
        for user in self._swinging:
            if user.entry[0] == arm and user.entry != entry and user.station > passer.station + 1:
                yield user
        for user, way in self._inside:
            abreast = user.speed > 1 and user.station > passer.station - passer.driver.type.length
            if abreast and user.entry != entry and self._common.link.drivers.is_human(user.name):
                yield from [user] * self._parts_or_crosses(own, way)

    def _parts_or_crosses(self, own: Way, other: Way) -> bool:
        if own.movement.entry == other.movement.entry:
            return own.links != other.links
        if own.movement.arm != other.movement.arm:
            return False
        # In a zone's later junctions, no head keeps the lanes of one arm apart.
        first = int(not self.design.whole_arms)
        return any(are_foes(a, b) for a in own.links[first:] for b in other.links[first:])

    def beside_tails(self, passers: Sequence[Passer]) -> Iterator[str]:
        """Those who could change lane into the swing of a long vehicle."""
        if self._ways.zone.inner and any(map(self._swings, self._book)):
            # Its slot is clear of their ways, but not of the other lanes of a road in the zone.
            yield from (k.id for k in passers if k.id in self.released and k.reach(self._step) > 0)
        for user, _ in self._inside:
            if (length := user.passages[0][1].length) > SWINGING and user.station < length:
                near = (each for each in passers if each.approach and each.station > -length)
                yield from (k.id for k in near if self._ways.arms[k.entry] == user.entry[0])

    def _swings(self, plan: Plan) -> bool:
        length, soon = plan.vehicle.type.length, self._now + self._common.look_steps
        if not (plan.crossing and length > SWINGING and self._gates.committed_from(plan) <= soon):
            return False
        return plan.value(REAR, self._now) < plan.crossing.movement.length

    def _run_signal(self, arms: Sequence[Sequence[Sighted]], passers: Sequence[Passer]) -> None:
        signal, observer, seconds = self._signal, self._observer, self._now * self._step
        clearance = self._clearance
        signal.note_waiting(self._waits(passers) | self.walks.look(self._now, passers))
        greens = self._ordering.wishes(arms, observer.occupants.last_through, seconds)
        wished = [*self.walks.wishes(self._claimants(arms)), *greens]
        clearance.overdue = order = signal.overdue(seconds)
        obstructed = set(filter(clearance.is_obstructed, {*wished, *order}))
        if obstructed.intersection(order):
            order = signal.overdue(seconds, obstructed)
            obstructed.update(filter(clearance.is_obstructed, order))
        observer.automated.obstructed = obstructed
        at_risk = obstructed.intersection(clearance.overdue).union(signal.long_waiting(seconds))
        signal.note_blockers(clearance.blockers(at_risk), seconds, clearance.backed_up())
        self._granted = signal.grant(wished, order, obstructed)
        self.walks.note_granted(self._granted)
        if signal.show(self._granted, seconds, clearance.is_clear, self._too_late()):
            self.walks.note_shown()
            self._show()

    def _too_late(self) -> set[int]:
        """The heads that a human is driving up to, too fast to stop."""
        humans = (each for each in self._observer.approachers if each.in_lane and not each.passages)
        fast = (each for each in humans if each.speed >= 1 and not each.can_stop)
        return {head for each in fast for head in each.heads[:1]}

    def _waits(self, passers: Sequence[Passer]) -> dict[int, float]:
        slow = (each for each in self._observer.approachers if each.in_lane and each.speed < 1)
        wanted = dict.fromkeys(head for each in slow for head in each.heads[:1])
        lanes = {each.lane for each in passers if each.speed < STANDING}
        others = (n for n, head in enumerate(self._heads) if head.drivers and head.lane in lanes)
        return self._standing.waits(wanted, others, self._now * self._step)

    def _claimants(self, arms: Sequence[Sequence[Sighted]]) -> Iterator[Claimant]:
        """The humans, as they would be held up by walks. None is who could not go anyway."""
        obstructed = self._observer.automated.obstructed
        for arm, sighted in enumerate(arms):
            for each in (each for each in sighted if each.human):
                for lane in each.lanes:
                    head = self.design.head_of.get((arm, lane))
                    if head is not None and head not in obstructed:
                        walks = frozenset(self.design.conflicts[head])
                        arrival = self._ordering.passes.get((head, each.name), each.arrival)
                        weight = each.weight / len(each.lanes)
                        yield Claimant(walks, arrival, math.inf, weight)

    def _users(self) -> Iterator[User]:
        yield from (user for user, _ in self._inside)
        yield from self._observer.occupants.after_lane_changes(self._inside)
        for each in self._clearance.approachers():
            yield from self._reaches.users(each, self._granted, self.released)
        for head in range(len(self._heads)):
            if self._signal.colours[head] == GREEN or head in self._granted:
                yield from self._clearance.unseen(head)

    def _release(self) -> None:
        before, self.released = self.released, set()
        for each in (each for each in self._clearance.approachers() if each.passages):
            green = self._signal.colours[
                each.heads[0]
            ] == GREEN and not self._clearance.would_block(each)
            goes_on = each.name in before and (green or not each.can_stop)
            if goes_on or (
                green and self._clearance.leaves_time(self._reaches.on_green(each, each.heads[0]))
            ):
                self.released.add(each.name)
        # One that is inside with no plan must get out, however it came there.
        self.released.update(
            name
            for name, passer in self._passers.items()
            if passer.approach is None and name in before and name not in self._book.plans
        )

    def _slot_in(self, name: str, lane: int, time: float) -> float:
        """In seconds from now. Those with plans can mostly be fitted in, so only others count."""
        passer = self._passers[name]
        movement = next(way.movement for way in passer.ways if way.movement.lane == lane)
        limit = self._ways.entry_lanes[movement.arm][lane].speed
        kind = self._common.fleet.planning_type(passer.driver, limit)
        slot = self._now + time / self._step
        for opens, closes in sorted(self.guard.taken(self._book.crossings.get(movement, kind))):
            slot = closes if opens < slot < closes else slot
        return (slot - self._now) * self._step

    def _call_conflicts(self, name: str) -> list[int]:
        """The heads whose traffic is in the way of an automated vehicle."""
        passer, plan = self._passers[name], self._book.plans.get(name)
        ways = [plan.crossing.passage] if plan and plan.crossing else self._gates.passages(passer)
        body, over = (
            self._gates.body(passer.driver),
            self._book.crossings.conflicts.over_walkways,
        )
        heads = [
            head
            for head, own in enumerate(self._heads)
            if any(
                own.entry != way[0].entry
                and self._ground.meeting(way, self._reaches.passages(head, body))
                for way in ways
            )
        ]
        return heads + self.walks.heads_over(walk for way in ways for walk in over(way))

    def _show(self) -> None:
        """SUMO discards a vehicle that departs near a signal whose program has no green for it."""
        lights, state = self._common.link.api.trafficlight, self.design.state(self._signal.colours)
        phases = [lights.Phase(_FOR_EVER, each) for each in (state, GREEN * len(state))]
        lights.setProgramLogic(self.design.id, lights.Logic("flexlane", 0, 0, phases))
