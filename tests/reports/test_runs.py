import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from PIL import Image, ImageColor

from flexlane.audit.trace import RECORD
from flexlane.errors import InputError
from flexlane.reports import animation, report, style, time_space
from flexlane.reports.carriages import cut_into_carriages
from flexlane.reports.delays import draw_delays
from flexlane.reports.lanes import draw_lanes
from flexlane.reports.recording import busiest, read_recording, titles
from flexlane.reports.roads import read_roads
from flexlane.reports.scene import Scene, make_scenes
from flexlane.reports.speeds import draw_speeds
from flexlane.scenario.file import load_scenario, save_scenario

FILES = ["time-space.png", "speed.png", "delay.png", "lanes.png", "replay.html"]


@pytest.fixture
def copy(signal_run: Path, tmp_path: Path) -> Path:
    return Path(shutil.copytree(signal_run, tmp_path / "copy"))


def test_the_command_prints_its_files_and_needs_no_simulator(copy: Path) -> None:
    command = [sys.executable, "-X", "importtime", "-m", "flexlane", "report", copy]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == [str(copy / "report" / name) for name in FILES]
    assert all((copy / "report" / name).stat().st_size > 10_000 for name in FILES)
    assert not any(name in done.stderr for name in ("traci", "libsumo", "flexlane.sumo"))


@pytest.mark.parametrize("name", ["signal_run", "town_run"])
def test_lines_cross_the_stop_line_when_their_vehicles_did(
    name: str, request: pytest.FixtureRequest
) -> None:
    folder = request.getfixturevalue(name)
    arms = dict(list(pd.read_csv(folder / "vehicles.csv").groupby("arm")))
    panels = time_space.draw_time_space([read_recording(folder)]).axes
    assert len(panels) == len(arms)
    for axes in panels:
        arm = axes.get_title().split("from ")[1]
        expected = arms.get(arm, arms.get(f"'{arm}"))
        lines = axes.collections[0].get_segments()
        crossings = sorted(np.interp(0, line[:, 1], line[:, 0]) for line in lines)
        assert crossings == pytest.approx(sorted(expected.stop_line_s), abs=0.15)


def test_a_long_run_shows_its_busiest_part(
    signal_run: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    assert busiest([np.array([0.0, 50, 51, 52, 53, 100])], 4) == (50, 54)
    monkeypatch.setattr(time_space, "SPAN", 20)
    figure = time_space.draw_time_space([read_recording(signal_run)])
    assert np.ptp(figure.axes[0].get_xlim()) == pytest.approx(20)
    assert "busiest 20 s" in figure.get_supxlabel()


def test_delays_agree_with_the_summary(signal_run: Path, fcfs_run: Path) -> None:
    folders = signal_run, fcfs_run
    figure = draw_delays([read_recording(folder) for folder in folders])
    for axes, folder in zip(figure.axes, folders, strict=True):
        summary = json.loads((folder / "summary.json").read_text())
        assert sum(bar.get_height() for bar in axes.patches) == summary["measured"] == 10
        assert axes.lines[0].get_xdata()[0] == pytest.approx(summary["delay_mean_s"], abs=0.001)


def test_speeds_show_the_crossing_speed(fcfs_run: Path) -> None:
    panels = draw_speeds([read_recording(fcfs_run)]).axes
    assert sum(len(axes.collections[0].get_segments()) for axes in panels) == 10
    for axes in panels:
        places, median = axes.lines[-1].get_data()
        assert np.interp([-200, 5], places, median) == pytest.approx([20, 10], abs=0.5)


def test_a_verge_is_not_drawn_as_a_lane(people_run: Path) -> None:
    shapes = read_roads(people_run / "network.net.xml", (0, 0), 1000)
    assert {k.width for k in shapes if k.colour == style.ASPHALT and k.width} == {3.5}


def test_only_nearby_roads_are_read(town_run: Path) -> None:
    shapes = read_roads(town_run / "network.net.xml", (50_800, 70_800), 100)
    lanes = [each for each in shapes if each.colour == style.ASPHALT and each.width]
    assert len(lanes) == 4 * 2 * 2
    assert sum(each.colour == style.PATH and each.width > 0 for each in shapes) == 4 * 2


@pytest.mark.parametrize("listed", [True, False], ids=["from the table", "from the trace"])
def test_each_vehicle_is_marked_in_its_lane(people_run: Path, tmp_path: Path, listed: bool) -> None:
    folder = Path(shutil.copytree(people_run, tmp_path / "run"))
    vehicles = pd.read_csv(folder / "vehicles.csv")
    if not listed:  # as on a user's network
        vehicles.assign(lane=None).to_csv(folder / "vehicles.csv", index=False)
    panels = draw_lanes([read_recording(folder)]).axes
    marks = {
        (axes.get_title().split()[-1], time, lane, to_hex(line.get_color()), line.get_marker())
        for axes in panels
        for line in axes.lines
        for time, lane in line.get_xydata().tolist()
    }
    columns = (
        vehicles.arm,
        vehicles.stop_line_s,
        vehicles.lane,
        vehicles.turn.map(style.turn_colour),
        vehicles.turn.map(style.TURN_MARKERS),
    )
    assert marks == set(zip(*columns, strict=True))
    # Traffic keeps left, so the kerb is at the top.
    assert [axes.get_ylim() for axes in panels] == [(lanes - 0.45, -0.55) for lanes in (4, 2, 3)]


def test_time_space_marks_humans_and_leaves_out_people(people_run: Path) -> None:
    vehicles, people = (pd.read_csv(people_run / f"{name}.csv") for name in ("vehicles", "persons"))
    panels = time_space.draw_time_space([read_recording(people_run)]).axes
    dashed = [bool(dashes) for axes in panels for _, dashes in axes.collections[0].get_linestyles()]
    assert len(dashed) == len(vehicles)
    assert 0 < sum(dashed) == (vehicles.automated == 0).sum() < len(vehicles)
    assert panels[0].get_xlim()[1] <= vehicles.arrival_s.max() < people.arrival_s.max()


def test_a_trams_carriages_keep_to_its_track(signal_run: Path) -> None:
    radius, angles = 25.0, np.linspace(0, np.pi, 400)
    track = np.zeros(len(angles), RECORD)  # clockwise from the north of a circle
    track["x"], track["y"] = radius * np.sin(angles), radius * np.cos(angles)
    track["angle"] = 90 + np.degrees(angles)
    car = read_recording(signal_run).vehicles[0]
    assert len(list(cut_into_carriages(replace(car, length=18.75), track))) == 1
    parts = list(cut_into_carriages(replace(car, length=30.0), track))
    assert [(each.length, each.trailing) for each, _ in parts] == [(7.5, n > 0) for n in range(4)]
    for number, (_, own) in enumerate(parts):
        x, y, heading = (own[field][-1] for field in ("x", "y", "angle"))
        at = np.pi - number * 7.5 / radius
        assert (x, y) == pytest.approx((radius * np.sin(at), radius * np.cos(at)), abs=0.01)
        assert heading == pytest.approx(90 + np.degrees(at - 3.75 / radius), abs=0.1)


def test_the_animation_shows_people(
    people_run: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(animation, "SPAN", 0.2)
    (scene,) = make_scenes([read_recording(people_run)])

    def orange(shown: Scene) -> int:
        with Image.open(animation.write_animation([shown], tmp_path / "replay.gif")) as image:
            road = np.asarray(image.convert("RGB"))[40:470]
        return int((road == ImageColor.getrgb(style.PERSON)).all(axis=2).sum())

    assert orange(scene) > 5 > orange(replace(scene, walks=[]))


def test_users_text_is_not_mathematics(
    town_run: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(animation, "SPAN", 0.5)
    written = report(town_run, out=tmp_path, gif=True)
    assert [path.name for path in written] == [*FILES, "replay.gif"]
    assert "status stuck" in draw_delays([read_recording(town_run)]).get_supxlabel()


def test_runs_of_one_method_are_told_apart(signal_run: Path, copy: Path) -> None:
    names = titles([read_recording(signal_run), read_recording(copy)])
    assert names == [f"signal ({signal_run.name})", "signal (copy)"]


def test_a_run_in_which_nobody_entered(copy: Path) -> None:
    np.save(copy / "trace.npy", np.load(copy / "trace.npy")[:0])
    vehicles = pd.read_csv(copy / "vehicles.csv")
    vehicles[["stop_line_s", "delay_s", "length_m", "width_m", "trace_id"]] = None
    vehicles.to_csv(copy / "vehicles.csv", index=False)
    assert len(report(copy, gif=True)) == 6
    assert "10 more never reached" in draw_delays([read_recording(copy)]).get_supxlabel()


def test_the_animation_loops_within_its_size(
    fcfs_run: Path, signal_run: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(animation, "SPAN", 2.0)
    monkeypatch.setattr(animation, "MAX_BYTES", 35_000)
    scenes = make_scenes([read_recording(fcfs_run), read_recording(signal_run)])
    path = animation.write_animation(scenes, tmp_path / "replay.gif")
    assert path.stat().st_size <= 35_000
    with Image.open(path) as image:
        assert image.info["loop"] == 0 and 1 < image.n_frames < 20
        first = np.asarray(image.convert("RGB"))[40:470]
        image.seek(image.n_frames - 1)
        last = np.asarray(image.convert("RGB"))[40:470]
    bodies = [(first == ImageColor.getrgb(c)).all(axis=2) for c in style.TURN_COLOURS.values()]
    for moved in np.hsplit(np.any(bodies, axis=0) & (first != last).any(axis=2), 2):
        assert moved.sum() > 50


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("summary.json", None, "neither summary.json nor sweep.json"),
        ("summary.json", '{"format": 2}', "format 2.*upgrade"),
        ("summary.json", "[]", "not flexlane's"),
        ("summary.json", "{", "summary.json is damaged"),
        ("vehicles.csv", "id\nv0\n", "vehicles.csv has no 'arm'"),
        ("trace.npy", None, "cannot read .*trace.npy"),
        ("trace.npy", "", "trace.npy is damaged"),
        ("network.net.xml", "<net>", "network.net.xml is damaged"),
        ("report", "a file", "cannot write the report.*--out"),
    ],
)
def test_refusals(copy: Path, name: str, content: str | None, message: str) -> None:
    (copy / name).unlink(missing_ok=True)
    if content is not None:
        (copy / name).write_text(content)
    with pytest.raises(InputError, match=message):
        report(copy)


def test_no_such_folder(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="missing is not a folder"):
        report(tmp_path / "missing")


def test_a_comparison_names_the_settings_that_differ(signal_run: Path, copy: Path) -> None:
    def caption() -> str:
        figure = draw_delays([read_recording(signal_run), read_recording(copy)])
        return " ".join(figure.get_supxlabel().split())

    file = copy / "scenario.toml"
    scenario = load_scenario(file)
    save_scenario(scenario.replace(method="fcfs"), file)
    file.write_text(file.read_text().replace("automated = 1.0\n", ""))  # as in older releases
    assert "differ" not in caption()
    save_scenario(scenario.replace(max_decel=3, max_lateral_accel=3), file)
    assert "differ in these settings: max_decel, max_lateral_accel." in caption()
    file.unlink()
    assert "differ" not in caption()
