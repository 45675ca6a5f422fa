"""study.html in a real browser. What it says is compared with the counts and the sweep's runs."""

import base64
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flexlane
from flexlane import InputError
from flexlane.reports.study.assumptions import general_notes, particular_notes
from flexlane.reports.study.cells import (
    Cell,
    Estimate,
    Movement,
    Sample,
    Service,
    Study,
    read_study,
)
from flexlane.reports.study.findings import alerts, findings, steps
from flexlane.reports.study.page import write_study
from flexlane.reports.study.plan import draw_plan
from flexlane.reports.study.terms import Terms
from reports.chromium import Browser

NAME = "a&b <img src=x>.csv"
COUNTS = "Time,NBL,NBR,EBT,EBR,WBT\n07:00,1,2,4,1,3\n07:01,1,1,3,0,2\n"
VOLUMES = {
    "WB": ["–", "150", "–"],
    "NB": ["60", "–", "90"],
    "EB": ["–", "210", "30"],
}
CUT_OFF = """[...document.querySelectorAll('table, th, td')].filter(each =>
    each.scrollWidth > each.clientWidth + 1
    || each.getBoundingClientRect().right > document.body.getBoundingClientRect().right + 1
).map(each => each.innerText)"""
SETTINGS = {"start": "07:00", "end": "07:02", "arm_length": 100, "road.north.absent": True}


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The count file is gone by the time of the report."""
    home = tmp_path_factory.mktemp("study")
    (home / NAME).write_text(COUNTS)
    for _ in range(2):  # the second time, all that it writes comes from the stored runs
        (home / "out" / "study.json").unlink(missing_ok=True)
        flexlane.sweep(
            methods=["signal", "signal-delay"],
            cases=[{"scale": 1.5}, {"automated": 0.5}, {}],
            settings={"counts": home / NAME, **SETTINGS},
            seeds=2,
            jobs=1,
            out=home / "out",
        )
    (home / NAME).unlink()
    return home / "out"


@pytest.fixture(scope="module")
def page(folder: Path) -> Path:
    return flexlane.report(folder)[-1]


def rows(browser: Browser, section: str) -> list[list[str]]:
    return browser.evaluate(
        f"[...document.querySelectorAll('#{section} tbody tr')]"
        ".map(row => [...row.cells].map(cell => cell.innerText.replaceAll('\\xa0', ' ')))"
    )


def text(browser: Browser, selector: str) -> str:
    return browser.evaluate(f"document.querySelector({selector!r}).innerText")


def with_interval(pair: pd.Series, digits: int = 1) -> list[float]:
    """Student's factor for two values is 12.706."""
    return pytest.approx([pair.mean(), 12.706 * pair.sem()], abs=0.52 * 10**-digits)


def numbers(cell: str) -> list[float]:
    return [float(each) for each in cell.split(" ± ")]


def test_its_figures_are_those_of_the_counts_and_the_runs(
    browser: Browser, folder: Path, page: Path
) -> None:
    browser.open(page)
    assert {row[0]: row[4:7] for row in rows(browser, "junction")} == VOLUMES
    main = "scale == 1 and automated == 1"
    delays = (
        pd.read_csv(folder / "runs.csv")
        .query(main)
        .set_index(["method", "seed"])
        .control_delay_mean_s
    )
    fixed, adaptive = rows(browser, "methods")
    assert numbers(fixed[1]) == with_interval(delays["signal"])
    assert numbers(fixed[3]) == with_interval(delays["signal"] - delays["signal-delay"])
    assert (adaptive[0], adaptive[3]) == ("Adaptive signal, by delay", "reference")
    runs = pd.read_csv(folder / "runs.csv").query(main).set_index(["method", "seed"])
    gains = runs.loc["signal-delay", ["time_loss_mean_s", "co2_mean_g"]] - runs.loc["signal"]
    case, method, best, time, _, _, co2 = rows(browser, "gains")[1]
    assert (case, method, best) == ("traffic × 1, 100% automated", fixed[0], adaptive[0])
    assert numbers(time.splitlines()[0]) == with_interval(gains.time_loss_mean_s)
    assert numbers(co2.splitlines()[0]) == with_interval(gains.co2_mean_g)
    own = pd.read_csv(folder / "movements.csv").query(
        f"{main} and method == 'signal' and arm == 'south' and turn == 'left'"
    )
    shown = {row[0]: row for row in rows(browser, "movements")}["NB left"]
    assert numbers(shown[2]) == with_interval(own.control_delay_mean_s)
    assert numbers(shown[4]) == with_interval(own.queue_p95_m / 0.3048, 0)
    assert float(shown[5]) == pytest.approx(own.volume_to_capacity.mean(), abs=0.006)
    arm = pd.read_csv(folder / "movements.csv").query(
        f"{main} and method == 'signal' and arm == 'south'"
    )
    sums = arm.assign(lost=arm.control_delay_mean_s * arm.vehicles).groupby("seed").sum()
    total = {row[0]: row for row in rows(browser, "movements")}["NB, total"]
    assert total[1] == "150" and numbers(total[2]) == with_interval(sums.lost / sums.vehicles)
    assert len(rows(browser, "cases")) == 6
    assert "growth factor" in text(browser, "#by-scale")
    assert "share of automated" in text(browser, "#by-automated")
    assert "The window is 07:00 to 07:02." in text(browser, "#notes")
    summary = text(browser, "#findings")
    assert summary.index("50% automated") < summary.index("100% automated")
    assert "period is 07:00 to 07:02" in summary and "The fleet is ordinary cars" in summary


def test_it_needs_no_other_file_keeps_text_as_text_and_prints(browser: Browser, page: Path) -> None:
    browser.open(page)
    requests = [each["request"]["url"] for each in browser.seen("Network.requestWillBeSent")]
    assert [url for url in requests if not url.startswith("data:")] == [page.as_uri()]
    assert browser.evaluate("[...document.images].map(each => each.naturalWidth > 0)") == [True] * 5
    assert NAME in text(browser, "header")
    assert str(page.parents[2]) not in page.read_text()
    document = base64.b64decode(browser.call("Page.printToPDF")["data"])
    assert 3 <= document.count(b"/Type /Page\n") <= 9
    browser.call("Emulation.setEmulatedMedia", media="print")
    browser.evaluate("document.body.style.width = '178mm'")  # A4, less the margins
    overflow = browser.evaluate("document.body.scrollWidth - document.body.clientWidth")
    cut = browser.evaluate(CUT_OFF)
    browser.call("Emulation.setEmulatedMedia", media="")
    assert overflow == 0 and not cut


def test_no_table_is_cut_off_on_a_phone(browser: Browser, page: Path) -> None:
    with browser.phone():
        browser.open(page)
        assert browser.evaluate("document.querySelectorAll('table').length") >= 7
        assert browser.evaluate("document.documentElement.scrollWidth") == 390
        assert not browser.evaluate(CUT_OFF)


def study_of(delays: dict[str, dict[str, list[float]]]) -> Study:
    """Each method's delays, by arm and seed, in one case."""
    cells = []
    for method, arms in delays.items():
        means = {k: np.mean(list(own.values()), axis=0) for k, own in delays.items()}
        figures = {f"delay_vs_{k}_s": Estimate.over(list(means[method] - means[k])) for k in delays}
        figures |= dict.fromkeys(
            ("delay_mean_s", "time_loss_mean_s"), Estimate.over(list(means[method]))
        )
        cell = Cell(
            method, (), figures, [{"status": "ok"}] * 3, settings={"signal_plan": {"cycle": 1}}
        )
        for arm, own in arms.items():
            movement = Movement("centre", arm, "left")
            cell.samples[movement] = {str(n): Sample(10, each) for n, each in enumerate(own)}
            cell.movements[movement] = Service(10, Estimate.over(own), "C", Estimate())
        cells.append(cell)
    return Study({(): cells}, [], {}, 0, "")


def test_the_summary_tells_a_better_signal_from_automation_and_names_what_gets_worse() -> None:
    study = study_of(
        {
            "continuous": {"north": [2, 2, 2], "east": [8, 11, 17]},
            "signal-wave": {"north": [5, 6, 7], "east": [15, 16, 17]},
            "signal": {"north": [39, 40, 41], "east": [9, 10, 11]},
        }
    )
    said = " ".join(findings(steps(study)[0], Terms(is_us=True))).replace("\xa0", " ")
    assert said.startswith(
        "The existing signal gives a mean delay of 25.0 ± 2.5 s (level of service C)"
    )
    assert "A better signal alone saves 14.0 ± 0.0 s." in said
    assert "Against that signal, automation saves 4.0 ± 3.3 s." in said
    assert "than under the existing signal: WB left (+6.0 s)." in said
    assert "but perhaps by chance: WB left (+2.0 s)." in said
    assert "SB left has most delay" in said
    assert "only 3 runs" in next(alerts(study))


def test_movements_are_not_ranked_on_noise() -> None:
    study = study_of({"signal": {"north": [20, 30, 40], "east": [28, 25, 22]}})
    assert "most" not in " ".join(findings(steps(study)[0], Terms()))


def test_the_plan_has_each_volume_beside_its_arm(folder: Path) -> None:
    layout = read_study(folder).cells[0].layout
    volumes = {("south", "left"): 11, ("south", "right"): 22, ("west", "straight"): 33}
    at = {
        each.get_text(): each.get_position()
        for each in draw_plan(layout, volumes, Terms()).axes[0].texts
    }
    assert at["11"][0] < at["22"][0] and max(at["11"][1], at["22"][1], at["33"][0]) < -30
    assert "From the north" not in at
    assert [lane.turns for lane in layout.entries["west"].lanes] == [["right"], *[["straight"]] * 2]


def test_failed_runs_are_named_and_get_no_figures(browser: Browser, tmp_path: Path) -> None:
    fields = {"vehicles": 4, "arm_length": 50, "split": "0,0,1"}  # too short to change lane twice
    base = flexlane.Scenario(**fields)
    flexlane.sweep(base, methods=["fcfs", "signal"], seeds=1, jobs=1, out=tmp_path)
    browser.open(write_study(read_study(tmp_path), tmp_path / "study.html"))
    assert "1 of 2 runs did not end properly" in text(browser, "#findings")
    assert rows(browser, "methods")[0] == ["Automated, in order of arrival", "1 of 1 run failed"]
    ((_, seed, status, reason),) = rows(browser, "failures")
    assert (seed, status) == ("1", "refused") and "too short" in reason
    assert "nothing shows how much of it is chance" in text(browser, "#methods")


def test_it_names_the_streets_that_the_count_gives(browser: Browser, tmp_path: Path) -> None:
    (tmp_path / "utdf.csv").write_text(
        "[Links]\nRECORDNAME,INTID,NB,SB,EB\nName,7,Ash St,,<b>Elm\n\n"
        "[Lanes]\nRECORDNAME,INTID,NBT,SBT,EBL\nLanes,7,1,1,1\nVolume,7,2,1,1\n"
    )
    base = flexlane.Scenario(method="signal", counts=tmp_path / "utdf.csv", arm_length=100)
    flexlane.sweep(base, settings={"site": "7"}, seeds=1, jobs=1, out=tmp_path / "out")
    browser.open(write_study(read_study(tmp_path / "out"), tmp_path / "study.html"))
    assert "site 7 (Ash St & <b>Elm)" in text(browser, "header")
    assert [row[0] for row in rows(browser, "junction")] == [
        "SB",
        "WB",
        "NB\nAsh St",
        "EB\n<b>Elm",
    ]
    assert "Length, ft" in text(browser, "#junction")


def test_a_released_sweep_gets_a_page_without_movements(browser: Browser, tmp_path: Path) -> None:
    released = Path(__file__).parents[1] / "released" / "files" / "sweep"
    browser.open(write_study(read_study(released), tmp_path / "study.html"))
    assert len(rows(browser, "cases")) == len(pd.read_csv(released / "summary.csv"))
    assert "Repeating the sweep adds them" in text(browser, "#movements")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("study.json", '{"format": 1, "cells": [3]}', "study.json is damaged"),
        ("study.json", '{"format": 2}', "format 2.*upgrade"),
        ("summary.csv", "", "summary.csv is damaged"),
        ("movements-summary.csv", "method\nsignal\n", "movements-summary.csv has no"),
    ],
)
def test_refusals(folder: Path, tmp_path: Path, name: str, content: str, message: str) -> None:
    copy = Path(shutil.copytree(folder, tmp_path / "copy"))
    (copy / name).write_text(content)
    with pytest.raises(InputError, match=message):
        flexlane.report(copy)


def test_a_note_of_one_case_is_not_given_as_true_of_all() -> None:
    runs = [{"status": "ok"}] * 2
    cells = [
        Cell("signal", (("site", site),), {}, runs, notes={"Peak hour.": 2, f"{lanes} lanes.": 2})
        for site, lanes in (("A", 2), ("B", 3))
    ]
    study = Study({cell.case: [cell] for cell in cells}, ["2 lanes.", "Read."], {}, 0, "")
    assert general_notes(study) == ["Peak hour.", "Read."]
    assert particular_notes(study) == [
        ("Fixed-time signal; site = A (2 runs)", "2 lanes."),
        ("Fixed-time signal; site = B (2 runs)", "3 lanes."),
    ]


def test_a_queue_that_outgrows_its_bay_is_named(browser: Browser, tmp_path: Path) -> None:
    (tmp_path / "n.csv").write_text("Time,NBL,NBT,SBT\n07:00,9,1,1\n07:01,9,1,1\n")
    road = {"south": {"lane_use": "L,T,R", "bays": [20, 0, 0]}}
    settings = {"counts": tmp_path / "n.csv", "arm_length": 150, "road": road}
    flexlane.sweep(methods=["signal"], settings=settings, seeds=1, jobs=1, out=tmp_path / "out")
    browser.open(flexlane.report(tmp_path / "out")[-1])
    assert "outgrows its turning bay: NB left" in text(browser, "#findings")
    assert "left bay 66\xa0ft" in text(browser, "#junction")
    assert text(browser, "#movements").count("beyond the bay") == 1
