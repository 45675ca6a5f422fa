import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from flexlane import Scenario, SimulatorError
from flexlane.demand.arrivals import make_demand
from flexlane.sumo import binaries, signals

ROOT = Path(__file__).parents[2]


def test_the_shipped_networks_are_current(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts" / "networks.py", tmp_path], check=True)
    made = {path.name: ElementTree.canonicalize(from_file=path) for path in tmp_path.iterdir()}
    assert made == {
        path.name: ElementTree.canonicalize(from_file=path)
        for path in (ROOT / "sumo_net").glob("*.xml")
    }


def test_the_signal_has_the_papers_phases():
    scenario = Scenario(method="signal")
    phases = [
        (each.get("duration"), each.get("state"))
        for each in signals.program(scenario, make_demand(scenario))
    ]
    # Right, straight and left from the north, east, south and west.
    greens = ["grrgGrgrrgGr", "grrgrGgrrgrG", "gGrgrrgGrgrr", "grGgrrgrGgrr"]
    assert phases[::2] == [("20", state) for state in greens]
    assert phases[1::2] == [("3", state.replace("G", "y")) for state in greens]


def test_websters_formula():
    # L = 12 s and Y = 0.75 give a cycle of 92 s, and so 80 s of green.
    assert signals.webster_greens([0.3, 0.15, 0.15, 0.15], 3) == [32, 16, 16, 16]
    assert sum(signals.webster_greens([0.4] * 4, 3)) == 168


def test_missing_system_libraries_are_named(tmp_path, monkeypatch):
    program = tmp_path / "netconvert"
    program.write_text(
        "#!/bin/sh\necho 'netconvert: error while loading shared libraries: libGL.so.1' >&2"
        "\nexit 127\n"
    )
    program.chmod(0o755)
    monkeypatch.setattr(binaries, "program", lambda name: str(program))
    with pytest.raises(SimulatorError, match=r"libGL\.so\.1(.|\n)*apt-get install libx11-6"):
        binaries.run_tool("netconvert", [], tmp_path)
