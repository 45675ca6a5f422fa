"""`flexlane counts`: show what is read from a count file, without simulating."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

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
    list[str] | None,
    typer.Option("--sheet", metavar="NAME[,NAME]", help="Read only these sheets of a workbook."),
]
CodesOption = Annotated[
    str | None,
    typer.Option("--codes", metavar="A1=NBL,A2=NBT", help="What the file's coded headings mean."),
]
ArmsOption = Annotated[
    str | None,
    typer.Option(
        "--arms",
        metavar="A=north,B=east",
        help="The side of each arm that the file gives by letter, number or street.",
    ),
]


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
    arms: ArmsOption = None,
    codes: CodesOption = None,
) -> None:
    """Show what is read from a file of turning counts, without simulating."""
    from flexlane.cli.count_tables import describe_sites, describe_window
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
            sheet=",".join(sheet) if sheet else None,
            arms=arms,
            codes=codes,
        )
    except SeveralSitesError as error:
        if as_json or date or start or end:  # These ask for figures, and there are none to give.
            raise
        typer.echo(describe_sites(file, error.sites))
        return
    # `sorted` turns the set of listed movements into a list.
    typer.echo(
        json.dumps(asdict(window), indent=2, default=sorted) if as_json else describe_window(window)
    )
