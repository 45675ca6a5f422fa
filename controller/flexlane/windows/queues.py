"""Going through an arm's vehicles, front first: who needs a green, who a gap, who another lane.

Times are seconds from now.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flexlane.windows.timing import Comer

_TRAILING = 4.0  # s behind one without a plan within which a vehicle could not have a slot
_HEADWAY = 1.8  # s between two cars that leave a queue
_SLACK, _QUEUE_SPEED = 0.35, 10.0  # s, and the m/s at which a length adds to a time gap
_PATIENCE = 40.0  # s of waiting that double a vehicle's weight
_FAR = 15.0  # m from where a red stops it: one that stands there, first in its lane, wants no green
_WORTH_A_GREEN = 2.0  # s of delay from which an automated vehicle asks for its lane's green
_CHANGE_COST = 0.7  # s for each lane
# A lane that has no green for a vehicle is chosen only this many seconds from the line, and costs:
_FORESIGHT = 5.0
_RISK, _CROWD = 1.5, 0.03  # s, and s by the square of the vehicles that want a green
_DOUBT, _HELD = 6.0, 0.5  # times the wait that is foreseen; more for each vehicle behind


class LaneState(NamedTuple):
    stop: float = 0.0  # the station at which a red stops a vehicle
    is_green: bool = False
    green_from: float = math.inf  # when its next green is expected
    last_through: float = -math.inf  # when the last human passed its line


@dataclass(slots=True)
class Sighted:
    """A vehicle on an arm, as the signal sees it."""

    name: str
    station: float
    speed: float
    length: float
    lanes: frozenset[int]  # the entry lanes that it may be heading for
    arrival: float  # at the line, if nothing held it up
    waited: float  # by how much that is later than it once was
    can_stop: bool
    human: bool = True
    weight: float = 1.0
    notice: float = 0.0  # s before its arrival at which it needs the green, not to brake
    dwell: float = 0.0  # s that a tram will spend at a stop before the line
    # For an automated vehicle:
    slot: float | None = None  # when its plan has it at the line
    time_gap: float = 1.0
    usual: bool = True  # whether the green of its lane opens its way
    needs_green: bool = False  # whether it would go on a green even with nobody to follow
    choices: Mapping[int, bool] = field(default_factory=dict)  # its lanes, each with `usual`

    def is_parked(self, stop: float) -> bool:
        """For the first in its lane, where a red stops vehicles at `stop`."""
        return self.speed < 0.1 and self.station < stop - _FAR and not self.dwell

    @property
    def delay(self) -> float:
        """What it has lost, and what its slot will add."""
        return self.waited + max((self.slot or 0.0) - self.arrival, 0.0)


@dataclass
class Queues:
    """What an arm's vehicles need of the signal."""

    comers: dict[int, list[Comer]] = field(default_factory=lambda: defaultdict(list))  # by lane
    firsts: dict[int, Sighted] = field(default_factory=dict)  # automated, and in want of a slot
    counts: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    trailing: set[str] = field(default_factory=set)  # too near behind one without a plan
    following: set[str] = field(default_factory=set)  # automated, and to go on the green
    led: set[str] = field(default_factory=set)  # behind an automated vehicle that goes by a slot
    advice: dict[str, int] = field(default_factory=dict)  # the best lane


def sort_out(
    sighted: Sequence[Sighted],
    passes: Mapping[str, float],
    lanes: Mapping[int, LaneState],
    slot_in: Callable[[str, int, float], float],
) -> Queues:
    """`passes` are the times at the line that were last expected. `slot_in` gives a vehicle's
    first free slot in a lane, from a time on."""
    found, seen, blocked, led = Queues(), set[int](), set[int](), set[int]()
    # Per lane: when the last one ahead passes the line who goes on a green, or by a slot.
    leader = {number: lane.last_through for number, lane in lanes.items()}
    floor = dict.fromkeys(lanes, 0.0)
    for number, each in enumerate(sighted):
        if each.choices:
            costs = _costs(
                each, lanes, (leader, floor), sighted[number + 1 :], slot_in, len(passes)
            )
            found.advice[each.name] = min(costs, key=costs.__getitem__)
        headway = each.time_gap + _SLACK + each.length / _QUEUE_SPEED
        for lane in each.lanes:
            arrival, first = max(each.arrival, floor[lane]), lane not in seen
            seen.add(lane)
            found.counts[lane] += (share := 1 / len(each.lanes))
            if first and each.is_parked(lanes[lane].stop):
                blocked.add(lane)
            if lane in led:
                found.led.add(each.name)
            trails = not each.human and arrival < leader[lane] + _TRAILING
            if trails:
                found.trailing.add(each.name)
            if not each.human:
                led.add(lane)
            late = each.delay > _WORTH_A_GREEN and each.can_stop
            if each.human or (each.usual and (trails or each.needs_green or late)):
                found.following |= set() if each.human else {each.name}
                leader[lane] = max(arrival, passes.get(each.name, 0.0))
                if not each.human and each.slot is not None:
                    leader[lane] = min(leader[lane], each.slot) - _TRAILING + headway
                if lanes[lane].is_green and not each.can_stop:
                    floor[lane] = arrival + headway
                elif lane not in blocked:
                    weight = share * each.weight * (1 + each.waited / _PATIENCE)
                    sooner = min(each.notice, arrival)
                    comer = Comer(each.name, arrival - sooner, headway + sooner, weight)
                    found.comers[lane].append(comer)
            else:
                slot = arrival if first and late else each.slot or 0.0
                floor[lane] = max(arrival, slot, leader[lane] + _TRAILING * trails) + headway
            if first and not each.human and each.can_stop and lane not in blocked:
                found.firsts[lane] = each
    return found


def _costs(
    vehicle: Sighted,
    lanes: Mapping[int, LaneState],
    ahead: tuple[Mapping[int, float], Mapping[int, float]],
    behind: Sequence[Sighted],
    slot_in: Callable[[str, int, float], float],
    in_sight: int,
) -> dict[int, float]:
    """Per lane: when it would pass the line, and what that would cost others."""
    (own,), (leader, floor), costs = vehicle.lanes, ahead, {}
    for lane, usual in vehicle.choices.items():
        arrival = max(vehicle.arrival, floor[lane])
        time = slot_in(vehicle.name, lane, max(arrival, leader[lane] + _TRAILING))
        if usual:
            time = min(time, max(arrival, leader[lane] + _HEADWAY, lanes[lane].green_from))
        elif vehicle.arrival > _FORESIGHT and lane != own:
            continue
        else:  # it has no green to fall back on, and holds up whoever comes behind it
            wait = time - vehicle.arrival
            held_up = sum(lane in each.lanes and each.arrival < time + _HEADWAY for each in behind)
            time += _RISK + _CROWD * in_sight**2 + wait * (_DOUBT + _HELD * held_up)
        costs[lane] = time + _CHANGE_COST * abs(lane - own)
    return costs
