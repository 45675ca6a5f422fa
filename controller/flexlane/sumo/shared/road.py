"""How vehicles come under control on a road that SUMO's drivers share: while they are moving."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flexlane.audit.audit import Attention, Audit
from flexlane.audit.frame import Frame
from flexlane.control.fleet import Fleet
from flexlane.motion.plan import FRONT, POSITION, TAIL
from flexlane.network.graph import Network
from flexlane.network.sites import Site
from flexlane.network.traffic import Departure, Traffic
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.link import Link
from flexlane.sumo.shared.clearance import Clearance
from flexlane.sumo.shared.departures import Departures
from flexlane.sumo.shared.holds import Holds
from flexlane.sumo.shared.lookout import Shared
from flexlane.sumo.shared.passers import Passer, Passers
from flexlane.sumo.shared.surroundings import Surroundings
from flexlane.sumo.shared.takeover import Takeover
from flexlane.sumo.zones import ControlledZone

_BRAKING_RANGE = 200.0  # m beyond the control range in which speeds may need a cap
_SCAN_TIME = 1.0  # s between looks at the vehicles that are far away, and at routes and stops


@dataclass(frozen=True)
class Road:
    network: Network
    site: Site
    traffic: Traffic
    fleet: Fleet
    begin: float  # s
    teleport_time: float  # s of waiting after which SUMO teleports; infinite for never
    control_range: float
    chooses_lanes: bool


class SharedRoad:
    def __init__(
        self,
        road: Road,
        link: Link,
        zones: Sequence[ControlledZone],
        dispatches: Sequence[Dispatch],
        audit: Audit,
    ) -> None:
        self._road, self._link, self._audit = road, link, audit
        self._rules, api = road.fleet.margins.rules, link.api
        ways = [zone.layout.ways for zone in zones]
        self._passers = Passers(
            link, road.network, road.site, ways, road.control_range + _BRAKING_RANGE
        )
        self._surroundings, self._holds = Surroundings(api), Holds(api)
        self._departures = Departures(api, _near(road, zones))
        shared = Shared(
            link=link,
            site=road.site,
            fleet=road.fleet,
            passers=self._passers,
            surroundings=self._surroundings,
            holds=self._holds,
            control_range=road.control_range,
            chooses_lanes=road.chooses_lanes,
        )
        self._takeovers = []
        for zone, dispatch in zip(zones, dispatches, strict=True):
            clearance = Clearance(link, zone, road.fleet, self._surroundings, self._departures)
            self._takeovers.append(Takeover(shared, zone, dispatch, clearance))
        self._watched: dict[str, Attention] = {}
        for signal in road.site.signals:
            api.trafficlight.setProgram(signal, "off")

    @property
    def handed_back_early(self) -> int:
        return sum(each.handed_back_early for each in self._takeovers)

    def is_sliding(self, name: str) -> bool:
        """Whether it is inside a zone on a way that changes lane."""
        passer = self._passers.all.get(name)
        return self._watched.get(name) is Attention.MARGINS and bool(
            passer and passer.ways and passer.ways[0].slides
        )

    def last_controlled(self, name: str) -> float:
        """In seconds from the start of the run; infinite if it still is."""
        return max(each.dispatch.ends.get(name, -math.inf) for each in self._takeovers)

    def before(self, step: int) -> None:
        """SUMO inserts the vehicles."""

    def after(self, frame: Frame) -> None:
        now, passers = frame.step, self._passers
        time = self._road.begin + now * self._rules.step
        self._follow_changes(frame)
        self._departures.update(time, frame.departed)
        self._surroundings.refresh()
        passers.update(
            frame, {name: lanes for each in self._takeovers for name, lanes in each.lanes.items()}
        )
        self._let_go([each for each in passers.near.values() if self._has_left(each)], now)
        near = sorted(passers.near.values(), key=lambda passer: -passer.station)
        for number, takeover in enumerate(self._takeovers):
            own = [passer for passer in near if passer.zone == number and passer.lane]
            for name in takeover.step(now, time, own):
                if following := passers.look(name, now, passers.all[name].exit_at):
                    self._takeovers[following.zone].hold(following, now)
        ours = {name for each in self._takeovers for name in each.lanes}
        self._holds.keep_in_lane(
            {name for each in self._takeovers for name in each.clearance.could_cut_in(now, ours)}
        )
        self._keep_from_teleporting(near, now)
        self._direct_audit(now)

    def _follow_changes(self, frame: Frame) -> None:
        passers, link = self._passers, self._link
        for name in (*frame.arrived, *link.teleported):
            passers.forget([name])
            for takeover in self._takeovers:
                takeover.forget(name)
            if name in link.speeds:
                self._holds.release(name)
            self._holds.forget(name)
        for name in (*link.appeared, *link.rerouted):
            if name not in link.speeds:
                continue
            if passer := passers.all.get(name):
                same = passer.route == tuple(link.api.vehicle.getRoute(name))
                if same and name not in link.appeared:
                    continue
                takeover = self._takeovers[passer.zone]
                if name in takeover.lanes and not takeover.give_up(passer, frame.step):
                    continue
            self._holds.free(name)
            passers.look(name, frame.step)
        if frame.step % self._rules.steps(_SCAN_TIME) == 0:
            passers.scan()
            for passer in passers.near.values():
                if passer.stop is not None and passer.lane:
                    passers.find_stop(passer)

    def _has_left(self, passer: Passer) -> bool:
        """Whether SUMO has driven it out of its zone."""
        if passer.approach or not passer.lane or passer.id in self._takeovers[passer.zone].lanes:
            return False
        return bool(self._link.api.vehicle.getRouteIndex(passer.id) >= passer.exit_at)

    def _let_go(self, passers: Sequence[Passer], now: int) -> None:
        for passer in passers:
            takeover = self._takeovers[passer.zone]
            body = takeover.clearance.body(passer.driver)
            takeover.clearance.watch_leave(
                passer.id, tuple((way.movement, body) for way in passer.ways), passer.origin
            )
            self._holds.free(passer.id)
            self._passers.look(passer.id, now, passer.exit_at)

    def _keep_from_teleporting(self, near: Sequence[Passer], now: int) -> None:
        """Whoever waits for a zone waits for us, and that must show in the figures."""
        patience = max(self._road.teleport_time - 1, 0.5) / self._rules.step
        for passer in near:
            if now - passer.still_since < patience or not passer.lane:
                continue
            takeover, approach = self._takeovers[passer.zone], passer.approach
            waits_for_us = (
                approach is None
                or passer.lane.edge.id == passer.entry
                or (
                    approach.entry is not None
                    and (
                        passer.station >= approach.free_from
                        or passer.station > takeover.clearance.gate(passer) - 2
                    )
                )
            )
            if waits_for_us and not self._link.api.vehicle.isStopped(passer.id):
                self._holds.creep(passer.id, controlled=passer.id in takeover.lanes)

    def _direct_audit(self, now: int) -> None:
        """Margins count inside a zone. On the roads, vehicles have the room that lanes give."""
        levels = {}
        for takeover in self._takeovers:
            for name, pilot in takeover.dispatch.pilots.items():
                plan, level = pilot.plan, Attention.LIMITS
                if (
                    plan.crossing
                    and 0
                    < plan.value(POSITION, now)
                    < plan.crossing.movement.length + pilot.type.length
                ):
                    level = Attention.MARGINS
                elif (
                    plan.changes
                    and abs(plan.value(FRONT, now + 1) - plan.value(TAIL, now + 1)) > 0.01
                ):
                    level = Attention.CONTACT
                levels[name] = level
        for name in self._watched.keys() | levels.keys():
            level = levels.get(name, Attention.NONE)
            if self._watched.get(name) != level and name in self._link.speeds:
                self._audit.watch(name, level)
        self._watched = levels


def _near(road: Road, zones: Sequence[ControlledZone]) -> list[Departure]:
    """The departures on edges that lead into a zone, lie in one or follow on one."""
    edges = {
        lane.edge.id for zone in zones for way, _ in zone.layout.uses for lane in way.exit.lanes
    }
    edges |= {
        name for zone in zones for name in (*zone.layout.ways.arms, *zone.layout.ways.zone.inner)
    }
    return [each for each in road.traffic.departures if each.journey.route[0] in edges]
