"""Following the vehicles under control along their courses, and commanding their next step."""

import math
from collections.abc import Iterator

import numpy as np

from flexlane.compiled import Floats
from flexlane.control.faults import Faults
from flexlane.right_of_way import ledger
from flexlane.right_of_way.course import Ending, settled
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.scene import Scene
from flexlane.right_of_way.timing import fronts_at
from flexlane.traffic.snapshot import Commands, Place, Placement, Snapshot

_LAST = 0.05  # m before the end of a trip
_ASTRAY = 2.0  # m off its course at which SUMO has moved a vehicle by itself


class Tracking:
    def __init__(self, book: ledger.Ledger, scene: Scene, faults: Faults) -> None:
        self._book, self._scene, self._faults = book, scene, faults
        self.holders: dict[str, Holder] = {}
        self._true = np.zeros((2, 0))  # by number: the station, and the speed that was commanded
        self._numbers = self._rows = np.zeros(0, int)  # in the ledger and in the snapshot
        self._indexed: object = None

    def add(self, holder: Holder) -> None:
        if more := len(self._book.table) - self._true.shape[1]:
            self._true = np.pad(self._true, ((0, 0), (0, more)))
        self._true[:, holder.number] = holder.station, holder.speed
        self.holders[holder.name], self._indexed = holder, None
        self._scene.own(holder.name, holder.number)
        self._faults.meet(holder.number)

    def remove(self, holder: Holder) -> None:
        del self.holders[holder.name]
        self._indexed = None
        if holder.name in self._scene.rows:
            self._scene.own(holder.name, ledger.NOBODY)

    def follow(self, snapshot: Snapshot) -> list[int]:
        """Enter what is sensed in the ledger. Returns those who are slower than they were told."""
        self._index(snapshot)
        table, numbers, faults = self._book.table, self._numbers, self._faults
        (stations, commanded), seen = self._true, snapshot.poses[3, self._rows]
        stations[numbers] += seen * self._book.step
        slow = seen < commanded[numbers] - faults.alarm
        table[numbers, ledger.STATION] = faults.blur(numbers, stations[numbers])
        table[numbers, ledger.SPEED] = (
            np.where(slow | (seen == 0), seen, commanded[numbers]) if faults.active else seen
        )
        table[numbers, ledger.AGE] = faults.ages(numbers)
        found: list[int] = numbers[slow].tolist()
        return found

    def astray(self, snapshot: Snapshot) -> Iterator[tuple[Holder, bool]]:
        """Each, with whether it is off its course."""
        self._index(snapshot)
        book, numbers = self._book, self._numbers
        fronts = fronts_at(book.table, book.rows, numbers, self._true[0, numbers])
        off = np.hypot(*(fronts[:, :2].T - snapshot.poses[:2, self._rows])) > _ASTRAY + fronts[:, 4]
        return zip(list(self.holders.values()), off.tolist(), strict=True)

    def command(self, snapshot: Snapshot, speeds: Floats, commands: Commands) -> None:
        """`speeds` are by number."""
        self._index(snapshot)
        book, numbers, holders = self._book, self._numbers, list(self.holders.values())
        self._true[1, numbers] = speeds[numbers]
        speeds = self._faults.speeds(snapshot.step, self.holders, speeds[numbers])
        commands.speeds = dict(zip(self.holders, speeds.tolist(), strict=True))
        stations = self._true[0, numbers] + speeds * book.step
        fronts = fronts_at(book.table, book.rows, numbers, stations)
        for holder in filter(None, map(self.holders.get, snapshot.off_lane)):
            path, length = holder.course.route.path, holder.driver.type.length
            holder.placed = settled(path, holder.station, length)
        adrift = [
            at
            for at, (each, station) in enumerate(zip(holders, stations.tolist(), strict=True))
            if each.placed > station or each.overhang
        ]
        for at in sorted({*np.flatnonzero(fronts[:, 3]).tolist(), *adrift}):
            holder, station = holders[at], stations.item(at)
            route, (x, y, heading, *_) = holder.course.route, fronts[at].tolist()
            if route.ending is Ending.ARRIVAL and station > route.end - _LAST:
                commands.arriving.append(holder.name)
                continue
            angle, piece = (90 - math.degrees(heading)) % 360, route.path.at(station)
            place = Place(piece.lane, station - piece.start, piece.edge)
            commands.placements[holder.name] = Placement(x, y, angle, place, holder.overhang)

    def _index(self, snapshot: Snapshot) -> None:
        if self._indexed is not snapshot.ids:
            self._indexed = snapshot.ids
            self._numbers = np.array([each.number for each in self.holders.values()], int)
            self._rows = np.array([self._scene.rows[name] for name in self.holders], int)
