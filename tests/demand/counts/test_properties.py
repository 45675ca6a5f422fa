"""A known count, written in many layouts, is read exactly or refused. It is never misread."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from random import Random

import openpyxl
import pytest

from flexlane.demand.counts import MOVEMENTS, read_counts
from flexlane.errors import InputError

Rows = list[list[object]]
Sheets = dict[str, Rows]

STREETS = (
    "Alder St", "Harbour Mall Exit", "Exit 12", "Outbound Service Rd", "Bike Path Rd", "Bike Lane",
    "Main St NW", "Birch Street West", "Birch Ave (WB)", "Birch St E", "North Rd", "N Main St",
    "I-5 NB Ramp", "SB Off Ramp", "Northbound Frontage Rd", "West Approach Rd", "Left Bank Rd",
    "L Street", "Rt 9", "E 5th St", "Bus Station", "Truck Route", "Van Road", "Total Way",
    "Light St", "Speed Ave", "Ped Mall", "South East Blvd", "Avenue U", "Hard Rock Dr", "Bear Rd",
    "Unknown", "Red Lane", "Cycle Way South", "Road to Nowhere", "Time Square", "Site Access",
)  # fmt: skip
SIDES = ("North", "East", "South", "West")
TIMES = ("07:00", "07:15", "07:30", "07:45")
CLASSES = ("Cars", "Trucks")
TURN_WORDS = (
    ("Left", "Thru", "Right", "U-Turn"),
    ("L", "T", "R", "U"),
    ("LT", "TH", "RT", "UT"),
    ("Left Turns", "Straight Through", "Right Turns", "U Turns"),
)
WORDINGS = ("From {side}", "{side} Leg", "{side} Approach", "{way}bound", "{way:.1}B")
PLACINGS = ("{street}\n{way}", "{street} ({way})", "{way} - {street}", "{street} {way}", "{way}")


@dataclass
class Survey:
    """Arms are numbered clockwise from north; turns are left, through, right and U."""

    random: Random
    arms: list[int]
    order: list[int]
    words: tuple[str, ...]
    wording: str
    streets: list[str]
    counts: dict[tuple[str, int, int, str], int]  # by time, arm, turn and class
    flag: str | None = None

    def turns(self, arm: int) -> list[int]:
        return [turn for turn in self.order if exit_of(arm, turn) in self.arms]

    def movements(self) -> list[tuple[int, int]]:
        return [(arm, turn) for arm in self.arms for turn in self.turns(arm)]

    def count(self, time: str, arm: int, turn: int, classes: tuple[str, ...] = CLASSES) -> int:
        return sum(self.counts[time, arm, turn, name] for name in classes)

    def way(self, arm: int) -> str:
        return self.wording.format(side=SIDES[arm], way=SIDES[arm - 2])

    def expected(self) -> list[dict[str, int]]:
        names = {f"{SIDES[a - 2][0]}B{'LTRU'[t]}": (a, t) for a, t in self.movements()}
        return [
            {name: self.count(time, *names[name]) if name in names else 0 for name in MOVEMENTS}
            for time in TIMES
        ]


def exit_of(arm: int, turn: int) -> int:
    return (arm + turn + 1) % 4


def invent(seed: int) -> Survey:
    random = Random(seed)
    cells = [(time, arm, turn) for time in TIMES for arm in range(4) for turn in range(4)]
    counts = {(*cell, "Cars"): random.randrange(90) for cell in cells}
    counts |= {(*cell, "Trucks"): random.randrange(6) for cell in cells}
    return Survey(
        random,
        arms=random.sample(range(4), random.choice([3, 4, 4])),
        order=random.choice([[0, 1, 2], [2, 1, 0], [0, 1, 2, 3], [2, 1, 0, 3], [3, 0, 1, 2]]),
        words=random.choice(TURN_WORDS),
        wording=random.choice(WORDINGS),
        streets=random.sample(STREETS, 4),
        counts=counts,
    )


def blocks(survey: Survey, heads: list[list[str]], classes: tuple[str, ...], style: int) -> Rows:
    """Rows of headings over a block of columns for each arm, with the extras that `style` picks."""
    peds, totals, footer = style & 1, style & 2, style & 4
    top: Rows = [[""] for _ in heads]
    names: list[object] = ["Start Time"]
    body: list[list[int]] = [[] for _ in TIMES]
    for arm in survey.arms:
        own = [survey.words[turn] for turn in survey.turns(arm)]
        own += ["Peds"] * bool(peds) + ["App Total"] * bool(totals)
        names += own
        for row, head in zip(top, heads, strict=True):
            row += [head[arm]] + [""] * (len(own) - 1)
        for numbers, time in zip(body, TIMES, strict=True):
            counts = [survey.count(time, arm, turn, classes) for turn in survey.turns(arm)]
            numbers += counts + [3] * bool(peds) + [sum(counts)] * bool(totals)
    rows: Rows = [[time, *numbers] for time, numbers in zip(TIMES, body, strict=True)]
    sums: Rows = [["Total", *map(sum, zip(*body, strict=True))]]
    return [*top, names, *rows, *(sums if footer else [])]


def arm_cells(survey: Survey) -> list[str]:
    placing = survey.random.choice(PLACINGS)
    return [placing.format(street=survey.streets[a], way=survey.way(a)) for a in range(4)]


def street_beside_direction(survey: Survey) -> Sheets:
    return {"": blocks(survey, [arm_cells(survey)], CLASSES, survey.random.randrange(8))}


def street_in_its_own_row(survey: Survey) -> Sheets:
    heads = [survey.streets, [survey.way(arm) for arm in range(4)]]
    survey.random.shuffle(heads)
    return {"": blocks(survey, heads, CLASSES, survey.random.randrange(8))}


def streets_placed_by_the_flag(survey: Survey) -> Sheets:
    survey.flag = ",".join(f"{survey.streets[arm]}={SIDES[arm]}" for arm in survey.arms)
    return {"": blocks(survey, [survey.streets], CLASSES, survey.random.randrange(8))}


def a_table_for_each_class(survey: Survey) -> Sheets:
    heads, style = [arm_cells(survey)], survey.random.randrange(8)
    tables = ([[f"Groups Printed- {c}"], *blocks(survey, heads, (c,), style)] for c in CLASSES)
    return {"": [row for table in tables for row in table]}


def a_sheet_for_each_class(survey: Survey) -> Sheets:
    random = survey.random
    heads, style = [arm_cells(survey)], random.randrange(8)
    sheets = [
        (random.choice(["Cars", "Lights", "Passenger Vehicles", "Bank 1"]), ("Cars",)),
        (random.choice(["Trucks", "Heavy Vehicles", "HGV", "Bank 2"]), ("Trucks",)),
        (random.choice(["Cars + Trucks", "Total", "Autos & Lorries", "Both"]), CLASSES),
        (random.choice(["Kids", "Spare", "Seniors"]), ()),
    ]
    random.shuffle(sheets)
    return {name: [["Site: 7"], *blocks(survey, heads, kinds, style)] for name, kinds in sheets}


def one_row_of_headings(survey: Survey) -> Sheets:
    cells, movements = arm_cells(survey), survey.movements()
    names = [f"{cells[arm]} {survey.words[turn]}" for arm, turn in movements]
    rows: Rows = [[time, *(survey.count(time, *one) for one in movements)] for time in TIMES]
    return {"": [["Time", *names], *rows]}


def a_row_for_each_movement(survey: Survey) -> Sheets:
    cells = arm_cells(survey)
    rows: Rows = [
        [time, survey.streets[a], cells[a], survey.words[t], c, survey.count(time, a, t, (c,))]
        for time in TIMES
        for a, t in survey.movements()
        for c in CLASSES
    ]
    survey.random.shuffle(rows)
    return {"": [["Time", "Street", "Approach", "Movement", "Class", "Volume"], *rows]}


def rows_from_and_to(survey: Survey) -> Sheets:
    names = survey.random.choice([SIDES, "ABCD", "1234", survey.streets])
    if names is not SIDES:
        survey.flag = ",".join(f"{names[arm]}={SIDES[arm]}" for arm in survey.arms)
    rows: Rows = [
        [time, names[a], names[exit_of(a, t)], *(survey.count(time, a, t, (c,)) for c in CLASSES)]
        for time in TIMES
        for a, t in survey.movements()
    ]
    return {"": [["Time", "From", "To", *CLASSES], *rows]}


def lettered_arms_over_classes(survey: Survey) -> Sheets:
    letters, movements = survey.random.sample("ABCD", 4), survey.movements()
    legend: Rows = [[f"Arm {letters[a]}:", f"{survey.streets[a]} ({SIDES[a]})"] for a in range(4)]
    if survey.random.random() < 0.5:
        survey.flag = ",".join(f"{letters[arm]}={SIDES[arm]}" for arm in survey.arms)
    trip = survey.random.choice(["{} to {}", "Arm {} to Arm {}", "{}-{}", "{} > {}"])
    kinds = [("Cars",), ("Trucks",), CLASSES]
    trips = [trip.format(letters[a], letters[exit_of(a, t)]) for a, t in movements]
    rows: Rows = [
        ["", *(cell for name in trips for cell in (name, "", ""))],
        ["Time", *["Car", "HGV", "Total"] * len(movements)],
        *(
            [t, *(survey.count(t, *one, kind) for one in movements for kind in kinds)]
            for t in TIMES
        ),
    ]
    return {"": rows if survey.flag else legend + rows}


def save(folder: Path, sheets: Sheets, separator: str) -> Path:
    if "" in sheets:
        with (folder / "count.csv").open("w", newline="") as file:
            csv.writer(file, delimiter=separator).writerows(sheets[""])
        return folder / "count.csv"
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "count.xlsx")
    return folder / "count.xlsx"


LAYOUTS = (
    street_beside_direction,
    street_in_its_own_row,
    streets_placed_by_the_flag,
    a_table_for_each_class,
    a_sheet_for_each_class,
    one_row_of_headings,
    a_row_for_each_movement,
    rows_from_and_to,
    lettered_arms_over_classes,
)
SEEDS = range(40)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_exact_or_refused(tmp_path: Path, layout: Callable[[Survey], Sheets]) -> None:
    refusals = []
    for seed in SEEDS:
        survey = invent(seed)
        path = save(tmp_path, layout(survey), survey.random.choice(",;\t"))
        try:
            window = read_counts(path, arms=survey.flag)
        except InputError as error:
            refusals.append(f"{seed}: {error}")
            continue
        assert [one.counts for one in window.intervals] == survey.expected(), f"seed {seed}"
    assert len(refusals) <= 0.2 * len(SEEDS), refusals


@pytest.mark.parametrize("style", [2, 4], ids=["column of totals", "row of totals"])
def test_a_mistyped_count_is_caught_by_the_totals(tmp_path: Path, style: int) -> None:
    for seed in SEEDS:
        survey = invent(seed)
        rows = blocks(survey, [[survey.way(arm) for arm in range(4)]], CLASSES, style)
        assert read_counts(save(tmp_path, {"": rows}, ",")).total
        row = rows[survey.random.randrange(2, 6)]
        row[rows[1].index(survey.words[survey.random.randrange(3)])] = 1000
        with pytest.raises(InputError, match=r"add up to|not the sum"):
            read_counts(save(tmp_path, {"": rows}, ","))
