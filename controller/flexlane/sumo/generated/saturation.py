"""Measuring how SUMO's drivers leave a queue, as an engineer would before timing a signal."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from flexlane.demand.arrivals import Arrival, Demand
from flexlane.demand.crossroads import Crossroads
from flexlane.demand.fleet import fleet
from flexlane.junction.layout import TURNS, fixed_lanes
from flexlane.scenario import Scenario
from flexlane.sumo import options, xml
from flexlane.sumo.binaries import run_tool
from flexlane.sumo.generated import routes
from flexlane.sumo.generated.network import build_network, links
from flexlane.sumo.generated.streets import CENTRE
from flexlane.sumo.generated.vehicle_types import VehicleTypes

_GREENS = (11.0, 15.3, 19.7, 24.0)  # s, one for each arm in turn
_CLEARING = 6.0  # s of red before each
_ARM_LENGTH = 1000.0  # m
_STARTERS = 3  # vehicles at the head of a queue, whose headways are not yet the saturated one


@dataclass(frozen=True)
class Discharge:
    headway: float  # s between the vehicles of a queue: one over the saturation flow
    lost_time: float  # s of a green and its yellow in which nobody passes at that rate


def lane_discharges(
    scenario: Scenario, arrivals: Sequence[Arrival]
) -> dict[tuple[int, int], Discharge]:
    """By arm and lane. A lane of an unusual junction counts as one of the paper's junction that
    serves its busiest turn."""
    crossroads, plain = Crossroads.of(scenario), {"pedestrians": 0.0, "grid": None}
    if not scenario.has_own_layout:
        found = measure_discharge(scenario.model_copy(update=plain), Demand(list(arrivals), 0))
        return {(arm, lane): found[lane] for arm in range(len(_GREENS)) for lane in found}
    lanes = {turn: min(lane, len(TURNS) - 1) for lane, turn in enumerate(crossroads.order)}
    like = [each._replace(turn=TURNS[lanes[each.turn]]) for each in arrivals]
    paper = {
        **plain,
        "road": dict[str, object](),
        "keep_left": False,
        "as_counted": False,
        "lanes": len(TURNS),
    }
    found = measure_discharge(scenario.model_copy(update=paper), Demand(like, 0))
    return {
        (arm, lane): found[lanes[turn]]
        for (arm, turn), _ in Counter((k.arm, k.turn) for k in arrivals).most_common()[::-1]
        for lane in crossroads.arms[arm].lanes_for(turn)
    }


def measure_discharge(scenario: Scenario, demand: Demand) -> dict[int, Discharge]:
    """Per lane in use, from standing queues of the run's own vehicles that outlast a green."""
    users = {
        lane: [each for each in demand.arrivals if lane in fixed_lanes(each.turn, scenario.lanes)]
        for lane in range(scenario.lanes)
    }
    users = {lane: arrivals for lane, arrivals in users.items() if arrivals}
    road = scenario.model_copy(update={"arm_length": _ARM_LENGTH})
    ends = list(accumulate(_CLEARING + green + scenario.yellow_time for green in _GREENS))
    with TemporaryDirectory(prefix="flexlane-") as name:
        folder = Path(name)
        variants = VehicleTypes(road, build_network(road, folder / "net.xml", [_program(scenario)]))
        shared = [*variants.elements(), *routes.route_elements(road)]
        xml.write(folder / "queues.xml", "routes", [*shared, *_queues(road, variants, users)])
        chosen = {
            "net-file": "net.xml",
            "route-files": "queues.xml",
            "step-length": scenario.step,
            "end": ends[-1] + _CLEARING,
            "vehroute-output": "times.xml",
            "vehroute-output.exit-times": "true",
            "vehroute-output.write-unfinished": "true",
            "no-step-log": "true",
            **options.OFFLINE,
        }
        options.write_config(folder / "queues.sumocfg", chosen)
        run_tool("sumo", ["-c", "queues.sumocfg"], folder)
        times = _crossing_times(folder / "times.xml")
    return {
        lane: _fit([times.get((arm, lane), []) for arm in range(len(_GREENS))], scenario)
        for lane in users
    }


def _program(scenario: Scenario) -> Element:
    logic = xml.element("tlLogic", {"id": CENTRE, "type": "static", "programID": 0, "offset": 0})
    for served, green in enumerate(_GREENS):
        for colour, duration in (("r", _CLEARING), ("G", green), ("y", scenario.yellow_time)):
            state = "".join(colour if arm == served else "r" for arm, *_ in links(scenario))
            logic.append(xml.element("phase", {"duration": duration, "state": state}))
    return logic


def _queues(
    scenario: Scenario, variants: VehicleTypes, users: Mapping[int, Sequence[Arrival]]
) -> Iterator[Element]:
    types = fleet(scenario)
    for lane, arrivals in users.items():
        turns = {each.turn for each in arrivals}
        gaps = min((variants.gaps((0, turn)) for turn in turns), key=lambda each: each["tau"])
        shortest = gaps["tau"] + min(kind.length for kind in types.values()) / scenario.max_speed
        coming = cycle(arrivals)
        for arm, green in enumerate(_GREENS):
            back = 1.0  # m from the line, where SUMO's drivers stop
            for place in range(int((green + scenario.yellow_time) / shortest)):
                if back > _ARM_LENGTH - 1:
                    break
                arrival = next(coming)
                vehicle = {
                    "id": f"{arm}.{lane}.{place}",
                    "type": variants.variant(arrival.type, (arm, arrival.turn)),
                    "route": routes.route_id(arm, arrival.turn),
                    "depart": 0,
                    "departLane": lane,
                    "departPos": -back,
                    "insertionChecks": "none",
                }
                yield xml.element("vehicle", vehicle)
                back += types[arrival.type].length + gaps["minGap"] + 0.01


def _crossing_times(path: Path) -> dict[tuple[int, int], list[float]]:
    """Per arm and lane."""
    times: dict[tuple[int, int], list[float]] = {}
    for vehicle in ElementTree.parse(path).iter("vehicle"):
        arm, lane, _ = map(int, vehicle.attrib["id"].split("."))
        left = float(next(vehicle.iter("route")).attrib["exitTimes"].split()[0])
        if left > 0:
            times.setdefault((arm, lane), []).append(left)
    return times


def _fit(greens: Sequence[Sequence[float]], scenario: Scenario) -> Discharge:
    spans = np.array(_GREENS) + scenario.yellow_time
    counts = np.array([len(times) for times in greens])
    gaps = np.concatenate([np.diff(sorted(times)[_STARTERS:]) for times in greens])
    # Where hardly anyone gets across in a green, there is no saturated flow to see.
    headway = float(gaps.mean() if len(gaps) else spans.sum() / max(counts.sum(), 1))
    return Discharge(headway, max(float((spans - counts * headway).mean()), 0.0))
