"""Files that could be misread are refused with the place and the cause."""

from collections.abc import Callable

import pytest

from flexlane.demand.counts import CountWindow, sheet
from flexlane.errors import InputError

Read = Callable[..., CountWindow]
START = "Time,NBL,NBT,NBR\n07:00,1,2,3\n07:15,1,2,3\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "No turning counts"),
        ("Time,NBL,NBT\n", "No turning counts"),
        ("a,b\n1,2\n", "No turning counts"),
        ("<html><table>", "web page"),
        (START + "07:30,1,2O,3", "'2O' under 'NBT' on line 4"),
        (START + "07:30,1,-1,3", "'-1' under 'NBT' on line 4"),
        (START + "07:30,1,2.5,3", "not a whole number"),
        (START + "07:30,1,1.204,3", "not a whole number"),
        (START + "07:30,1,99999,3", "above the limit"),
        (START + "07:30,1,2", "fewer cells on line 4"),
        (START + "07:30,1,1,204,3", "more cells on line 4"),
        (START + "07:75,1,2,3", "'07:75' on line 4 is no time"),
        (START + ",1,2,4\n07:45,1,2,3", "line 4 have no time"),
        (START + "07:30,1,2,3\n07:35,1,2,3", "overlaps"),
        (START + '"07:30,1,2,3\n07:45,1,2,3\n08:00,1,2,3', "line 4 does not end"),
        (START + "Time,NBL,SBT\n07:00,4,5\n07:15,4,5", "different counts on line 2 and line 5"),
        ("60 Minute Counts\n" + START, "overlaps"),
        ("Time,NBL,NBT,Total\n07:00,1,2,4", "is 4, but the turns add up to 3"),
        ("Time,NBL,NBT,NBT\n07:00,1,2,3", "two columns are named 'NBT'"),
        ("Time,L,T,R\n07:00,1,2,3", "no direction"),
        (",North Main St,,\nTime,L,T,R\n07:00,1,2,3", "no direction"),
        ("Time,NEL,NET\n07:00,1,2", "diagonal"),
        ("Time,NBL vph,NBT vph\n07:00,4,8\n07:15,4,8", "hourly rates"),
        ("Interval,NBL,NBT\n1,1,2\n2,1,2", "hours, minutes or row numbers"),
        ("NBL,NBT\n1,2\n3,4", "no column of times"),
        ("Time;NBL;NBT\n07:00;2.000;1", "not a whole number"),
        ("Date,Time,NBL,NBT\n13/5/25,07:00,1,2\n5/14/25,07:00,1,2", "mix two orders"),
        ("Date,Time,NBL,NBT\n2025-02-28,07:00,1,2\n2025-02-30,07:00,1,2", "line 3 is no date"),
        ("Time,Direction,Movement,Volume\n07:00,NB,3,10", "'3' is no turn"),
    ],
)
def test_refusal(read: Read, text: str, message: str) -> None:
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_fault_outside_the_chosen_window_does_not_matter(read: Read) -> None:
    assert read(START + "07:30,1,?,3", start="07:00", end="07:30").total == 12


def test_size_limit(read: Read, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(sheet, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read(START)


def test_an_unknown_class_is_not_taken_for_vehicles(read: Read) -> None:
    text = """
        Time,Direction,Movement,Class,Volume
        07:00,NB,L,Cars,14
        07:00,NB,L,BK,2
        07:15,NB,L,Cars,10
        07:15,NB,L,BK,3
    """
    with pytest.raises(InputError, match=r"'BK' is no known class.*--codes"):
        read(text)
    window = read(text, codes="BK=bicycles")
    assert (window.total, window.left_out) == (24, {"bicycles": 5})


def test_a_mistyped_turn_gets_a_warning_with_a_flag_that_works(read: Read) -> None:
    text = """
        ,Northbound,,,Southbound,,
        Time,Left,Thur,Right,Left,Thru,Right
        07:00,1,20,3,4,5,6
        07:15,1,20,3,4,5,6
    """
    assert read(text).notes[0].startswith("Warning: 'Northbound Thur' is not read")
    assert read(text, codes="Thur=T").movements["NBT"] == 40
