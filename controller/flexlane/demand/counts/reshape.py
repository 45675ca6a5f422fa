"""Sheets in unusual forms, rewritten in one that the reader knows."""

import re
from dataclasses import replace
from functools import cache

from flexlane.demand.counts.clock import looks_like_time
from flexlane.demand.counts.fields import role
from flexlane.demand.counts.labels import read_label
from flexlane.demand.counts.sheet import Row, Sheet, cell_at, is_numeric
from flexlane.demand.counts.titles import is_total
from flexlane.errors import InputError


def read_codes(text: str | None) -> dict[str, str]:
    """The value of --codes, as a meaning for each code."""
    codes = {}
    for item in filter(str.strip, (text or "").split(",")):
        code, _, meaning = map(str.strip, item.rpartition("="))
        if not (code and meaning) or read_label(meaning).unknown or code.casefold() in codes:
            raise InputError(
                f"--codes cannot read {item!r}. Give each code once, with a movement, turn or"
                " class, like A1=NBL,A2=NBT,C5=trucks."
            )
        codes[code.casefold()] = meaning
    return codes


def with_codes(sheet: Sheet, codes: dict[str, str]) -> Sheet:
    """A number may be a count too, so it is a code only in a heading, or below one of movements."""
    named = sorted((code for code in codes if not is_numeric(code)), key=len, reverse=True)
    pattern = re.compile(
        rf"(?i)(?<![^\W_])(?:{'|'.join(map(re.escape, named)) or '$^a'})(?![^\W_])"
    )
    decode = cache(lambda cell: pattern.sub(lambda code: codes[code[0].casefold()], cell))
    rows, coded, heading = list[Row](), set[int](), Row()
    for row in sheet.rows if codes else ():
        numbers = list(filter(is_numeric, row))
        if not heading and len({*numbers}) > 1 and {*numbers} <= codes.keys() and not coded:
            heading = () if any(map(looks_like_time, row)) else row
        own = range(len(row)) if row == heading else coded
        rows.append(tuple(decode(codes.get(k, k) if n in own else k) for n, k in enumerate(row)))
        if not numbers:
            coded = {n for n, cell in enumerate(row) if role(cell) in ("turn", "class")} or coded
    name = codes.get(sheet.name.casefold(), sheet.name)
    return replace(sheet, name=name, rows=rows) if codes else sheet


def with_times_down(sheet: Sheet) -> Sheet:
    """A table with the times across its top gets a row for each movement and time."""
    rows, times, lead = list[tuple[int, Row]](), dict[int, str](), list[int]()
    for index, row in enumerate(sheet.rows):
        found = {n: cell for n, cell in enumerate(row) if looks_like_time(cell)}
        if len(found) > 1 and not any(map(is_numeric, row)):
            times, lead = found, [n for n, k in enumerate(row) if not (n in found or is_total(k))]
            rows.append((index, (*(row[n] for n in lead), "Time", "Volume")))
        elif not any(is_numeric(cell_at(row, n)) for n in times):
            rows.append((index, row))
        elif not any(map(is_total, own := tuple(cell_at(row, n) for n in lead))):
            rows += ((index, (*own, time, cell_at(row, n))) for n, time in times.items())
    return replace(sheet, rows=[row for _, row in rows], origins=[index for index, _ in rows])
