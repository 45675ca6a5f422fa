"""Streets, sums and lettered arms: what decides a reading. All numbers are invented."""

from collections.abc import Callable
from pathlib import Path

import openpyxl
import pytest

from flexlane.demand.counts import CountWindow, read_counts
from flexlane.errors import InputError

Read = Callable[..., CountWindow]

TIMES = ("07:00", "07:15", "07:30", "07:45")
TURNS = "Start Time" + ",Left,Thru,Right,Peds" * 2
CARS, TRUCKS, BOTH = "3,40,5,0,6,20,2,0", "1,4,0,0,0,2,1,0", "4,44,5,0,6,22,3,0"
KIDS, NOTHING = "0,0,0,3,0,0,0,2", "0,0,0,0,0,0,0,0"
OF_BOTH = {"SBL": 16, "SBT": 176, "SBR": 20, "WBL": 24, "WBT": 88, "WBR": 12}


def moving(window: CountWindow) -> dict[str, int]:
    return {name: count for name, count in window.movements.items() if count}


def hour(header: str, *rows: str) -> str:
    """Each row once in every quarter of an hour, with the time in front."""
    return "\n".join([header, *(f"{time},{row}" for time in TIMES for row in rows)])


def table(counts: str, east: str = "Birch Rd") -> str:
    return hour(f",Alder St From North,,,,{east} From East,,,\n{TURNS}", counts)


def workbook(folder: Path, sheets: dict[str, str]) -> Path:
    book = openpyxl.Workbook(write_only=True)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(folder / "counts.xlsx")
    return folder / "counts.xlsx"


@pytest.mark.parametrize(
    "street",
    [
        "Harbour Mall Exit",
        "Outbound Service Rd",
        "Bike Path Rd",
        "Main St NW",
        "Birch Street West",
        "Birch Ave (EB)",
        "Birch St E",
        "Northbound Ramp",
    ],
)
def test_a_street_is_no_direction_or_class(read: Read, street: str) -> None:
    assert moving(read(table(BOTH, street))) == OF_BOTH


@pytest.mark.parametrize("name", ["Cars + Trucks", "Autos & Lorries", "Total", "Both"])
def test_a_sheet_that_adds_up_others(tmp_path: Path, name: str) -> None:
    sheets = {"Cars": table(CARS), "Heavy Vehicles": table(TRUCKS), name: table(BOTH)}
    window = read_counts(workbook(tmp_path, sheets))
    assert moving(window) == OF_BOTH
    assert window.heavy_share == pytest.approx(8 / 84)
    assert f"classes 'Cars', 'Heavy Vehicles', and checked against {name!r}." in window.notes[2]


def warnings(window: CountWindow) -> list[str]:
    return [note for note in window.notes if note.startswith("Warning")]


@pytest.mark.parametrize("name", ["Cars + Trucks", "All Motors", "Peak Summary"])
def test_a_sheet_that_contradicts_the_source_is_named(tmp_path: Path, name: str) -> None:
    mistyped = table(BOTH).replace("07:45,4,44", "07:45,4,64")
    path = workbook(tmp_path, {name: mistyped, "Cars": table(CARS), "Hvy. Veh.": table(TRUCKS)})
    window = read_counts(path)
    assert moving(window) == OF_BOTH
    assert f"{name!r} contradicts these volumes in 1 cell: for SBT at 07:45" in window.notes[0]
    assert not warnings(read_counts(path, start="07:00", end="07:45"))


def test_a_sheet_of_totals_with_other_headings_is_not_read(tmp_path: Path) -> None:
    wrong = table(BOTH).replace("Left,Thru,Right", "Right,Thru,Left")
    sheets = {"Cars": table(CARS), "Trucks": table(TRUCKS), "Totals": wrong}
    window = read_counts(workbook(tmp_path, sheets))
    assert moving(window) == OF_BOTH and len(warnings(window)) == 1


@pytest.mark.parametrize("fault", [("From North", "?"), ("07:15,", "07:75,"), (",0\n", ",x9\n")])
@pytest.mark.parametrize("name", ["Totals", "Bicycles", "Peak Summary"])
def test_a_fault_in_a_sheet_that_is_not_read(
    tmp_path: Path, name: str, fault: tuple[str, str]
) -> None:
    sheets = {"Cars": table(CARS), "Trucks": table(TRUCKS), name: table(BOTH).replace(*fault)}
    assert moving(read_counts(workbook(tmp_path, sheets))) == OF_BOTH


def test_a_class_that_cannot_be_read_is_not_left_out(tmp_path: Path) -> None:
    sheets = {"Cars": table(CARS), "Trucks": table(TRUCKS).split("\n", 1)[1]}
    with pytest.raises(InputError, match="sheet 'Trucks'"):
        read_counts(workbook(tmp_path, sheets))
    assert moving(read_counts(workbook(tmp_path, sheets | {"Total": table(BOTH)}))) == OF_BOTH


def test_a_wrong_total_of_bicycles_refuses_nothing(read: Read) -> None:
    text = f"Cars\n{table(BOTH)}\n\nBikes\n{table(TRUCKS)}\nTotal,20,,,,12"
    assert moving(read(text)) == OF_BOTH


def test_unnamed_banks_are_read_only_if_they_are_asked_for(tmp_path: Path) -> None:
    path = workbook(
        tmp_path, {"Cars": table(CARS), "Bank 1, new": table(TRUCKS), "B2": table(TRUCKS)}
    )
    window = read_counts(path)
    assert window.total == 4 * 76 and "'B2' is not read. It has 32" in warnings(window)[1]
    assert moving(read_counts(path, sheet="cars, Bank 1, new")) == OF_BOTH
    with pytest.raises(InputError, match="no sheet 'vans'"):
        read_counts(path, sheet="Cars,Vans")


def test_a_slip_in_a_title_makes_no_second_site(tmp_path: Path) -> None:
    sheets = {"Cars": f"Site: Ash\n{table(CARS)}", "Trucks": f"Site: Ahs\n{table(TRUCKS)}"}
    assert moving(read_counts(workbook(tmp_path, sheets))) == OF_BOTH


def test_classes_that_may_overlap_are_refused(tmp_path: Path) -> None:
    path = workbook(tmp_path, {"Heavy Vehicles": table(TRUCKS), "Cars + Trucks": table(BOTH)})
    with pytest.raises(
        InputError, match=r"'Heavy Vehicles' may be within 'Cars . Trucks'.*--sheet"
    ):
        read_counts(path)
    assert moving(read_counts(path, sheet="Cars + Trucks")) == OF_BOTH


def test_bicycles_are_taken_out_of_a_total(tmp_path: Path) -> None:
    sheets = {"Lights": table(CARS), "Bicycles on Road": table(TRUCKS), "Totals": table(BOTH)}
    window = read_counts(workbook(tmp_path, sheets))
    assert (window.total, window.left_out) == (4 * 76, {"bicycles": 4 * 8})


def test_classes_that_add_up_by_chance_all_count(read: Read) -> None:
    window = read(hour("Time,From,To,Cars,Trucks,Buses", "N,S,30,20,10", "S,N,3,2,1"))
    assert moving(window) == {"SBT": 240, "NBT": 24}


@pytest.mark.parametrize(
    ("others", "left_out"),
    [
        ({"Cars & Trucks": BOTH, "Kids": KIDS}, {"pedestrians": 20}),
        ({"Seniors": KIDS, "School Kids": KIDS}, {"pedestrians": 40}),
        ({"Bikes  Adults": "0,1,0,5,0,0,0,0", "Kids": KIDS}, {"pedestrians": 40, "bicycles": 4}),
        ({"Bicycles on Crosswalk": KIDS}, {"bicycles": 20}),
        ({"Bank3": NOTHING, "Bank4": NOTHING}, {}),
    ],
)
def test_sheets_without_vehicles(
    tmp_path: Path, others: dict[str, str], left_out: dict[str, int]
) -> None:
    counts = {"Cars": CARS, "Trucks": TRUCKS, **others}
    window = read_counts(workbook(tmp_path, {name: table(row) for name, row in counts.items()}))
    assert (moving(window), window.left_out) == (OF_BOTH, left_out)


def test_crosswalk_rows(read: Read) -> None:
    header = "timestamp,classification,entry_dir_name,entry_name,exit_dir_name,movement,volume"
    rows = ("Light,W,,E,thru,30", "Bus,W,,E,thru,2", "Pedestrian,N,,,cw,9", "Pedestrian,N,,,ccw,7")
    window = read(hour(header, *rows, "Bicycle,N,,,cw,1"))
    assert (moving(window), window.left_out) == ({"EBT": 128}, {"pedestrians": 64, "bicycles": 4})


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time,From,Cars Left,Trucks Left,Cars Through,Trucks Through", "North,5,1,0,0"),
        ("Time,from,to,movement,cars,trucks", "North,East,Left,5,1"),
        ("Time,Origin,Destination,Count", "N,E,6"),
        ("Time,Direction,Movement Type,Vehicle Classification,Number of Vehicles", "SB,LT,Car,6"),
        ("Time,Street,Approach,Movement,Class,Volume", "Exit 12,North,Left,Cars,6"),
        ("Periode,Description_Code_Banque,SBLT,SBRT", "Camions,6,0"),
        (",Birch Rd From North,,\nTime,Left,Right,U-TR", "6,0,1"),
    ],
)
def test_more_layouts(read: Read, header: str, row: str) -> None:
    assert moving(read(hour(header, row))) == {"SBL": 24}


@pytest.mark.parametrize("beside", ["07:00,336", "336", ",336"])
def test_a_sum_typed_beside_the_table(read: Read, beside: str) -> None:
    assert moving(read(table(BOTH).replace("\n07:15", f",{beside}\n07:15"))) == OF_BOTH


def test_a_class_beside_a_direction_sets_blocks_apart(read: Read) -> None:
    window = read(",Ash St NB,,Ash St NB Bikes,\nTime,L,T,L,T\n07:00,1,2,3,4")
    assert (moving(window), window.left_out) == ({"NBL": 1, "NBT": 2}, {"bicycles": 7})


TRIPS = hour(",A to B,,,C to A,,\nTime,Cars,M/C,Total,Cars,M/C,Total", "5,1,6,50,4,54")


def test_arms_placed_by_the_title(read: Read) -> None:
    legend = "Arm A:,West Road (N),Arm B:,Birch Street (E),Arm C:,West Road (S)\n"
    assert moving(read(legend + TRIPS)) == {"SBL": 24, "NBT": 216}
    assert moving(read(legend + TRIPS, arms="B=west")) == {"SBR": 24, "NBT": 216}


def test_described_turns_on_lettered_arms(read: Read) -> None:
    text = hour(
        "intervall_start,zufahrt,stromtyp,kommentar,rad,pkw,lkw",
        "A,Zählstrom,Rechtsabbieger Erlenweg,2,10,1",
        "B,Zählstrom,Linksabbieger 1 Birkenallee,0,3,0",
        "B,Zählstrom,Linksabbieger 2 Birkenallee,0,3,0",
        "B,summierter Strom,BL1 + BL2,0,6,0",
    )
    with pytest.raises(InputError, match=r"these arms: A, B\..*--arms"):
        read(text)
    window = read(text, arms="a=north, B=E")
    assert (moving(window), window.left_out) == ({"SBR": 44, "WBL": 24}, {"bicycles": 8})


@pytest.mark.parametrize(
    ("header", "arms"),
    [
        (",1,,2,\nTime,L,T,L,T", "1=south,2=north"),
        (",Ash St,,Ash St,\nTime,L,T,L,T", "Ash St=south,Ash St 2=north"),
        (",SB Off Ramp,,Ash St,\nTime,L,T,L,T", "SB Off Ramp=south,Ash St=north"),
        ("Time,Ash St Left,Ash St Thru,Elm St Left,Elm St Thru", "Ash St=south,Elm St=north"),
        (",Ash St NB,,Elm St NB,\nTime,L,T,L,T", "Ash St NB=south,Elm St NB=north"),
        ("Time,NEL,NET,SWL,SWT", "SW=south,NE=north"),
    ],
)
def test_arms_placed_by_the_flag(read: Read, header: str, arms: str) -> None:
    text = f"{header}\n07:00,1,2,3,4"
    assert moving(read(text, arms=arms)) == {"NBL": 1, "NBT": 2, "SBL": 3, "SBT": 4}
    with pytest.raises(InputError, match="--arms"):
        read(text)


@pytest.mark.parametrize(
    ("text", "arms", "message"),
    [
        (TRIPS, "A=north,B=east", "these arms: C"),
        (TRIPS, "A=up", "cannot read 'A=up'"),
        (TRIPS, "A=north,B=north", "repeats"),
        (table(BOTH), "A=north", "must name the arms"),
        (hour("Time,From,To,Turn,Volume", "N,W,Left,5"), None, "--directions"),
        (hour("Time,Direction,Turn,Volume", "NB,L,2", "NB,Total,9"), None, "add up to 2"),
        (table(BOTH) + "\nTotal,16,176,20,0,24,80,20,0", None, "line 7 is not the sum"),
        ("Time,NBL,NBT,NEL,NET\n07:00,1,2,30,40", None, "diagonal arms.*--arms"),
        ("intersection,leg,turn,t1,t2\n7,NB,l,5,6\n7,NB,t,40,41", None, "named Volume"),
        ("mvmt,time,type\nEBT,7:27,car\nEBR,7:12,car", None, "a row for each vehicle"),
        (",NB,,,SB,\nTime,L,T,T,L,T\n07:00,1,2,3,4,5", None, "side by side are named 'T'"),
        ('<data><edgeRelation from="a" to="b"/></data>', None, r"routeSampler\.py.*--routes"),
    ],
)
def test_refusal(read: Read, text: str, arms: str | None, message: str) -> None:
    with pytest.raises(InputError, match=message):
        read(text, arms=arms)
