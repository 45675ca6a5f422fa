"""Running an area's adaptive signals."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from flexlane.right_of_way.lights import Head
from flexlane.signals.calls import Reading
from flexlane.signals.design import Adaptive
from flexlane.signals.lights import upcoming
from flexlane.signals.plan import GREENS, strength
from flexlane.signals.signal import Choice, Signal, step

# Whether a green may begin, given all that are due at its signal.
Admits = Callable[[Head, Mapping[Head, str]], bool]


class Lights:
    def __init__(self, signals: Sequence[Adaptive], choose: Choice) -> None:
        self.signals, self._choose = {each.id: each for each in signals}, choose
        self._states = {each.id: Signal.start(each.plan, each.shown) for each in signals}
        self._calls: dict[Head, tuple[str, float]] = {}
        crosswalks = (each for own in signals for each in own.signalled.crosswalks)
        self.walks = {(each.signal, head): each for each in crosswalks for head in each.heads}

    @property
    def shown(self) -> dict[str, str]:
        return {name: state.lights.shown for name, state in self._states.items()}

    def step(
        self, time: float, readings: Mapping[str, Reading], admits: Admits | None = None
    ) -> None:
        for name, (_, plan, _) in self.signals.items():
            ask = admits and partial(self._ask, admits, name)
            state = self._states[name]
            self._states[name] = step(plan, state, readings.get(name), time, self._choose, ask)

    def calls(self, time: float) -> dict[Head, tuple[str, float]]:
        """The greens that are on their way, each with the time since when it has been wanted."""
        before, self._calls = self._calls, {}
        for name, state in self._states.items():
            if state.lights.begun > time:
                goal = upcoming(self.signals[name].plan, state.lights, time)
                for head, letter in self._coming(name, goal).items():
                    since = min(
                        before.get(head, ("", time))[1], state.waiting.calls.get(head[1], time)
                    )
                    self._calls[head] = letter, since
        return self._calls

    def _ask(self, admits: Admits, name: str, head: int, goal: str) -> bool:
        return admits((name, head), self._coming(name, goal))

    def _coming(self, name: str, goal: str) -> dict[Head, str]:
        pairs = enumerate(zip(self._states[name].lights.shown, goal, strict=True))
        return {
            (name, n): new
            for n, (old, new) in pairs
            if new in GREENS and strength(new) > strength(old)
        }
