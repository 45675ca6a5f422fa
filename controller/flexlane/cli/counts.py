"""`flexlane counts`: show what is read from a count file, without simulating."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from flexlane.demand.counts import CountWindow, Site

SiteOption = Annotated[
    str | None, typer.Option("--site", metavar="ID", help="The site, where the file holds several.")
]
DateOption = Annotated[
    str | None, typer.Option("--date", metavar="YYYY-MM-DD", help="The day of the counts.")
]
FromOption = Annotated[
    str | None,
    typer.Option("--from", metavar="HH:MM", help="Start of the window. Default: the peak hour."),
]
ToOption = Annotated[
    str | None,
    typer.Option("--to", metavar="HH:MM", help="End of the window. Default: an hour after --from."),
]
DirectionsOption = Annotated[
    Literal["travel", "leg"] | None,
    typer.Option("--directions", help="Whether North means northbound or from the north leg."),
]
DateOrderOption = Annotated[
    Literal["mdy", "dmy"] | None,
    typer.Option("--date-order", help="Whether 03/04/2025 has the month or the day first."),
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="Read only this sheet of a workbook.")
]

_BOUNDS = {"NB": "Northbound", "SB": "Southbound", "EB": "Eastbound", "WB": "Westbound"}


def counts(
    file: Annotated[Path, typer.Argument(help="Turning counts: CSV, Excel or Synchro UTDF.")],
    site: SiteOption = None,
    date: DateOption = None,
    start: FromOption = None,
    end: ToOption = None,
    directions: DirectionsOption = None,
    date_order: DateOrderOption = None,
    sheet: SheetOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON only.")] = False,
) -> None:
    """Show what is read from a file of turning counts, without simulating."""
    from flexlane.demand.counts import SeveralSitesError, read_counts

    try:
        window = read_counts(
            file,
            site=site,
            date=date,
            start=start,
            end=end,
            directions=directions,
            date_order=date_order,
            sheet=sheet,
        )
    except SeveralSitesError as error:
        if as_json or date or start or end:  # These ask for figures, and there are none to give.
            raise
        typer.echo(_site_list(file, error.sites))
        return
    typer.echo(json.dumps(asdict(window), indent=2, default=sorted) if as_json else _report(window))


def _site_list(file: Path, sites: Sequence["Site"]) -> str:
    width = max(len(site.id) for site in sites)
    lines = [f"  {site.id:<{width}}  {site.name}".rstrip() for site in sites]
    return "\n".join([f"{file.name} holds {len(sites)} sites:", *lines, "Choose one with --site."])


def _report(window: "CountWindow") -> str:
    blocks = [_heading(window), _turn_table(window)]
    if len(window.intervals) > 1:
        blocks.append(_interval_table(window))
    return "\n\n".join([*blocks, "\n".join(window.notes)])


def _heading(window: "CountWindow") -> str:
    site = next((site for site in window.sites if site.id == window.site), None)
    parts = [
        f"Site {site.id}" + (f" ({site.name})" if site.name else "") if site else None,
        window.date,
        f"{window.start} to {window.end}" if window.start else "one hour",
    ]
    return f"{', '.join(filter(None, parts))}: {window.total:,} vehicles"


def _turn_table(window: "CountWindow") -> str:
    rows = {name: [window.movements[way + turn] for turn in "LTR"] for way, name in _BOUNDS.items()}
    rows["All"] = [sum(column) for column in zip(*rows.values(), strict=True)]
    return _table(["Left", "Through", "Right"], list(rows.items()))


def _interval_table(window: "CountWindow") -> str:
    from flexlane.demand.counts.clock import clock

    hour, minute = map(int, (window.start or "00:00").split(":"))
    rows = [
        (clock(60 * hour + minute + round(interval.start / 60)), list(interval.counts.values()))
        for interval in window.intervals
    ]
    return _table(list(window.movements), rows)


def _table(headings: list[str], rows: list[tuple[str, list[int]]]) -> str:
    cells = [["", *headings, "Total"]]
    cells += [[name, *map(str, numbers), str(sum(numbers))] for name, numbers in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells
    )
