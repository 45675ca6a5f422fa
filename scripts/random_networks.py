"""Random SUMO networks with traffic, for the soak.

python scripts/random_networks.py NUMBER FOLDER [several] [people]
"""

import math
import random
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

from flexlane.network.graph import Edge, Network, straightest
from flexlane.network.reading import read_network
from flexlane.sumo import xml
from flexlane.sumo.binaries import run_tool

DURATION = 120  # s of departures
TYPES = {
    "car": {},
    "small": {"length": 4, "minGap": 1.5, "accel": 3},
    "van": {"vClass": "delivery"},
    "bus": {"vClass": "bus"},
    "truck": {"vClass": "truck"},
    "trailer": {"vClass": "trailer"},
    "motorcycle": {"vClass": "motorcycle"},
}
NOT_COMMANDED = {"bicycle": {"vClass": "bicycle"}, "tram": {"vClass": "tram"}}


def write_network(number: int, folder: Path, several: bool = False, people: bool = False) -> str:
    """Writes n.sumocfg and its files. Returns the junction to control, or `several` of them."""
    dice = random.Random(number)
    junction = (_generated if dice.random() < (0.5 if several else 0.25) else _star)(dice, folder)
    if people:
        _add_footways(dice, folder)
    network = read_network(folder / "n.net.xml")
    traffic = _traffic(dice, network, junction, people)
    persons = list(_persons(dice, network, junction)) if people else []
    in_order = sorted([*traffic, *persons], key=lambda each: float(each.get("depart", -1)))
    xml.write(folder / "n.rou.xml", "routes", in_order)
    if several:
        cars = (each for each in traffic if each.get("type") not in NOT_COMMANDED)
        routes = (route.attrib["edges"].split() for each in cars for route in each.iter("route"))
        passed = {network.edges[edge].target for route in routes for edge in route[:-1]}
        others = sorted(passed - {junction} - network.roundabouts)
        junction = ",".join([junction, *dice.sample(others, min(dice.randint(1, 6), len(others)))])
    files = {"net-file": "n.net.xml", "route-files": "n.rou.xml"}
    files |= {"ignore-route-errors": "true"} if people else {}  # some walks have no way
    xml.write(
        folder / "n.sumocfg",
        "configuration",
        (xml.element(k, {"value": v}) for k, v in files.items()),
    )
    return junction


def _generated(dice: random.Random, folder: Path) -> str:
    shapes = (
        f"--grid --grid.number 3 --grid.length {dice.choice((35, 60, 120))}"
        " --grid.attach-length 80",
        f"--spider --spider.arm-number {dice.randint(3, 6)} --spider.circle-number 2"
        f" --spider.space-radius {dice.choice((45, 90))}",
        f"--rand --rand.iterations 14 --rand.min-distance {dice.choice((30, 70))}"
        " --rand.max-distance 140 --rand.min-angle 50",
    )
    shape, lanes, speed = dice.choice(shapes), dice.randint(1, 2), dice.choice((8.33, 13.89, 19.44))
    settings = f"-L {lanes} -S {speed} --seed {dice.randrange(10**6)}"
    extras = dice.choice(("", "--no-turnarounds", "--no-turnarounds --turn-lanes 1", "--tls.guess"))
    run_tool("netgenerate", f"{shape} {settings} {extras} -o n.net.xml".split(), folder)
    nodes = read_network(folder / "n.net.xml").nodes.values()
    junction = max(
        nodes, key=lambda node: (len({link.origin.edge for link in node.links}), dice.random())
    ).id
    if dice.random() < 0.6:
        run_tool(
            "netgenerate",
            f"{shape} {settings} {extras} --tls.set {junction} -o n.net.xml".split(),
            folder,
        )
    return junction


def _star(dice: random.Random, folder: Path) -> str:
    """Three to six arms round C, each with a junction of some kind part of the way out."""
    arms, signalled = dice.choice((3, 3, 4, 4, 4, 5, 6)), dice.random() < 0.7
    kind = (
        "traffic_light" if signalled else dice.choice(("priority", "priority", "right_before_left"))
    )
    nodes, edges = [xml.element("node", {"id": "C", "x": 0, "y": 0, "type": kind})], list[Element]()

    def node(name: str, place: complex, **more: object) -> str:
        nodes.append(
            xml.element(
                "node", {"id": name, "x": round(place.real, 2), "y": round(place.imag, 2), **more}
            )
        )
        return name

    def road(one: str, other: str, lanes: tuple[int, int], speed: float) -> None:
        for (origin, target), count in zip(((one, other), (other, one)), lanes, strict=True):
            ends = {"id": f"{origin}-{target}", "from": origin, "to": target}
            edges.extend(
                [xml.element("edge", {**ends, "numLanes": count, "speed": speed})] * bool(count)
            )

    for arm in range(arms):
        bearing = 2 * math.pi * (arm + dice.uniform(-0.2, 0.2)) / arms
        out = complex(math.sin(bearing), math.cos(bearing))
        speed = round(dice.choice((30, 50, 50, 50, 70, 100)) / 3.6, 2)
        lanes = dice.choice((1, 1, 2, 2, 3)), dice.choice((1, 1, 2))
        if arm > 1 and dice.random() < 0.2:
            lanes = dice.choice(((lanes[0], 0), (0, lanes[1])))
        feature = dice.choice(
            (
                "none",
                "none",
                "pocket",
                "side",
                "side",
                "signal",
                "joined",
                "stop line",
                "roundabout",
            )
        )
        near = 6 + 2.5 * arms + dice.choice((5, 10, 20, 40, 80))
        end = node(
            f"e{arm}", out * (near + dice.choice((70, 150))) * complex(1, dice.uniform(-0.1, 0.1))
        )
        outer = (max(lanes[0] - (feature == "pocket"), min(lanes[0], 1)), lanes[1])
        if feature == "none":
            road(end, "C", lanes, speed)
        elif feature == "roundabout":
            ring = [node(f"r{arm}{i}", out * (near + 14 - 14 * 1j**i)) for i in range(4)]
            for origin, target in pairwise([*ring, ring[0]]):
                road(origin, target, (1, 0), 8.33)
            edges.append(
                xml.element(
                    "roundabout",
                    {
                        "nodes": " ".join(ring),
                        "edges": " ".join(f"{a}-{b}" for a, b in pairwise([*ring, ring[0]])),
                    },
                )
            )
            road(ring[0], "C", lanes, speed)
            road(end, ring[2], (1, 1), speed)
        else:
            own = {"type": "traffic_light"} if feature == "signal" else {}
            joined = (
                {"type": "traffic_light", "tl": "C"}
                if signalled and feature in ("joined", "stop line")
                else {}
            )
            middle = node(f"m{arm}", out * near, **own, **joined)
            road(middle, "C", lanes, speed)
            road(end, middle, outer, speed)
            if feature in ("side", "signal", "joined"):
                side = node(
                    f"s{arm}",
                    out
                    * (near + complex(25, dice.choice((-1, 1)) * min(45, near * 2.2 / arms + 8))),
                )
                road(side, middle, (1, 1), 8.33)
    xml.write(folder / "n.nod.xml", "nodes", nodes)
    xml.write(folder / "n.edg.xml", "edges", edges)
    extras = dice.choice(
        ("--no-turnarounds",) * 5
        + ("--no-turnarounds --lefthand", "--no-turnarounds.except-deadend", "")
    )
    run_tool("netconvert", f"-n n.nod.xml -e n.edg.xml -o n.net.xml {extras}".split(), folder)
    return "C"


def _add_footways(dice: random.Random, folder: Path) -> None:
    """In some towns the fast roads have no sidewalk."""
    options = "-s n.net.xml -o n.net.xml --sidewalks.guess --crossings.guess --walkingareas"
    options += f" --sidewalks.guess.max-speed {dice.choice((30, 30, 30, 14))} --tls.rebuild"
    options += " --crossings.guess.speed-threshold 30 --offset.disable-normalization"
    options += dice.choice(("", "", " --bikelanes.guess"))
    run_tool("netconvert", options.split(), folder)


def _persons(dice: random.Random, network: Network, junction: str) -> Iterator[Element]:
    """Some are slow, and some come in groups. Most pass the junction."""
    roads = [edge for edge in network.edges.values() if not edge.function and edge.footway]
    near = [edge for edge in roads if junction in (edge.origin, edge.target)] or roads
    for number in range(dice.choice((3, 10, 30)) if roads else 0):
        origin, target = (dice.choice(near if dice.random() < 0.8 else roads) for _ in range(2))
        start, end = (
            max(edge.length - 15, 0) if edge.target == junction else min(edge.length / 2, 15)
            for edge in (origin, target)
        )
        depart, factor = round(dice.uniform(0, DURATION), 1), dice.choice((0.5, 1, 1, 1, 1, 1.2))
        for member in range(dice.choice((1, 1, 1, 1, 5))):
            person = {"id": f"p{number}.{member}", "depart": depart, "departPos": start}
            walk = xml.element("walk", {"from": origin.id, "to": target.id, "arrivalPos": end})
            yield xml.element("person", {**person, "speedFactor": factor}, walk)


def _traffic(dice: random.Random, network: Network, junction: str, people: bool) -> list[Element]:
    """Routes wander to and from random links, mostly those of the junction."""
    names = ["car", *dice.sample(list(TYPES)[1:], dice.choice((0, 1, 2, 3)))]
    names += dice.sample(list(NOT_COMMANDED), dice.choice((0, 1, 1, 2))) if people else []
    every = [k for node in network.nodes.values() for k in node.links if k.allows("passenger")]
    through = [link for link in every if link.node == junction]
    count = round(dice.choice((4, 8, 12)) * len({link.origin for link in through}) ** 0.8)
    odd = dice.choice((0, 0.05, 0.15))  # the share that starts, stops or ends near the junction
    vehicles = []
    for number, depart in enumerate(sorted(dice.uniform(0, DURATION) for _ in range(count))):
        link = dice.choice(through if dice.random() < 0.8 else every)
        before, after = (
            _wander(dice, link.origin.edge, False),
            _wander(dice, link.target.edge, True),
        )
        kind = dice.choices(names, [6] + [1] * (len(names) - 1))[0]
        attributes = {"id": f"v{number}", "type": kind, "depart": round(depart, 1)}
        attributes |= dice.choice(({}, {"departLane": "best", "departSpeed": "max"}))
        oddity, stops = (
            dice.choice(("start", "start out", "end", "stop", "stop out"))
            if dice.random() < odd
            else "",
            [],
        )
        if oddity == "start":
            before = before[:1]
            attributes |= {
                "departPos": -min(dice.choice((0.3, 0.8, 2, 8)), before[0].length / 2),
                "departSpeed": 0,
            }
        elif oddity == "start out":
            before, attributes = [], attributes | {"departSpeed": 0}
        elif oddity == "end":
            after = []
        elif oddity and (edge := after[0] if oddity == "stop out" else before[0]).length > 8:
            place = (
                min(edge.length, dice.choice((15, 30)))
                if oddity == "stop out"
                else max(edge.length - dice.choice((0, 3, 20)), 8)
            )
            stop = {
                "lane": next(
                    k.id for k in edge.lanes if k.allows("bicycle" if kind == "bicycle" else "bus")
                ),
                "endPos": round(place - 0.01, 2),
                "duration": dice.choice((10, 20, 60)),
            }
            stops, attributes = (
                [xml.element("stop", stop)],
                attributes | {"departSpeed": 0, "departPos": 0},
            )
        route = xml.element(
            "route", {"edges": " ".join(edge.id for edge in (*before[::-1], *after))}
        )
        vehicles.append(xml.element("vehicle", attributes, route, *stops))
    kinds = (xml.element("vType", {"id": k, **(TYPES | NOT_COMMANDED)[k]}) for k in names)
    return [*kinds, *vehicles]


def _wander(dice: random.Random, first: Edge, onward: bool) -> list[Edge]:
    edges = [first]
    while len(edges) < 5 and sum(edge.length for edge in edges) < 160:
        links = [
            link for lane in edges[-1].lanes for link in (lane.links if onward else lane.feeders)
        ]
        links = [link for link in links if link.turn != "u-turn" and link.allows("passenger")]
        if not links:
            break
        link = straightest(links) if dice.random() < 0.5 else dice.choice(links)
        if (edge := (link.target if onward else link.origin).edge) in edges:
            break
        edges.append(edge)
    return edges


if __name__ == "__main__":
    Path(sys.argv[2]).mkdir(parents=True, exist_ok=True)
    print(
        write_network(
            int(sys.argv[1]), Path(sys.argv[2]), "several" in sys.argv, "people" in sys.argv
        )
    )
