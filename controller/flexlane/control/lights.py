"""Running an area's adaptive signals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from flexlane.control.controller import Log
from flexlane.right_of_way.lights import Head
from flexlane.signals.calls import Reading, View, note_waiting
from flexlane.signals.design import Adaptive
from flexlane.signals.lights import upcoming
from flexlane.signals.plan import GREENS, strength
from flexlane.signals.signal import Choice, Signal, step

# Whether a green may begin, given all that are due at its signal.
Admits = Callable[[Head, Mapping[Head, str]], bool]


class Lights:
    def __init__(self, signals: Sequence[Adaptive], choose: Choice, log: Log | None = None) -> None:
        self.signals, self._choose = {each.id: each for each in signals}, choose
        self.own: dict[str, Choice] = {}  # the user's choices, which go before the built-in one
        self._log = log or Log()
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
            state, wishes = self._states[name], list[int]()
            choose = partial(self._wish, name, wishes) if name in self.own else self._choose
            self._states[name] = state = step(plan, state, readings.get(name), time, choose, ask)
            if wishes and wishes[0] != state.lights.phase:
                self._log.fall_back(
                    "signal_overruled",
                    f"{name} at {time:g} s: phase {wishes[0]} has to wait, for people who are"
                    " crossing or for someone who would be too long at red",
                )

    def view(self, name: str, reading: Reading, time: float) -> View:
        """As the choice of phase will see it at that time."""
        state = self._states[name]
        view = View(self.signals[name].plan, state.lights, reading, state.waiting, time)
        return replace(view, waiting=note_waiting(view))

    def _wish(self, name: str, wishes: list[int], view: View) -> int:
        self._log.tally["phases_chosen"] += 1
        wishes.append(self.own[name](view))
        return wishes[0]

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
