"""A user's choice of phase as one of a signal's choices. The signal's rules hold below it."""

import math
import operator
from collections.abc import Callable
from typing import Any

from flexlane.choosing import Approach, Signal, SignalController
from flexlane.errors import InputError
from flexlane.plugins.loading import describe_error
from flexlane.signals.calls import View
from flexlane.signals.design import Adaptive
from flexlane.signals.plan import GREENS, LEAST_GREEN
from flexlane.signals.signal import Choice

_FARTHEST = 1000.0  # m


class Presenter:
    """Shows one signal as its public `Signal`."""

    def __init__(self, signal: Adaptive) -> None:
        self._id, plan, own = signal.id, signal.plan, signal.signalled
        lanes = *own.lanes, *(each.lane for each in own.crosswalks)
        phases = list(enumerate(plan.phases))
        self._approaches = [
            (lane.id, number >= len(own.lanes), heads, tuple(greens))
            for number, (lane, heads) in enumerate(zip(lanes, plan.approaches, strict=True))
            for greens in [(n for n, phase in phases if any(phase[k] in GREENS for k in heads))]
        ]

    def __call__(self, view: View) -> Signal:
        lights, time, calls, exits = view.lights, view.time, view.waiting.calls, view.reading.exits
        approaches = [
            Approach(
                *own,
                vehicles=seen,
                waited=time - min([calls.get(n, time) for n in own[2]], default=time),
                beyond=sum([exits.get(n, 0.0) for n in own[2]]) / len(own[2]),
            )
            for own, seen in zip(self._approaches, view.reading.approaches, strict=True)
        ]
        lasted = max(time - lights.begun, 0.0)
        hold = round(max(LEAST_GREEN - lasted, 0.0), 6)
        given = view.plan.phases, lights.phase, lights.shown, round(lasted, 6), hold, approaches
        return Signal(self._id, time, *given)


class Controlled:
    """Where the controller fails, the `fallback` chooses."""

    def __init__(
        self,
        controller: SignalController,
        signal: Adaptive,
        fallback: Choice,
        note: Callable[[str, str], None],
    ) -> None:
        self._controller, self._fallback, self._note = controller, fallback, note
        self._present, self.reach = Presenter(signal), getattr(controller, "reach", None)
        is_number = isinstance(self.reach, int | float) and math.isfinite(self.reach)
        if self.reach is not None and not (is_number and 1 <= self.reach <= _FARTHEST):
            raise InputError(
                f"{type(controller).__name__}.reach = {self.reach!r:.40}: give the metres that the"
                f" detectors see, from 1 to {_FARTHEST:g}"
            )

    def __call__(self, view: View) -> int:
        signal = self._present(view)
        try:
            chosen = self._controller.choose(signal)
        except (Exception, SystemExit) as error:
            self._note("signal_error", f"choose raised {describe_error(error)}")
            return self._fallback(view)
        if (phase := phase_number(chosen, signal)) is None:
            self._note("signal_error", f"choose returned {not_a_phase(chosen, signal)}")
            return self._fallback(view)
        return phase


def phase_number(chosen: Any, signal: Signal) -> int | None:
    try:
        number = operator.index(chosen)
    except TypeError:
        return None
    return number if 0 <= number < len(signal.phases) else None


def not_a_phase(chosen: object, signal: Signal) -> str:
    return f"{chosen!r:.60}, but signal {signal.id} has the phases 0 to {len(signal.phases) - 1}"
