"""Finding the highest volume that passes, with few runs and none far above it."""

from collections.abc import Callable

STEP = 500  # veh/h
MAX_VOLUME = 100_000  # veh/h, the most that a scenario takes
_GROWTH = 1.3  # runs far beyond capacity are slow, so doubling would cost more than it saves

Passes = Callable[[int], bool]


def highest_passing(first: int, scout: Passes, confirm: Passes) -> int:
    """A volume that `confirm` passes while failing the next, or 0. `scout` is a cheaper test."""
    volume = max(_bisect(*_bracket(first, scout), scout), STEP)
    if confirm(volume):
        while volume < MAX_VOLUME and confirm(volume + STEP):
            volume += STEP
        return volume
    volume -= STEP
    while volume and not confirm(volume):
        volume -= STEP
    return volume


def _bracket(first: int, passes: Passes) -> tuple[int, int]:
    low, high = 0, first
    while high <= MAX_VOLUME and passes(high):
        grown = min(round(high * _GROWTH / STEP) * STEP, MAX_VOLUME)
        low, high = high, max(grown, high + STEP)
    return low, high


def _bisect(low: int, high: int, passes: Passes) -> int:
    while high - low > STEP:
        middle = (low + high) // (2 * STEP) * STEP
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low
