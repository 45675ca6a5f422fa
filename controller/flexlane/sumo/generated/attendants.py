"""What is done for SUMO's own drivers on a generated road, while it runs."""

from flexlane.audit.frame import Frame
from flexlane.methods import is_controlled
from flexlane.network.graph import Network
from flexlane.scenario import Scenario
from flexlane.sumo.generated.dimensions import is_papers
from flexlane.sumo.generated.solid_lines import SolidLines
from flexlane.sumo.generated.untangling import Untangling
from flexlane.sumo.link import Link


class Attendants:
    def __init__(self, scenario: Scenario, link: Link, network: Network) -> None:
        mixed = scenario.is_mixed
        driven = mixed or not is_controlled(scenario.method)
        self._untangling = Untangling(link, network, scenario.step, mixed) if driven else None
        run_up = _run_up(scenario)
        painted = driven and (run_up or not is_papers(scenario))
        self._lines = SolidLines(link, network, mixed, run_up) if painted else None

    def attend(self, frame: Frame) -> None:
        """Before the next step."""
        if self._untangling:
            self._untangling.step(frame.step + 1)
        if self._lines:
            self._lines.keep(frame)

    def notes(self) -> list[str]:
        return self._untangling.notes() if self._untangling else []


def _run_up(scenario: Scenario) -> float:
    """A queue takes about twice as far as a lone car to gather speed. Half of a road stays free."""
    needed = scenario.max_speed**2 / scenario.max_accel if scenario.saturation_flow else 0.0
    return min(needed, scenario.arm_length / 2)
