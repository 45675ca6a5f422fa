"""Compass points, and the arms that a file gives by letter, number or street."""

import re

from flexlane.demand.counts.vocabulary import COMPASS, words
from flexlane.errors import InputError

POINTS = frozenset(COMPASS.values())
SIDES = {"N": "north", "E": "east", "S": "south", "W": "west"}  # clockwise


def opposite(point: str) -> str:
    return point.translate(str.maketrans("NSEW", "SNWE"))


def turn_between(origin: str, exit_: str) -> str:
    return "ULTR"[(list(SIDES).index(exit_) - list(SIDES).index(origin)) % 4]


def arm_name(text: str) -> str:
    """One spelling for each arm: "Arm A - High St" is A, and "north" is N."""
    name = " ".join(words(text))
    short = re.match(r"(?:from |to )?(?:arm|leg|approach|zufahrt) (\w)\b", name)
    name = short[1] if short else name.removeprefix("from ").removeprefix("to ")
    return COMPASS.get(name, name.title())


def read_arms(text: str | None) -> dict[str, str]:
    """The value of --arms, as a compass point for each name."""
    arms: dict[str, str] = {}
    for item in filter(str.strip, (text or "").split(",")):
        name, _, point = map(arm_name, item.rpartition("="))
        if not name or point not in POINTS:
            raise InputError(f"--arms cannot read {item!r}. Write ARM=SIDE, like A=north,B=east.")
        if name in arms or point in arms.values():
            raise InputError(f"--arms {text} repeats an arm or a side. Give each only once.")
        arms[name] = point
    return arms
