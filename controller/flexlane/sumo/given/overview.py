"""A network's signals, with their streets and their traffic, for choosing among them."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from flexlane.errors import InputError
from flexlane.network.graph import Network
from flexlane.network.sites import Site, numbered
from flexlane.network.traffic import Traffic
from flexlane.results import folder as names
from flexlane.scenario import Scenario
from flexlane.sumo.given.config import config_of, read_config
from flexlane.sumo.given.launch import Launch, copy_network


class Listed(NamedTuple):
    number: str
    id: str
    place: tuple[float, float]
    streets: list[str]
    arms: int
    volume: float | None  # veh/h, if the traffic is known


def list_signals(path: Path, fields: Mapping[str, Any], work: Path) -> list[Listed]:
    """`fields` are a scenario's. The network is left in `work`."""
    is_network = path.name.lower().endswith((".xml", ".xml.gz")) and ".sumocfg" not in path.name
    config = config_of(path, ()) if is_network else read_config(path)
    network = copy_network(config.network, work / names.NETWORK)
    if not (sites := numbered(network)):
        raise InputError(
            f"{path} has no signals. A junction without one can be controlled too, by the id that"
            " netedit shows; netconvert's --tls.guess adds signals"
        )
    volumes: Mapping[str, float | None] = dict.fromkeys(sites)
    if fields or config.files.get("route-files"):
        given = {**fields, "net" if is_network else "sumocfg": path}
        scenario = Scenario(**given, method="native-matched", junction=next(iter(sites)))
        launch = Launch(scenario, work)
        volumes = _volumes(sites, network, launch.survey(False), launch.begin)
    return [_listed(number, site, volumes[number]) for number, site in sites.items()]


def _listed(number: str, site: Site, volume: float | None) -> Listed:
    nodes = {node.id: node for node in (site.node, *site.others)}
    links = [link for node in nodes.values() for link in node.links]
    entries = {link.origin.edge for link in links if link.origin.edge.origin not in nodes}
    streets = Counter(lane.edge.street for link in links for lane in (link.origin, link.target))
    named = [street for street, _ in streets.most_common() if street]
    return Listed(number, site.id, site.node.place, named, len(entries), volume)


def _volumes(
    sites: Mapping[str, Site], network: Network, traffic: Traffic, begin: float
) -> dict[str, float | None]:
    """Over the time up to the last departure. A vehicle counts once at each signal."""
    numbers = {node.id: n for n, site in sites.items() for node in (site.node, *site.others)}
    counts = Counter(
        number
        for each in traffic.departures
        for number in {numbers.get(network.edges[k].target) for k in each.journey.route[:-1]}
    )
    span = max((each.time for each in traffic.departures), default=begin) - begin
    return {number: counts[number] * 3600 / span if span > 0 else None for number in sites}
