"""Keeping vehicles off the road that may not depart yet, with all that their files say of them.

SUMO cannot be told to wait. So such a vehicle is moved far away within the step in which SUMO
inserts it, and departs for the rest of flexlane when it is put back.
"""

import html
import math
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from flexlane.sumo.events import Events
from flexlane.sumo.given.config import seconds

_FAR = -1e5  # m
_ROW = re.compile(rb'\s*<(timestep|vehicle) (?:time|id)="([^"]*)"')
_INSTANT = 1e-3  # s
_OFF_ROAD = 2  # matched by route, it would count as being on the road of its route that is nearest


class Withheld:
    def __init__(self, api: Any, events: Events) -> None:
        self._api, self._events = api, events
        self.names: set[str] = set()  # those that wait off the road
        self.barred: Collection[str] = ()  # may not depart in the next step
        self._let_in: list[str] = []
        self._away_until: dict[str, float] = {}  # the time of the step that put each back

    def let_in(self, name: str) -> None:
        """Call on putting it back."""
        self._let_in.append(name)
        self._away_until[name] = self._api.simulation.getTime()

    @property
    def is_alert(self) -> bool:
        """Whether SUMO may insert anybody in the next step who is barred."""
        return not self.names.issuperset(self.barred)

    def intercept(self) -> None:
        """Call between the halves of a step."""
        for name in (each for each in self._events.first_half["Departed"] if each in self.barred):
            self._api.vehicle.moveToXY(name, "", -1, _FAR, _FAR, 0, _OFF_ROAD)
            self.names.add(name)
            self._away_until[name] = math.inf

    def departed(self) -> Sequence[str]:
        """Those that have come onto the road in a step."""
        inserted = self._events.of("Departed")
        if not self.names:
            return inserted
        back, self._let_in = self._let_in, []
        found = [*(name for name in inserted if name not in self.names), *back]
        self.names.difference_update(back)
        return found

    def strike_from(self, fcd: Path) -> None:
        """SUMO's record has them far away while they wait, and too fast as they come back."""
        if not (self._away_until and fcd.exists()):
            return
        time, mended = -math.inf, fcd.with_suffix(".part")
        with fcd.open("rb") as lines, mended.open("wb") as file:
            for line in lines:
                kind, value = found.groups() if (found := _ROW.match(line)) else (b"", b"")
                if kind == b"timestep":
                    time = seconds(value.decode())
                until = self._away_until.get(html.unescape(value.decode()), -math.inf)
                if kind != b"vehicle" or time > until + _INSTANT:
                    file.write(line)
        mended.replace(fcd)
