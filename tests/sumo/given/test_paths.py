"""Folders with the names that people give them."""

import shutil
from pathlib import PureWindowsPath

import pytest

from flexlane import Scenario, load_scenario, run
from flexlane.sumo.generated.town import write_town
from flexlane.sumo.options import file_list

SHORT = {"method": "native", "duration": 30}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    write_town(folder := tmp_path_factory.mktemp("town"))
    return folder, run(Scenario(sumocfg=folder / "town.sumocfg", **SHORT)).vehicles


@pytest.mark.parametrize("name", ["Town, 2025", "100%25 sure; or not", "Straße #1"])
def test_a_folders_name_changes_nothing(plain, name, tmp_path):
    folder = shutil.copytree(plain[0], tmp_path / name)
    routes = ", ".join(f"{name}/{each}.rou.xml" for each in ("cars", "buses", "people"))
    (tmp_path / "s.toml").write_text(f'net = "{name}/town.net.xml"\nroutes = "{routes}"', "utf-8")
    first = run(Scenario(sumocfg=folder / "town.sumocfg", **SHORT), out=folder / "out")
    assert len(plain[1]) and first.vehicles.equals(plain[1])
    assert run(load_scenario(tmp_path / "s.toml", **SHORT)).vehicles.equals(plain[1])


def test_a_windows_path_keeps_its_drive():
    paths = PureWindowsPath(r"C:\My Town\a.xml"), PureWindowsPath(r"\\host\50%\b.xml")
    assert file_list(paths) == r"C:\My Town\a.xml,\\host\50%25\b.xml"
