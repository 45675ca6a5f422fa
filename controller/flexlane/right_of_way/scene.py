"""Everybody's body at one step, as the rows that `right_of_way.bodies` works on."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from flexlane.compiled import Floats
from flexlane.network.graph import Lane
from flexlane.network.traffic import Driver
from flexlane.right_of_way import bodies
from flexlane.right_of_way.ground import HALF_LENGTH, HALF_WIDTH, PLAIN
from flexlane.right_of_way.margins import HUMAN_ROOM
from flexlane.traffic.snapshot import LOOK, Place, Snapshot

_JUMP = 1.0  # m


class Scene:
    def __init__(self, is_plain: Callable[[Lane], bool]) -> None:
        self._is_plain = is_plain
        self._ids: Sequence[str] = ()
        self._tracks: dict[str, deque[tuple[float, complex]]] = {}  # of trains: metres and fronts
        self._places: dict[str, Place] = {}  # of trains, at the last look
        self.vehicles = self.bodies = np.empty((0, bodies.COLUMNS))
        self.rows: dict[str, int] = {}  # in the snapshot too
        self.names: list[str] = []

    def see(self, snapshot: Snapshot) -> None:
        if snapshot.ids is not self._ids:
            self._meet(snapshot.ids, snapshot.drivers)
        bodies.place_bodies(self.vehicles, snapshot.poses)
        if snapshot.sensed:
            for name, place in snapshot.sensed.places.items():
                length = snapshot.drivers[name].type.length
                self.vehicles[self.rows[name], PLAIN] = self._runs_along(place, length)
                if name in self._tracks:
                    self._places[name] = place

    def own(self, name: str, number: int) -> None:
        """Note a vehicle's number in the ledger, or -1."""
        self.vehicles[self.rows[name], [PLAIN, bodies.OWNER]] = 1, number

    def but(self, name: str) -> Floats:
        """The bodies of all other vehicles."""
        return np.delete(self.vehicles, self.rows[name], axis=0)

    def complete(self, snapshot: Snapshot, others: Floats, names: Sequence[str]) -> None:
        """With other bodies, and the trains' further carriages."""
        self.bodies, self.names = self.vehicles, self._names
        if len(others) or self._tracks:
            trains = [(name, self._carriages(name, snapshot)) for name in self._tracks]
            self.bodies = np.vstack([self.vehicles, others, *(rows for _, rows in trains)])
            self.names = [*self._names, *names, *(name for name, rows in trains for _ in rows)]

    def _meet(self, ids: Sequence[str], drivers: Mapping[str, Driver]) -> None:
        old, known = self.vehicles, self.rows
        self._ids, self._names = ids, list(ids)
        self.rows = {name: row for row, name in enumerate(ids)}
        self.vehicles = np.vstack([old, np.ones(bodies.COLUMNS)])[[known.get(k, -1) for k in ids]]
        self._tracks = {name: track for name, track in self._tracks.items() if name in self.rows}
        for name in (each for each in ids if each not in known):
            kind = drivers[name].type
            columns = [HALF_LENGTH, HALF_WIDTH, bodies.DECEL, bodies.ROOM, bodies.OWNER]
            values = _carriage(drivers[name]) / 2, kind.width / 2, kind.max_decel, HUMAN_ROOM, -1
            self.vehicles[self.rows[name], columns] = values
            if kind.body.trail:
                self._tracks[name] = deque()

    def _runs_along(self, place: Place, length: float) -> bool:
        lane, is_plain = place.lane, self._is_plain
        behind = (each for link in lane.feeders for each in link.via[-1:])
        return is_plain(lane) and (place.position >= length or all(map(is_plain, behind)))

    def _carriages(self, name: str, snapshot: Snapshot) -> Floats:
        """They follow in the track of the front, which is all that SUMO shows."""
        row, track, driver = self.rows[name], self._tracks[name], snapshot.drivers[name]
        x, y, angle, speed = snapshot.poses[:, row].tolist()
        length, on_road = driver.type.length, 0.0
        if place := self._places.get(name):  # SUMO counts by its lane, which may be drawn longer
            drawn = float(np.abs(np.diff(place.lane.line[1])).sum())
            length *= min(max(drawn / place.lane.length, 1.0), 2.0)
            on_road = place.position * (not place.lane.owner)
        front, each = complex(x, y), _carriage(driver)
        if not track or abs(front - track[-1][1]) > length:
            back = length * complex(math.sin(math.radians(angle)), math.cos(math.radians(angle)))
            track = self._tracks[name] = deque([(-length, front - back), (0.0, front)])
        if abs(jump := front - track[-1][1]) > speed * LOOK / 2 + _JUMP:  # it has changed lane
            since = track[-1][0] - on_road
            track = self._tracks[name] = deque((k, at + jump * (k >= since)) for k, at in track)
        if stride := abs(front - track[-1][1]):
            track.append((track[-1][0] + stride, front))
        while track[1][0] < track[-1][0] - length:
            track.popleft()
        marks = track[-1][0] - np.linspace(0, length, round(driver.type.length / each) + 1)
        ends = np.interp(marks, [metres for metres, _ in track], [point for _, point in track])
        angles = 90 - np.degrees(np.angle(-np.diff(ends)))
        rows = np.repeat(self.vehicles[row : row + 1], len(angles), axis=0)
        rows[:, HALF_LENGTH] = length / len(angles) / 2
        bodies.place_bodies(
            rows, np.array([ends.real[:-1], ends.imag[:-1], angles, 0 * angles + speed])
        )
        rows[:, PLAIN] = 0 if np.ptp(angles) > 5 else rows[:, PLAIN]
        self.vehicles[row] = rows[0]
        return rows[1:]


def _carriage(driver: Driver) -> float:
    """The length of each of its equal carriages."""
    return driver.type.length / max(math.ceil(driver.type.length / driver.type.carriage - 1e-9), 1)
