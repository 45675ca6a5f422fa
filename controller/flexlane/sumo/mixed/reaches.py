"""What the signal lets each one do who is coming to it, and when it is expected to."""

import math
from collections.abc import Collection, Container, Iterator

from flexlane.junction.conflicts import Passage
from flexlane.junction.swept_path import Body
from flexlane.motion.crossing import Crossings
from flexlane.sumo.mixed.approachers import Approacher
from flexlane.sumo.mixed.design import Design
from flexlane.sumo.mixed.ordering import Ordering
from flexlane.windows.ground import User, travel_time
from flexlane.windows.settling import is_urgent
from flexlane.windows.signal import GREEN, YELLOW, Signal

_GRACE = 1.0  # s


class Reaches:
    def __init__(
        self, design: Design, signal: Signal, ordering: Ordering, crossings: Crossings
    ) -> None:
        self._design, self._signal, self._ordering = design, signal, ordering
        self._crossings, self._step = crossings, crossings.rules.step
        self._passages: dict[tuple[int, Body], tuple[Passage, ...]] = {}
        self.now = 0

    def passages(self, head: int, body: Body) -> tuple[Passage, ...]:
        """A tram keeps to the rails."""
        if (head, body) not in self._passages:
            own = self._design.heads[head]
            rails = [d.vehicle_class for d in own.drivers if d.is_rail and body.carriage < math.inf]
            ways = [w for w in own.ways if any(all(k.allows(c) for k in w.links) for c in rails)]
            self._passages[head, body] = tuple((way.movement, body) for way in ways or own.ways)
        return self._passages[head, body]

    def on_green(self, each: Approacher, head: int) -> User:
        """As if the head were green, or else soon to be."""
        own, passages = self._design.heads[head], each.passages or self.passages(head, each.body)
        user = User(
            each.name, own.entry, passages, each.bounds, each.seen, each.station, each.speed
        )
        user.pace, user.leads = own.pace, each.name not in self._ordering.led
        user.since = self._signal.green_from(head, self.now * self._step) / self._step
        return user

    def users(
        self, each: Approacher, granted: Collection[int], released: Container[str]
    ) -> Iterator[User]:
        """One for each head that may let it in."""
        for place, head in enumerate(each.heads):
            own, colour = each.in_lane and place == 0, self._signal.colours[head]
            time = self._ordering.passes.get((head, each.name))
            if each.name in released if each.passages else self._may_enter(each, head, own):
                user = self.on_green(each, head)
                user.since = -math.inf
                if colour == GREEN and time is not None:
                    self._expect(user, time)
                elif own or is_urgent(each.station, each.speed):
                    self._expect(user, 0.0)
                yield user
                if colour == GREEN:
                    continue
            if head in granted or time is not None:
                user = self.on_green(each, head)
                # A green that has not begun can wait a little for a vehicle that is nearly there.
                user.since = user.since + _GRACE / self._step if head in granted else math.inf
                if time is not None:
                    self._expect(user, time + _GRACE * (each.speed < 3))
                yield user
            if own and not each.passages:
                yield from self._at_red(each, head)

    def _may_enter(self, each: Approacher, head: int, own: bool) -> bool:
        """Without another green. Some drive on through all of a yellow."""
        colour = self._signal.colours[head]
        if colour != YELLOW:
            return colour == GREEN or (own and not each.can_stop)
        (accel, top, decel), line = each.bounds, self._design.line(head)
        left = self._signal.yellow_until(head) - each.seen * self._step
        braking = max(min(each.speed + accel * left, top), each.speed) ** 2 / (2 * decel)
        return travel_time(line - each.station - braking, each.speed, accel, top) <= left

    def _expect(self, user: User, time: float) -> None:
        """At the line `time` seconds from now, or as soon as it can be."""
        (accel, top, _), distance = user.bounds, max(-user.station, 0.0)
        free = travel_time(distance, user.speed, accel, min(top, max(user.pace, user.speed)))
        speed = min(math.sqrt(user.speed**2 + accel * distance), user.pace, top)
        user.expected = max(self.now + time / self._step, user.seen + free / self._step), speed
        if time > free + 2:  # it will have stood
            user.expected = user.expected[0], min(speed, 3 + math.sqrt(distance))

    def _at_red(self, each: Approacher, head: int) -> Iterator[User]:
        """Long vehicles may sweep the place where it waits."""
        end = max(self._design.stops[self._design.heads[head].lane], min(each.reach, 0.0))
        unswept = map(self._crossings.conflicts.unswept_until, self.passages(head, each.body))
        if any(
            until < 0 and until - self._crossings.rules.tracking_error < end for until in unswept
        ):
            user = self.on_green(each, head)
            user.since, user.end = -math.inf, end
            yield user
