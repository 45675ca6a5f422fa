"""A junction of four one-lane arms that is simulated without SUMO.

Its humans are lawful and no more: they keep their distance in their own lanes and stop at red if
they can. They never look sideways, and otherwise brake and accelerate as hard as they like.
"""

import cmath
import math
import random
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from flexlane import Scenario
from flexlane.control.controller import Log
from flexlane.control.disturbances import Breakdown
from flexlane.control.faults import Faults
from flexlane.control.lights import Lights
from flexlane.control.setting import Setting
from flexlane.control.shared_road import SharedRoad
from flexlane.motion.vehicle import VehicleType
from flexlane.network.area import find_area
from flexlane.network.reading import read_network
from flexlane.network.sites import find_sites
from flexlane.network.traffic import Driver, Journey, Traffic
from flexlane.signals.calls import Reading, Seen
from flexlane.signals.choices import Wave
from flexlane.signals.design import Adaptive, Phasing, Signalled, make_plan
from flexlane.traffic.snapshot import Itinerary, Place, Sensed, Snapshot

STEP, LIMIT, ARM = 0.1, 12.0, 90.0
CAR = Driver(VehicleType("car", 5, 1.8, 14, 2.4, 4))
TRUCK = Driver(VehicleType("truck", 9, 2.4, 12, 1.2, 3.5))
TURNS = list(permutations(range(4), 2))


def write_network(path, half):
    """`half` is the metres from the junction's middle to its lines."""

    def point(arm, metres, side):
        return (metres + 2.2j * side) * 1j**arm

    def edge(name, points, attributes):
        shape = " ".join(f"{each.real:.3f},{each.imag:.3f}" for each in points)
        length = np.abs(np.diff(points)).sum()
        lane = f'<lane id="{name}_0" speed="{LIMIT}" length="{length}" shape="{shape}"/>'
        return f'<edge id="{name}" {attributes}>{lane}</edge>'

    parts = ['<junction id="C" x="0" y="0"/>']
    for n in range(4):
        parts += (
            f'<junction id="{n}" x="0" y="0"/>',
            edge(f"in{n}", [point(n, half + ARM, 1), point(n, half, 1)], f'from="{n}" to="C"'),
            edge(f"out{n}", [point(n, half, -1), point(n, half + ARM, -1)], f'from="C" to="{n}"'),
        )
    for head, (a, b) in enumerate(TURNS):
        start, end, t = point(a, half, 1), point(b, half, -1), np.linspace(0, 1, 12)
        corner = start - 1j**a * ((start - end) / 1j**a).real / (1 + ((a - b) % 2 == 0))
        curve = (1 - t) ** 2 * start + 2 * t * (1 - t) * corner + t**2 * end
        parts += (
            edge(f":C_{head}", curve, 'function="internal"'),
            f'<connection from="in{a}" to="out{b}" fromLane="0" toLane="0" via=":C_{head}_0"'
            f' dir="{" rsl"[(b - a) % 4]}" tl="C" linkIndex="{head}"/>',
        )
    path.write_text(f"<net>{''.join(parts)}</net>")
    return read_network(path)


@dataclass(eq=False)
class Mover:
    name: str
    driver: Driver
    link: object
    automated: bool
    station: float  # m of its front from the start of its arm
    speed: float = 0.0
    whim: float = 1.0  # the share of its acceleration or braking that a human feels like
    placed: object = None

    @property
    def lanes(self):
        return self.link.origin, *self.link.via, self.link.target

    def place(self, station):
        for number, lane in enumerate(self.lanes):
            if station <= lane.length or number == 2:
                return Place(lane, station, number // 2)
            station -= lane.length

    @property
    def pose(self):
        if self.placed:
            return *self.placed[:3], self.speed
        places = (self.place(self.station - back) for back in (0, self.driver.type.length))
        front, rear = (complex(np.interp(k.position, *k.lane.line)) for k in places)
        return front.real, front.imag, 90 - math.degrees(cmath.phase(front - rear)), self.speed


class ToyRoad:
    def __init__(self, seed, folder, count=14, **fields):
        self.dice = dice = random.Random(seed)
        network = write_network(folder / "toy.net.xml", dice.uniform(11, 16))
        scenario = Scenario(
            method=dice.choice(["continuous", "fcfs"]), seed=seed, human_faults="blind", **fields
        )
        links = network.nodes["C"].links
        traffic = Traffic([Journey(k.edges, driver) for k in links for driver in (CAR, TRUCK)])
        area = find_area(network, find_sites(network, "C"), traffic)
        self.setting = setting = Setting(scenario, network, traffic, 0.0, area)
        signalled = Signalled.of(network, "C")
        phases = ["".join("rG"[a == arm] for a, _ in TURNS) for arm in range(4)]
        self.plan = make_plan(signalled, Phasing(phases), [CAR, TRUCK], 3.0, False)
        self.lights = Lights([Adaptive(signalled, self.plan, "")] * len(setting.signals), Wave())
        self.breakdown = Breakdown(scenario, ARM)
        self.road = SharedRoad(setting, self.lights, Faults(setting, self.breakdown), Log())
        self.coming = []
        for name in map(str, range(count)):
            driver = dice.choice([CAR, CAR, TRUCK])
            automated = setting.is_automated(name, driver)
            self.coming.append(Mover(name, driver, dice.choice(links), automated, 10.0))
        self.movers, self.now, self.taken = {}, 0, []
        self._ids, self._gone = [], []

    @property
    def is_empty(self):
        return not (self.coming or self.movers)

    def step(self):
        new = self._insert()
        if new or self._gone:
            self._ids = list(self.movers)
        movers, sensed = self.movers.values(), None
        if new or self.now % 3 == 0:
            driven = (k for k in movers if k.name not in self.road.holders)
            sensed = Sensed({each.name: each.place(each.station) for each in driven})
        snapshot = Snapshot(
            self.now,
            self._ids,
            np.array([each.pose for each in movers]).reshape(-1, 4).T.copy(),
            {each.name: each.driver for each in movers},
            sensed,
            [each.name for each in new],
            self._gone,
            {each.name: Itinerary(each.link.edges) for each in new if each.automated},
        )
        commands = self.road.decide(snapshot, {"C": self._read()} if self.now % 5 == 0 else {})
        self.taken += commands.taken
        speeds = [
            commands.speeds.get(k.name, min(self._drive(k), commands.caps.get(k.name, math.inf)))
            for k in movers
        ]
        for each, speed in zip(movers, speeds, strict=True):
            each.speed, each.station = speed, each.station + speed * STEP
            each.placed = commands.placements.get(each.name)
        self._gone = [k.name for k in movers if k.station > 2 * ARM + k.link.length]
        self.movers = {name: each for name, each in self.movers.items() if name not in self._gone}
        self.now += 1

    def _insert(self):
        if not self.coming or self.dice.random() > 0.15:
            return []
        origin = self.coming[0].link.origin
        if any(k.link.origin is origin and k.station < 25 for k in self.movers.values()):
            return []
        new = self.coming.pop(0)
        self.movers[new.name] = new
        return [new]

    def _read(self):
        unseen, approaches = self.road.unseen(), []
        for heads in self.plan.approaches:
            there = (k for k in self.movers.values() if k.link.head in heads and k.station < ARM)
            seen = (Seen(ARM - k.station, k.speed, 5) for k in there if k.name not in unseen)
            approaches.append(sorted(seen))
        return Reading(approaches, {})

    def _drive(self, mover):
        kind, dice = mover.driver.type, self.dice
        if dice.random() < 0.03:
            mover.whim = dice.choice([1, 1, 1, 0, -1]) if mover.speed else 1
        rate = kind.max_accel if mover.whim > 0 or mover.automated else kind.max_decel
        lowest = max(mover.speed - kind.max_decel * STEP, 0.0)

        def safe(metres, lag):
            lag *= kind.max_decel
            return math.sqrt(lag**2 + 2 * kind.max_decel * max(metres, 0.0)) - lag

        speed = min(mover.speed + (mover.automated or mover.whim) * rate * STEP, LIMIT)
        shown = self.lights.shown.get("C", "G" * len(TURNS))[mover.link.head]
        stopping = safe(ARM - 0.5 - mover.station, STEP)
        if shown != "G" and mover.station < ARM and stopping >= lowest - 0.1:
            speed = min(speed, stopping)
        for other in self.movers.values():
            ahead = other.station - mover.station
            if other.link.target is mover.link.target and other.station > ARM + other.link.length:
                ahead += mover.link.length - other.link.length
            elif other.link.origin is not mover.link.origin or (
                other.link is not mover.link and other.station > ARM + other.link.length
            ):
                continue
            if ahead > 0:
                braking = other.speed**2 / (2 * max(other.driver.type.max_decel, kind.max_decel))
                speed = min(speed, safe(ahead - other.driver.type.length - 2.5 + braking, 0.6))
        return max(speed, lowest)
