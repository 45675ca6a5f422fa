import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from flexlane import SimulatorError
from flexlane.sumo import binaries

ROOT = Path(__file__).parents[2]


def test_the_shipped_networks_are_current(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts" / "networks.py", tmp_path], check=True)
    made = {path.name: ElementTree.canonicalize(from_file=path) for path in tmp_path.iterdir()}
    assert made == {
        path.name: ElementTree.canonicalize(from_file=path)
        for path in (ROOT / "sumo_net").glob("*.xml")
    }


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
