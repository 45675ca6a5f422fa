"""Time to collision, post-encroachment time and jerk."""

from xml.etree import ElementTree

import numpy as np
import pytest

from flexlane import Scenario, run
from flexlane.audit import conflicts
from flexlane.audit.trace import RECORD
from flexlane.sumo.binaries import run_tool

TIMES = np.arange(0, 20, 0.2)


def straight(start, heading, speeds):
    """The records of one that drives from a point, at a heading in degrees from north."""
    records, speeds = np.zeros(len(TIMES), RECORD), np.broadcast_to(speeds, TIMES.shape)
    metres = np.r_[0, np.cumsum((speeds[1:] + speeds[:-1]) / 2 * 0.2)]
    places = start + metres * 1j * np.exp(-1j * np.radians(heading))
    records["time"], records["x"], records["y"] = TIMES, places.real, places.imag
    records["angle"], records["speed"] = heading, speeds
    return records


def found(*tracks):
    for number, each in enumerate(tracks):
        each["vehicle"] = number
    trace = np.sort(np.concatenate(tracks), order="time")
    every = conflicts.find_conflicts(trace, np.tile([5.0, 2.0], (len(tracks), 1)), 0.2)
    return {"ttc" if each.is_ttc else "pet": each.seconds for each in every}


@pytest.mark.parametrize("heading", [0, 37, 90, 200])
@pytest.mark.parametrize("chunk", [23, 1000])
def test_both_times_are_those_worked_by_hand(heading, chunk, monkeypatch):
    monkeypatch.setattr(conflicts, "_CHUNK", chunk)
    ahead = 1j * np.exp(-1j * np.radians(heading))
    # It brakes from 10 m/s at 2 m/s², and stands 4 m behind: the least is at 4 m/s, with 8 m left.
    braking = straight(0, heading, np.clip(10 - 2 * (TIMES - 4).clip(0), 0, None))
    assert found(braking, straight(74 * ahead, heading, 0.0)) == pytest.approx({"ttc": 2}, abs=0.03)
    # The first one's rear is 1 m past the middle at 3.6 s, and the other 1 m before it at 4.93 s.
    first, second = (
        straight(-30 * ahead, heading, 10.0),
        straight(-50.3j * ahead, heading - 90, 10.0),
    )
    assert found(first, second) == pytest.approx({"pet": 1.33}, abs=0.04)
    beside = straight((100 + 2.1j) * ahead, heading + 180, 10.0)
    assert not found(straight(0, heading, 10.0), beside, straight(8 * ahead, heading, 10.0))


def test_every_conflict_of_sumos_own_device_is_found(tmp_path):
    vehicles = run(Scenario(method="signal-wave"), out=tmp_path).vehicles.set_index("id")
    device = "probability=1", "measures=TTC PET", "thresholds=2.5 4", "range=100", "file=ssm.xml"
    run_tool("sumo", ["-c", "run.sumocfg", *(f"--device.ssm.{k}" for k in device)], tmp_path)
    for tag, column in (("minTTC", "min_ttc_s"), ("PET", "min_pet_s")):
        theirs = {}
        for each in ElementTree.parse(tmp_path / "ssm.xml").iter("conflict"):
            if (value := each.find(tag).get("value")) != "NA":
                theirs[each.get("ego")] = min(float(value), theirs.get(each.get("ego"), 2.5))
        errors = [vehicles[column][name] - value for name, value in theirs.items() if value < 2.5]
        assert len(errors) > 20 and max(errors) < 0.1 and np.median(np.abs(errors)) < 0.15


def test_jerk_is_that_of_sumos_own_record(tmp_path):
    vehicles = run(Scenario(method="continuous", vehicles=10), out=tmp_path, fcd=True).vehicles
    records = list(ElementTree.parse(tmp_path / "fcd.xml").iter("vehicle"))
    for name, jerk in zip(vehicles.id, vehicles.jerk_m_s3, strict=True):
        speeds = [float(each.get("speed")) for each in records if each.get("id") == name]
        assert jerk == pytest.approx(np.abs(np.diff(speeds, 2)).max() / 0.01, abs=0.05)
