"""A signal's step. A choice only proposes a phase: the rules are kept here, and in `lights`.

A proposal is taken only if a round of all heads could still follow it without anyone waiting too
long, even those who have not come yet. The order of that round is kept, and is followed when a
later proposal leaves no time.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from flexlane.signals.calls import Reading, View, Waiting, note_waiting
from flexlane.signals.lights import Admits, Lights, advance, crossing
from flexlane.signals.plan import ALL_RED, LEAST_GREEN, LEAST_YELLOW, LONGEST_RED, Plan

Choice = Callable[[View], int]  # gives the number of one of the plan's phases


@dataclass(frozen=True)
class Signal:
    lights: Lights
    waiting: Waiting
    order: tuple[int, ...]  # of the round's phases

    @classmethod
    def start(cls, plan: Plan, shown: str = "") -> "Signal":
        """At time zero, from all red, or from what another program has been showing."""
        lights = Lights.taken_over(plan, shown) if shown else Lights.all_red(plan)
        return cls(lights, Waiting(), tuple(plan.round))


def step(
    plan: Plan,
    signal: Signal,
    reading: Reading | None,
    time: float,
    choose: Choice,
    admits: Admits | None = None,
) -> Signal:
    """There must be a reading every `LOOK` seconds."""
    if reading:
        waiting = note_waiting(View(plan, signal.lights, reading, signal.waiting, time))
        signal = replace(signal, waiting=waiting)
        if signal.lights.has_had_its_turn(time):
            view = View(plan, signal.lights, reading, waiting, time)
            signal = _decide(signal, view, choose(view))
    elif signal.lights.begun <= time:
        return signal
    return replace(signal, lights=advance(plan, signal.lights, time, admits))


def _decide(signal: Signal, view: View, phase: int) -> Signal:
    plan, lights = view.plan, view.lights
    pressed = {n for heads, _ in view.traffic for n in heads}
    calls = view.waiting.calls.items()
    at_red = {n: max(at, lights.since[n]) for n, at in calls if lights.shown[n] in "ry"}
    waiting = {n: since for n, since in at_red.items() if plan.phases[phase][n] == "r"}
    walks = plan.walks[phase] & pressed
    # A second walk in one phase would keep the others at red, so it is given only if none waits.
    if (phase != lights.phase or (walks and not waiting)) and not _held(view, phase):
        proposed, length = lights.towards(phase, walks), plan.turn(walks)
    else:
        proposed, length, waiting = lights, LEAST_GREEN, at_red
    if order := _round_after(view, max(length, _held(view, None)), waiting):
        return replace(signal, lights=proposed, order=order)
    called = (k for k in signal.order if not at_red.keys().isdisjoint(plan.round[k]))
    if (due := next(called, None)) is None or _held(view, due):
        return signal
    order = (*(each for each in signal.order if each != due), due)
    walks = plan.walks[due] & plan.round[due] & pressed
    return replace(signal, lights=lights.towards(due, walks), order=order)


def _held(view: View, phase: int | None) -> float:
    """The seconds for which the present phase must stay, for people who are still crossing."""
    kept = frozenset() if phase is None else view.plan.walks[phase]
    left = (k for n, k in crossing(view.plan, view.lights, view.time).items() if n not in kept)
    return max(max(left, default=0.0) - LEAST_YELLOW - ALL_RED, 0.0)


def _round_after(view: View, seconds: float, waiting: Mapping[int, float]) -> tuple[int, ...]:
    """An order in which a round that begins after some seconds is in time for all, if any is."""
    plan, start = view.plan, view.time + seconds
    latest = {
        phase: min(waiting.get(n, view.time) + LONGEST_RED - plan.delay(n) for n in heads)
        for phase, heads in plan.round.items()
    }
    order = sorted(latest, key=lambda phase: latest[phase] + plan.round_turns[phase])
    for phase in order:
        if start > latest[phase]:
            return ()
        start += plan.round_turns[phase]
    return tuple(order)
