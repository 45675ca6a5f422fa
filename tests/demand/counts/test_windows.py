"""Times, dates and the choice of window."""

from collections.abc import Callable, Sequence

import pytest

from flexlane.demand.counts import CountWindow
from flexlane.errors import InputError

Read = Callable[..., CountWindow]


def sheet(times: str, counts: Sequence[int] = (), heading: str = "Time") -> str:
    rows = times.split("|")
    pairs = zip(rows, counts or [1] * len(rows), strict=True)
    return "\n".join([f"{heading},NBL,NBT", *(f"{time},0,{count}" for time, count in pairs)])


@pytest.mark.parametrize(
    "times",
    [
        "12:45|13:00",
        "12:45:00|13:00:00",
        "12:45 PM|1:00 PM",
        "12:45p.m.|1 pm",
        "12:45|1:00",
        "12:45|01:00",
        "12:45 PM|1:00",
        "1245|1300",
        "1245.0|1300.0",
        '="1245"|="1300"',
        "'12:45|'13:00",
        "12.45|13.00",
        "12h45|13h00",
        "0.53125|0.541666667",
        "45790.53125|45790.541666667",
        "12:45-13:00|13:00-13:15",
        "12:45 - 1:00 PM|1:00 - 1:15 PM",
        "1245 to 1259|1300 to 1314",
        "2025-05-13T12:45:00-05:00|2025-05-13T13:00:00-05:00",
        "Tue 5/13/25 12:45 PM|Tue 5/13/25 1:00 PM",
        "13-May-2025 12:45|13-May-2025 13:00",
        "1899-12-30 12:45:00|1899-12-30 13:00:00",
        "13:00|12:45",
    ],
)
def test_spellings_of_a_time(read: Read, times: str) -> None:
    window = read(sheet(times))
    assert (window.start, window.end, window.total) == ("12:45", "13:15", 2)
    assert [(i.start, i.duration) for i in window.intervals] == [(0, 900), (900, 900)]


@pytest.mark.parametrize(
    ("heading", "times", "start", "end"),
    [
        ("Period Ending", "07:15|07:30", "07:00", "07:30"),
        ("End Time", "23:45|24:00", "23:30", "24:00"),
        ("Start,End", "07:00,07:10", "07:00", "07:10"),
        ("Time,AM/PM", "4:00,PM|4:15,PM", "16:00", "16:30"),
        ("PM Peak\nTime", "4:00|4:15", "16:00", "16:30"),
        ("Printed at 3:10 PM\nTime", "7:00|7:15", "07:00", "07:30"),
        ("Hour", "7|8", "07:00", "08:00"),
        ("Hour,Minute", "7,0|7,15", "07:00", "07:30"),
        ("Year,Month,Day,Time", "2025,5,13,0|2025,5,13,15", "00:00", "00:30"),
        ("Date", "5/13/2025|5/13/2025 0:15", "00:00", "00:30"),
        ("Period,Time", "AM Peak,7:00|AM Peak,7:15", "07:00", "07:30"),
    ],
)
def test_other_time_columns(read: Read, heading: str, times: str, start: str, end: str) -> None:
    window = read(sheet(times, heading=heading))
    assert (window.start, window.end) == (start, end)


MORNING = sheet("07:00|07:15|07:30|07:45|08:00|08:15", [1, 2, 4, 8, 16, 1])


def test_peak_hour(read: Read) -> None:
    window = read(MORNING)
    assert [interval.counts["NBT"] for interval in window.intervals] == [2, 4, 8, 16]
    assert "peak hour, 07:15 to 08:15" in window.notes[0]


@pytest.mark.parametrize(
    ("start", "end", "total"), [("07:30", "08:00", 12), ("7", None, 15), (None, "08:30", 29)]
)
def test_chosen_window(read: Read, start: str | None, end: str | None, total: int) -> None:
    window = read(MORNING, start=start, end=end)
    assert (window.total, window.peak) == (total, False)


@pytest.mark.parametrize(
    ("selectors", "message"),
    [
        ({"start": "07:10", "end": "07:50"}, "Use --from 07:00 --to 08:00"),
        ({"start": "08:00", "end": "09:00"}, "They cover 07:00 to 08:30"),
        ({"start": "08:00", "end": "07:00"}, "do not cover"),
        ({"start": "25:00"}, "--from 25:00 is no time"),
        ({"date": "2025-05-13"}, "no dates"),
        ({"site": "9"}, "names no site"),
        ({"sheet": "A"}, "not a workbook"),
    ],
)
def test_bad_selectors(read: Read, selectors: dict[str, str], message: str) -> None:
    with pytest.raises(InputError, match=message):
        read(MORNING, **selectors)


def test_no_window_spans_a_gap(read: Read) -> None:
    text = sheet("7:00|7:15|7:30|7:45|4:00|4:15|4:30|4:45", [1, 1, 9, 9, 9, 9, 2, 2])
    window = read(text)
    assert (window.start, window.total) == ("16:00", 22)
    with pytest.raises(InputError, match="07:00 to 08:00, 16:00 to 17:00"):
        read(text, start="07:00", end="17:00")


def test_a_starred_row_is_a_gap(read: Read) -> None:
    with pytest.raises(InputError, match="do not cover"):
        read(MORNING.replace("07:30,0,4", "07:30,*,*"), start="07:00")


def test_interval_length_can_change(read: Read) -> None:
    window = read(sheet("7:00|7:15|7:30|7:45|7:50|7:55|8:00"), start="07:00")
    assert [interval.duration for interval in window.intervals] == [900] * 3 + [300] * 3


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("Time", "23:30|23:45|00:00|00:15"),
        ("Date,Time", "2025-05-13,23:30|,23:45|,00:00|,00:15"),
        ("Date,Time", "3/4/25,23:30|3/4/25,23:45|3/5/25,00:00|3/5/25,00:15"),
        ("Date,Time", "4/3/25,23:30|4/3/25,23:45|5/3/25,00:00|5/3/25,00:15"),
    ],
)
def test_window_over_midnight(read: Read, heading: str, times: str) -> None:
    window = read(sheet(times, [1, 2, 4, 8], heading), start="23:45", end="00:15")
    assert (window.total, window.duration) == (6, 1800)


def test_several_days(read: Read) -> None:
    text = sheet("2025-05-13,07:00|2025-05-14,07:00", [1, 2], "Date,Time")
    assert read(text).date == "2025-05-14"
    assert read(text, date="2025-05-13").total == 1
    with pytest.raises(InputError, match="Choose one with --date"):
        read(text, start="07:00")
    with pytest.raises(InputError, match="--date takes: 2025-05-13, 2025-05-14"):
        read(text, date="2025-05-15")


def test_day_or_month_first(read: Read) -> None:
    text = sheet("03/04/2025,07:00|04/03/2025,07:00", [1, 2], "Date,Time")
    with pytest.raises(InputError, match="--date-order"):
        read(text, date="2025-03-04")
    assert read(text, date="2025-03-04", date_order="mdy").total == 1
    assert read(text, date="2025-03-04", date_order="dmy").total == 2
    assert read(text, date="03/04/2025").total == 1
    assert read(text).date == "04/03/2025"


@pytest.mark.parametrize(
    "extra", ["07:15,0,2", "07:00-08:00,0,15", "07:00 Total,0,15", "Peak hour,0,30"]
)
def test_repeats_and_sums_are_not_counted(read: Read, extra: str) -> None:
    window = read(f"{MORNING}\n{extra}", start="07:00")
    assert window.total == 15
    assert "Skipped 1 row" in window.notes[-1]


def test_peak_summary_above_the_table(read: Read) -> None:
    assert read(f"Peak hour summary\nTime,NBL,NBT\n07:15,0,30\n\n{MORNING}").total == 30


@pytest.mark.parametrize("row", ["06:00,0,?", "06:75,0,1", "06:00,0", "06:00,0,99999"])
def test_a_fault_outside_the_peak_hour_is_a_warning(read: Read, row: str) -> None:
    window = read(MORNING.replace("\n", f"\n05:45,0,1\n{row}\n", 1))
    assert (
        window.total == 30 and window.notes[0].startswith("Warning") and "line 3" in window.notes[0]
    )


def test_rows_that_disagree(read: Read) -> None:
    with pytest.raises(InputError, match="line 3 and line 8 for 07:15"):
        read(f"{MORNING}\n07:15,0,3")
    window = read(f"{MORNING}\n07:00,0,3")
    assert window.total == 30
    assert "line 2 and line 8" in window.notes[0]
