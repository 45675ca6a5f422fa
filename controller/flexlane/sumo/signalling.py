"""A run's signals: reading and showing the adaptive ones, SUMO's record, and their audit."""

from collections.abc import Container, Mapping, Sequence
from pathlib import Path

from flexlane.audit.audit import Audit
from flexlane.audit.signals import LOOK, Waits, breaches
from flexlane.demand.weights import Weights
from flexlane.motion.rules import whole_steps
from flexlane.results import folder as names
from flexlane.results.elements import read_signal_changes
from flexlane.signals import plan
from flexlane.signals.calls import Reading
from flexlane.signals.design import Adaptive
from flexlane.sumo import xml
from flexlane.sumo.adaptive import record
from flexlane.sumo.adaptive.detectors import Detectors
from flexlane.sumo.link import Link
from flexlane.sumo.source import Lights, Source


class Signalling:
    def __init__(
        self, source: Source, folder: Path, adaptive: Sequence[Adaptive], recorded: Sequence[str]
    ) -> None:
        self._source, self._folder, self._adaptive = source, folder, adaptive
        self._every = max(int(plan.LOOK / source.step + 1e-9), 1)
        self._waits = {each.id: Waits() for each in adaptive}
        self._shown: Mapping[str, str] = {}
        self.use = Lights(recorded=bool(recorded), replaced=list(self._waits))
        if recorded:
            event = {"type": "SaveTLSSwitchStates", "dest": names.SIGNALS}
            events = (xml.element("timedEvent", {**event, "source": each}) for each in recorded)
            xml.write(folder / names.RECORDER, "additional", events)

    def start(self, link: Link, reach: float, off: Sequence[str], weights: Weights) -> None:
        """The detectors see `reach` metres. The signals that are `off` show nothing."""
        self._link, interval = link, self._every * self._source.step
        given = reach, interval, lambda name: weights(link.drivers.of(name))
        self._detectors = {k.id: Detectors(link.api, k.signalled, *given) for k in self._adaptive}
        for name in off:
            link.api.trafficlight.setProgram(name, "off")

    def is_read_before(self, step: int) -> bool:
        return bool(self._adaptive) and step % self._every == 0

    def read(self, unseen: Container[str]) -> dict[str, Reading]:
        return {name: each.read(unseen) for name, each in self._detectors.items()}

    def show(self, states: Mapping[str, str]) -> None:
        for name, state in states.items():
            if state != self._shown.get(name):
                self._link.api.trafficlight.setRedYellowGreenState(name, state)
        self._shown = states

    def look(self, controlled: Container[str]) -> None:
        link = self._link
        if self._adaptive and link.step % whole_steps(LOOK, self._source.step) == 0:
            for name, head in record.waiting(link, self._adaptive, controlled):
                self._waits[name].note(self._time, [head])

    def finish(self, audit: Audit) -> None:
        changes = read_signal_changes(self._folder / names.SIGNALS)
        for each in self._adaptive:
            rules, lanes = record.rules(each, self._source.traffic), each.signalled.lanes_by_head
            found = breaches(rules, changes[rules.id], self._time, self._waits[rules.id].spans)
            for rule, index, time in found:
                place = f"link {index} of {rules.id}, lane {lanes[index].id}, at {time:g} s"
                audit.flag(rule, place, always=True)
        if self._adaptive:
            shown = {each.id: changes[each.id] for each in self._adaptive}
            record.write_programs(self._folder / names.NETWORK, shown, self._time)

    @property
    def _time(self) -> float:
        return self._source.begin + self._link.step * self._source.step
