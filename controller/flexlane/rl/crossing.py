"""The task of saying who crosses next, and from which lane."""

import numpy as np
from numpy.typing import NDArray

from flexlane.scheduling import Request, Traffic

_TURNS = ("right", "straight", "left", "u-turn")
_GREENS = ("green", "give way")
_OWN = 14  # features of a vehicle, before those of its lanes
_HUMANS = 2  # features of the drivers on each arm
_ARMS = 8


class CrossingTask:
    """The candidates are the nearest vehicles that have no unbooked one ahead in their lanes."""

    def __init__(self, candidates: int = 12, lanes: int = 5) -> None:
        self.candidates, self.lanes = candidates, lanes
        self.actions = 1 + candidates * lanes
        self.size = candidates * (_OWN + lanes) + _ARMS * _HUMANS

    def observe(self, traffic: Traffic) -> NDArray[np.float32]:
        """Numbers from 0 to 1: a row for each candidate, and then the humans on each arm."""
        values, width = np.zeros(self.size, np.float32), _OWN + self.lanes
        for number, each in enumerate(self._candidates(traffic)):
            light = traffic.lights.get((each.arm, each.lane, each.turn), "green")
            values[number * width : (number + 1) * width] = (
                *(1, each.arm / _ARMS, each.lane / self.lanes),
                *(each.turn == turn for turn in _TURNS),
                *(each.distance / 400, each.speed / 30, each.length / 20, each.waited / 60),
                *(min(each.room / 100, 1), light in _GREENS),
                (traffic.earliest(each, each.lane) - traffic.time) / 30,
                *(self._delay(traffic, each, lane) / 30 for lane in range(self.lanes)),
            )
        humans = values[-_ARMS * _HUMANS :].reshape(_ARMS, _HUMANS)
        for human in (each for each in traffic.humans if each.arm < _ARMS):
            humans[human.arm, 0] += 1 / 30
            humans[human.arm, 1] = max(humans[human.arm, 1], 1 - human.distance / 150)
        return values.clip(0, 1)

    def mask(self, traffic: Traffic) -> NDArray[np.int8]:
        """Which actions are legal. Action 0, to book nobody, always is."""
        mask = np.zeros(self.actions, np.int8)
        mask[0] = 1
        for number, each in enumerate(self._candidates(traffic)):
            mask[[1 + number * self.lanes + lane for lane in each.lanes if lane < self.lanes]] = 1
        return mask

    def proposal(self, traffic: Traffic, action: int) -> dict[str, int]:
        """As a scheduler returns it. An illegal action books nobody."""
        if not (action and self.mask(traffic)[action]):
            return {}
        number, lane = divmod(int(action) - 1, self.lanes)
        return {self._candidates(traffic)[number].id: lane}

    def _candidates(self, traffic: Traffic) -> list[Request]:
        firsts: dict[tuple[int, int], Request] = {}
        for each in traffic.waiting:
            firsts.setdefault((each.arm, each.lane), each)
        return list(firsts.values())[: self.candidates]

    def _delay(self, traffic: Traffic, vehicle: Request, lane: int) -> float:
        if lane not in vehicle.lanes:
            return np.inf
        soonest = traffic.earliest(vehicle, lane)
        return traffic.next_free(vehicle, lane, soonest) - soonest
