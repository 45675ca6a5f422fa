"""Everybody's body at one step, as the rows that `right_of_way.bodies` works on."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from flexlane.compiled import Floats
from flexlane.network.graph import Lane
from flexlane.network.traffic import Driver
from flexlane.right_of_way import bodies
from flexlane.right_of_way.ground import HALF_LENGTH, HALF_WIDTH, PLAIN
from flexlane.right_of_way.margins import HUMAN_ROOM
from flexlane.right_of_way.trains import Train
from flexlane.traffic.snapshot import Place, Snapshot

_TRAIN_ROOM = 0.4  # m; in a bend, SUMO and the audit each lay its carriages in their own way


class Scene:
    def __init__(self, is_plain: Callable[[Lane], bool]) -> None:
        self._is_plain = is_plain
        self._ids: Sequence[str] = ()
        self._trains: dict[str, Train] = {}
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
                if name in self._trains:
                    self._trains[name].see(place)

    def own(self, name: str, number: int) -> None:
        """Note a vehicle's number in the ledger, or -1."""
        self.vehicles[self.rows[name], [PLAIN, bodies.OWNER]] = 1, number

    def but(self, name: str) -> Floats:
        """The bodies of all other vehicles."""
        return np.delete(self.vehicles, self.rows[name], axis=0)

    def complete(self, others: Floats, names: Sequence[str]) -> None:
        """With other bodies, and the trains' carriages."""
        self.bodies, self.names = self.vehicles, self._names
        if len(others) or self._trains:
            trains = [(name, self._carriages(name)) for name in self._trains]
            self.bodies = np.vstack([self.vehicles, others, *(rows for _, rows in trains)])
            self.names = [*self._names, *names, *(name for name, rows in trains for _ in rows)]

    def _meet(self, ids: Sequence[str], drivers: Mapping[str, Driver]) -> None:
        old, known = self.vehicles, self.rows
        self._ids, self._names = ids, list(ids)
        self.rows = {name: row for row, name in enumerate(ids)}
        self.vehicles = np.vstack([old, np.ones(bodies.COLUMNS)])[[known.get(k, -1) for k in ids]]
        self._trains = {name: train for name, train in self._trains.items() if name in self.rows}
        for name in (each for each in ids if each not in known):
            kind = drivers[name].type
            columns = [HALF_LENGTH, HALF_WIDTH, bodies.DECEL, bodies.ROOM, bodies.OWNER]
            room = _TRAIN_ROOM if kind.body.trail else HUMAN_ROOM
            values = kind.body.cab.length / 2, kind.width / 2, kind.max_decel, room, -1
            self.vehicles[self.rows[name], columns] = values
            if kind.body.trail:
                self._trains[name] = Train(kind.body)

    def _runs_along(self, place: Place, length: float) -> bool:
        lane, is_plain = place.lane, self._is_plain
        behind = (each for link in lane.feeders for each in link.via[-1:])
        return is_plain(lane) and (place.position >= length or all(map(is_plain, behind)))

    def _carriages(self, name: str) -> Floats:
        """As they were at the last look. Only the first is followed from step to step."""
        train, row = self._trains[name], self.rows[name]
        rows = np.repeat(self.vehicles[row : row + 1], len(train.boxes), axis=0)
        rows[:, :PLAIN] = train.boxes
        rows[:, PLAIN] *= len(rows) and train.is_straight
        return rows
