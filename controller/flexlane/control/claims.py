"""Ground in a zone that a vehicle without a plan is on, or needs.

No plan that would come near claimed ground may be committed. A vehicle may drive onto ground that
it has asked for once every plan that was committed before has passed.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flexlane.junction.conflicts import Conflicts, Passage


@dataclass(frozen=True)
class Claim:
    vehicle: str
    passages: tuple[Passage, ...]  # it is on one of these
    start: float  # the stations between which its front may be
    end: float
    since: float = -math.inf  # the step from which it counts, for one that is yet to depart
    ahead_only: bool = True  # False if those behind it in its lane cannot see it yet
    in_line: bool = True  # False if those ahead of it in its lane are a danger too
    leaving: bool = False  # it is through: on the roads, others pass it as the lanes allow


def bars(conflicts: Conflicts, claim: Claim, passage: Passage, station: float) -> bool:
    """Whether a vehicle at `station` of `passage` has still to pass near the claimed ground."""
    beyond = max(station, 0.0) if claim.leaving else station
    return any(
        conflicts.passed_by(passage, held, claim.start, claim.end) > beyond
        for held in claim.passages
        if not _is_in_line(claim, held, passage, station)
    )


def _is_in_line(claim: Claim, held: Passage, passage: Passage, station: float) -> bool:
    """In one entry lane, the following rule keeps the two apart."""
    if held[0].entry != passage[0].entry or claim.start > 0 or not claim.in_line:
        return False
    return claim.ahead_only or station > claim.start


def accepted(conflicts: Conflicts, held: Sequence[Claim], wishes: Iterable[Claim]) -> list[Claim]:
    """The wishes that shut in nobody who came before. So claims can always be cleared in order.

    Those who are inside already cannot wait their turn: SUMO's rules of way sort them out.
    """
    taken: list[Claim] = []
    for wish in wishes:
        earlier = [claim for claim in (*held, *taken) if claim.vehicle != wish.vehicle]
        if own := [claim for claim in held if claim.vehicle == wish.vehicle]:
            # One at the line who waits for it as it is must not keep it from leaving.
            earlier = [k for k in taken if k.end > 0 or not _shuts_in(conflicts, own[0], k)]
        if wish.start > 0 or not any(_shuts_in(conflicts, wish, claim) for claim in earlier):
            taken.append(wish)
    return taken


def _shuts_in(conflicts: Conflicts, claim: Claim, other: Claim) -> bool:
    return any(bars(conflicts, claim, passage, other.start) for passage in other.passages)
