"""Which faults in a file stop it from being read, and which are only reported."""

from collections.abc import Iterator

from flexlane.demand.counts.rows import implausible, unreadable
from flexlane.demand.counts.tally import Tally
from flexlane.demand.counts.timeline import Slot, Timeline
from flexlane.demand.counts.wording import plural
from flexlane.errors import InputError


def refuse_faults(
    window: list[Slot], tallies: list[Tally], searched: list[Slot], timeline: Timeline
) -> None:
    """Refuse any fault in the window, and unreadable cells wherever they could hide the peak."""
    faults = (
        *filter(None, (unreadable(reading) for slot in searched for reading in slot.readings)),
        *map(_contradiction, window),
        *(tally.doubt for tally in tallies),
    )
    if fault := next(filter(None, faults), ""):
        way_round = ", or avoid it with --date, --from and --to" if len(timeline.slots) > 1 else ""
        raise InputError(f"{fault}{way_round}.")


def on_faults_elsewhere(searched: list[Slot]) -> Iterator[str]:
    """The hour that repeats when clocks go back should not stop a year's file from being read."""
    if faults := list(filter(None, map(_contradiction, searched))):
        yield (
            f"Outside the window, the file contradicts itself in {plural(len(faults), 'interval')}"
            f", which may affect the choice of peak. {faults[0].rpartition('. ')[0]}."
        )


def _contradiction(slot: Slot) -> str:
    return slot.clash or next(filter(None, map(implausible, slot.readings)), "")
