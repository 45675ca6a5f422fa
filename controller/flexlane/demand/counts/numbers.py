"""A cell as a number of vehicles."""

import re
from functools import lru_cache

BLANK = -1
UNREADABLE = -2

_NOTHING = re.compile(r"[-–—*.x]*|n/?a|n\.a\.|#n/a|nan|null|none", re.IGNORECASE)
_WHOLE = re.compile(r"\+?([0-9]{1,9})(?:[.,](?:0{0,2}|0{4,}))?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,.' ’])([0-9]{3})(?:[.,]0{1,2})?")
_EXPONENT = re.compile(r"[0-9](?:\.[0-9]+)?[eE]\+?0?[0-8]")
_NUMERIC = re.compile(r"[-+]?\d[\d.,' ]*(?:[%*]|[eE]\+?\d+)?")


@lru_cache(maxsize=65536)
def read_count(cell: str, separator: str) -> int:
    """The count, BLANK or UNREADABLE. The file's separator hints at its decimal mark."""
    if _NOTHING.fullmatch(cell):
        return BLANK
    cell = cell.strip("* ")  # A star beside a number is a footnote mark.
    if whole := _WHOLE.fullmatch(cell):
        return int(whole[1])
    if grouped := _GROUPED.fullmatch(cell):
        mark, tail = grouped.groups()
        if separator == ";" and tail == "000" and mark in ",.":
            return UNREADABLE  # 2.000 and 2,000 can each be two or two thousand there.
        if mark != "." or separator == ";":
            return int(cell.split(mark)[0] + tail)
    if _EXPONENT.fullmatch(cell) and (number := float(cell)).is_integer():
        return int(number)
    whole_part, _, decimals = cell.partition(".")
    if decimals == "000" and re.fullmatch(r"[0-9]{1,9}", whole_part):
        return int(whole_part)
    return UNREADABLE


def is_numeric(cell: str) -> bool:
    return _NUMERIC.fullmatch(cell) is not None


def is_blank(cell: str) -> bool:
    return _NOTHING.fullmatch(cell) is not None
