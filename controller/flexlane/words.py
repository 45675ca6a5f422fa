"""Small pieces that messages share."""

from collections.abc import Iterable

# The statuses of runs whose figures hold, and so count towards means.
COMPLETE = ("ok", "sumo_collision")

# Parts of runs' notes that a study looks for.
LANES_TAKEN = "the arms and their lanes"
OUTSIDE_FORMATION = "Vehicles that found no place in the paper's formation or lost it"


def listing(items: Iterable[str], most: int = 6) -> str:
    """Join distinct items, cutting a long list short."""
    distinct = list(dict.fromkeys(items))
    rest = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + rest


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
