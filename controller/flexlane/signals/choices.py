"""The built-in choices of phase. Their defaults are the best that scripts/tune_signals.py finds."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from flexlane.signals.calls import Seen, View
from flexlane.signals.plan import GREENS, strength


@dataclass(frozen=True)
class Wave:
    """The phase that serves the most vehicles near the lines."""

    reach: float = 110.0  # m before a line within which vehicles are seen
    hold: float = 3.5  # times that a vehicle counts if it already has green
    oncoming: float = 4.0  # vehicles with priority that halve the worth of a green that gives way
    patience: float = 120.0  # s of waiting after which a head's vehicles count double
    kerb: float = 20.0  # s of waiting at a pressed button that count as one vehicle
    blocking: float = 0.0  # what each vehicle that stands beyond a head takes off

    def __call__(self, view: View) -> int:
        return self.best(view, range(len(view.plan.phases)))

    def best(self, view: View, options: Iterable[int]) -> int:
        plan, wants = view.plan, list(self._wants(view))
        busy = [0.0] * len(plan.heads)
        for heads, seen in view.traffic:
            for n in heads:
                busy[n] += sum(each.share for each in seen) / len(heads)

        def served(phase: str) -> Iterator[float]:
            for n, weight, least in wants:
                if strength(phase[n]) > least:
                    foes = () if phase[n] == "G" else plan.heads[n].foes
                    ahead = sum(busy[k] for k in foes if phase[k] == "G")
                    yield weight * 0.5 ** (ahead / self.oncoming)

        return max(options, key=lambda n: (sum(served(plan.phases[n])), n == view.lights.phase))

    def _wants(self, view: View) -> Iterator[tuple[int, float, int]]:
        """Each head with a weight, and the strength of letter that a phase must exceed to earn it.

        A lane's vehicles are shared among its heads. If the first one stands, what the lane shows
        is of no use to those who stand, so they count only for more than that.
        """
        shown = view.lights.shown
        for heads, seen in view.traffic:
            if view.plan.heads[heads[0]].is_walk:
                yield from ((n, (1 + view.waited(n)) / self.kerb / len(heads), 0) for n in heads)
                continue
            first, needs = seen[0], view.needs(heads)
            # At the line and waiting for a red, it holds up those who are still coming too.
            blocks = first.distance < first.length and any(shown[n] == "r" for n in needs)
            stalled = sum(each.worth for each in seen if each.stands or blocks) * first.stands
            coming = sum(each.worth for each in seen) - stalled
            for n in heads:
                worth = 1 + view.waited(n) / self.patience
                held = self.hold if shown[n] in GREENS else 1
                blocked = self.blocking * view.reading.exits.get(n, 0.0)
                yield n, worth * held * max(coming - blocked, 0) / len(heads), 0
                if stalled and n in needs:
                    yield n, worth * max(stalled - blocked, 0) / len(needs), strength(shown[n])


@dataclass(frozen=True)
class Pressure(Wave):
    """As `Wave`, less the vehicles that stand on the exits."""

    blocking: float = 1.0


@dataclass(frozen=True)
class _Extending(ABC):
    """A green stays while its lane extends it. Of the phases that keep those greens, one for the
    oldest call comes next, and `Wave` says which."""

    reach: float = 80.0  # m before a line within which vehicles are seen
    longest: float = 40.0  # s for which a green is extended while others wait

    def __call__(self, view: View) -> int:
        plan, now = view.plan, view.plan.phases[view.lights.phase]
        kept = list(self._extended(view))
        calls = {n: view.time for heads, _ in view.traffic for n in heads if now[n] == "r"}
        for n, _ in sorted({**calls, **view.waiting.calls}.items(), key=lambda call: call[1]):
            if options := [
                number
                for number, phase in enumerate(plan.phases)
                if strength(phase[n]) > strength(now[n])
                and all(strength(phase[k]) >= strength(now[k]) for k in kept)
            ]:
                return Wave().best(view, options)
        return view.lights.phase

    def _extended(self, view: View) -> Iterator[int]:
        """A head that is green in every phase extends nothing."""
        lights, first_call = view.lights, min(view.waiting.calls.values(), default=view.time)
        for heads, seen in view.traffic:
            for n in heads if not seen[0].stands and self._extends(seen) else ():
                ends = any(phase[n] not in GREENS for phase in view.plan.phases)
                lasted = view.time - max(lights.since[n], first_call)
                if lights.shown[n] in GREENS and ends and lasted < self.longest:
                    yield n

    @abstractmethod
    def _extends(self, seen: Sequence[Seen]) -> bool: ...


@dataclass(frozen=True)
class Actuated(_Extending):
    """A green is extended until there is a gap in its traffic."""

    gap: float = 3.0  # s
    setback: float = 0.7  # s of driving before the line at which gaps are measured

    def _extends(self, seen: Sequence[Seen]) -> bool:
        rear = 0.0
        for each in seen:
            if each.distance > self.setback * each.speed:
                return each.distance - rear < self.gap * each.speed
            rear = each.distance + each.length
        return False


@dataclass(frozen=True)
class DelayBased(_Extending):
    """A green is extended for vehicles that have lost time, as by SUMO's `delay_based`."""

    near: float = 50.0  # m from the line within which they must be
    lost: float = 0.1  # s

    def _extends(self, seen: Sequence[Seen]) -> bool:
        return any(each.distance < self.near and each.lost > self.lost for each in seen)


BuiltIn = Wave | Actuated | DelayBased
CHOICES: dict[str, BuiltIn] = {
    "signal-wave": Wave(),
    "signal-pressure": Pressure(),
    "signal-actuated": Actuated(),
    "signal-delay": DelayBased(),
}
