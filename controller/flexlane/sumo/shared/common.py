"""What all the zones on a shared road have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from flexlane.control.fleet import Fleet
from flexlane.network.area import Area
from flexlane.network.traffic import Departure
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import Pilot
from flexlane.sumo.shared.departures import WaitingList
from flexlane.sumo.shared.holds import Holds
from flexlane.sumo.shared.passers import Passers
from flexlane.sumo.shared.reserves import Reserves
from flexlane.sumo.shared.surroundings import Surroundings

LOOK_TIME = 0.3  # s between two looks at a zone in which nothing is urgent


@dataclass(frozen=True)
class Common:
    link: Link
    area: Area
    fleet: Fleet
    passers: Passers
    surroundings: Surroundings
    holds: Holds
    reserves: Reserves
    control_range: float
    chooses_lanes: bool
    departures: Sequence[Departure]
    waiting: WaitingList
    may_wait: bool  # whether one that comes from another zone may be given a plan to stop
    pilots: dict[str, Pilot] = field(default_factory=dict)  # all under control
    # As in `Book.promises`, by step, with readings of the vehicle's odometer for stations.
    promises: dict[str, dict[int, float]] = field(default_factory=dict)

    @property
    def is_linked(self) -> bool:
        return len(self.area.zones) > 1

    @property
    def look_steps(self) -> int:
        return max(int(LOOK_TIME / self.fleet.margins.rules.step + 1e-9), 1)
