"""The time loss of a run so far, step by step: SUMO's own, and the waits to enter."""

import heapq
from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np

from flexlane.audit.frame import Frame
from flexlane.sumo.link import Link
from flexlane.sumo.source import Source


class Losses:
    """Each vehicle's loss counts for the place that it is nearest to."""

    def __init__(self, link: Link, source: Source, places: Sequence[tuple[float, float]]) -> None:
        self._source, self._loss_of = source, link.api.vehicle.getTimeLoss
        self._places = np.array([complex(*each) for each in places])
        self._known, self._later = 0, list[tuple[float, str]]()  # of the wished departures
        self._waiting: dict[str, float] = {}  # with the time up to which the wait is counted
        self._entered: dict[str, float] = {}  # since the last count, each with its time
        self._lost: dict[str, float] = {}
        lanes = source.network.edges
        starts = {k.id: lanes[k.journey.route[0]].lanes[0] for k in source.traffic.departures}
        self._starts = {name: complex(*lane.shape[0]) for name, lane in starts.items()}

    def note(self, frame: Frame) -> None:
        """After every step."""
        for name in frame.departed:
            self._entered[name] = self._time(frame)

    def count(self, frame: Frame, unseen: Mapping[str, float]) -> list[float]:
        """By place, since the last count. SUMO has not counted the `unseen` losses."""
        time, wishes, before = self._time(frame), self._source.wishes(), self._lost
        for name, wish in islice(wishes.items(), self._known, None):
            heapq.heappush(self._later, (wish, name))
        self._known = len(wishes)
        while self._later and self._later[0][0] <= time + 1e-6:
            wish, name = heapq.heappop(self._later)
            self._waiting[name] = wish
        waits = {name: self._entered.get(name, time) - at for name, at in self._waiting.items()}
        self._waiting = {name: time for name in waits if name not in self._entered}
        self._entered = {}
        self._lost = {k: max(self._loss_of(k), 0.0) + unseen.get(k, 0.0) for k in frame.ids}
        losses = [
            *(now - before.get(name, 0.0) for name, now in self._lost.items()),
            *waits.values(),
        ]
        if len(self._places) == 1:
            return [sum(losses)]
        starts = [self._starts.get(name, self._places[0]) for name in waits]
        points = np.concatenate([frame.poses[0] + 1j * frame.poses[1], starts])
        nearest = np.abs(points[:, None] - self._places).argmin(axis=1)
        return list(np.bincount(nearest, losses, len(self._places)).tolist())

    def _time(self, frame: Frame) -> float:
        return self._source.begin + frame.step * self._source.step
