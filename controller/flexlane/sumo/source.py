"""What a run asks of the source of its SUMO files."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from flexlane.audit.audit import Audit
from flexlane.audit.frame import Frame
from flexlane.network.area import Area
from flexlane.network.graph import Network
from flexlane.network.sites import Site
from flexlane.network.traffic import Traffic
from flexlane.results.passages import Passage, Queue
from flexlane.results.trips import Trip
from flexlane.signals.design import Phasing, Signalled
from flexlane.sumo.link import Link

# By vehicle and junction: each time at which a plan had it at that stop line, in seconds.
Planned = Mapping[tuple[str, str], Sequence[float]]


class Lights(NamedTuple):
    """What is done with a run's signals."""

    recorded: bool
    replaced: Collection[str]  # those whose programs make way for flexlane's


class Source(Protocol):
    """SUMO's files, and the vehicles in them."""

    network: Network
    sites: list[Site]
    optional: bool  # whether a site that cannot be controlled may keep its signal
    traffic: Traffic
    step: float
    begin: float
    end: float  # of the departures; infinite if they have none
    has_people: bool
    expected: int | None
    notes: list[str]
    lane_width: float  # of a straight road on which the audit follows lanes; else zero
    teleport_time: float  # s of waiting after which SUMO teleports; infinite for never
    patience: float  # s in which trouble elsewhere is still expected to clear

    def phasing(self, signalled: Signalled) -> Phasing:
        """What an adaptive signal may show there."""

    def prepare(self, area: Area, controlled: bool, lights: Lights) -> list[str]:
        """Refuse what cannot work, and write the last files. Returns SUMO's arguments."""

    def start(self, link: Link, audit: Audit) -> None: ...

    def observe(self, frame: Frame) -> None:
        """Introduce new vehicles and their stop lines to the audit."""

    def wishes(self) -> Mapping[str, float]:
        """The wished departures that are known so far. New ones come last."""

    def finished(self, frame: Frame) -> bool: ...

    def waiting(self, frame: Frame) -> int: ...

    def trips(self, planned: Planned) -> list[Trip]: ...

    def passages(self) -> tuple[Sequence[Passage], Mapping[str, Queue]]:
        """With several sites: every crossing of a stop line, and each site's longest queue."""

    def loads(self) -> Mapping[tuple[str, str], float]:
        """Volume over capacity by arm and turn, as far as that is known."""

    def facts(self) -> dict[str, object]: ...
