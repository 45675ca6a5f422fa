"""Which of an area's signals a run makes adaptive, leaves to their programs or switches off."""

from typing import NamedTuple

from flexlane.control.setting import Setting
from flexlane.methods import ADAPTIVE, SIGNALS
from flexlane.network.area import Area
from flexlane.scenario import Scenario
from flexlane.signals.design import Adaptive, Signalled, Unfit, make_plan
from flexlane.sumo.source import Source


class Signals(NamedTuple):
    adaptive: list[Adaptive]
    kept: list[str]
    off: list[str]
    recorded: list[str]


def sort_signals(
    scenario: Scenario, source: Source, area: Area, setting: Setting | None
) -> Signals:
    """Those that cannot be adaptive keep their programs, and get a note."""
    on = setting.signals if setting else sorted(area.signals)
    drivers, adaptive = {journey.driver for journey in source.traffic.journeys}, []
    if scenario.method in ADAPTIVE:
        plain = (site.id for site in area.sites if not site.signals)
        source.notes += (f"Junction {k} has no signal, and keeps its right of way." for k in plain)
    for name in on if setting or scenario.method in ADAPTIVE else ():
        signalled = Signalled.of(source.network, name)
        try:
            phasing, walked = source.phasing(signalled), bool(source.traffic.walked)
            plan = make_plan(signalled, phasing, drivers, scenario.yellow_time, walked)
        except Unfit as reason:
            source.notes.append(f"Signal {name} keeps its program: {reason}.")
        else:
            adaptive.append(Adaptive(signalled, plan, phasing.shown))
    matter = setting or scenario.method in SIGNALS or scenario.has_humans or source.traffic.walked
    return Signals(
        adaptive=adaptive,
        kept=[name for name in on if all(name != each.id for each in adaptive)],
        off=sorted(area.signals.difference(on)),
        recorded=on if matter else [],
    )
