"""What `flexlane counts` prints."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from flexlane.demand.counts import CountWindow, Site, Timing
from flexlane.demand.counts.clock import clock
from flexlane.words import WARNING, span

_BOUNDS = {"NB": "Northbound", "SB": "Southbound", "EB": "Eastbound", "WB": "Westbound"}


def describe_sites(file: Path, sites: Sequence[Site]) -> str:
    width = max(len(site.id) for site in sites)
    lines = [f"  {site.id:<{width}}  {site.name}".rstrip() for site in sites]
    return "\n".join([f"{file.name} holds {len(sites)} sites:", *lines, "Choose one with --site."])


def describe_window(window: CountWindow) -> str:
    warnings = [note for note in window.notes if note.startswith(WARNING)]
    blocks = [*warnings, _heading(window), _turn_table(window)]
    if len(window.intervals) > 1:
        blocks.append(_interval_table(window))
    if window.approaches:
        blocks.append(_approach_table(window))
    if window.timing:
        blocks.append(_timing_table(window.timing))
    notes = (note for note in window.notes if note not in warnings)
    return "\n\n".join([*blocks, "\n".join(_facts(window)), "\n".join(notes)])


def _facts(window: CountWindow) -> Iterator[str]:
    movements = (way + turn for way in _BOUNDS for turn in "ULTR")
    yield f"Movements in the file: {', '.join(m for m in movements if m in window.listed)}"
    share = window.heavy_share
    yield f"Heavy vehicles: {'not given' if share is None else f'{share:.1%}'}"
    for name, values in (
        ("Growth factor", window.growth),
        ("Peak-hour factor", window.peak_hour_factors),
        ("Saturation flow of a lane, cars an hour", window.saturation_flows),
    ):
        if used := [n for key, n in values.items() if key in window.listed]:
            yield f"{name}: {span(used)}"
    if u_turns := _added(interval.u_turns for interval in window.intervals):
        yield f"U-turns: {u_turns}"
    if pedestrians := _added(interval.pedestrians for interval in window.intervals):
        yield f"Pedestrians, by the arm crossed: {pedestrians}"


def _added(counts: Iterable[Mapping[str, int]]) -> str:
    sums = sum(map(Counter, counts), Counter[str]())
    return ", ".join(f"{name or 'not given'} {count:,}" for name, count in sums.items())


def _approach_table(window: CountWindow) -> str:
    rows = [["", "Lanes from the median", "Speed", "Length", "Street", ""]]
    for way, one in window.approaches.items():
        speed = "" if one.speed is None else f"{one.speed * 3.6:.0f} km/h"
        length = "" if one.length is None else f"{one.length:.0f} m"
        bays = (f" ({k:.0f} m)" * bool(k) for k in one.bays or [0] * len(one.lane_use))
        rows.append(
            [
                _BOUNDS[way],
                " ".join(map(str.__add__, one.lane_use, bays)),
                speed,
                length,
                one.street,
                "no turn on red" * (one.turn_on_red is False),
            ]
        )
    return _aligned(rows)


def _timing_table(timing: Timing) -> str:
    rows = [
        [
            f"Cycle {timing.cycle:g} s",
            "Start (s)",
            "Green (s)",
            "Yellow (s)",
            "All-red (s)",
            "Phase",
        ]
    ]
    for one in timing.greens:
        seconds = (f"{time:.1f}" for time in (one.start, one.green, one.yellow, one.all_red))
        rows.append([one.movement, *seconds, "protected" if one.protected else "permitted"])
    return _aligned(rows)


def _heading(window: CountWindow) -> str:
    site = next((site for site in window.sites if site.id == window.site), None)
    parts = [
        f"Site {site.id}" + (f" ({site.name})" if site.name else "") if site else None,
        window.date,
        f"{window.start} to {window.end}" if window.start else "one hour",
    ]
    return f"{', '.join(filter(None, parts))}: {window.total:,} vehicles"


def _turn_table(window: CountWindow) -> str:
    rows = {name: [window.movements[way + turn] for turn in "LTR"] for way, name in _BOUNDS.items()}
    rows["All"] = [sum(column) for column in zip(*rows.values(), strict=True)]
    return _table(["Left", "Through", "Right"], list(rows.items()))


def _interval_table(window: CountWindow) -> str:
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
