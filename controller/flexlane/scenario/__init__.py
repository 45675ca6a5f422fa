"""What a run is asked to do. `Scenario` is public; the rest is internal."""

from flexlane.scenario.fields import MAX_VEHICLES
from flexlane.scenario.model import Scenario

__all__ = ["MAX_VEHICLES", "Scenario"]
