"""The columns that say when, where and what a row counts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from flexlane.demand.counts.clock import Style, read_stamp
from flexlane.demand.counts.dates import find_date, read_date
from flexlane.demand.counts.labels import read_label, words
from flexlane.demand.counts.sheet import Row, cell_at

_PLACE = r"(?:int|intersection|site|signal|location|junction|node|station|(?:atd )?device|loc)"
_ROLES = {
    role: re.compile(pattern)
    for role, pattern in {
        "site": rf"{_PLACE} ?(?:id|no|nr|num|number|code|identifier)|int|node|tcs|scats",
        "name": rf"{_PLACE}(?: ?name)?|study name|name",
        "id": r"id",
        "end": r"(?:.* )?(?:end|ending|endtime|finish|stop)(?: .*)?|(?:time )?to|until",
        "date": r"(?:\w+ )?(?:date|datum)(?: (?!time).*)?|day",
        "time": r"(?:.* )?(?:\w*time\w*|start\w*|begin\w*|hhmm)(?: .*)?|from",
        "hour": r"hour|hr|hour of day",
        "half": r"am pm",
        "minute": r"minute|min",
        "period": r"(?:.* )?(?:period|interval|bin|slot)(?: .*)?",
        "year": r"year",
        "month": r"month",
        "direction": r"(?:\w+ )?(?:direction|dir|approach|leg|arm|bound)(?: (?:of travel|name))?",
        "turn": r"(?:turn(?:ing)? )?(?:movement|turn|mvmt|maneuver|manoeuvre)(?: type| name)?",
        "class": r"(?:veh\w* )?(?:class\w*|mode)|(?:veh\w*|lane) type|heavy vehicle|"
        r"(?:lane|zone|detector)(?: id| no| number| name)?",
        "volume": r"(?:total |veh\w* |traffic )?(?:volume|vol|count|counts|vehicles|total|flow)",
    }.items()
}


@dataclass(frozen=True)
class Fields:
    """Column numbers; None where the table has no such column."""

    time: int | None
    style: Style
    time_is_end: bool
    minute: int | None  # beside a column of hours
    half: int | None  # AM or PM in a column of its own
    end: int | None
    date: tuple[int, ...]  # one column, or year, month and day
    site: int | None
    name: int | None
    direction: int | None
    turn: int | None
    classes: tuple[int, ...]
    volume: int | None

    @property
    def keys(self) -> tuple[int, ...]:
        """The columns that tell apart the rows of one interval."""
        return tuple(i for i in (self.direction, self.turn, *self.classes) if i is not None)

    @property
    def used(self) -> set[int]:
        single = (self.time, self.minute, self.half, self.end, self.site, self.name)
        return {i for i in (*single, *self.date, *self.keys) if i is not None}

    def date_text(self, row: Row) -> str:
        return "-".join(filter(None, (cell_at(row, index) for index in self.date)))


def role(heading: str) -> str:
    text = " ".join(words(heading))
    return next((name for name, pattern in _ROLES.items() if pattern.fullmatch(text)), "")


def names_long_form(row: Row) -> bool:
    """Whether this heads a table with one row for each movement."""
    return {"turn", "volume"} <= {role(cell) for cell in row if cell}


def looks_like_time(cell: str) -> bool:
    """Stricter than reading one: 715 can be a count, and a date alone is no time."""
    rest = find_date(cell)[1]
    return bool(re.search(r"\d(?::\d|h\d| ?[ap]\.?m)", rest.lower()) and read_stamp(cell))


def find_fields(headings: dict[int, str], sample: Sequence[Row]) -> Fields:
    """Find the fields among the columns that hold no counts, by heading and by content."""
    cells = {i: [cell for row in sample if (cell := cell_at(row, i))] for i in headings}
    roles = {index: role(heading) for index, heading in headings.items()}

    def having(*names: str) -> list[int]:
        return [index for name in names for index in roles if roles[index] == name]

    time = _time_column(roles, cells)
    hours = time is not None and "hour" in words(headings[time])
    others = [index for index in roles if index != time]
    repeating = [i for i in having("id") if len(set(cells[i])) < len(cells[i])]
    places = having("site", "name") + repeating
    turn = _first(having("turn"))
    unnamed = [i for i in others if not roles[i] and cells[i]]
    directions = [i for i in having("direction") + unnamed if _mostly_directions(cells[i])]
    return Fields(
        time=time,
        style=_style(cells[time], hours) if time is not None else "hhmm",
        time_is_end=time in having("end"),
        minute=_first(having("minute")) if time in having("hour") else None,
        half=_first([i for i in having("half") + unnamed if _all_halves(cells[i])]),
        end=_first([i for i in having("end") if i != time and any(map(read_stamp, cells[i]))]),
        date=_date_columns({i: roles[i] for i in others}, cells),
        site=_first(places),
        name=_first([index for index in having("name") if index != places[0]]),
        direction=_first(directions),
        turn=turn,
        classes=tuple(having("class")),
        volume=_first(having("volume")) if turn is not None else None,
    )


def _first(indices: list[int]) -> int | None:
    return indices[0] if indices else None


def _all_halves(cells: list[str]) -> bool:
    return all(cell.upper() in ("AM", "PM") for cell in cells)


def _mostly_directions(cells: list[str]) -> bool:
    return 2 * sum(read_label(cell).is_direction for cell in cells) > len(cells)


def _time_column(roles: dict[int, str], cells: dict[int, list[str]]) -> int | None:
    def written_out(index: int) -> bool:
        # A workbook gives every plain date the time 00:00:00.
        stamps = [read_stamp(cell) for cell in cells[index] if looks_like_time(cell)]
        return any(stamp and (stamp.minute or not stamp.date) for stamp in stamps)

    def numbered(index: int) -> bool:
        return any(cell[0].isdigit() and not find_date(cell)[0] for cell in cells[index])

    def in_fives(index: int) -> bool:
        stamps = [read_stamp(cell) for cell in cells[index] if cell.isdigit()]
        return len(set(stamps)) > 1 and all(s and s.minute % 5 == 0 for s in stamps)

    def serial(index: int) -> bool:
        return _style(cells[index], hours=False) == "fraction"

    tests = (
        (("time", "period", "hour", "date", ""), written_out),
        (("time", "hour"), numbered),
        (("end",), written_out),
        (("end", "period"), numbered),
        (("",), in_fives),
        (("date",), serial),
    )
    found = (i for names, test in tests for n in names for i in roles if roles[i] == n and test(i))
    return next(found, None)


def _style(cells: list[str], hours: bool) -> Style:
    if any(re.fullmatch(r"(?:0|\d{5})?[.,]\d{3,}", cell) for cell in cells):
        return "fraction"
    return "hours" if hours and all(len(c) <= 2 for c in cells if c.isdigit()) else "hhmm"


def _date_columns(roles: dict[int, str], cells: dict[int, list[str]]) -> tuple[int, ...]:
    named = [index for index in roles if roles[index] == "date"]
    unnamed = [index for index in roles if roles[index] in ("", "time", "period")]
    whole = [i for i in named if any(map(read_date, cells[i]))]
    whole += [i for i in unnamed if any(find_date(c)[0] and len(c) < 30 for c in cells[i])]
    if whole:
        return (whole[0],)
    parts = [index for name in ("year", "month") for index in roles if roles[index] == name]
    if len(parts) == 2 and named:
        return (*parts, named[0])
    # Dates in an unknown spelling are kept so that they are refused, not merged into one day.
    return tuple(i for i in named if len({c for c in cells[i] if not c.isalpha()}) > 1)[:1]
