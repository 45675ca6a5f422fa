"""The networks of SUMO's own games, which come with its wheel."""

import pytest

from effort import long
from flexlane import Scenario, run
from flexlane.sumo.binaries import home
from flexlane.words import COMPLETE


def summary_of(name, **fields):
    sumocfg = home() / "tools" / "game" / f"{name}.sumocfg"
    base = {"method": "continuous", "junction": "all", "duration": 240}
    return run(Scenario(sumocfg=sumocfg, **base | fields)).summary


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        pytest.param("fkk_in", {"seed": 13}, id="a bus would pull out just beyond a junction"),
        long("fkk_in", {"seed": 11}, id="a bus follows the car that one has to stop for"),
        long("fkk_in", {"seed": 12}, id="one would move up across a cycle track"),
        long("grid6", {"seed": 2}, id="a queue stands on a lane that is drawn longer than it is"),
        long("A10KW", {"duration": 150}, id="one changes lane on a bridge"),
    ],
)
def test_half_automated_traffic_is_safe(name, fields):
    assert summary_of(name, automated=0.5, **fields)["status"] in COMPLETE


def test_nobody_is_dropped_for_departing_too_fast_for_a_slowed_turn():
    summary = summary_of("fokr_bs_demo", method="native-matched", duration=45)
    assert summary["completed"] == summary["vehicles"] > 20
    assert any("insertion-checks" in note for note in summary["notes"])
