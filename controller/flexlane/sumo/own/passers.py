"""Following the vehicles that are on their way to the junction."""

from collections.abc import Sequence
from dataclasses import dataclass

from flexlane.sumo.link import Link
from flexlane.sumo.own.site import Site, Way
from flexlane.sumo.own.survey import passage


@dataclass(slots=True)
class Passer:
    id: str
    route: str  # its id, which changes when SUMO reroutes the vehicle
    edges: tuple[str, str]
    origin: float  # the odometer's reading at the stop line
    station: float = 0.0
    lane: str = ""
    arm: int | None = None  # if it is on an approach


class Passers:
    def __init__(self, link: Link, site: Site, reach: float) -> None:
        self._link, self._vehicles, self._site, self._reach = link, link.api.vehicle, site, reach
        self._turns = {way.edges for way in site.ways.values()}
        self._lengths = {each.edge: -max(each.starts.values()) for each in site.approaches}
        self._places = {
            lane: (arm, start)
            for arm, approach in enumerate(site.approaches)
            for lane, start in approach.starts.items()
        }
        self._inner = set(site.inner_lanes)
        self._routes: dict[str, str] = {}
        self.all: dict[str, Passer] = {}

    def forget(self, names: Sequence[str]) -> None:
        for name in names:
            self.all.pop(name, None)
            self._routes.pop(name, None)

    def look(self, name: str) -> Passer | None:
        """Find the vehicle's next passage, if it has one."""
        vehicles = self._vehicles
        self.all.pop(name, None)
        self._routes[name] = vehicles.getRouteID(name)
        ahead = vehicles.getRouteIndex(name) + vehicles.getRoadID(name).startswith(":")
        route = vehicles.getRoute(name)[ahead:]
        if (at := passage(route, self._turns)) is not None:
            distance = vehicles.getDrivingDistance(name, route[at], self._lengths[route[at]])
            origin = vehicles.getDistance(name) + max(distance, 0)
            self.all[name] = Passer(name, self._routes[name], (route[at], route[at + 1]), origin)
        return self.all.get(name)

    def reroute(self, names: Sequence[str]) -> list[str]:
        """Look again at those of `names` whose routes have changed, and return them."""
        changed = [name for name in names if self._vehicles.getRouteID(name) != self._routes[name]]
        for name in changed:
            self.look(name)
        return changed

    def near(self) -> list[Passer]:
        """Those within reach of the junction or inside it, front first, with places updated."""
        near, passers = [], list(self.all.values())
        for passer, reading in zip(passers, self._link.odometers(list(self.all)), strict=True):
            passer.station = reading - passer.origin
            if passer.station > -self._reach:
                self._locate(passer, reading)
                near.append(passer)
        return sorted(near, key=lambda passer: -passer.station)

    def way(self, passer: Passer) -> Way | None:
        """The way that SUMO will take it unless it changes lane."""
        for _, _, _, _, via, *_ in self._vehicles.getNextLinks(passer.id):
            if way := self._site.ways.get(via):
                return way if way.edges == passer.edges else None
        return None

    def is_inside(self, passer: Passer) -> bool:
        return passer.lane in self._inner

    def _locate(self, passer: Passer, reading: float) -> None:
        lane = self._vehicles.getLaneID(passer.id)
        if lane == passer.lane:
            return
        passer.lane, passer.arm = lane, None
        if (
            lane in self._places
            and self._site.approaches[self._places[lane][0]].edge == passer.edges[0]
        ):
            passer.arm, start = self._places[lane]
            passer.station = start + self._vehicles.getLanePosition(passer.id)
            passer.origin = reading - passer.station
        elif lane and lane not in self._inner and passer.station < 0:
            edge = passer.edges[0]
            if (
                distance := self._vehicles.getDrivingDistance(passer.id, edge, self._lengths[edge])
            ) >= 0:
                passer.station, passer.origin = -distance, reading + distance
