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
