"""What a file says of its junction besides the volumes. All numbers are invented."""

from collections.abc import Callable

import pytest

from flexlane.demand.counts import CountWindow, Green

Read = Callable[..., CountWindow]

UTDF = """
    [Network]
    RECORDNAME,DATA
    Metric,0

    [Links]
    RECORDNAME,INTID,NB,SB,EB,WB
    Name,1,Ash St,Ash St,Elm St,
    Distance,1,1000,500,*250,
    Speed,1,45,45,25,

    [Lanes]
    RECORDNAME,INTID,NBU,NBL,NBT,SBT,SBR,EBL,EBT,EBR,PED,HOLD
    Lanes,1,0,1,2,2,0,2,,0,,
    Shared,1,,1,0,2,,2,,,,
    Phase1,1,,5,2,6,,4,,,,
    PermPhase1,1,,2,,,,,,,,
    Volume,1,5,100,400,300,50,100,,50,,
    Peds,1,0,7,0,0,9,3,,0,,
    HeavyVehicles,1,0,10,5,0,0,0,,0,,
    Lanes,2,,0,1,1,0,,,,,
    Volume,2,,1,2,3,0,,,,,

    [Timeplans]
    RECORDNAME,INTID,DATA
    Cycle Length,1,60
    Node 0,1,1

    [Phases]
    RECORDNAME,INTID,D2,D4,D5,D6
    Yellow,1,4,3,3,4
    AllRed,1,1,2,1,1
    Start,1,40,20,40,50
    End,1,20,40,50,20
"""


def test_approaches(read: Read) -> None:
    window = read(UTDF, site="1")
    lanes = {way: approach.lane_use for way, approach in window.approaches.items()}
    assert lanes == {"NB": ("UL", "T", "T"), "SB": ("T", "TR"), "EB": ("L", "LR")}
    assert window.listed == {"NBU", "NBL", "NBT", "SBT", "SBR", "EBL", "EBR"}
    east = window.approaches["EB"]
    assert (east.speed, east.length) == pytest.approx((11.176, 76.2))
    assert east.street == "Elm St"
    metric = read(UTDF.replace("Metric,0", "Metric,1"), site="1").approaches["NB"]
    assert (metric.speed, metric.length) == pytest.approx((12.5, 1000))


def test_a_turn_with_traffic_but_no_lane_shares_its_neighbours(read: Read) -> None:
    window = read(UTDF, site="2")
    assert [one.lane_use for one in window.approaches.values()] == [("LT",), ("T",)]
    assert (window.timing, window.heavy_share) == (None, None)


def test_timing(read: Read) -> None:
    timing = read(UTDF, site="1").timing
    assert timing is not None and timing.cycle == 60
    assert set(timing.greens) == {
        Green("NBL", 40, 6, 3, protected=True, all_red=1),
        Green("NBL", 40, 35, 4, protected=False, all_red=1),
        Green("NBU", 40, 6, 3, protected=False, all_red=1),
        Green("NBU", 40, 35, 4, protected=False, all_red=1),
        Green("NBT", 40, 35, 4, protected=True, all_red=1),
        Green("SBT", 50, 25, 4, protected=True, all_red=1),
        Green("SBR", 50, 25, 4, protected=True, all_red=1),
        Green("EBL", 20, 15, 3, protected=True, all_red=2),
        Green("EBR", 20, 15, 3, protected=True, all_red=2),
    }


def test_a_controller_that_runs_two_nodes(read: Read) -> None:
    text = UTDF.replace("Node 0,1,1", "Node 1,1,2").replace("Lanes,2,", "Phase1,2,,,,6\nLanes,2,")
    timing = read(text, site="2").timing
    assert timing is not None and timing.greens == (Green("SBT", 50, 25, 4, all_red=1),)


def test_other_traffic_in_utdf(read: Read) -> None:
    window = read(UTDF, site="1")
    assert window.heavy_share == pytest.approx(30 / 1000)
    assert window.intervals[0].u_turns == {"NB": 5}
    assert window.intervals[0].pedestrians == {"west": 9, "north": 3}


def test_diagonal_approaches_follow_the_arms(read: Read) -> None:
    text = UTDF.replace("NB,SB,EB", "NB,SB,NE").replace("EBL,EBT,EBR", "NEL,NET,NER")
    turned, straight = read(text, site="1", arms="SW=west"), read(UTDF, site="1")
    assert (turned.movements, turned.approaches) == (straight.movements, straight.approaches)
    assert turned.timing == straight.timing


def test_turns_come_from_the_nodes_that_they_lead_to(read: Read) -> None:
    text = """
        RECORDNAME,INTID,EBL2,EBL,EBR,NWL,NWT,NWR,SEL,SET,SER,SWL,SWR,SWR2
        Up Node,5,1,1,1,2,2,2,3,3,3,4,4,4
        Dest Node,5,3,4,2,1,3,4,4,2,1,2,1,3
        Lanes,5,1,2,1,1,1,1,1,1,1,1,1,1
        Volume,5,1,2,3,10,11,12,7,8,9,4,5,6
    """
    window = read(text, arms="W=south,NW=west,NE=north,SE=east")
    assert list(window.movements.values()) == list(range(1, 13))
    assert window.approaches["NB"].lane_use == ("L", "T", "T", "R")


def test_factors_flows_and_bays(read: Read) -> None:
    more = """Growth,1,,150,100
    PHF,1,,0.8,0.9
    SatFlow,1,,1700,3400,3500,0
    Storage,1,,100,,,,200
    StLanes,1,,1,,,,1
    Allow RTOR,1,,,,,0,,,1
    Peds,1"""
    window = read(UTDF.replace("Peds,1", more), site="1")
    assert (window.total, window.growth) == (1000, {"NBL": 1.5, "NBT": 1})
    assert window.peak_hour_factors == {"NBL": 0.8, "NBT": 0.9} and window.us_terms
    flows = {"NBU": 1870, "NBL": 1870, "NBT": 1785, "SBT": 1750, "SBR": 1750}
    assert window.saturation_flows == flows
    found = {way: (each.bays, each.turn_on_red) for way, each in window.approaches.items()}
    assert found == {"NB": ((30.5, 0, 0), None), "SB": ((), False), "EB": ((61, 0), True)}


def test_u_turns_and_pedestrians_by_interval(read: Read) -> None:
    window = read("""
        Time,NBU,NBL,NBT,NBR,NB Peds,East Crosswalk,Peds
        07:00,1,0,2,,3,4,5
        07:15,0,0,2,,0,1,0
    """)
    first, second = window.intervals
    assert (first.u_turns, first.pedestrians) == ({"NB": 1}, {"south": 3, "east": 4, "": 5})
    assert (second.u_turns, second.pedestrians) == ({}, {"east": 1})
    assert (window.total, window.listed) == (4, {"NBU", "NBL", "NBT"})
    assert (window.approaches, window.timing) == ({}, None)


@pytest.mark.parametrize(
    ("classes", "counts", "share"),
    [
        ("Cars,Single-Unit Trucks,Buses", "90,7,3", 0.1),
        ("Car,LGV,OGV1", "80,15,5", 0.05),
        ("Cars,Pickup Trucks,Heavy", "50,50,0", 0),
        ("Total,Heavy", "100,8", 0.08),
        ("Cars,Vans", "90,10", None),
    ],
)
def test_heavy_share(read: Read, classes: str, counts: str, share: float | None) -> None:
    window = read(f"Time,Movement,{classes}\n07:00,NBT,{counts}")
    assert (window.total, window.heavy_share) == (100, pytest.approx(share))


def test_factors_and_bans_as_a_spreadsheet_writes_them(read: Read) -> None:
    more = "Growth,1,,150%,1.2\n    Allow RTOR,1,,,,,false,,,TRUE\n    Peds,1"
    window = read(UTDF.replace("Peds,1", more), site="1")
    assert window.growth == {"NBL": 1.5, "NBT": 1.2}
    assert window.approaches["SB"].turn_on_red is False
