"""Deciding which sites a run controls, and all that their control needs to know beforehand."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from flexlane.control.controller import Log
from flexlane.control.margins import Margins as Errors
from flexlane.control.margins import margins_for
from flexlane.control.zones import PlannedZone, plan_zones, too_short
from flexlane.demand.population import Population
from flexlane.errors import InputError
from flexlane.methods import LAYERED
from flexlane.network.area import EXIT_RANGE, Area, Zone, find_area
from flexlane.network.graph import Network
from flexlane.network.nearby import junctions_nearby
from flexlane.network.sites import Site, means_all
from flexlane.network.traffic import Driver, Traffic
from flexlane.plugins.loading import Plugins
from flexlane.right_of_way.ground import PAD
from flexlane.right_of_way.margins import Margins
from flexlane.scenario import Scenario
from flexlane.traffic.snapshot import LOOK

GRID_RANGE = 1000.0  # m before the line from which the paper's methods take a vehicle over
_NOTICE = 0.3  # s to see one that cuts in


@dataclass(frozen=True)
class Setting:
    scenario: Scenario
    network: Network
    traffic: Traffic
    begin: float  # s: SUMO's time at the first step
    area: Area
    formations: Mapping[Zone, PlannedZone] = field(default_factory=dict)
    refused: Mapping[str, str] = field(
        default_factory=dict
    )  # sites that keep their signals, and why
    notes: Sequence[str] = ()
    plugins: Plugins = field(default_factory=Plugins)

    @property
    def is_automated(self) -> Callable[[str, Driver], bool]:
        return Population.of(self.scenario).is_automated

    @property
    def attentive(self) -> bool:
        """Whether all human drivers give way."""
        gates = (self.network.nodes[name] for name in (*self.area.junctions, *self.nearby))
        if any(not each.is_regulated and self._has_drivers(each.id) for each in gates):
            return False
        return "blind" not in self.scenario.human_faults and all(k.attentive for k in self._humans)

    @property
    def reach(self) -> float:
        """The metres before a line from which a vehicle is taken over."""
        if not self.scenario.own_network:
            return math.inf
        return GRID_RANGE if self.formations else self.scenario.control_range

    @cached_property
    def nearby(self) -> set[str]:
        """The junctions that keep their rules, but through which vehicles are driven too."""
        return junctions_nearby(self.network, self.area, self.traffic, self.reach)

    @property
    def exit_range(self) -> float:
        return EXIT_RANGE if self.scenario.own_network else math.inf

    @property
    def whole(self) -> set[Zone]:
        """The zones without drivers. Among drivers, a vehicle may have to wait inside one."""
        return {zone for zone in self.area.zones if not any(map(self._has_drivers, zone.nodes))}

    @property
    def signals(self) -> list[str]:
        """Those that somebody needs who cannot be commanded."""
        shared, nodes = self.area.shared, self.network.signals
        return [
            name
            for name in sorted(self.area.signals)
            if any(
                self._has_drivers(k.id) or (k.crosswalks and k.id in shared) for k in nodes[name]
            )
        ]

    @cached_property
    def errors(self) -> Errors:
        """What the declared disturbances call for."""
        return margins_for(self.scenario, {k.driver.type for k in self.traffic.journeys})

    @cached_property
    def margins(self) -> Margins:
        scenario, plans = self.scenario, self.errors
        touch, lead = PAD + 2 * plans.rules.tracking_error, plans.rules.lead_steps * scenario.step
        time_gap = max(scenario.encroachment_time, scenario.reaction_time, scenario.step)
        return Margins(
            step=scenario.step,
            near=scenario.clearance + touch,
            touch=touch,
            time_gap=time_gap,
            human_gap=max(scenario.reaction_time + _NOTICE, time_gap + scenario.step),
            notice=LOOK + scenario.step + lead,
            lateral_accel=scenario.lateral_limit,
            lane_change_time=scenario.lane_change_time,
            has_humans=bool(self._humans),
            effort=plans.accel_share,
        )

    @cached_property
    def _humans(self) -> list[Driver]:
        may_be_human = Population.of(self.scenario).may_be_human
        return [each.driver for each in self.traffic.journeys if may_be_human(each.driver)]

    def _has_drivers(self, node: str) -> bool:
        population, by_edge = Population.of(self.scenario), self.traffic.by_edge
        edges = {link.origin.edge.id for link in self.network.nodes[node].links}
        return any(
            population.may_be_human(k.driver) for edge in edges for k in by_edge.get(edge, ())
        )


def take_over(
    scenario: Scenario,
    network: Network,
    sites: Sequence[Site],
    traffic: Traffic,
    begin: float,
    optional: bool,
    log: Log,
    plugins: Plugins,
) -> Setting:
    """`optional` sites keep their signals if they cannot be controlled. One that drops out changes
    its neighbours' zones, so the rest are laid out again."""
    refused: dict[str, str] = {}
    while kept := [site for site in sites if site.id not in refused]:
        area = find_area(network, kept, traffic)
        formations, notes = dict[Zone, PlannedZone](), list[str]()
        found, advice = list(_unfit(network, area, traffic)), "; choose another with --junction"
        if not found and (scenario.method in LAYERED or not scenario.shares_road):
            formations, notes = plan_zones(scenario, area, traffic, log, plugins)
            reasons = (
                (k, too_short(scenario.method, area, k, GRID_RANGE))
                for k in formations.values()
                if scenario.shares_road
            )
            found = [
                (site, why) for k, why in reasons if why for site in area.sites_in(k.ways.zone)
            ]
            advice = ""
        if not found:
            given = scenario, network, traffic, begin, area
            return Setting(*given, formations, refused, notes, plugins)
        if not optional:
            listed = "; with --open-lanes, list the junctions by name and leave that one out"
            raise InputError(
                found[0][1] + (listed if means_all(network, scenario.junction) else advice)
            )
        refused = {site.id: reason for site, reason in found[::-1]} | refused
    raise InputError(f"no junction can be controlled; for one, {next(iter(refused.values()))}")


def _unfit(network: Network, area: Area, traffic: Traffic) -> Iterator[tuple[Site, str]]:
    if not all(link.via for link in area.links):
        raise InputError(
            "the network has no internal lanes; rebuild it without --no-internal-links"
        )
    for zone in area.zones:
        links = [link for link in area.links if link.node in zone.nodes]
        edges = {edge for link in links for edge in (link.origin.edge, link.target.edge)}
        journeys = (k for link in links for k in traffic.by_edge.get(link.edges[0], ()))
        sites = area.sites_in(zone)
        if not any(k.driver.can_be_automated and _passes(k.route, network, zone) for k in journeys):
            for site in sites:
                yield site, f"no vehicle passes junction {site.id}, other than bicycles or trams"
        used = {edge.id for edge in edges if edge.id in traffic.by_edge}
        if shared := sorted(edge.id for edge in edges if {edge.id, edge.reverse} <= used):
            for site in sites[:1]:
                yield site, f"{shared[0]}, at junction {site.id}, is one track for both directions"


def _passes(route: Sequence[str], network: Network, zone: Zone) -> bool:
    return any(network.edges[name].target in zone.nodes for name in route[:-1])
