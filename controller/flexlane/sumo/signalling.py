"""A run's signals: putting flexlane's own in place, having SUMO record them, and their audit."""

from pathlib import Path

from flexlane.audit.audit import Audit
from flexlane.audit.signals import breaches
from flexlane.results import folder as names
from flexlane.results.elements import read_signal_changes
from flexlane.scenario import Scenario
from flexlane.sumo import xml
from flexlane.sumo.control_area import ControlArea
from flexlane.sumo.link import Link
from flexlane.sumo.source import Lights, Source


class Signalling:
    def __init__(
        self, scenario: Scenario, source: Source, control: ControlArea, folder: Path
    ) -> None:
        """A baseline keeps its own signals. Those are recorded too, on the built-in road and
        wherever there are humans or people."""
        self._source, self._folder, self._waits = source, folder, []
        own, area = [each for each in control.signals if each], control.area
        others = not scenario.own_network or scenario.has_humans or bool(source.traffic.walked)
        self.use = Lights(recorded=bool(own) or (others and not control.zones), replaced=bool(own))
        if own:
            from flexlane.sumo.mixed.installing import install
            from flexlane.sumo.mixed.waits import Waits

            install(folder, area, own)
            self._waits = [Waits(each) for each in own]
        if self.use.recorded:
            event = {"type": "SaveTLSSwitchStates", "dest": names.SIGNALS}
            signals = sorted([each.id for each in own] or area.signals)
            events = (xml.element("timedEvent", {**event, "source": each}) for each in signals)
            xml.write(folder / names.RECORDER, "additional", events)

    def look(self, link: Link) -> None:
        for waits in self._waits:
            waits.look(link, self._time(link))

    def check(self, link: Link, audit: Audit) -> None:
        changes = read_signal_changes(self._folder / names.SIGNALS)
        for waits in self._waits:
            signal, end = waits.signal, self._time(link)
            lanes = [
                *(each.origin for each, _ in signal.links),
                *(each.lane for each in signal.crosswalks),
            ]
            found = breaches(signal.rules, changes[signal.id], end, waits.long_ones())
            for rule, index, time in found:
                place = f"link {index} of {signal.id}, lane {lanes[index].id}"
                audit.flag(rule, f"{place}, at {time:g} s")

    def _time(self, link: Link) -> float:
        return self._source.begin + link.step * self._source.step
