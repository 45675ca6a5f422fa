"""The page in a real browser. What it paints is compared with the run's own files."""

import base64
import io
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageColor

from flexlane import Scenario, run
from flexlane.reports import scene, style
from flexlane.reports.lights import read_lights
from flexlane.reports.recording import read_recording
from flexlane.reports.replay import write_replay
from flexlane.reports.roads import read_roads
from reports.chromium import Browser

CHANNELS = {"right": 0, "straight": 1, "left": 2}  # red, green, blue


def show(browser: Browser, folder: Path, *runs: Path) -> None:
    scenes = scene.make_scenes([read_recording(run) for run in runs])
    browser.open(write_replay(scenes, folder / "replay.html"))
    browser.wait_for("document.getElementById('clock').textContent")
    assert not browser.seen("Runtime.exceptionThrown")


def text(browser: Browser, selector: str) -> list[str]:
    return browser.evaluate(f"[...document.querySelectorAll({selector!r})].map(e => e.textContent)")


def clock(browser: Browser) -> float:
    return float(text(browser, "#clock")[0].split()[0])


def set_control(browser: Browser, name: str, value: float) -> None:
    browser.evaluate(
        f"{{const e = document.getElementById('{name}'); e.value = {value};"
        " e.dispatchEvent(new Event('input'))}"
    )
    browser.settle()


def picture(browser: Browser, panel: int = 0) -> np.ndarray:
    address = browser.evaluate(f"document.querySelectorAll('canvas')[{panel}].toDataURL()")
    image = Image.open(io.BytesIO(base64.b64decode(address.split(",")[1])))
    return np.asarray(image.convert("RGB"))


def painted(pixels: np.ndarray, colour: str) -> np.ndarray:
    """Metres east and north of the middle, in the opening view, of all pixels of that colour."""
    rows, columns = np.nonzero((pixels == ImageColor.getrgb(colour)).all(axis=2))
    height, width = pixels.shape[:2]
    places = np.column_stack((columns + 0.5 - width / 2, height / 2 - rows - 0.5))
    return places * 2 * scene.CLOSE_UP / min(height, width)


def assert_shows(pixels: np.ndarray, run: Path, time: float) -> int:
    """Every vehicle near the junction has its colour where the trace puts its body."""
    trace = pd.DataFrame(np.load(run / "trace.npy"))
    now = trace[np.isclose(trace.time, time) & (np.hypot(trace.x, trace.y) < 45)]
    now = now.merge(pd.read_csv(run / "vehicles.csv"), left_on="vehicle", right_on="trace_id")
    height, width = pixels.shape[:2]
    scale = min(height, width) / (2 * scene.CLOSE_UP)
    for car in now.itertuples():
        angle = np.radians(car.angle)
        x, y = car.x - 0.6 * np.sin(angle), car.y - 0.6 * np.cos(angle)
        colour = pixels[int(height / 2 - y * scale), int(width / 2 + x * scale)]
        assert colour.argmax() == CHANNELS[car.turn] and colour.max() > 180, car.id
    return len(now)


def test_play_pause_and_speed(browser: Browser, fcfs_run: Path, tmp_path: Path) -> None:
    show(browser, tmp_path, fcfs_run)
    start, before = clock(browser), picture(browser)
    browser.click("#play")
    browser.wait_for(f"parseFloat(document.getElementById('clock').textContent) > {start + 0.3}")
    browser.click("#play")
    paused, after = clock(browser), picture(browser)
    browser.settle()
    assert (clock(browser), text(browser, "#play")) == (paused, ["Play"])
    assert (before != after).any()

    set_control(browser, "speed", 30)
    browser.click("#play")
    browser.wait_for("document.getElementById('play').textContent === 'Play'")
    assert clock(browser) == pytest.approx(np.load(fcfs_run / "trace.npy")["time"][-1])
    requests = [each["request"]["url"] for each in browser.seen("Network.requestWillBeSent")]
    assert [url for url in requests if not url.startswith("data:")] == [
        (tmp_path / "replay.html").as_uri()
    ]


def test_scrubbing_moves_two_runs_on_one_clock(
    browser: Browser, fcfs_run: Path, signal_run: Path, tmp_path: Path
) -> None:
    show(browser, tmp_path, fcfs_run, signal_run)
    assert text(browser, "h1") == ["fcfs", "signal"]
    traces = [np.load(run / "trace.npy") for run in (fcfs_run, signal_run)]
    browser.click("#scrub", across=0.5)
    ends = traces[0]["time"][0], max(trace["time"][-1] for trace in traces)
    assert clock(browser) == pytest.approx(np.mean(ends), abs=0.5)
    for time in (26, 30):
        set_control(browser, "scrub", time)
        assert assert_shows(picture(browser, 0), fcfs_run, time) > 0
        assert assert_shows(picture(browser, 1), signal_run, time) > 0
        counts = [np.isclose(trace["time"], time).sum() for trace in traces]
        assert text(browser, ".count") == [f"{count} on the road" for count in counts]


def test_trails_pan_and_zoom(browser: Browser, fcfs_run: Path, tmp_path: Path) -> None:
    def north_arm() -> tuple[float, float]:
        """The pixel columns of its kerbs."""
        road = np.flatnonzero((picture(browser)[5] != ImageColor.getrgb(style.GROUND)).any(axis=1))
        return road[0], road[-1]

    show(browser, tmp_path, fcfs_run)
    set_control(browser, "scrub", 28)
    with_trails = len(painted(picture(browser), style.ASPHALT))
    browser.click("#trails")
    assert len(painted(picture(browser), style.ASPHALT)) > with_trails + 100

    left, right = north_arm()
    scale = browser.box("canvas")["height"] / (2 * scene.CLOSE_UP)
    assert (right - left) / scale == pytest.approx(6 * 3.5, abs=0.4)
    browser.mouse("Pressed", 300, 300, button="left", clickCount=1)
    browser.mouse("Moved", 400, 300, button="left", buttons=1)
    browser.mouse("Released", 400, 300, button="left", clickCount=1)
    assert north_arm() == pytest.approx((left + 100, right + 100), abs=1)
    browser.click("#zoom-in")
    assert np.ptp(north_arm()) == pytest.approx(1.5 * (right - left), abs=3)


def test_a_town(browser: Browser, town_run: Path, tmp_path: Path) -> None:
    show(browser, tmp_path, town_run)
    assert text(browser, "h1") == [r"<i>$\oops$.py:Mine"]
    assert text(browser, "#legend span")[:4] == ["right", "straight", "u-turn", "other traffic"]
    assert "4 of 5 vehicles arrived" in text(browser, ".notes")[0]
    assert "more than 600 m" in text(browser, ".notes")[0]

    trace = np.load(town_run / "trace.npy")
    bus = trace[(trace["vehicle"] == 0) & (trace["x"] < 50_780)][-2:]
    set_control(browser, "scrub", bus["time"].mean())  # halfway between two records
    body = painted(picture(browser), style.TURN_COLOURS["straight"])
    front = bus["x"].mean() - 50_800, bus["y"].mean() - 70_800
    assert (body[:, 0].max(), body[:, 1].mean()) == pytest.approx(front, abs=0.3)
    assert np.ptp(body, axis=0) == pytest.approx((12, 2.5), abs=0.45)

    box = browser.box("canvas")
    x, y = body.mean(axis=0) * box["height"] / (2 * scene.CLOSE_UP)
    browser.mouse("Moved", box["width"] / 2 + x, box["y"] + box["height"] / 2 - y)
    assert text(browser, "#tip")[0].startswith("</script><b>bus · straight")

    assert not len(painted(picture(browser), style.TURN_COLOURS[style.NO_TURN]))
    browser.click("#overview")
    assert len(painted(picture(browser), style.TURN_COLOURS[style.NO_TURN]))


def body_on_screen(browser: Browser, run: Path, time: float) -> tuple[str, float, float]:
    """Of the moving vehicle nearest the middle."""
    trace = pd.DataFrame(np.load(run / "trace.npy")).query(
        f"abs(time - {time}) < 0.01 and speed > 5"
    )
    car, box = trace.loc[np.hypot(trace.x, trace.y).idxmin()], browser.box("canvas")
    scale, angle = min(box["width"], box["height"]) / (2 * scene.CLOSE_UP), np.radians(car.angle)
    x, y = scale * (car.x - 2 * np.sin(angle)), scale * (car.y - 2 * np.cos(angle))
    name = pd.read_csv(run / "vehicles.csv").set_index("trace_id").id[car.vehicle]
    return name, box["x"] + box["width"] / 2 + x, box["y"] + box["height"] / 2 - y


def label(browser: Browser) -> str:
    return browser.evaluate(
        "(tip => tip.hidden ? '' : tip.textContent.split(' ')[0])(element('tip'))"
    )


def test_the_label_follows_time_and_the_keys_work_after_any_control(
    browser: Browser, fcfs_run: Path, tmp_path: Path
) -> None:
    show(browser, tmp_path, fcfs_run)
    set_control(browser, "scrub", 28)
    name, x, y = body_on_screen(browser, fcfs_run, 28)
    browser.mouse("Moved", x, y)
    assert label(browser) == name
    browser.press("ArrowRight", 39)
    assert clock(browser) == 29 and label(browser) != name
    for control in ("speed", "trails", "zoom-in", "overview", "scrub", "play"):
        browser.evaluate(f"element('{control}').focus()")
        set_control(browser, "scrub", 20)
        browser.press("ArrowLeft", 37)
        assert clock(browser) == 19
        for wanted in ("Pause", "Play"):
            browser.press(" ", 32)
            assert text(browser, "#play") == [wanted]
    assert browser.evaluate("[element('speed').value, element('trails').checked]") == ["1", True]


def test_on_a_phone(browser: Browser, fcfs_run: Path, signal_run: Path, tmp_path: Path) -> None:
    with browser.phone():
        show(browser, tmp_path, fcfs_run, signal_run)
        names = "[...document.querySelectorAll('h1')].map(e => e.clientWidth >= e.scrollWidth)"
        assert browser.evaluate(names) == [True, True]
        assert browser.evaluate("document.documentElement.scrollWidth") == 390
        set_control(browser, "scrub", 28)
        name, x, y = body_on_screen(browser, fcfs_run, 28)
        browser.touch("Start", (x, y))
        browser.touch("End")
        set_control(browser, "scrub", 28.6)
        assert label(browser) == name
        browser.touch("Start", (150, 150), (200, 150))
        browser.touch("Move", (125, 150), (225, 150))
        browser.touch("End")
        assert browser.evaluate("state.view.reach") == pytest.approx(scene.CLOSE_UP / 2, rel=0.02)


def test_it_opens_on_a_busy_moment_and_says_what_it_shows(browser: Browser, tmp_path: Path) -> None:
    periods = [
        {"duration": 120, "north": {"volume": 90}},
        {"duration": 30, "south": {"volume": 2000}, "west": {"volume": 2000}},
    ]
    base = Scenario(method="continuous", automated=0.5, periods=periods, arm_length=100)
    for name, scenario in (("a", base), ("b", base.replace(method="signal", automated=0.25))):
        run(scenario, out=tmp_path / name)
    show(browser, tmp_path, tmp_path / "a", tmp_path / "b")
    assert 120 < clock(browser) < 220
    assert text(browser, ".settings") == ["automated = 0.5", "automated = 0.25"]
    assert {"green", "yellow", "red", "road", "trail of 2 s"} < set(text(browser, "#legend span"))
    assert "may cross on red" in text(browser, "#remarks")[0]


def test_a_lane_shows_each_of_its_turns_and_a_turn_on_red_is_no_green(tmp_path: Path) -> None:
    greens = [
        {"arm": arm, "turn": turn, "start": 20 * number, "green": 15}
        for number, arm in enumerate(("north", "east", "south", "west"))
        for turn in ("left", "straight", "right")
    ]
    plan = {"cycle": 80, "greens": greens, "turn_on_red": True}
    run(Scenario(method="signal", lanes=1, signal_plan=plan, vehicles=4), out=tmp_path)
    lights = read_lights(tmp_path, (0, 0))
    south = sorted((k for k in lights if k.points[:, 1].max() < -5), key=lambda k: k.points[0, 0])
    assert [each.states[0] for each in south] == ["red", "red, may turn after a stop"]


def test_cycle_lanes_have_their_own_surface(tmp_path: Path) -> None:
    lanes = "".join(
        f'<lane id="e_{n}" allow="{kind}" shape="0,{n} 9,{n}"/>'
        for n, kind in enumerate(("pedestrian", "bicycle", "passenger bicycle"))
    )
    (tmp_path / "net.xml").write_text(f'<net><edge id="e">{lanes}</edge></net>')
    shapes = [each for each in read_roads(tmp_path / "net.xml", (0, 0), 50) if each.width > 1]
    surfaces = {each.points[0, 1]: each.colour for each in shapes}
    assert surfaces == {0: style.PATH, 1: style.CYCLE_LANE, 2: style.ASPHALT}


def test_a_long_run_states_where_it_is_cut(
    browser: Browser, signal_run: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(scene, "MAX_RECORDS", 1000)
    show(browser, tmp_path, signal_run)
    end = np.load(signal_run / "trace.npy")["time"][1000]
    assert f"stops at {end:.0f} s, at its limit of 1,000" in text(browser, ".notes")[0]
    assert text(browser, "#clock")[0].endswith(f"/ {end - 0.2:.1f} s")


def test_it_shows_the_signal_and_tells_humans_apart(browser: Browser, tmp_path: Path) -> None:
    mixed = Scenario(method="fcfs", automated=0.3, vehicles=70, arm_length=100)
    result = run(mixed, out=tmp_path / "run")
    show(browser, tmp_path, tmp_path / "run")
    assert "human driver" in text(browser, "#legend span")
    humans = result.vehicles.query("automated == 0 and arm == 'south' and turn == 'straight'")
    set_control(browser, "scrub", humans.stop_line_s.min() - 0.3)
    pixels = picture(browser)
    at_its_line = np.abs(painted(pixels, style.LIGHTS["green"]) - (5.25, -14.5)).max(axis=1) < 1.6
    assert at_its_line.any()
    across_its_way = np.abs(painted(pixels, style.LIGHTS["red"]) - (14.5, 5.25)).max(axis=1) < 1.6
    assert across_its_way.any()
    assert (np.abs(painted(pixels, style.HUMAN)[:, 0] - 5.25) < 1).any()


def test_people_cross_on_their_crosswalk_and_its_light_changes(
    browser: Browser, people_run: Path, tmp_path: Path
) -> None:
    network = ElementTree.parse(people_run / "network.net.xml")
    shape = network.find("edge[@function='crossing']/lane").attrib["shape"]
    ends = np.array([point.split(",") for point in shape.split()], dtype=float)
    middle, people = ends.mean(axis=0), pd.read_csv(people_run / "persons.csv")
    trace = pd.DataFrame(np.load(people_run / "trace.npy"))
    walks = trace.merge(people, left_on="vehicle", right_on="trace_id")
    person = walks.loc[np.hypot(walks.x - middle[0], walks.y - middle[1]).idxmin()]

    def near(colour: str, place: np.ndarray, reach: float) -> int:
        return int((np.hypot(*(painted(picture(browser), colour) - place).T) < reach).sum())

    show(browser, tmp_path, people_run)
    set_control(browser, "scrub", person.time)
    assert near(style.PERSON, np.array([person.x, person.y]), 0.5) > 5
    assert min(near(style.MARKING, middle, 2), near(style.ASPHALT, middle, 2)) > 30  # stripes
    walking, present = (np.isclose(each.time, person.time).sum() for each in (walks, trace))
    assert text(browser, ".count") == [f"{present - walking} on the road, {walking} on foot"]
    box = browser.box("canvas")
    x, y = np.array([person.x, person.y]) * box["height"] / (2 * scene.CLOSE_UP)
    browser.mouse("Moved", box["width"] / 2 + x, box["y"] + box["height"] / 2 - y)
    assert "on foot" in text(browser, "#tip")[0]

    crosswalk = network.find("edge[@function='crossing']").attrib["id"]
    link = int(network.find(f"connection[@to='{crosswalk}']").attrib["linkIndex"])
    changes = [each.attrib for each in ElementTree.parse(people_run / "signals.xml").getroot()]
    for letter, colour in (("G", "green"), ("r", "red")):
        time = next(float(k["time"]) for k in changes[1:] if k["state"][link] == letter)
        set_control(browser, "scrub", time + 0.5)
        assert all(near(style.LIGHTS[colour], end, 1.2) for end in ends)
