"""The faults in a scenario's fields, in words for whoever wrote them."""

import difflib
import re

from pydantic import ValidationError


def describe(error: ValidationError, known_keys: list[str]) -> str:
    """One line per fault: the key, its value, and what would be right."""
    lines: list[str] = []
    for fault in error.errors():
        key = ".".join(str(part) for part in fault["loc"] if part != "[key]")
        if any(line.startswith((f"{key}.", f"{key} ")) for line in lines):
            continue  # it follows from a fault that has been named
        reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
        reason = re.sub(
            r"a valid dictionary.*",
            "a table, such as { lanes = 2 }" if key.startswith("road.") else "a table",
            reason,
        )
        if fault["type"] == "extra_forbidden":
            close = difflib.get_close_matches(str(fault["loc"][-1]).lower(), known_keys, n=1)
            hint = f"did you mean '{close[0]}'?" if close else "docs/scenarios.md lists the keys"
            lines.append(f"unknown key '{key}'; {hint}")
        elif fault["loc"][-1:] == ("[key]",) and fault["input"] in known_keys:
            lines.append(f"{key} is under [{fault['loc'][0]}]; move it above the first table")
        elif key == "format":
            lines.append(f"format = {fault['input']!r}: this release reads format 1; upgrade")
        elif key in ("automated", "red_runners"):
            lines.append(
                f"{key} = {fault['input']!r:.80}: give a share from 0 to 1, such as 0.5,"
                " or a percentage, such as 50%"
            )
        elif fault["type"] == "missing":
            lines.append(f"{key} is missing")
        else:
            lines.append(f"{key} = {fault['input']!r:.80}: {reason}" if key else reason)
    return "\n".join(lines)
