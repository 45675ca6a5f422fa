"""Reading and checking single values."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from flexlane.methods import ADAPTIVE, NAMES, is_plugin

MAX_GRID = 144  # junctions
MAX_PEDESTRIANS = 5000  # an hour
_EXACT_SUM, _ROUNDED_SUM = 1.001e-3, 0.0151  # how far three shares may miss 1


def refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def as_whole(value: Any) -> Any:
    return int(value) if isinstance(value, str) and value.strip().isdecimal() else value


def as_name(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def parse_names(value: Any) -> Any:
    """One name, or several with commas between them as in SUMO's own lists."""
    if isinstance(value, str):
        return [name.strip() for name in value.split(",") if name.strip()]
    return value


def parse_numbers(value: Any) -> Any:
    return [value] if type(value) in (int, float) else parse_names(value)


def parse_files(value: Any, folder: Path = Path()) -> Any:
    """A comma parts two names, unless it is within that of a file as seen from the `folder`."""
    if not isinstance(value, str):
        return [value] if isinstance(value, os.PathLike) else value
    parts, names = value.split(","), list[str]()
    while parts:
        starts = (",".join(parts[:n]).strip() for n in range(len(parts), 1, -1))
        name = next((k for k in starts if os.path.isfile(folder / k)), parts[0])  # noqa: PTH113
        names += filter(None, [name.strip()])
        del parts[: name.count(",") + 1]
    return names


def join_names(value: Any) -> Any:
    """One id or several, as text with commas between them. An id may look like a number."""
    names = value if isinstance(value, list | tuple) else [value]
    return ",".join(map(str, names)) if all(type(n) in (str, int, float) for n in names) else value


def parse_grid(value: Any) -> str | None:
    if value is None:
        return None
    sides = re.fullmatch(r"\s*(\d{1,9})\s*[x×*]\s*(\d{1,9})\s*", str(value), re.IGNORECASE)
    if not sides:
        raise ValueError("give rows x columns, such as 4x4, or 1x5 for a corridor")
    rows, columns = map(int, sides.groups())
    if not 1 <= rows * columns <= MAX_GRID:
        raise ValueError(f"a grid has from 1 to {MAX_GRID} junctions")
    return f"{rows}x{columns}"


def parse_pedestrians(value: Any) -> float | str | None:
    if value is None:
        return None
    if str(value).strip().lower() == "counted":
        return "counted"
    try:
        if 0 <= (number := float(refuse_boolean(value))) <= MAX_PEDESTRIANS:
            return number
    except (TypeError, ValueError):
        pass
    raise ValueError(f"give persons an hour, from 0 to {MAX_PEDESTRIANS}, or the word counted")


def parse_lane_use(value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    lanes = re.split(r"[\s,|]+", value.strip()) if isinstance(value, str) else value
    if isinstance(lanes, list | tuple) and 1 <= len(lanes) <= 8:
        found = tuple(str(lane).strip().upper().replace("S", "T") for lane in lanes)
        if all(re.fullmatch("[ULTR]+", lane) for lane in found):
            return found
    raise ValueError(
        "give the turns of 1 to 8 lanes from the driver's left to right, by the letters L, T"
        ' (through), R and U, such as "L,T,TR"'
    )


def parse_split(value: Any) -> Any:
    """Shares, fractions or percentages. A sum that is off only by rounding is put right."""
    try:
        given = value.split(",") if isinstance(value, str) else value
        right, straight, left = (float(parse_share(each)) for each in given)
    except (TypeError, ValueError):
        raise ValueError("give three shares, right,straight,left, such as 0.25,0.5,0.25") from None
    shares, total = (right, straight, left), right + straight + left
    if abs(total - 1) > _EXACT_SUM and any(abs(total / k - 1) <= _ROUNDED_SUM for k in (1, 100)):
        return tuple(share / total for share in shares)
    return shares


def parse_share(value: Any) -> Any:
    """Text may be a fraction or a percentage."""
    if not isinstance(value, str):
        return value
    number, slash, whole = value.strip().partition("/")
    if slash and float(whole):
        return float(number) / float(whole)
    return float(number[:-1]) / 100 if number.endswith("%") else float(value)


def check_split(split: tuple[float, float, float]) -> tuple[float, float, float]:
    if min(split) < 0:
        raise ValueError("no share may be negative")
    if abs(sum(split) - 1) > _EXACT_SUM:
        raise ValueError(f"the shares sum to {sum(split):g}; they must sum to 1, or to 100%")
    return split


def check_method(method: str, names: Collection[str] = NAMES) -> str:
    if method.strip().lower() in names:
        return method.strip().lower()
    if not is_plugin(method):
        raise ValueError(f"choose one of {', '.join(names)}, or your class as module:Class")
    return method


def check_signal(signal: str) -> str:
    return check_method(signal, ADAPTIVE)


def check_parameter(value: Any) -> Any:
    """It has to go into a run's scenario.toml, and come out the same."""
    value = value.tolist() if hasattr(value, "tolist") else value  # one of NumPy's
    if isinstance(value, list | tuple):
        return list(map(check_parameter, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if not isinstance(value, str | int | float) or (isinstance(value, float) and value - value):
        raise ValueError("give text, a finite number, true or false, or a list of those")
    return value


def parse_time(text: str, flag: str) -> float:
    """On a simulation's clock: seconds, or H:MM with or without seconds."""
    if clock := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", text.strip()):
        return float(
            sum(int(n or 0) * k for n, k in zip(clock.groups(), (3600, 60, 1), strict=True))
        )
    if re.fullmatch(r"\d{1,9}(\.\d{1,3})?", text.strip()):
        return float(text)
    raise ValueError(f"{flag} {text:.40}: give a time such as 07:30, or seconds such as 27000")
