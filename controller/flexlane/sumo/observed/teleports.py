"""Telling the site's teleports from those elsewhere."""

from flexlane.audit.frame import Frame
from flexlane.network.area import Area
from flexlane.sumo.link import Link

_WAITING = 1.0  # m/s; nobody faster is about to be teleported


class Teleports:
    def __init__(self, link: Link, area: Area, step: float) -> None:
        self._link, self._step = link, step
        self._lanes = {lane.id for each in area.links for lane in (each.origin, *each.via)}
        self._at_site: set[str] = set()
        self.here = self.elsewhere = 0

    def update(self, frame: Frame) -> None:
        # SUMO does not say where a teleport began, so it is judged by the last place seen.
        link = self._link
        here = sum(name in self._at_site for name in link.teleported)
        self.here += here
        self.elsewhere += len(link.teleported) - here
        if frame.step * self._step % 1 < self._step:
            standing = (name for name, speed in link.speeds.items() if speed < _WAITING)
            self._at_site = {
                name
                for name in standing
                if link.lane_of(name) in self._lanes and not link.drivers.waits_at_stop(name)
            }
