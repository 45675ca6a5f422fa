"""The task of choosing a signal's phase."""

import numpy as np
from numpy.typing import NDArray

from flexlane.choosing import Signal
from flexlane.traffic.snapshot import QUEUEING

_NEAR = 50.0  # m


class SignalTask:
    """An action is the number of a phase."""

    @staticmethod
    def observe(signal: Signal) -> NDArray[np.float32]:
        """Numbers from 0 to 1: a row for each approach, then the phase and its times."""
        values: list[float] = []
        for each in signal.approaches:
            near = sum([k.distance < _NEAR for k in each.vehicles])
            queued = sum([k.speed < QUEUEING for k in each.vehicles])
            values += len(each.vehicles) / 15, near / 7, queued / 15, each.waited / 120
            values += each.beyond / 15, signal.phase in each.phases
        values += (n == signal.phase for n in range(len(signal.phases)))
        values += signal.hold / 5, signal.lasted / 60
        return np.array(values, np.float32).clip(0, 1)

    @staticmethod
    def mask(signal: Signal, interval: float) -> NDArray[np.int8]:
        """Which phases can be chosen within so many seconds."""
        mask = np.full(len(signal.phases), signal.hold < interval, np.int8)
        mask[signal.phase] = 1
        return mask
