"""The signal that a zone needs for those who cannot be commanded: its heads, walks and rules."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flexlane.audit.signals import SignalRules
from flexlane.demand.pedestrians import WALKING_SPEED
from flexlane.demand.population import Population
from flexlane.junction.conflicts import Conflicts
from flexlane.network.graph import Crosswalk, Lane, Link
from flexlane.network.traffic import Driver, Traffic
from flexlane.scenario import Scenario
from flexlane.sumo.vehicles import DRIVERS_SHORT
from flexlane.sumo.zones import ControlledZone, Layout
from flexlane.windows.heads import (
    Head,
    are_foes,
    conflicts_among,
    end_abreast,
    find_heads,
    gives_way,
)
from flexlane.windows.signal import (
    EASY_ROUND,
    GREEN,
    LEAST_GREEN,
    RED,
    HeadTimes,
    Signal,
)

_WALK_SPARE = 8.0  # s
_SWEEP_ROOM, _WALK_ROOM = 0.5, 0.05  # m by which a stop line is set back beyond the need


@dataclass(frozen=True, eq=False)
class Design:
    """The walks are numbered after the heads."""

    id: str
    heads: list[Head]
    crosswalks: list[Crosswalk]
    conflicts: list[set[int]]
    drivers: Sequence[Driver]  # the types that may go on a green
    stops: dict[Lane, float]  # the station at which a red stops them
    gives_way: bool  # whether the network's right of way holds between links that end abreast
    whole_arms: bool  # whether lanes of one arm whose ways meet may share a green

    @cached_property
    def human_arms(self) -> set[int]:
        return {head.entry[0] for head in self.heads if head.drivers}

    @cached_property
    def head_of(self) -> dict[tuple[int, int], int]:
        """The heads' numbers, by arm and lane."""
        return {head.entry: number for number, head in enumerate(self.heads)}

    def make_signal(self) -> Signal:
        crossing = (each.lane.length / WALKING_SPEED for each in self.crosswalks)
        # A driver who ends up beyond a line that is set back holds up a walk until its next green.
        spare = _WALK_SPARE * any(map(self.line, range(len(self.heads))))
        walks = [HeadTimes(0.0, max(k - LEAST_GREEN / 2, 1.0), False, spare) for k in crossing]
        return Signal([*(head.times for head in self.heads), *walks], self.conflicts)

    @property
    def round_time(self) -> float:
        """The seconds that it takes to give the shortest green to each lane that humans use."""
        return self.make_signal().round_time([n for n, k in enumerate(self.heads) if k.drivers])

    def line(self, head: int) -> float:
        """The station of its stop line. SUMO's drivers ignore a red once they are beyond it."""
        stop = self.stops[self.heads[head].lane]
        return stop if stop < -DRIVERS_SHORT else 0.0

    @cached_property
    def links(self) -> list[tuple[Link, int]]:
        """In the order of SUMO's states, each with the number of its head."""
        return [(link, number) for number, head in enumerate(self.heads) for link in head.links]

    def _share_a_green(self, one: tuple[Link, int], other: tuple[Link, int]) -> bool:
        """Whether two foes in different lanes of an arm may be green together."""
        arms = {self.heads[number].entry[0] for _, number in (one, other)}
        apart = one[1] != other[1] and other[1] not in self.conflicts[one[1]]
        return self.whole_arms and len(arms) == 1 and apart and are_foes(one[0], other[0])

    @cached_property
    def _priorities(self) -> list[set[int]]:
        """Per link, the heads that it gives way to while they are not red."""
        return [
            {
                other[1]
                for other in self.links
                if (self.gives_way and gives_way(one[0], other[0]))
                or self._share_a_green(one, other)
            }
            for one in self.links
        ]

    def state(self, colours: Sequence[str]) -> str:
        """As SUMO writes it: a letter for each link, and then for each crosswalk."""
        links = (
            "g" if colours[n] == GREEN and any(colours[k] != RED for k in over) else colours[n]
            for (_, n), over in zip(self.links, self._priorities, strict=True)
        )
        return "".join((*links, *colours[len(self.heads) :]))

    @property
    def rules(self) -> SignalRules:
        """For the audit."""
        needs: list[float | None] = [
            max(
                min(link.origin.speed, each.type.max_speed) / (2 * each.type.max_decel)
                for each in self.drivers
                if link.origin.allows(each.vehicle_class)
            )
            for link, _ in self.links
        ]
        foes = [
            (i, j)
            for i, (one, head) in enumerate(self.links)
            for j, (other, their_head) in enumerate(self.links)
            if head != their_head and (one in other.foes or one.target is other.target)
            if their_head in self.conflicts[head] or not end_abreast(one, other)
            if not self._share_a_green((one, head), (other, their_head))
        ]
        foes += [
            (i, j)
            for j, crosswalk in enumerate(self.crosswalks, len(self.links))
            for i, (link, _) in enumerate(self.links)
            if link in crosswalk.foes
        ]
        return SignalRules(self.id, [*needs, *[None] * len(self.crosswalks)], foes)


def design_signal(
    scenario: Scenario, zone: ControlledZone, traffic: Traffic, automated_class: str
) -> Design | None:
    """None if all who come to the zone can be commanded."""
    layout, conflicts = zone.layout, zone.controller.book.crossings.conflicts
    ways, every = layout.ways, list(dict.fromkeys(driver for _, driver in layout.uses))
    drivers = [driver for driver in every if driver.vehicle_class != automated_class] or every
    humans = _humans(scenario, layout, traffic, drivers)
    if not (any(humans) or layout.crosswalks):
        return None
    heads = find_heads(ways, drivers, humans, scenario.yellow_time)
    car = min(kind.body for _, kind in zone.uses)

    def are_apart(one: Link, other: Link) -> bool:
        mine, theirs = (
            [(way.movement, car) for way in ways.by_movement.values() if link in way.links]
            for link in (one, other)
        )
        return not any(conflicts.precedence(a, b) for a in mine for b in theirs)

    stops = _stop_lines(scenario, heads, traffic, conflicts)
    # SUMO's drivers turn into those on a cycle lane or a track beside them, so these never share.
    classes = {each.vehicle_class for each in every if each.can_be_automated}
    for_cars = [head for head in heads if any(map(head.lane.allows, classes))]
    for sharing in ([], for_cars):
        among = conflicts_among(heads, ways.zone.inner, are_apart, sharing)
        design = Design(
            id=f"flexlane_{min(ways.zone.nodes)}",
            heads=heads,
            crosswalks=layout.crosswalks,
            conflicts=_with_walks(among, heads, layout.crosswalks, conflicts),
            drivers=drivers,
            stops=stops,
            gives_way=not automated_class,
            whole_arms=bool(sharing),
        )
        if design.round_time <= EASY_ROUND:
            break
    return design


def _humans(
    scenario: Scenario, layout: Layout, traffic: Traffic, drivers: Sequence[Driver]
) -> list[set[Driver]]:
    """Per arm. One that sets out inside the zone counts for the arm that leads there."""
    if scenario.has_humans:
        found = set(filter(Population.of(scenario).may_be_human, drivers))
        return [found for _ in layout.ways.entry_lanes]
    arms = [{j.driver for j in traffic.by_edge.get(e.id, ())} for e in layout.ways.zone.entries]
    for way, driver in layout.uses:
        arms[way.movement.arm].add(driver)
    return [{each for each in arm if not each.can_be_automated} for arm in arms]


def _with_walks(
    among: list[set[int]], heads: Sequence[Head], crosswalks: list[Crosswalk], conflicts: Conflicts
) -> list[set[int]]:
    widest = {
        m: [b for other, b in conflicts.passages if other is m] for m, _ in conflicts.passages
    }
    usual = min(body for _, body in conflicts.passages)
    walks = [set[int]() for _ in crosswalks]
    for number, head in enumerate(heads if crosswalks else ()):
        passages = ((w.movement, b) for w in head.ways for b in widest.get(w.movement, [usual]))
        over = {walk for passage in passages for walk in conflicts.over_walkways(passage)}
        over |= {n for n, each in enumerate(crosswalks) if not head.passed.isdisjoint(each.foes)}
        for walk in over:
            among[number].add(len(heads) + walk)
            walks[walk].add(number)
    return [*among, *walks]


def _stop_lines(
    scenario: Scenario,
    heads: Sequence[Head],
    traffic: Traffic,
    conflicts: Conflicts,
) -> dict[Lane, float]:
    """A line is set back where long vehicles sweep the end of its lane, or people walk near it.

    Not for those who would get beyond it before they stop, since SUMO then takes them through the
    red: slow drivers, and those who set out or make a stop there.
    """
    stops = {head.lane: -DRIVERS_SHORT for head in heads}
    lanes = {head.entry: head.lane for head in heads if head.drivers}
    for passage in () if "slow" in scenario.human_faults else conflicts.passages:
        if lane := lanes.get(passage[0].entry):
            clear = conflicts.unswept_until(passage) - _SWEEP_ROOM
            clear = min(clear, conflicts.gate(passage) - _WALK_ROOM)
            stops[lane] = min(stops[lane], max(clear, _SWEEP_ROOM - lane.length))
    for lane in stops:
        for journey in traffic.by_edge.get(lane.edge.id, ()):
            places = (at - lane.length for edge, at in journey.stops if edge == lane.edge.id)
            if lane.allows(journey.driver.vehicle_class) and any(at > stops[lane] for at in places):
                stops[lane] = -DRIVERS_SHORT
    by_edge = {lane.edge.id: lane.edge.lanes for lane in stops}
    for each in traffic.departures:
        driver = each.journey.driver
        rest = each.position + each.speed**2 / (2 * driver.type.max_decel)
        for lane in by_edge.get(each.journey.route[0], ()):
            if lane.allows(driver.vehicle_class) and rest - lane.length > stops.get(lane, math.inf):
                stops[lane] = -DRIVERS_SHORT
    return stops
