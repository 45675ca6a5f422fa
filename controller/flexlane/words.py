"""Small pieces that messages share."""

from collections.abc import Iterable

FOOT, MILE = 0.3048, 1609.344  # m

# The statuses of runs whose figures hold, and so count towards means.
COMPLETE = ("ok", "sumo_collision")

# Parts of runs' notes that a study looks for.
WARNING = "Warning: "  # begins a note that casts doubt on the figures
LANES_TAKEN = "the arms and their lanes"
TIMING_TAKEN = "the signal's timing"
OUTSIDE_FORMATION = "Vehicles that found no place in the paper's formation or lost it"


def listing(items: Iterable[str], most: int = 6) -> str:
    """Join distinct items, cutting a long list short."""
    distinct = list(dict.fromkeys(items))
    rest = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + rest


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def span(numbers: Iterable[float]) -> str:
    """From the least to the greatest, like "0.8 to 0.9", or the one that they all are."""
    ordered = sorted(numbers)
    return " to ".join(dict.fromkeys(f"{each:g}" for each in (ordered[0], ordered[-1])))
