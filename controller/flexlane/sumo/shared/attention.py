"""Telling the audit which rules hold for each vehicle under control, step by step."""

import math
from collections.abc import Container, Mapping

import numpy as np

from flexlane.audit.audit import Attention, Audit
from flexlane.motion.plan import POSITION, Plan
from flexlane.sumo.pilots import Pilot


class Spotlight:
    """Margins count inside a zone, and with `on_roads` on the roads too."""

    def __init__(self, audit: Audit, on_roads: bool) -> None:
        self._audit, self._on_roads = audit, on_roads
        self._known: dict[str, tuple[Plan, float, Attention]] = {}  # each holds until a step

    def update(self, now: int, pilots: Mapping[str, Pilot], present: Container[str]) -> None:
        known = self._known
        for name, pilot in pilots.items():
            held = known.get(name)
            if not held or held[0] is not pilot.plan or now >= held[1]:
                known[name] = pilot.plan, *self._level(pilot, now)
                self._audit.watch(name, known[name][2])
        for name in known.keys() - pilots.keys() if len(known) > len(pilots) else ():
            del known[name]
            if name in present:
                self._audit.watch(name, Attention.NONE)

    def _level(self, pilot: Pilot, now: int) -> tuple[float, Attention]:
        plan, until = pilot.plan, math.inf
        if plan.crossing:
            ends = 0.0, plan.crossing.movement.length + pilot.type.length
            until, left = (
                plan.first + np.searchsorted(plan.track[POSITION], ends, "right")
            ).tolist()
            until -= 1  # what is set now holds for the next step
            if until <= now < left:
                return left, Attention.CORNERING
            until = until if now < until else math.inf
        return until, Attention.MARGINS if self._on_roads else Attention.LIMITS
