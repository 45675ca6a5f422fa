"""Comparing what vehicles are seen to do with their plans."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from flexlane.control.margins import POSITION_WEIGHT, TRIM_GAIN
from flexlane.motion.plan import POSITION, SPEED, Plan

_MAX_TRIM = 1.0  # m/s
_EXACT = 1e-3  # m


@dataclass(slots=True)
class _Track:
    first: int
    steps: int
    positions: list[float]
    speeds: list[float]
    estimate: float  # of the position


class Watch:
    def __init__(self, step: float, alarm: float, lag_alarm: float, filtered: bool) -> None:
        self._step, self._alarm, self._filtered = step, alarm, filtered
        self._lag_alarm = lag_alarm
        self._tracks: dict[str, _Track] = {}
        self.drifts: dict[str, float] = {}  # m ahead of plan, for those who are off it

    def expect(self, plan: Plan) -> None:
        positions, speeds = plan.track[POSITION].tolist(), plan.track[SPEED].tolist()
        old = self._tracks.get(plan.vehicle.id)
        estimate = old.estimate if old else positions[0] - speeds[0] * self._step
        self._tracks[plan.vehicle.id] = _Track(plan.first, len(speeds), positions, speeds, estimate)

    def forget(self, vehicle: str) -> None:
        del self._tracks[vehicle]

    def observe(
        self, now: int, positions: Iterable[tuple[str, float]], speeds: Mapping[str, float]
    ) -> list[str]:
        """Take in one step's observations. Returns the vehicles far too slow or far behind."""
        self.drifts, slow = {}, []
        for vehicle, position in positions:
            track = self._tracks[vehicle]
            if self._filtered:
                expected = track.estimate + speeds[vehicle] * self._step
                position = expected + POSITION_WEIGHT * (position - expected)
            column = now - track.first
            if not 0 <= column < track.steps:
                column = 0 if column < 0 else -1
            track.estimate, drift = position, position - track.positions[column]
            if not -_EXACT < drift < _EXACT:
                self.drifts[vehicle] = drift
                if track.speeds[column] - speeds[vehicle] > self._alarm or drift < -self._lag_alarm:
                    slow.append(vehicle)
        return slow

    def position(self, vehicle: str) -> float:
        return self._tracks[vehicle].estimate

    def trims(self) -> dict[str, float]:
        """The speed corrections that bring vehicles back onto their plans."""
        return {
            vehicle: min(max(-TRIM_GAIN * drift, -_MAX_TRIM), _MAX_TRIM)
            for vehicle, drift in self.drifts.items()
        }
