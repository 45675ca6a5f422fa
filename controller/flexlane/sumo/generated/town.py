"""The example town: six junctions in two streets, with a signal at J4, cars, buses and people."""

from collections.abc import Iterator
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import Element

from flexlane.sumo import xml
from flexlane.sumo.binaries import run_tool

_PLACES = {
    **{"J1": (0, 160), "J2": (220, 180), "J3": (0, 0), "J4": (220, 0), "J5": (440, 20)},
    **{"J6": (430, 170), "west": (-160, -20), "east": (600, 40), "south": (200, -190)},
    "north": (230, 330),
}
_MAIN_STREET = ("west J3", "J3 J4", "J4 J5", "J5 east")
_SIDE_STREETS = ("south J4", "J4 J2", "J2 north", "J3 J1", "J1 J2", "J2 J6", "J6 J5")
_GATES = {"west": "J3", "east": "J5", "south": "J4", "north": "J2"}
_CORNER = 10  # m of radius, at which turning vehicles clear those who wait to cross
_END = 300  # s of departures


def write_town(folder: Path) -> None:
    with TemporaryDirectory() as name:
        xml.write(Path(name, "nodes.xml"), "nodes", _nodes())
        xml.write(Path(name, "edges.xml"), "edges", _edges())
        flags = "-n nodes.xml -e edges.xml -o net.xml --no-turnarounds --crossings.guess"
        flags += f" --default.junctions.radius {_CORNER}"
        run_tool("netconvert", flags.split(), Path(name))
        (folder / "town.net.xml").write_bytes(Path(name, "net.xml").read_bytes())
    demand = {"cars.rou.xml": _cars(), "buses.rou.xml": _buses(), "people.rou.xml": _people()}
    for file, elements in demand.items():
        xml.write(folder / file, "routes", elements)
    files = {"net-file": "town.net.xml", "route-files": ",".join(demand)}
    options = (xml.element(key, {"value": value}) for key, value in files.items())
    xml.write(folder / "town.sumocfg", "configuration", options)


def _nodes() -> Iterator[Element]:
    for name, (x, y) in _PLACES.items():
        kind = "traffic_light" if name == "J4" else "priority"
        yield xml.element("node", {"id": name, "x": x, "y": y, "type": kind})


def _edges() -> Iterator[Element]:
    for streets, lanes, speed in ((_MAIN_STREET, 2, 13.89), (_SIDE_STREETS, 1, 11.11)):
        road = {"numLanes": lanes, "priority": lanes, "speed": speed, "sidewalkWidth": 2}
        for origin, target in (pair for each in streets for pair in permutations(each.split())):
            ends = {"id": f"{origin}-{target}", "from": origin, "to": target}
            yield xml.element("edge", ends | road)


def _flow(name: str, origin: str, target: str, per_hour: float) -> dict[str, object]:
    ends = {"from": f"{origin}-{_GATES[origin]}", "to": f"{_GATES[target]}-{target}"}
    timing = {"begin": 0, "end": _END, "period": f"exp({per_hour / 3600:.4f})"}
    return {"id": name, **ends, **timing, "departLane": "best", "departSpeed": "max"}


def _cars() -> Iterator[Element]:
    yield from (xml.element("vType", {"id": name}) for name in ("car", "taxi"))
    for origin, target in permutations(_GATES, 2):
        per_hour = 450 if {origin, target} == {"west", "east"} else 70
        for kind, share in (("car", 0.7), ("taxi", 0.3)):
            flow = _flow(f"{kind}-{origin}-{target}", origin, target, share * per_hour)
            yield xml.element("flow", flow | {"type": kind})


def _buses() -> Iterator[Element]:
    yield xml.element("vType", {"id": "bus", "vClass": "bus"})
    stop = xml.element("stop", {"lane": "J4-J5_1", "endPos": 90, "duration": 15})
    flow = _flow("bus", "west", "east", 0) | {"type": "bus", "period": 120}
    yield xml.element("flow", flow, stop)


def _people() -> Iterator[Element]:
    for origin, target in (("J3-J4", "J4-J5"), ("south-J4", "J4-J2")):
        walk = xml.element("walk", {"from": origin, "to": target, "arrivalPos": 20})
        timing = {"begin": 0, "end": _END, "period": "exp(0.015)", "departPos": -20}
        yield xml.element("personFlow", {"id": f"walker-{origin}", **timing}, walk)
