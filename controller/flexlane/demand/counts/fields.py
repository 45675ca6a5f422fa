"""The columns that say when, where and what a row counts."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flexlane.demand.counts.clock import Style, looks_like_time, read_stamp
from flexlane.demand.counts.dates import find_date, read_date
from flexlane.demand.counts.labels import read_label
from flexlane.demand.counts.sheet import Row, cell_at
from flexlane.demand.counts.vocabulary import LEG, TURNS, words

_PLACE = r"(?:int|intersection|site|signal|location|junction|node|station|(?:atd )?device|loc)"
_ROLES = {
    "site": rf"{_PLACE} ?(?:id|no|nr|num|number|code|identifier)|id {_PLACE}|int|node|tcs|scats",
    "name": rf"{_PLACE}(?: ?name)?|(?:study )?name|nom {_PLACE}",
    "id": r"id",
    "exit": r"(?:to|exit|dest|destination)(?: (?:arm|leg|dir|direction|approach))?(?: name)?",
    "end": r"(?:.* )?(?:end|ende|ending|endtime|finish|stop)(?: .*)?|time to|until|bis",
    "date": r"(?:\w+ )?(?:date|datum)(?: (?!time).*)?|day",
    "time": r"(?:.* )?(?:\w*time\w*|start\w*|begin\w*|hhmm|\w*zeit)(?: .*)?|von",
    "hour": r"hour|hr|hour of day",
    "half": r"am pm",
    "minute": r"minute|min",
    "period": r"(?:.* )?(?:period|interval|bin|slot)(?: .*)?",
    "year": r"year",
    "month": r"month",
    "direction": r"(?:\w+ )?(?:direction|dir|approach|leg|arm|bound)(?: (?:of travel|name))?|"
    r"(?:from|origin|entry|zufahrt)(?: name)?",
    "turn": r"(?:turn(?:ing)? )?(?:movement|turn|mvmt|motion|maneuver|manoeuvre)(?: type| name)?",
    "class": r"(?:veh\w* )?(?:class\w*|mode)|(?:veh\w*|lane) type|heavy vehicle|"
    r"(?:lane|zone|detector)(?: id| no| number| name)?",
    "volume": r"(?:total |veh\w* |traffic |number of )?(?:volume|vol|counts?|vehicles|total|flow)",
}


@dataclass(frozen=True)
class Fields:
    column: dict[str, int]  # by role; "half" is AM or PM, and "minute" stands beside hours
    date: list[int]  # one column, or year, month and day
    classes: list[int]
    keys: list[int]  # the columns that tell apart the rows of one interval
    style: Style
    time_is_end: bool

    @property
    def used(self) -> set[int]:
        return {*self.column.values(), *self.date, *self.classes}

    def cell(self, row: Row, role: str) -> str:
        return cell_at(row, self.column.get(role))

    def date_text(self, row: Row) -> str:
        return "-".join(filter(None, (cell_at(row, index) for index in self.date)))


def role(heading: str, cells: Sequence[str] = ()) -> str:
    """From and To head times or arms, as the cells below them show."""
    text = " ".join(words(heading))
    if text in ("from", "to") and any(re.match(r"\d[\d.,:]{2}|\d+ ?[ap/]", c) for c in cells):
        return "time" if text == "from" else "end"
    return next((name for name, pattern in _ROLES.items() if re.fullmatch(pattern, text)), "")


def find_fields(headings: dict[int, str], sample: Sequence[Row], long_form: bool) -> Fields:
    """Find the fields among the columns that hold no counts, by heading and by content."""
    cells = {i: [cell for row in sample if (cell := cell_at(row, i))] for i in headings}
    roles = {index: role(heading, cells[index]) for index, heading in headings.items()}
    time = _time_column(roles, cells)
    time_role = roles.pop(time[0]) if time else ""

    def having(*names: str, test: Callable[[str], object] | None = None) -> list[int]:
        found = [index for name in names for index in roles if roles[index] == name]
        return [i for i in found if not test or 2 * len([*filter(test, cells[i])]) > len(cells[i])]

    places = having("site", "name") + [i for i in having("id") if len({*cells[i]}) < len(cells[i])]
    ways = having("direction", "", test=lambda cell: read_label(cell).arm)
    ways.sort(key=lambda index: LEG.isdisjoint(words(headings[index])))
    turns = having("turn") + having("", test=lambda cell: [*words(cell), ""][0] in TURNS)
    found = {
        "time": time,
        "minute": having("minute") if time_role == "hour" else [],
        "half": having("half", "", test=lambda cell: cell.upper() in ("AM", "PM")),
        "end": having("end", test=read_stamp),
        "site": places,
        "name": [index for index in having("name") if index != places[0]],
        "direction": [i for i in ways if roles[i]] + having("direction", test=bool) + ways,
        "exit": having("exit") if long_form else [],
        "turn": turns if long_form else [],
    }
    column = {name: indices[0] for name, indices in found.items() if indices}
    classes = having("class") or having("", test=lambda cell: read_label(cell).is_class)
    keys = [column[name] for name in ("direction", "exit", "turn") if name in column] + classes
    style = _style(cells[time[0]], "hour" in words(headings[time[0]])) if time else "hhmm"
    return Fields(column, _date_columns(roles, cells), classes, keys, style, time_role == "end")


def _time_column(roles: dict[int, str], cells: dict[int, list[str]]) -> list[int]:
    def written_out(column: list[str]) -> bool:
        # A workbook gives every plain date the time 00:00:00.
        stamps = map(read_stamp, filter(looks_like_time, column))
        return any(stamp and (stamp.minute or not stamp.date) for stamp in stamps)

    def numbered(column: list[str]) -> bool:
        return any(cell[0].isdigit() and not find_date(cell)[0] for cell in column)

    def in_fives(column: list[str]) -> bool:
        stamps = {read_stamp(cell) for cell in column if cell.isdigit()}
        return len(stamps) > 1 and all(stamp and stamp.minute % 5 == 0 for stamp in stamps)

    def serial(column: list[str]) -> bool:
        return _style(column, hours=False) == "fraction"

    tests = [(name, written_out) for name in ("time", "period", "hour", "date", "")]
    tests += [("time", numbered), ("hour", numbered), ("end", written_out), ("end", numbered)]
    tests += [("period", numbered), ("", in_fives), ("date", serial)]
    tried = ((index, test) for name, test in tests for index in roles if roles[index] == name)
    return [index for index, test in tried if test(cells[index])][:1]


def _style(cells: list[str], hours: bool) -> Style:
    if any(re.fullmatch(r"(?:0|\d{5})?[.,]\d{3,}", cell) for cell in cells):
        return "fraction"
    return "hours" if hours and all(len(c) <= 2 for c in cells if c.isdigit()) else "hhmm"


def _date_columns(roles: dict[int, str], cells: dict[int, list[str]]) -> list[int]:
    named = [index for index in roles if roles[index] == "date"]
    unnamed = [index for index in roles if roles[index] in ("", "time", "period")]
    whole = [i for i in named if any(map(read_date, cells[i]))]
    whole += [i for i in unnamed if any(find_date(c)[0] and len(c) < 30 for c in cells[i])]
    parts = [index for name in ("year", "month") for index in roles if roles[index] == name]
    if not whole and len(parts) == 2 and named:
        return [*parts, named[0]]
    # Dates in an unknown spelling are kept so that they are refused, not merged into one day.
    return (whole or [i for i in named if len({c for c in cells[i] if not c.isalpha()}) > 1])[:1]
