"""Each maker's way of laying out a table. All numbers are invented."""

from collections.abc import Callable

import pytest

from flexlane.demand.counts import MOVEMENTS, CountWindow, SeveralSitesError
from flexlane.errors import InputError

Read = Callable[..., CountWindow]


def moving(window: CountWindow) -> dict[str, int]:
    assert tuple(window.movements) == MOVEMENTS
    assert window.total == sum(sum(i.counts.values()) for i in window.intervals)
    return {name: count for name, count in window.movements.items() if count}


def said(window: CountWindow) -> str:
    return " ".join(window.notes)


def test_utdf_volume_layout(read: Read) -> None:
    text = """
        Turning Movement Count,
        15 Minute Counts,
        DATE,TIME,INTID,NBL2,NBL,NBT,NBR,SBT,NET,EBT,WBT
        03/04/2025,="0000",6,1,2,3,*,5,7,1,1
        03/04/2025,="0000",7,0,9,9,9,9,0,0,0
        03/04/2025,="0015",6,0,1,1,*,1,0,0,0
    """
    window = read(text, site="06")
    assert moving(window) == {"NBL": 3, "NBT": 4, "SBT": 6, "EBT": 1, "WBT": 1}
    assert window.left_out == {"vehicles to or from diagonal legs": 8}
    assert (window.date, window.start, window.end) == ("2025-03-04", "00:00", "00:30")
    assert "2 blank or starred cells" in said(window)
    assert read(text, site="7").duration == 900


LANES = """
    [Network]
    Network Settings
    RECORDNAME,DATA
    UTDFVERSION,8

    [Links]
    Link Data
    RECORDNAME,INTID,NB,SB,EB,WB
    Name,1,Ash St,Ash St,Elm St,
    Name,2,Ash St,Ash St,Oak St,

    [Lanes]
    Lane Group Data
    RECORDNAME,INTID,NBL,NBT,SBT,SBR,EBL,EBR,PED,HOLD
    Lanes,1,1,2,2,0,1,1,,
    Volume,1,10,200,300,40,50,60,,
    Peds,1,3,0,0,4,0,0,,
    PHF,1,0.92,0.92,0.92,0.92,0.92,0.92,,
    Volume,2,1,2,3,4,,6,,

    [Phases]
    Phasing Data
    RECORDNAME,INTID,D1,D2
    MinGreen,1,5,5
"""


def test_utdf_lanes(read: Read) -> None:
    window = read(LANES, site="1")
    assert moving(window) == {"NBL": 10, "NBT": 200, "SBT": 300, "SBR": 40, "EBL": 50, "EBR": 60}
    assert (window.duration, window.start, window.left_out) == (3600, None, {"pedestrians": 7})
    assert read(LANES, site="ash st & oak st").total == 16
    with pytest.raises(SeveralSitesError, match=r"1 \(Ash St & Elm St\), 2 .*--site"):
        read(LANES)
    with pytest.raises(InputError, match="Leave out --from"):
        read(LANES, site="1", start="07:00")


@pytest.mark.parametrize("times", [("5:00 AM", "5:05 AM"), ("500", "505")])
def test_header_rows_that_do_not_line_up(read: Read, times: tuple[str, str]) -> None:
    text = f"""
        EAST, NORTH
        L,T,TR,Total,L,T,R,Total,Vehicle Total
        {times[0]},1,2,3,6,4,5,6,15,21
        {times[1]},1,0,0,1,0,0,1,1,2
    """
    window = read(text)
    assert moving(window) == {"EBL": 2, "EBT": 5, "NBL": 4, "NBT": 5, "NBR": 7}
    assert "--directions leg" in said(window)
    assert "3 vehicles counted in shared through-and-right lanes" in said(window)
    assert moving(read(text, directions="leg"))["SBR"] == 7


LEGS_AND_DIRECTIONS = """
    Study Name,Ash St at Elm St
    Leg,North,,,,,,East,,,,,,
    Direction,Southbound,,,,,,Westbound,,,,,,
    Start Time,Right,Thru,Left,U-Turn,App Total,Peds CW,Right,Thru,Left,U-Turn,App Total,Peds CW,Int Total
    2025-05-13 06:59:59.87,1,2,3,1,7,9,4,5,6,0,15,1,22
    2025-05-13 07:15:00,1,2,3,0,6,0,4,5,6,2,17,0,23
    Grand Total,2,4,6,1,13,9,8,10,12,2,32,1,45
    % Approach,15.4%,30.8%,46.2%,7.7%,,,25%,31.3%,37.5%,6.3%,,,
    Lights,2,4,6,1,13,,8,10,12,2,32,,45
"""  # noqa: E501


def test_leg_row_above_direction_row(read: Read) -> None:
    window = read(LEGS_AND_DIRECTIONS)
    assert moving(window) == {"SBR": 2, "SBT": 4, "SBL": 6, "WBR": 8, "WBT": 10, "WBL": 12}
    assert window.left_out == {"U-turns": 3, "pedestrians": 10}
    assert (window.site, window.start) == ("Ash St at Elm St", "07:00")


def test_leg_and_direction_that_disagree(read: Read) -> None:
    text = LEGS_AND_DIRECTIONS.replace("Southbound", "Northbound")
    with pytest.raises(InputError, match="--directions"):
        read(text)
    assert moving(read(text, directions="leg"))["SBL"] == 6
    assert moving(read(text, directions="travel"))["NBL"] == 6


def test_from_legs_with_class_tables_and_a_peak_block(read: Read) -> None:
    header = """
        ,NORTH MAIN ST,,,,ELM ST,,,,
        ,From North,,,,From East,,,,
        Start Time,Right,Thru,Left,Peds,Right,Thru,Left,Peds,Int. Total"""
    window = read(f"""
        Start Date:,5/13/2025
        Start Time:,7:00:00 AM
        Site Code:,00001234
        Groups Printed- Cars{header}
        07:00 AM,1,2,3,1,4,5,6,0,22
        07:15 AM,1,2,3,0,4,5,6,0,21
        Total,2,4,6,1,8,10,12,0,43
        Peak Hour Analysis From 07:00 AM to 07:15 AM - Peak 1 of 1
        07:00 AM,1,2,3,1,4,5,6,0,22
        07:15 AM,1,2,3,0,4,5,6,0,21
        PHF,.500,.500,.500,.250,.500,.500,.500,.000,.489

        Site Code:,00001234
        Groups Printed- Heavy Trucks{header}
        07:00 AM,0,1,0,0,0,0,0,0,1
        07:15 AM,0,1,0,0,0,0,0,0,1

        Groups Printed- Bikes{header}
        07:00 AM,0,3,0,0,0,0,0,0,3
    """)
    assert moving(window) == {"SBR": 2, "SBT": 6, "SBL": 6, "WBR": 8, "WBT": 10, "WBL": 12}
    assert window.left_out == {"pedestrians": 1, "bicycles": 3}
    assert window.date == "2025-05-13"
    assert "approach legs" in said(window)


def test_summary_block_spacers_and_rolling_totals(read: Read) -> None:
    window = read("""
        Intersection:,Ash St,Elm St
        Peak-Hour: 4:00 PM -- 5:00 PM
        NBLeft,NBThru,NBRight,SBLeft,SBThru,SBRight
        90,90,90,90,90,90

        15-Min Count Period,Ash St (Northbound),,,,,Ash St (Southbound),,,,Total,Hourly Totals
        Beginning At,Left,Thru,Right,U,,Left,Thru,Right,U,,
        4:00 PM,1,2,3,0,,4,5,6,1,22,
        4:15 PM,1,2,3,0,,4,5,6,0,21,43
    """)
    assert moving(window) == {"NBL": 2, "NBT": 4, "NBR": 6, "SBL": 8, "SBT": 10, "SBR": 12}


def test_unassigned_counts_and_an_unlabelled_total_row(read: Read) -> None:
    window = read("""
        Intersection,Ash & Elm
        Date,5/13/2025
        ,Right,Through,Left,UTurn,Total
        Northbound,2,4,6,0,12
        Eastbound,8,10,0,0,18

        ,Northbound,,,,Eastbound,,Unassigned
        ,R,T,L,U,R,T,
        00:00,1,2,3,,4,5,2
        00:15,1,2,3,,4,5,
        ,2,4,6,,8,10,2
    """)
    assert moving(window) == {"NBR": 2, "NBT": 4, "NBL": 6, "EBR": 8, "EBT": 10}
    assert window.left_out == {"unassigned counts": 2}


@pytest.mark.parametrize(
    "header",
    [
        ",,Northbound,,,Southbound,\nTime,L,T,R,L,T,R",
        ",NB,NB,NB,SB,SB,SB\nTime,LT,TH,RT,LT,TH,RT",
        "Time,South Leg,,,North Approach,,\n,Left,Straight,Right,Left,Straight,Right",
        "Approach,South,,,North,,\nTime,L,S,R,L,S,R",
        ",E 5th St Northbound,,,Rt 9 Southbound,,\nTime,L,T,R,L,T,R",
        ",L Street NB,,,Southbound (Van Road),,\nLanes,1,2,0,1,1.5,0.5\nTime,L,T,R,L,T,R",
        "Time,NL,NT,NR,SL,ST,SR",
        "time,nblt,nbth,nbrt,sblt,sbth,sbrt",
        "Time,N/B Left Turn,N/B Thru,N/B Right Turn,South Bound Left,SB_T,SB-R",
        "Time,Ash St NB Left,Ash St NB Thru,Ash St NB Right,SBL,SBT,SBR",
        "Time,S to W,S to N,S to E,N->E,N->S,N->W",
    ],
)
def test_spellings_of_a_header(read: Read, header: str) -> None:
    window = read(f"{header}\n07:00,1,2,3,4,5,6\n07:15,0,0,0,0,0,0")
    assert moving(window) == {"NBL": 1, "NBT": 2, "NBR": 3, "SBL": 4, "SBT": 5, "SBR": 6}


def test_three_arms(read: Read) -> None:
    window = read(",NB,,SB,,WB,\nTime,T,R,L,T,L,R\n07:00,1,2,3,4,5,6")
    assert moving(window) == {"NBT": 1, "NBR": 2, "SBL": 3, "SBT": 4, "WBL": 5, "WBR": 6}


def test_shared_lanes_keep_every_vehicle(read: Read) -> None:
    window = read("Time,NBL,NBLT,NBTR,SBLTR,EBLR\n07:00,1,2,3,4,5")
    assert moving(window) == {"NBL": 1, "NBT": 5, "SBT": 4, "EBL": 2, "EBR": 3}


def test_open_data_with_a_column_for_each_class(read: Read) -> None:
    window = read("""
        _id,count_id,count_date,location_name,longitude,start_time,end_time,n_appr_cars_r,n_appr_truck_r,e_appr_cars_t,e_appr_bus_t,n_appr_peds,n_appr_bike
        1,50,2025-05-13,Ash / Elm,-79.4,2025-05-13T07:30:00,2025-05-13T07:45:00,10,1,20,2,5,6
    """)
    assert moving(window) == {"SBR": 11, "WBT": 22}
    assert (window.duration, window.left_out) == (900, {"pedestrians": 5, "bicycles": 6})


@pytest.mark.parametrize(
    "header",
    [
        ",Northbound,,,\n,Left,,Thru,\nTime,Cars,Trucks,Cars,Trucks",
        ",Northbound,,,\nTime,Left Cars,Left Trucks,Thru Cars,Thru Trucks",
    ],
)
def test_classes_below_turns(read: Read, header: str) -> None:
    assert moving(read(f"{header}\n07:00,10,1,20,2")) == {"NBL": 11, "NBT": 22}


def test_classes_between_directions_and_turns(read: Read) -> None:
    text = ",Northbound,,,\n,Cars,,Trucks,\nTime,L,T,L,T\n07:00,10,20,1,2"
    assert moving(read(text)) == {"NBL": 11, "NBT": 22}


def test_a_class_is_not_added_to_all_vehicles(read: Read) -> None:
    window = read("Time,NBL,NBT,NBL Heavy,NBT Heavy,NBT %\n07:00,10,20,1,2,66")
    assert moving(window) == {"NBL": 10, "NBT": 20}
    assert window.heavy_share == 0.1 and "from the count of all vehicles" in said(window)


def test_one_row_for_each_movement(read: Read) -> None:
    window = read("""
        SignalID,Timestamp,Direction,Movement,Lane Type,Lane,Volume
        71,2025-05-13 07:00,Northbound,Left,Vehicle,1,4
        71,2025-05-13 07:00,Northbound,Thru,Vehicle,1,5
        71,2025-05-13 07:00,Northbound,Thru,Vehicle,2,5
        71,2025-05-13 07:00,Northbound,Thru,Bike,1,3
        71,2025-05-13 07:00,Northbound,Total,Vehicle,,14
        71,2025-05-13 07:15,Westbound,RIGHT TURN,Vehicle,1,6
        71,2025-05-13 07:15,Westbound,U-TURN,Vehicle,1,1
    """)
    assert moving(window) == {"NBL": 4, "NBT": 10, "WBR": 6}
    assert window.left_out == {"bicycles": 3, "U-turns": 1}


def test_one_row_for_each_approach(read: Read) -> None:
    window = read("Approach,Left,Thru,Right,Total\nNorth,1,2,3,6\nEast,4,5,6,15\nTotal,5,7,9,21")
    assert moving(window) == {"SBL": 1, "SBT": 2, "SBR": 3, "WBL": 4, "WBT": 5, "WBR": 6}


def test_labelled_rows_of_hourly_volumes(read: Read) -> None:
    text = "Period,NBL,NBT\nAM Peak,1,2\nPM Peak,3,4"
    assert read(text, site="pm peak").total == 7
    with pytest.raises(SeveralSitesError, match="AM Peak, PM Peak"):
        read(text)


def test_sites_one_below_another(read: Read) -> None:
    text = "Site: A\nTime,NBL,NBT\n07:00,1,2\n\nSite: B\nTime,NBL,NBT\n08:00,3,4"
    assert [read(text, site=site).total for site in "AB"] == [3, 7]


def test_merged_site_and_date_cells(read: Read) -> None:
    text = "Site,Date,Time,NBL,NBT\nA,2025-05-13,07:00,1,1\n,,07:15,1,1\nB,,07:00,5,5\n,,07:15,5,5"
    window = read(text, site="B")
    assert (window.total, window.date) == (20, "2025-05-13")


def test_times_across_the_top(read: Read) -> None:
    text = "class,way,turn,07:00-07:15,07:15-07:30,Total\ncar,NB,L,1,2,3\ntruck,NB,L,3,4,7"
    text += "\nTotal,,,4,6,10"
    window = read(text)
    assert ([each.counts["NBL"] for each in window.intervals], window.heavy_share) == ([4, 6], 0.7)
    with pytest.raises(InputError, match="line 3 is not a whole number"):
        read(text.replace("3,4,7", "3,4.5,7"))


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("Hora,A1,A10\n07:00,1,2", "a1=NBL,A10=SB Thru"),
        ("Time,A1,A1,A2,A2\n,X A1,Y A1,X A2,Y A2\n07:00,1,0,1,1", "A1=NBL,A2=SBT,X=cars,Y=buses"),
        ("Time,1,2\n07:00,1,2", "1=NBL,2=SBT"),
        ("Time,Movement,Volume\n07:00,1,1\n07:00,2,2", "1=NBL,2=SBT"),
    ],
)
def test_coded_movements(read: Read, text: str, codes: str) -> None:
    assert moving(read(text, codes=codes)) == {"NBL": 1, "SBT": 2}
    with pytest.raises(InputError, match="--codes"):
        read(text)


def test_a_second_block_that_repeats_only_the_turns(read: Read) -> None:
    text = ",N.B.,,SW.B.,\n,L,T,L,T\n07:00,1,1,1,1\nTotal,1,1,1,1\n\n,L,T,L,T\n16:00,1,2,3,4"
    assert moving(read(text, arms="NE=east")) == {"NBL": 1, "NBT": 2, "WBL": 3, "WBT": 4}
    with pytest.raises(InputError, match=r"diagonal arms: NE.*--arms NE=north"):
        read(text)


def test_statistics_are_not_offered_as_sites(read: Read) -> None:
    assert read(",NBL,NBT\nBusiest Quarter,3,4\nVolume,10,12\nPeak Hour Factor,.83,.75").total == 22


def test_unknown_columns_are_reported(read: Read) -> None:
    window = read("Crew,Time,NBL,NBT,NBQ,Weather\nA,07:00,1,2,30,dry")
    assert "not used: 'Crew'" in said(window)
    assert (window.total, window.left_out) == (3, {"in column 'NBQ'": 30})


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", "   "])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_separators_and_encodings(read: Read, separator: str, encoding: str) -> None:
    rows = "Site,Time,NBL,NBT\r\nLéon,7:00 AM,1,2\r\nLéon,7:15 AM,3,4\r\n".replace(",", separator)
    window = read(rows, encoding=encoding)
    assert (window.site, moving(window)) == ("Léon", {"NBL": 4, "NBT": 6})


@pytest.mark.parametrize(
    ("separator", "cell", "count"),
    [
        (",", '"1,204"', 1204),
        (";", "1.204", 1204),
        (";", "12,0", 12),
        (",", "12*", 12),
        (",", "1.2E+01", 12),
    ],
)
def test_spellings_of_a_number(read: Read, separator: str, cell: str, count: int) -> None:
    assert read(f"NBL{separator}NBT\n0{separator}{cell}").total == count
