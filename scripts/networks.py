"""Write the paper's networks as plain SUMO files: python scripts/networks.py sumo_net"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from flexlane import Scenario
from flexlane.results.folder import NETWORK
from flexlane.simulation.world import World

for method in ("flexible", "signal"):
    with TemporaryDirectory() as work:
        World(Scenario(method=method), Path(work))
        shutil.copy(Path(work, NETWORK), Path(sys.argv[1], f"{method}.net.xml"))
