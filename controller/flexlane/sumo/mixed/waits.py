"""For the audit: when somebody was standing before each of a signal's links."""

from flexlane.sumo.link import Link
from flexlane.sumo.mixed.design import Design

_LOOK = 1.0  # s
_LONG = 60.0  # s


class Waits:
    def __init__(self, signal: Design) -> None:
        self.signal, self._next = signal, 0.0
        self._spans: list[list[list[float]]] = [[] for _ in signal.heads]  # each start and end

    def look(self, link: Link, time: float) -> None:
        if time < self._next:
            return
        self._next = time + _LOOK
        for head, spans in zip(self.signal.heads, self._spans, strict=True):
            if head.drivers and link.api.lane.getLastStepHaltingNumber(head.lane.id):
                if not spans or spans[-1][1] < time - 2 * _LOOK:
                    spans[:] = [
                        *(each for each in spans if each[1] - each[0] > _LONG),
                        [time, time],
                    ]
                spans[-1][1] = time

    def long_ones(self) -> list[list[tuple[float, float]]]:
        """Per link. People's waits are audited apart."""
        spans = (self._spans[head] for _, head in self.signal.links)
        waits = [[(start, end) for start, end in each] for each in spans]
        return waits + [[] for _ in self.signal.crosswalks]
