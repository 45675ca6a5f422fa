"""Which greens a zone wishes for, from what is in sight on its arms."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from flexlane.sumo.mixed.design import Design
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.queues import LaneState, Queues, Sighted, sort_out
from flexlane.windows.signal import CLEARANCE, GREEN, LEAST_GREEN, Signal
from flexlane.windows.timing import Comer, Stream, Timing, best_timing

_CALL_AFTER = 0.5  # s of delay from which an automated vehicle asks for a gap
_CHANGE = 4.0  # s from one green to the next, as a rule
_USUAL_CLEARING = 0.5  # of the time that the longest way through the zone takes
_GAP, _HEAD_START = 3.5, 2.0  # s that it needs, and by which it can go before a green could
_PATIENCE = 40.0  # s of delay that double its weight
_STALLED = 5.0  # s in which the first of a stream has to move off, once it may
_REST = 8.0  # s for which a stream that did not is passed over
_STALE, _STALE_WEIGHT = 45.0, 0.02  # s of red from which a head is served if nobody loses by it

_EARLY, _READY = 13.0, 3.0  # s before an arrival, or the end of a tram's stop, that green may come

Entry = tuple[int, int]


class Ordering:
    def __init__(
        self,
        design: Design,
        zone: ControlledZone,
        signal: Signal,
        call_conflicts: Callable[[str], list[int]],
        slot_in: Callable[[str, int, float], float],
    ) -> None:
        """`call_conflicts` gives the heads that are in an automated vehicle's way."""
        self._heads, self._signal, self._call_conflicts = design.heads, signal, call_conflicts
        self._slot_in = slot_in
        self._head_of = design.head_of
        self._stops = {head.entry: design.stops[head.lane] for head in self._heads}
        lanes = enumerate(zone.layout.ways.entry_lanes)
        entries = [(arm, lane) for arm, own in lanes for lane in range(len(own))]
        # The signal's streams come first, and then one for each lane's first automated vehicle.
        self._calls = {entry: len(signal.times) + n for n, entry in enumerate(entries)}
        self._conflicts = np.zeros((size := len(signal.times) + len(entries), size), dtype=np.int64)
        for head, others in enumerate(design.conflicts):
            self._conflicts[head, list(others)] = 1
        self._timing = Timing([], {})
        self._idle_since: dict[int, float] = {}
        self._resting: dict[int, float] = {}  # until
        self.trailing, self.following, self.led = set[str](), set[str](), set[str]()
        self.firsts, self.advice = set[str](), dict[str, int]()
        self.served: set[Entry] = set()  # the lanes whose first vehicle is being given a gap

    @property
    def passes(self) -> Mapping[tuple[int, str], float]:
        """By head and name: the seconds until it is expected at the line."""
        return self._timing.passes

    def wishes(
        self, arms: Sequence[Sequence[Sighted]], last_through: Mapping[Entry, float], now: float
    ) -> list[int]:
        comers, conflicts = [list[Comer]() for _ in self._conflicts], self._conflicts.copy()
        passes = {name: time for (_, name), time in self.passes.items()}
        self.trailing, self.following, self.led = set(), set(), set()
        self.firsts, self.advice = set(), {}
        for arm, sighted in enumerate(arms):
            if sighted:
                lanes = {
                    lane: self._lane_state(
                        (own, lane), last_through.get((own, lane), -math.inf), now
                    )
                    for own, lane in self._calls
                    if own == arm
                }
                self._add_arm(
                    arm, sort_out(sighted, passes, lanes, self._slot_in), comers, conflicts
                )
        standing = {
            each.name for sighted in arms for each in sighted if each.speed < 0.1 and not each.dwell
        }
        for stream, own in enumerate(comers):
            if self._is_stalled(stream, bool(own) and own[0].name in standing, conflicts, now):
                own.clear()
        for head in self._signal.recalled:
            colour, since = self._signal.colours[head], self._signal.since[head]
            if colour != GREEN and now - since > _STALE and not comers[head]:
                comers[head].append(Comer("", 0.0, 0.0, _STALE_WEIGHT))
        streams = [self._stream(head, now) for head in range(len(self._signal.times))]
        streams += [Stream(math.inf, 0.0, 0.0, _GAP, _HEAD_START)] * len(self._calls)
        self._timing = best_timing(streams, conflicts, comers, self._timing)
        self.served = {entry for entry, n in self._calls.items() if n in self._timing.first}
        early = {each.name for sighted in arms for each in sighted if _is_early(each)}
        heads = (stream for stream in self._timing.first if stream < len(self._heads))
        return [head for head in heads if comers[head][0].name not in early]

    def _lane_state(self, entry: Entry, last_through: float, now: float) -> LaneState:
        if (head := self._head_of.get(entry)) is None:
            return LaneState()
        is_green = self._signal.colours[head] == GREEN
        # It would come after all that is in sight.
        foes = self._signal.conflicts[head]
        busy = max((t + _CHANGE for (k, _), t in self.passes.items() if k in foes), default=0.0)
        own = min((t for (k, _), t in self.passes.items() if k == head), default=math.inf)
        green = max(self._signal.green_from(head, now) - now, min(busy, own))
        return LaneState(self._stops[entry], is_green, green, last_through - now)

    def _add_arm(
        self, arm: int, queues: Queues, comers: list[list[Comer]], conflicts: np.ndarray
    ) -> None:
        self.trailing |= queues.trailing
        self.following |= queues.following
        self.led |= queues.led
        self.advice |= queues.advice
        for lane, own in queues.comers.items():
            if (head := self._head_of.get((arm, lane))) is not None:
                comers[head] += own
        for lane, each in queues.firsts.items():
            self.firsts.add(each.name)
            if each.delay > _CALL_AFTER and not each.usual:
                stream, others = self._calls[arm, lane], self._call_conflicts(each.name)
                conflicts[stream, others] = conflicts[others, stream] = 1
                weight = queues.counts[lane] * (1 + each.waited / _PATIENCE)
                comers[stream].append(Comer(each.name, each.arrival, 0.0, weight))

    def _stream(self, head: int, now: float) -> Stream:
        signal, times = self._signal, self._signal.times[head]
        stays = signal.colours[head] == GREEN and signal.busy_until.keys().isdisjoint(
            signal.conflicts[head]
        )
        return Stream(
            green_since=signal.since[head] - now if stays else math.inf,
            free_from=signal.free_from(head, now) - now,
            least_green=LEAST_GREEN,
            change=times.yellow + max(times.clearing * _USUAL_CLEARING, CLEARANCE),
        )

    def _is_stalled(self, stream: int, stands: bool, conflicts: np.ndarray, now: float) -> bool:
        """One that has its turn and cannot use it, as before a full exit, must not keep it."""
        colours = self._signal.colours
        if stream < len(colours):
            has_turn = colours[stream] == GREEN
        else:
            foes = np.flatnonzero(conflicts[stream]).tolist()
            has_turn = stands and all(self._signal.free_from(each, now) < now for each in foes)
        if not (stands and has_turn):
            self._idle_since.pop(stream, None)
        elif now - self._idle_since.setdefault(stream, now) > _STALLED:
            self._resting[stream] = now + _REST
            del self._idle_since[stream]
        return stands and now < self._resting.get(stream, 0.0)


def _is_early(vehicle: Sighted) -> bool:
    """A tram or a cyclist is seen so long before that its green would only keep others waiting."""
    return vehicle.dwell > _READY or vehicle.arrival > _EARLY
