"""A step on a road that SUMO's drivers share: read a snapshot, decide, and write the commands."""

from collections.abc import Mapping, Sequence

from flexlane.audit.audit import Audit
from flexlane.audit.frame import Frame
from flexlane.control.controller import Log
from flexlane.control.disturbances import Breakdown
from flexlane.control.faults import Faults
from flexlane.control.lights import Lights
from flexlane.control.setting import Setting
from flexlane.control.shared_road import SharedRoad
from flexlane.signals.calls import Reading
from flexlane.sumo.commander import Commander
from flexlane.sumo.link import Link
from flexlane.sumo.reader import Reader
from flexlane.sumo.source import Source


class Shared:
    def __init__(
        self,
        setting: Setting,
        source: Source,
        link: Link,
        audit: Audit,
        lights: Lights,
        kept: Sequence[str],
        breakdown: Breakdown,
        log: Log,
    ) -> None:
        """`kept` are the signals that keep their programs."""
        self.road = SharedRoad(setting, lights, Faults(setting, breakdown), log)
        nearby = {each for name in setting.nearby for each in source.network.nodes[name].signals}
        read = sorted({*kept, *(nearby - setting.area.signals)})
        self._reader = Reader(link, source.network, source.step, read)
        self.commander, self._audit = Commander(link, source.step, source.teleport_time), audit

    def act(self, frame: Frame, readings: Mapping[str, Reading]) -> None:
        snapshot = self._reader.read(frame, self.road.holders, self.commander.placed)
        commands = self.road.decide(snapshot, readings)
        self.commander.write(commands)
        for name in commands.released:
            self._audit.watch(name, False)
        for name in commands.taken:
            self._audit.watch(name, True)
