"""One run: SUMO's files, the site in them, its controllers and the audit.

Whether the files are generated or the user's, all that follows them is the same. A source only
knows its own vehicles, and says how they come under control.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Protocol

from flexlane.audit.audit import Audit, Criteria
from flexlane.audit.frame import Frame
from flexlane.control.controller import Log
from flexlane.control.fleet import Fleet, lateral_limit
from flexlane.formation.grid import GridError
from flexlane.junction.layout import Movement
from flexlane.methods import LAYERED, is_controlled
from flexlane.motion.rules import Rules
from flexlane.network.graph import Network, Node
from flexlane.network.sites import Site, find_site
from flexlane.network.traffic import Traffic
from flexlane.results import folder as names
from flexlane.results.trips import Trip
from flexlane.scenario import Scenario
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.disturbances import Breakdown, Disturbances
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import Plant
from flexlane.sumo.zones import ControlledZone, Layout, control, lay_out

_GRID_TRIES = 8


class Entry(Protocol):
    """How vehicles come under control: held outside the road, or taken over while moving."""

    def before(self, step: int) -> None: ...

    def after(self, frame: Frame) -> None: ...


class Source(Protocol):
    """SUMO's files, and the vehicles in them."""

    network: Network
    node: Node
    traffic: Traffic
    step: float
    begin: float
    expected: int | None
    notes: list[str]
    changes_after: float  # m along an entry edge from which plans may change lane
    lane_width: float  # of a straight road on which the audit follows lanes; else zero
    patience: float  # s in which trouble elsewhere is still expected to clear

    def fleet(self, scenario: Scenario, layouts: Sequence[Layout]) -> Fleet: ...

    def prepare(
        self, site: Site, zones: Sequence[ControlledZone], rules: Rules | None
    ) -> list[str]:
        """Refuse what cannot work, and write the last files. Returns SUMO's arguments."""

    def start(self, link: Link, audit: Audit) -> None: ...

    def plant(self, link: Link, zone: ControlledZone) -> Plant: ...

    def entry(
        self,
        link: Link,
        fleet: Fleet,
        zones: Sequence[ControlledZone],
        dispatches: Sequence[Dispatch],
    ) -> Entry | None: ...

    def observe(self, frame: Frame) -> None:
        """Introduce new vehicles and their stop lines to the audit."""

    def finished(self, frame: Frame) -> bool: ...

    def waiting(self, frame: Frame) -> int: ...

    def trips(self, planned: dict[str, float]) -> list[Trip]: ...

    def facts(self) -> dict[str, object]: ...

    def concerns_site(self, pair: frozenset[str]) -> bool:
        """Whether a collision that SUMO reports is the site's."""


class World:
    def __init__(self, scenario: Scenario, folder: Path, socket: bool = False) -> None:
        self.source = source = _source(scenario, folder, socket)
        self._scenario, self.log, self.notes = scenario, Log(), source.notes
        self.site = find_site(source.network, source.node, source.traffic)
        self.zones: list[ControlledZone] = []
        self._fleet: Fleet | None = None
        if is_controlled(scenario.method):
            layouts = lay_out(source.network, self.site, source.traffic, scenario.lane_change_time)
            self._control(layouts)
        rules = self._fleet.margins.rules if self._fleet else None
        self.arguments = source.prepare(self.site, self.zones, rules)
        self.audit = Audit(self._criteria(), folder / names.TRACE, source.begin)
        self._dispatches: list[Dispatch] = []
        self._entry: Entry | None = None
        self._breakdown = Breakdown(None, 0.0, 0.0, source.step)

    @property
    def expected(self) -> int | None:
        return self.source.expected

    def start(self, link: Link) -> None:
        scenario, source = self._scenario, self.source
        source.start(link, self.audit)
        for number, zone in enumerate(self.zones):
            breakdown = Breakdown(None, 0.0, 0.0, source.step)
            if self.site.node.id in zone.layout.ways.zone.nodes:
                longest = max(edge.length for edge in zone.layout.ways.zone.entries)
                approach = (
                    min(max(longest, 50.0), scenario.control_range)
                    if scenario.own_network
                    else longest
                )
                self._breakdown = breakdown = Breakdown(
                    scenario.breakdown, scenario.breakdown_duration, approach, source.step
                )
            noise = Disturbances(scenario, number)
            line_of = partial(_line_of, zone, self.site.node)
            self._dispatches.append(
                Dispatch(link, zone.controller, source.plant(link, zone), noise, breakdown, line_of)
            )
        if self._fleet:
            self._entry = source.entry(link, self._fleet, self.zones, self._dispatches)

    def before(self, step: int) -> None:
        if self._entry:
            self._entry.before(step)

    def after(self, frame: Frame) -> None:
        self.source.observe(frame)
        self.audit.record(frame)
        if self._entry:
            self._entry.after(frame)

    def finished(self, frame: Frame) -> bool:
        return self.source.finished(frame)

    def waiting(self, frame: Frame) -> int:
        return self.source.waiting(frame)

    def trips(self) -> list[Trip]:
        """With the time at which each vehicle's last plan had it at the site's stop line."""
        planned: dict[str, float] = {}
        for dispatch in self._dispatches:
            planned |= dispatch.times_at_line
        return self.source.trips({name: self.source.begin + time for name, time in planned.items()})

    def facts(self) -> dict[str, object]:
        if self._scenario.breakdown is not None and not self._breakdown.record:
            self.notes.append(
                "No breakdown took place: no controlled vehicle was on an approach from then on."
            )
        if self._scenario.method in LAYERED and (count := self.log.tally["booked_near_line"]):
            self.notes.append(
                f"{count} times a vehicle found no place on the grid, and was booked first come,"
                " first served."
            )
        return {"breakdown": self._breakdown.record, **self.source.facts()}

    def _control(self, layouts: list[Layout]) -> None:
        """On a user's network, what the user has left open of the paper's grid is fitted to it."""
        given = fitted = self._scenario
        for _ in range(_GRID_TRIES):
            self._fleet = self.source.fleet(fitted, layouts)
            try:
                self.zones = control(
                    fitted, layouts, self._fleet, self.log, self.source.changes_after
                )
                break
            except GridError as error:
                fixed = any(
                    getattr(given, key) != Scenario.model_fields[key].default
                    for key in error.remedy
                )
                if fixed or not given.own_network or _ == _GRID_TRIES - 1:
                    raise
                fitted = fitted.replace(**error.remedy)
        if fitted is not given:
            self.notes.append(
                f"The paper's grid is fitted to this junction:"
                f" formation_speed = {fitted.formation_speed:g}, row_gap = {fitted.row_gap:g},"
                f" cycle = {fitted.cycle:g}."
            )

    def _criteria(self) -> Criteria:
        scenario, source, controlled = self._scenario, self.source, bool(self.zones)
        return Criteria(
            step=source.step,
            clearance=scenario.clearance,
            encroachment_time=scenario.encroachment_time,
            lane_change_time=scenario.lane_change_time,
            lane_width=source.lane_width,
            junction_length=max(link.length for link in self.site.node.links),
            lateral_accel=lateral_limit(scenario),
            speed_noise=scenario.speed_noise,
            speed_trim=min(scenario.position_noise + 5 * scenario.speed_noise, 1.0),
            lateral_error=0.2 if scenario.plant == "bicycle" else 0.0,
            enforced=controlled,
            count_contacts=controlled or not scenario.own_network,
        )


def _line_of(zone: ControlledZone, node: Node, movement: Movement) -> float | None:
    return zone.layout.ways.by_movement[movement].line_of(node.id)


def _source(scenario: Scenario, folder: Path, socket: bool) -> Source:
    if scenario.own_network:
        from flexlane.sumo.given.files import GivenFiles

        return GivenFiles(scenario, folder, socket)
    from flexlane.sumo.generated.road import GeneratedRoad

    return GeneratedRoad(scenario, folder)
