import gc
import os

import pytest
from hypothesis.internal.conjecture import providers

from flexlane import Scenario
from flexlane.control import table_cache
from flexlane.simulation.world import World

gc.set_threshold(100_000)  # as the command does
# Else Hypothesis draws numbers from the package's source, so that every edit changes the examples.
providers._get_local_constants = providers.Constants


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """The workers share one, and the user's is left alone."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    os.environ[table_cache.VARIABLE] = str(shared / "cache")


@pytest.fixture(scope="session")
def make_world(tmp_path_factory):
    """Builds a scenario's network and controller, without starting SUMO."""
    return lambda **fields: World(Scenario(**fields), tmp_path_factory.mktemp("world"))


@pytest.fixture(scope="session")
def crossings(make_world):
    """Those of the paper's junction."""
    return make_world().zones[0].controller.book.crossings
