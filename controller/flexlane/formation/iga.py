"""The Iterative Grouping Algorithm (the paper's Algorithm 1).

Movements are numbers, and sets of them are bit masks.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

_MAX_OCCUPATIONS = 1500  # per layer; only more than four lanes reach it


@dataclass(frozen=True)
class Candidate:
    id: str
    layers: range  # the available layers
    # Per layer: (lane, movement, squared lane change) for each lane that it can reach there.
    lanes: Callable[[int], Sequence[tuple[int, int, float]]]


class Place(NamedTuple):
    layer: int
    lane: int


# One conflict-free choice of lanes for the members of a layer: e of equation (2), their lanes,
# their movements, and the movements in conflict with those.
_Occupation = tuple[float, tuple[int, ...], tuple[int, ...], int]


def group(
    vehicles: Sequence[Candidate],
    conflicts: Mapping[int, int],
    lingering: Sequence[Mapping[int, int]] = (),
) -> dict[str, Place]:
    """Give each vehicle, in order, its first layer in which all can find lanes without conflict.

    `conflicts` is the matrix C, a mask per movement. `lingering[n]` masks the movements that
    cannot cross n + 1 layers after each. A vehicle whose layers run out is left out.
    """
    places: dict[str, Place] = {}
    barred: dict[int, int] = defaultdict(int)
    waiting = list(vehicles)
    layer = min((vehicle.layers.start for vehicle in waiting), default=0)
    while waiting:
        members: list[Candidate] = []
        occupations: dict[int, _Occupation] = {0: (0, (), (), barred[layer])}
        for vehicle in waiting:
            if layer in vehicle.layers and (
                joined := _join(occupations, vehicle.lanes(layer), conflicts)
            ):
                members.append(vehicle)
                occupations = joined
        _, lanes, movements, _ = min(occupations.values())
        for vehicle, lane, movement in zip(members, lanes, movements, strict=True):
            places[vehicle.id] = Place(layer, lane)
            for later, masks in enumerate(lingering, start=layer + 1):
                barred[later] |= masks[movement]
        layer += 1
        waiting = [each for each in waiting if each.id not in places and layer < each.layers.stop]
    return places


def _join(
    occupations: dict[int, _Occupation],
    lanes: Sequence[tuple[int, int, float]],
    conflicts: Mapping[int, int],
) -> dict[int, _Occupation]:
    """Line 7: every occupation that also has room for one more vehicle, by set of movements.

    Two occupations with the same movements admit the same vehicles, so the better one suffices.
    """
    joined: dict[int, _Occupation] = {}
    for used, (difference, taken, movements, barred) in occupations.items():
        for lane, movement, change in lanes:
            if not barred >> movement & 1:
                key = used | 1 << movement
                if key not in joined or difference + change < joined[key][0]:
                    joined[key] = (
                        difference + change,
                        (*taken, lane),
                        (*movements, movement),
                        barred | conflicts[movement],
                    )
    if len(joined) > _MAX_OCCUPATIONS:
        return dict(heapq.nsmallest(_MAX_OCCUPATIONS, joined.items(), key=lambda item: item[1]))
    return joined
