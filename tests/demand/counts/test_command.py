import json
from pathlib import Path

import typer
from typer.testing import CliRunner

from flexlane.cli.counts import counts
from flexlane.demand.counts import MOVEMENTS, SeveralSitesError

EXAMPLE = str(Path(__file__).parents[3] / "scenarios" / "counts-example.csv")

app = typer.Typer()
app.command()(counts)


def test_json_matches_the_sheet() -> None:
    result = CliRunner().invoke(app, [EXAMPLE, "--from", "07:00", "--to", "07:15", "--json"])
    shown = json.loads(result.stdout)
    *turns, total = map(int, Path(EXAMPLE).read_text().splitlines()[3].split(",")[2:])
    assert shown["movements"] == dict(zip(MOVEMENTS, turns, strict=True))
    assert shown["total"] == total


def test_report_shows_the_peak_hour() -> None:
    shown = CliRunner().invoke(app, [EXAMPLE]).stdout
    assert "peak hour, 07:45 to 08:45" in shown
    assert "Northbound" in shown


def test_several_sites_are_listed(tmp_path: Path) -> None:
    path = tmp_path / "sites.csv"
    path.write_text("INTID,Intersection,NBL,NBT\n1,Ash St,1,2\n2,Elm St,3,4\n")
    listed = CliRunner().invoke(app, [str(path)])
    assert listed.exit_code == 0
    assert listed.stdout.splitlines()[1:] == [
        "  1  Ash St",
        "  2  Elm St",
        "Choose one with --site.",
    ]
    as_json = CliRunner().invoke(app, [str(path), "--json"])
    assert isinstance(as_json.exception, SeveralSitesError)
    assert as_json.stdout == ""


def test_arms_and_the_facts_of_the_junction(tmp_path: Path) -> None:
    path = tmp_path / "lettered.csv"
    path.write_text("Time,From,To,Cars,Buses\n07:00,A,B,9,1\n07:00,A,A,2,0\n")
    arguments = [str(path), "--arms", "A=north,B=east"]
    shown = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)
    assert (shown["listed"], shown["heavy_share"]) == (["SBL", "SBU"], 0.1)
    assert shown["intervals"][0]["u_turns"] == {"SB": 2}
    report = CliRunner().invoke(app, arguments).stdout
    assert "Heavy vehicles: 10.0%\nU-turns: SB 2" in report


def test_lanes_and_timing_are_shown(tmp_path: Path) -> None:
    path = tmp_path / "utdf.csv"
    path.write_text(
        "RECORDNAME,INTID,NBT,NBR\nLanes,1,2,0\nShared,1,2,\nPhase1,1,2,\nVolume,1,300,20\n"
        "RECORDNAME,INTID,DATA\nCycle Length,1,60\n"
        "RECORDNAME,INTID,D2\nYellow,1,4\nAllRed,1,1\nStart,1,10\nEnd,1,40\n"
    )
    lines = [line.split() for line in CliRunner().invoke(app, [str(path)]).stdout.splitlines()]
    assert ["Northbound", "T", "TR"] in lines
    assert ["NBR", "10.0", "25.0", "4.0", "1.0", "protected"] in lines
    shown = json.loads(CliRunner().invoke(app, [str(path), "--json"]).stdout)
    assert (shown["approaches"]["NB"]["lane_use"], shown["timing"]["cycle"]) == (["T", "TR"], 60)
