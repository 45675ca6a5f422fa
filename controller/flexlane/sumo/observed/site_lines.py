"""The stop lines along a route at which a vehicle's time is taken."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from flexlane.network.graph import Network
from flexlane.network.sites import Site
from flexlane.network.traffic import Driver
from flexlane.results.onward import Onward


class Line(NamedTuple):
    at: int  # the number in the route of the edge that ends there
    site: str
    node: str
    turn: str


class SiteLines:
    """With one site, a route's first line of its junction; with several, one for each visit."""

    def __init__(self, network: Network, sites: Sequence[Site]) -> None:
        self._network, self._several = network, len(sites) > 1
        self._turns = {
            link.edges: (site.id, node.id, link.turn)
            for site in sites
            for node in (site.node, *site.others * self._several)
            for link in node.links
        }

    def along(self, route: Sequence[str], first: int) -> list[Line]:
        visits: list[list[Line]] = []
        for at, pair in enumerate(pairwise(route[first:]), first):
            if pair not in self._turns:
                continue
            line = Line(at, *self._turns[pair])
            if not self._several:
                return [line]
            last = visits[-1] if visits else []
            if last and last[0].site == line.site and all(k.node != line.node for k in last):
                last.append(line)
            else:
                visits.append([line])
        return [next((k for k in visit if k.node == k.site), visit[0]) for visit in visits]

    def onward(self, edges: Sequence[str], driver: Driver) -> Onward:
        """From the end of one edge onto the next, at the speed limits."""
        links = (k for lane in self._network.edges[edges[0]].lanes for k in lane.links_to(edges[1]))
        link = max(links, key=lambda each: each.allows(driver.vehicle_class))
        limits = [lane.limit(driver.vehicle_class) for lane in (*link.via, link.target)]
        speeds = (min(each, driver.type.max_speed) for each in (min(limits), limits[-1]))
        return Onward(link.length, next(speeds), next(speeds), driver.type.max_accel)

    def pace(self, edges: Sequence[str], driver: Driver) -> float:
        """Seconds per metre at the speed limits."""
        roads, top = [self._network.edges[edge] for edge in edges], driver.type.max_speed
        time = sum(
            road.length / min(max(max(k.limits(driver.vehicle_class)) for k in road.lanes), top)
            for road in roads
        )
        return time / sum(road.length for road in roads)
