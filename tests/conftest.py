import pytest

from flexlane import Scenario
from flexlane.sumo.world import World


@pytest.fixture(scope="session")
def make_world(tmp_path_factory):
    """Builds a scenario's network and controller, without starting SUMO."""
    return lambda **fields: World(Scenario(**fields), tmp_path_factory.mktemp("world"))


@pytest.fixture(scope="session")
def crossings(make_world):
    """Those of the paper's junction."""
    return make_world().zones[0].controller.book.crossings
