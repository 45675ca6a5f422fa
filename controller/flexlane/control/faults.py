"""Seeded faults on a shared road: noise, late and lost messages, and a breakdown."""

from collections.abc import Mapping

import numpy as np

from flexlane.compiled import Floats, Ints
from flexlane.control.disturbances import STREAM, Breakdown, Candidate
from flexlane.control.margins import POSITION_WEIGHT
from flexlane.control.setting import Setting
from flexlane.motion.rules import whole_steps
from flexlane.right_of_way import ledger
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder

_LONGEST_SILENCE = 10.0  # s; older news counts as this old, by when a vehicle has long stood


class Faults:
    def __init__(self, setting: Setting, breakdown: Breakdown) -> None:
        self._scenario = scenario = setting.scenario
        self._breakdown, self._zone = breakdown, setting.area.zone_of(setting.area.sites[0].id)
        self._random = np.random.default_rng([scenario.seed, STREAM])
        self._delay, self._step = whole_steps(scenario.command_delay, scenario.step), scenario.step
        silence = whole_steps(_LONGEST_SILENCE, scenario.step) * bool(scenario.packet_loss)
        self.oldest, self.alarm = self._delay + silence, setting.errors.alarm
        self.active = bool(scenario.speed_noise)
        self._errors, self._silences = np.zeros(0), np.zeros(0)

    @property
    def broken(self) -> str | None:
        return self._breakdown.vehicle

    def meet(self, number: int) -> None:
        if (more := number + 1 - len(self._errors)) > 0:
            self._errors, self._silences = (
                np.pad(k, (0, more)) for k in (self._errors, self._silences)
            )
        self._errors[number] = self._silences[number] = 0

    def blur(self, numbers: Ints, stations: Floats) -> Floats:
        """As they are estimated from noisy readings."""
        if not (spread := self._scenario.position_noise):
            return stations
        noise = self._random.normal(0, spread, len(numbers))
        self._errors[numbers] += POSITION_WEIGHT * (noise - self._errors[numbers])
        estimates: Floats = stations + self._errors[numbers].clip(-2, 2)
        return estimates

    def ages(self, numbers: Ints) -> Floats | int:
        """The steps since the last message that each has heard was sent."""
        if not (loss := self._scenario.packet_loss):
            return self._delay
        lost = self._random.random(len(numbers)) < loss
        self._silences[numbers] = (self._silences[numbers] + 1) * lost
        return np.minimum(self._delay + self._silences[numbers], self.oldest)

    def speeds(self, now: int, holders: Mapping[str, Holder], wishes: Floats) -> Floats:
        """What the vehicles make of their commands."""
        speeds, breakdown = wishes.copy(), self._breakdown
        if spread := self._scenario.speed_noise:
            tops = [each.driver.type.max_speed for each in holders.values()]
            speeds = (speeds + self._random.normal(0, spread, len(speeds)) * (speeds > 0)).clip(
                0, tops
            )
        if breakdown.is_due(now):
            breakdown.choose(now, [k for each in holders.values() for k in self._candidate(each)])
        if (halting := breakdown.speed(holders)) is not None and breakdown.vehicle:
            speeds[list(holders).index(breakdown.vehicle)] = halting
        return speeds

    def _candidate(self, holder: Holder) -> list[Candidate]:
        decel = holder.book.table.item(holder.number, ledger.HARDEST)
        rest = holder.station + holder.speed**2 / (2 * decel)
        return [
            Candidate(
                name=holder.name,
                position=holder.station - each.line,
                speed=holder.speed,
                decel=decel,
                rest=rest - each.line,
                is_clear=holder.course.stands_at(min(int(rest / SPACING) + 1, holder.course.last)),
                crossing=each.clear - each.line,
            )
            for each in holder.course.route.passages
            if each.zone is self._zone and each.clear > holder.station
        ][:1]
