"""`flexlane counts`: show what is read from a count file, without simulating."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from flexlane.demand.counts import CountWindow, Site, Timing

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
ArmsOption = Annotated[
    str | None,
    typer.Option(
        "--arms",
        metavar="A=north,B=east",
        help="The side of each arm that the file gives by letter, number or street.",
    ),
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
    arms: ArmsOption = None,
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
            arms=arms,
        )
    except SeveralSitesError as error:
        if as_json or date or start or end:  # These ask for figures, and there are none to give.
            raise
        typer.echo(_site_list(file, error.sites))
        return
    # `sorted` turns the set of listed movements into a list.
    typer.echo(json.dumps(asdict(window), indent=2, default=sorted) if as_json else _report(window))


def _site_list(file: Path, sites: Sequence["Site"]) -> str:
    width = max(len(site.id) for site in sites)
    lines = [f"  {site.id:<{width}}  {site.name}".rstrip() for site in sites]
    return "\n".join([f"{file.name} holds {len(sites)} sites:", *lines, "Choose one with --site."])


def _report(window: "CountWindow") -> str:
    blocks = [_heading(window), _turn_table(window)]
    if len(window.intervals) > 1:
        blocks.append(_interval_table(window))
    if window.approaches:
        blocks.append(_approach_table(window))
    if window.timing:
        blocks.append(_timing_table(window.timing))
    return "\n\n".join([*blocks, "\n".join(_facts(window)), "\n".join(window.notes)])


def _facts(window: "CountWindow") -> Iterator[str]:
    movements = (way + turn for way in _BOUNDS for turn in "ULTR")
    yield f"Movements in the file: {', '.join(m for m in movements if m in window.listed)}"
    share = window.heavy_share
    yield f"Heavy vehicles: {'not given' if share is None else f'{share:.1%}'}"
    if u_turns := _added(interval.u_turns for interval in window.intervals):
        yield f"U-turns: {u_turns}"
    if pedestrians := _added(interval.pedestrians for interval in window.intervals):
        yield f"Pedestrians, by the arm crossed: {pedestrians}"


def _added(counts: Iterable[Mapping[str, int]]) -> str:
    sums = sum(map(Counter, counts), Counter[str]())
    return ", ".join(f"{name or 'not given'} {count:,}" for name, count in sums.items())


def _approach_table(window: "CountWindow") -> str:
    rows = [["", "Lanes from the median", "Speed", "Length", "Street"]]
    for way, one in window.approaches.items():
        speed = "" if one.speed is None else f"{one.speed * 3.6:.0f} km/h"
        length = "" if one.length is None else f"{one.length:.0f} m"
        rows.append([_BOUNDS[way], " ".join(one.lane_use), speed, length, one.street])
    return _aligned(rows)


def _timing_table(timing: "Timing") -> str:
    rows = [[f"Cycle {timing.cycle:g} s", "Start (s)", "Green (s)", "Yellow (s)", "Phase"]]
    for one in timing.greens:
        seconds = (f"{time:.1f}" for time in (one.start, one.green, one.yellow))
        rows.append([one.movement, *seconds, "protected" if one.protected else "permitted"])
    return _aligned(rows)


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
    return _aligned(cells)


def _aligned(cells: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells
    )
