"""How vehicles come under control on a road that SUMO's drivers share: while they are moving."""

from collections.abc import Sequence

from flexlane.audit.audit import Audit
from flexlane.audit.frame import Frame
from flexlane.methods import FIXED_LANES, LAYERED
from flexlane.network.traffic import Departure
from flexlane.sumo.control_area import ControlArea
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.link import Link
from flexlane.sumo.refusals import GRID_RANGE
from flexlane.sumo.shared.attention import Spotlight
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.departures import Departures, WaitingList
from flexlane.sumo.shared.holds import Holds
from flexlane.sumo.shared.passers import Passer, Passers
from flexlane.sumo.shared.patience import Patience
from flexlane.sumo.shared.reserves import Reserves
from flexlane.sumo.shared.surroundings import Surroundings
from flexlane.sumo.shared.takeover import Takeover
from flexlane.sumo.source import Source
from flexlane.sumo.zones import ControlledZone

_BRAKING_RANGE = 200.0  # m beyond the control range in which speeds may need a cap
_LOCKED_AFTER = 3.0  # s of standing
_SCAN_TIME = 1.0  # s between looks at the vehicles that are far away, and at routes and stops


class SharedRoad:
    def __init__(
        self,
        method: str,
        source: Source,
        control: ControlArea,
        link: Link,
        dispatches: Sequence[Dispatch],
        audit: Audit,
    ) -> None:
        area, zones, fleet, signals = control.area, control.zones, control.fleet, control.signals
        assert fleet
        self._source, self._link = source, link
        reach = GRID_RANGE if method in LAYERED else source.control_range
        has_humans = any(each.human_arms for each in signals if each)
        self._rules, api, linked = fleet.margins.rules, link.api, len(zones) > 1
        ways = [zone.layout.ways for zone in zones]
        self._passers = Passers(
            link, source.network, area, ways, reach + _BRAKING_RANGE, any(signals)
        )
        around, self._holds = Surroundings(link), Holds(api)
        # Humans would take any room that was kept on a ring.
        traffic = source.traffic if linked and not has_humans else None
        self._common = common = Common(
            link=link,
            area=area,
            fleet=fleet,
            passers=self._passers,
            surroundings=around,
            holds=self._holds,
            reserves=Reserves(traffic, self._rules.exit_gap, self._passers, around),
            control_range=reach,
            chooses_lanes=method not in FIXED_LANES,
            departures=source.traffic.departures,
            waiting=WaitingList(link),
            may_wait=method not in LAYERED,
        )
        starting: dict[str, list[Departure]] = {}
        for departure in source.traffic.departures:
            starting.setdefault(departure.journey.route[0], []).append(departure)
        departures = [Departures(link, common.waiting, _near(zone, starting)) for zone in zones]
        self._takeovers = [
            Takeover(common, *own)
            for own in zip(zones, dispatches, departures, signals, strict=True)
        ]
        self._steering = self._takeovers if has_humans else []
        self._kept_in_lane: dict[int, set[str]] = {}  # by zone
        self._patience = Patience(common, source.teleport_time)
        self._spotlight = Spotlight(audit, on_roads=len(area.sites) > 1)
        for signal in () if any(signals) else sorted(area.signals):
            api.trafficlight.setProgram(signal, "off")

    @property
    def handed_back_early(self) -> int:
        return sum(each.handed_back_early for each in self._takeovers)

    def before(self, step: int) -> None:
        """SUMO inserts the vehicles."""

    def after(self, frame: Frame) -> None:
        now = frame.step
        common, near = self._common, self._passers.near
        common.surroundings.refresh()
        self._follow_changes(frame)
        for takeover in self._takeovers:
            for name in takeover.finish(now) if takeover.lanes else ():
                self._look_for_zone(name, now, self._passers.all[name].exit_at)
        for number, takeover in enumerate(self._takeovers):
            busy = near[number] or number in self._kept_in_lane or takeover.departures.kept_back
            if (busy or takeover.windows) and now >= takeover.next_look:
                self._look(number, now)
            if not takeover.dispatch.is_idle:
                takeover.drive(now)
        kept = [name for names in self._kept_in_lane.values() for name in names]
        # SUMO's drivers brake to get into another lane, which would break a promise.
        kept += [name for name in common.promises if self._is_needed_onward(name, now)]
        driven = {n for n in kept if n in self._link.speeds and n not in common.pilots}
        self._holds.keep_in_lane(driven - self._link.drivers.humans)
        for takeover in self._steering:
            takeover.steer(now)
        self._patience.creep()
        self._spotlight.update(now, common.pilots, self._link.speeds)

    def _is_needed_onward(self, name: str, now: int) -> bool:
        if name in self._common.pilots or name not in self._link.speeds:
            return False
        braking = self._link.speeds[name] ** 2 / (2 * self._link.drivers.of(name).type.max_decel)
        reach = self._link.odometers([name])[0] + braking
        return any(step > now and at > reach for step, at in self._common.promises[name].items())

    def _look(self, number: int, now: int) -> None:
        takeover, near = self._takeovers[number], self._passers.near[number]
        time = self._source.begin + now * self._rules.step
        takeover.departures.update(time)
        self._passers.update(number, now, takeover.lanes)
        for passer in [
            each for each in near.values() if not each.approach and self._has_left(each)
        ]:
            self._let_go(passer, now)
        own = sorted((each for each in near.values() if each.lane), key=lambda each: -each.station)
        takeover.look(now, time, own)
        self._kept_in_lane[number] = takeover.must_keep_lane(now, own)
        if not self._kept_in_lane[number]:
            del self._kept_in_lane[number]
        if self._patience.note_automated(own, takeover.gates, now):
            takeover.next_look = now + 1

    def _look_for_zone(self, name: str, now: int, first: int = 0) -> None:
        if passer := self._passers.look(name, now, first):
            takeover = self._takeovers[passer.zone]
            if name in self._passers.near[passer.zone]:
                takeover.next_look = now

    def _follow_changes(self, frame: Frame) -> None:
        passers, link = self._passers, self._link
        for name in (*frame.arrived, *link.teleported):
            if passer := passers.all.get(name):
                self._takeovers[passer.zone].forget(name)
            passers.forget(name)
            if name in link.speeds:
                self._holds.release(name)
            self._holds.forget(name)
        for name in (*link.appeared, *link.rerouted):
            if name not in link.speeds:
                continue
            if passer := passers.all.get(name):
                takeover = self._takeovers[passer.zone]
                if name in takeover.lanes and name not in link.appeared and passers.keep(passer):
                    continue
                if name in takeover.lanes and not takeover.give_up(passer, frame.step):
                    continue
            self._holds.free(name)
            self._look_for_zone(name, frame.step)
        if frame.step % self._rules.steps(_SCAN_TIME) == 0:
            self._scan(frame.step)

    def _scan(self, now: int) -> None:
        passers, common, standing = self._passers, self._common, []
        passers.scan()
        self._patience.note_humans(now, _SCAN_TIME)
        for passer in (each for near in passers.near for each in near.values() if each.lane):
            if passer.stop is not None:
                passers.find_stop(passer)
            waited = (now - passer.still_since) * self._rules.step
            if waited > _LOCKED_AFTER and passer.id not in common.pilots:
                standing.append(passer)
        common.reserves.unlock(standing)
        for name in [name for name, steps in common.promises.items() if max(steps) <= now]:
            del common.promises[name]

    def _has_left(self, passer: Passer) -> bool:
        """Whether SUMO has driven it out of its zone."""
        if passer.approach or not passer.lane or passer.id in self._takeovers[passer.zone].lanes:
            return False
        return bool(self._link.api.vehicle.getRouteIndex(passer.id) >= passer.exit_at)

    def _let_go(self, passer: Passer, now: int) -> None:
        takeover = self._takeovers[passer.zone]
        passages = tuple((way.movement, takeover.gates.body(passer.driver)) for way in passer.ways)
        takeover.claims.watch_leave(passer.id, passages, passer.origin)
        self._holds.free(passer.id)
        self._look_for_zone(passer.id, now, passer.exit_at)


def _near(zone: ControlledZone, starting: dict[str, list[Departure]]) -> list[Departure]:
    """Those on edges that lead into a zone, lie in it or follow on it."""
    ways, used = zone.layout.ways, dict.fromkeys(way for way, _ in zone.layout.uses)
    edges = {lane.edge.id for way in used for lane in way.exit.lanes}
    edges |= {each.lane.edge.id for way in used for each in way.pieces if each.start < 0}
    edges |= {k.target.edge.id for node in ways.zone.nodes for k in ways.network.nodes[node].links}
    return [each for edge in sorted(edges.union(ways.arms)) for each in starting.get(edge, ())]
